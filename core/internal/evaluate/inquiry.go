package evaluate

import (
	"context"
	"maps"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// An Inquiry puts the rows of one piece of evidence to one model. It is safe for concurrent use.
type Inquiry struct {
	Piece *plan.Evidence
	Rows  []evidence.Row
	// Groups has the base case of the model in each of the evidence's risk groups.
	Groups []*Model

	// designs is by group.
	designs lazy[int, *design]
}

// A design is the rows laid out for each entry age of one group.
type design struct {
	strata []*evidence.Stratum
	// grids has the idle ones of each stratum.
	grids []sync.Pool
	// schedules has those of each stratum's tasks in turn.
	schedules [][]engine.Schedule
	screening lazy[struct{}, *engine.Screening]
}

// Targets returns the inquiry of only the rows that have an observation.
func (q *Inquiry) Targets() *Inquiry {
	return &Inquiry{Piece: q.Piece, Rows: evidence.Targets(q.Rows), Groups: q.Groups}
}

// Answers has a prediction and its Monte Carlo error for each row, or NaN. Saved work stores
// it under the names of its fields.
type Answers struct{ Predicted, SE []float64 }

// Check lays the base case out, which shows whether it passes a limit.
func (q *Inquiry) Check(ctx context.Context) error {
	for g, m := range q.Groups {
		if _, _, err := q.tasks(ctx, g, m); err != nil {
			return err
		}
	}
	return nil
}

// Answer evaluates the rows under a setting of the parameters. The request's women are the whole population.
func (q *Inquiry) Answer(ctx context.Context, variant vary.Variant, r Request) (Answers, error) {
	var strata []estimate.ByStrategy
	var shares []float64
	for g, base := range q.Groups {
		m, err := base.At(ctx, variant)
		if err != nil {
			return Answers{}, err
		}
		d, tasks, err := q.tasks(ctx, g, m)
		if err != nil {
			return Answers{}, err
		}

		each := r
		each.Women = WomenOf(r.Women.Seed, g, base.Share, r.Women.Count)
		for i, s := range m.Strata {
			each.Progress = func(share float64) { r.report(share / float64(len(q.Groups)*len(m.Strata)*s.Blocks(each))) }
			estimates, err := s.answer(ctx, each, d, tasks[i])
			if err != nil {
				return Answers{}, err
			}
			strata = append(strata, estimates)
			shares = append(shares, m.Share*s.Share)
		}
	}

	a := Answers{Predicted: make([]float64, len(q.Rows)), SE: make([]float64, len(q.Rows))}
	for i, sides := range estimate.Pool(strata, shares) {
		a.Predicted[i], a.SE[i] = evidence.Predicted(sides)
	}
	return a, nil
}

// tasks returns those of each entry age, for one group's model at any setting.
func (q *Inquiry) tasks(ctx context.Context, group int, m *Model) (*design, [][]*engine.Task, error) {
	d, err := q.designFor(group, m)
	if err != nil {
		return nil, nil, err
	}
	layOut := func() (*engine.Screening, error) {
		return engine.NewScreening(d.schedules, m.Setting.Disease.States, m.ScreeningTests(ctx))
	}
	var screening *engine.Screening
	if base := q.Groups[group]; maps.Equal(m.Tests, base.Tests) {
		screening, err = d.screening.get(once, layOut)
	} else {
		screening, err = layOut()
	}
	if err != nil {
		return nil, nil, m.placed(err)
	}

	var all [][]*engine.Task
	programmes := screening.Programmes
	for _, s := range d.strata {
		tasks := s.Tasks(engine.Inputs{Disease: m.Setting.Disease, Treatments: m.Treatments}, programmes)
		programmes = programmes[len(tasks):]
		all = append(all, tasks)
	}
	return d, all, nil
}

// designFor returns the base case's design, or as much of it as still holds.
func (q *Inquiry) designFor(group int, m *Model) (*design, error) {
	base, err := q.designs.get(group, func() (*design, error) { return q.newDesign(q.Groups[group]) })
	switch {
	case err != nil || m.base == nil:
		return base, err
	case !m.sameGrid():
		return q.newDesign(m)
	case !m.Group.Strategies.Varies() && !m.Group.Population.Varies():
		return base, nil
	}
	d := &design{strata: base.strata, grids: base.grids}
	for i, schedules := range m.Population.Schedules(m.Strategies) {
		d.schedules = append(d.schedules, d.strata[i].Schedules(schedules)...)
	}
	return d, nil
}

func (q *Inquiry) newDesign(m *Model) (*design, error) {
	d := &design{grids: make([]sync.Pool, len(m.Strata))}
	for i, schedules := range m.Population.Schedules(m.Strategies) {
		s := evidence.NewStratum(q.Rows, m.Strata[i].FollowUp, m.Population.LifeTable, schedules)
		if len(s.Timeline.Cells) > engine.MaxCells {
			return nil, q.Piece.Place.Refuse("the bands and the invitations cut the follow-up into more than the limit of "+diag.Count(engine.MaxCells, "", "pieces"),
				"let the rows share their bands, or split them over several pieces of evidence")
		}
		d.strata = append(d.strata, s)
		d.schedules = append(d.schedules, s.Schedules(schedules)...)
	}
	return d, nil
}

// answer returns the estimates of one entry age, by row.
func (s *Stratum) answer(ctx context.Context, r Request, d *design, tasks []*engine.Task) (estimate.ByStrategy, error) {
	rows := d.strata[s.index]
	if !s.model.Samples(r) {
		defer r.report(1)
		ledgers, err := s.expectAll(ctx, &d.grids[s.index], tasks)
		if err != nil {
			return nil, err
		}
		defer ledger.Recycle(slices.Concat(ledgers...)...)
		return estimate.Exact(rows.Measures(tasks, ledgers, 1)), nil
	}

	engines := microsimsOf(tasks, r.Women.Seed)
	var batchMeans estimate.BatchMeans
	var total [][]ledger.Ledger
	var everyone float64
	blocks := s.Blocks(r)
	for i := range blocks {
		ledgers, women, err := s.simulateAll(ctx, r, engines, part(s.women(r.Women), i, blocks))
		if err != nil {
			return nil, err
		}
		if women > 0 {
			batchMeans.Add(women, rows.Measures(tasks, ledgers, women))
			total = addLedgers(total, ledgers)
			everyone += women
		}
	}
	if everyone == 0 {
		return nil, nobody(s.model.Plan.Place)
	}
	return batchMeans.Estimates(rows.Measures(tasks, total, everyone)), nil
}

func addLedgers(total, more [][]ledger.Ledger) [][]ledger.Ledger {
	if total == nil {
		return more
	}
	for task := range total {
		for arm := range total[task] {
			floats.Add(total[task][arm], more[task][arm])
		}
	}
	return total
}
