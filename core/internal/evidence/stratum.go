package evidence

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A Stratum is some rows, laid out for the women of one entry age. It depends on their invitations'
// ages and tests, but not on the disease, the tests' accuracy or the attendance.
type Stratum struct {
	Timeline *engine.Timeline
	rows     []Row
	// edges has the age at which each column begins, then the end of the follow-up.
	edges []float64
	// sets has the arms that are run together, first those without accrual.
	sets []*armSet
	// tallies has the terms of each row's measure and per, under its strategy and then under versus.
	tallies [][4][]term
}

// An armSet is the arms of one task. The first is that of no screening.
//
// To count only the deaths from cancers that accrue, a set sends no later invitation, and lets no
// later clinical diagnosis be fatal. Neither changes what becomes of the cancers that do accrue.
type armSet struct {
	accrual Accrual
	arms    []*arm
}

// An arm is one run of a strategy. To tell first screens from later ones, one run invites nobody
// who has attended. The later screens are then the difference from the usual run.
type arm struct {
	strategy  int
	firstOnly bool
	scope     engine.Scope
}

// A term adds or subtracts one series of one arm's ledger, over some columns.
type term struct {
	series   series
	set, arm int
	from, to int
	sign     float64
}

// NewStratum lays rows out. Schedules has every strategy that they name, that of no screening first.
func NewStratum(rows []Row, followUp engine.FollowUp, lifeTable model.LifeTable, schedules []engine.Schedule) *Stratum {
	s := &Stratum{rows: rows, tallies: make([][4][]term, len(rows))}
	s.Timeline, s.edges = engine.NewTimelineWithColumns(followUp, lifeTable, edgesOf(rows, followUp, schedules))
	s.setOf(noAccrual)
	for i := range rows {
		row := &rows[i]
		for side, name := range []string{row.Strategy, row.Versus} {
			strategy := slices.IndexFunc(schedules, func(schedule engine.Schedule) bool { return schedule.Name == name })
			if strategy < 0 {
				continue
			}
			q := question{Stratum: s, row: row, strategy: strategy, offers: schedules[strategy].Offers}
			s.tallies[i][2*side] = q.terms(row.Measure)
			s.tallies[i][2*side+1] = q.terms(row.Per)
		}
	}
	return s
}

// edgesOf returns the ages at which the ledger needs a new column.
func edgesOf(rows []Row, followUp engine.FollowUp, schedules []engine.Schedule) []float64 {
	var edges []float64
	since := []float64{0}
	for _, row := range rows {
		edges = append(edges, row.Ages.From, row.Ages.Below, row.Accrual.BelowAge)
		for _, years := range []float64{row.Years.From, row.Years.Below, row.Accrual.ThroughYear} {
			edges = append(edges, engine.After(followUp.Start, years))
		}
		since = append(since, row.SinceScreen.From, row.SinceScreen.Below)
	}
	slices.Sort(since)
	since = slices.Compact(since)

	for _, schedule := range schedules {
		for _, offer := range schedule.Offers {
			edges = append(edges, offer.WindowEnd)
			for _, years := range since {
				edges = append(edges, min(engine.After(offer.Age, years), offer.WindowEnd))
			}
			if offer.Age == followUp.End { // it needs a column without an earlier invitation
				edges = append(edges, followUp.End-1e-7)
			}
		}
	}
	return edges
}

func (s *Stratum) setOf(accrual Accrual) int {
	i := slices.IndexFunc(s.sets, func(set *armSet) bool { return set.accrual == accrual })
	if i < 0 {
		i = len(s.sets)
		s.sets = append(s.sets, &armSet{accrual: accrual})
		s.sets[i].armOf(0, false)
	}
	return i
}

func (set *armSet) armOf(strategy int, firstOnly bool) int {
	i := slices.IndexFunc(set.arms, func(a *arm) bool { return a.strategy == strategy && a.firstOnly == firstOnly })
	if i < 0 {
		i = len(set.arms)
		set.arms = append(set.arms, &arm{strategy: strategy, firstOnly: firstOnly, scope: engine.Scope{From: math.Inf(1)}})
	}
	return i
}

// end returns the age at which the accrual ends for women who entered at some age.
func (a Accrual) end(entry float64) float64 {
	return min(engine.After(entry, a.ThroughYear), a.BelowAge)
}

// includes reports whether a screen at some age is within the accrual.
func (a Accrual) includes(entry, age float64) bool {
	return age <= engine.After(entry, a.ThroughYear) && age < a.BelowAge
}

// Schedules returns those of each task's arms. The strategies' must have the ages and tests that NewStratum got.
func (s *Stratum) Schedules(strategies []engine.Schedule) [][]engine.Schedule {
	all := make([][]engine.Schedule, len(s.sets))
	for i, set := range s.sets {
		for _, a := range set.arms {
			schedule := strategies[a.strategy]
			schedule.FirstScreensOnly = a.firstOnly
			schedule.Scope = &a.scope
			unwanted := slices.IndexFunc(schedule.Offers, func(o engine.Offer) bool {
				return o.Age > a.scope.Until || !set.accrual.includes(s.Timeline.Start, o.Age)
			})
			if unwanted >= 0 {
				schedule.Offers = schedule.Offers[:unwanted]
			}
			all[i] = append(all[i], schedule)
		}
	}
	return all
}

// Tasks returns what an engine must run, given programmes that begin with those of the Schedules.
func (s *Stratum) Tasks(in engine.Inputs, programmes [][]*engine.Programme) []*engine.Task {
	if !NeedSurvival(s.rows) {
		in.Disease.Survival = nil
	}
	atRisk := slices.ContainsFunc(s.rows, func(r Row) bool { return r.asksFor(YearsAtRisk, ExpectedUnscreened) })
	tasks := make([]*engine.Task, len(s.sets))
	for i, set := range s.sets {
		own := in
		if set.accrual != noAccrual && in.Disease.Survival != nil {
			own.Disease.Survival = harmlessFrom(*in.Disease.Survival, set.accrual.end(s.Timeline.Start))
		}
		tasks[i] = engine.NewTaskOn(s.Timeline, own, programmes[i], atRisk)
	}
	return tasks
}

// harmlessFrom returns a survival under which no cancer kills that is diagnosed by symptoms from some age on.
func harmlessFrom(survival model.Survival, age float64) *model.Survival {
	clinical := model.Lookup{By: model.ByAge, From: []float64{-1, age}, Values: []model.Lookup{survival.Fatal, model.Constant(0)}}
	survival.Fatal = model.Lookup{
		By:     model.ByDetection,
		Names:  []string{string(model.ScreenDetected), string(model.ClinicallyDetected)},
		Values: []model.Lookup{survival.Fatal, clinical},
	}
	return &survival
}
