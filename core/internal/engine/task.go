// Package engine holds what both engines take: a [Task], with the timeline, the
// screening programmes, the stages and the prognoses of one model. The engines themselves
// are the packages microsim and cohort. Both fill a ledger.
package engine

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Inputs are a model and what is wanted of it, for any stratum.
type Inputs struct {
	Disease    model.Disease
	Treatments []Treatment
	LifeTable  model.LifeTable
	Discount   Discount
	// SplitsTests says that some module tells the tests apart.
	SplitsTests bool
	// Bands has the first year of each band of time since diagnosis that some module tells
	// apart, from 0. It is nil if none does.
	Bands []int
}

// A FollowUp is the ages between which the women of a stratum are followed.
type FollowUp struct {
	Start float64 `json:"start_age"`
	End   float64 `json:"end_age"`
}

// A Task is one stratum of one model under every strategy: all that an engine needs. The first
// programme is that of no screening.
type Task struct {
	Inputs
	Timeline *Timeline
	Staging  Staging
	// Prognoses is nil if the disease has no survival.
	Prognoses  *Prognoses
	Layout     *ledger.Layout
	Programmes []*Programme
}

// MaxCells is the limit on the cells of a timeline.
const MaxCells = 5000

// NewTasks puts together the task of each stratum. Their ledgers have the same series. A limit
// that is passed comes back as a diag.List.
func NewTasks(in Inputs, strata []FollowUp, screening *Screening) ([]*Task, error) {
	if in.Disease.Survival == nil {
		in.Bands = nil
	}
	contents := ledger.Contents{Disease: in.Disease, HasDose: screening.HasDose, HasBiopsy: screening.HasBiopsy, Bands: in.Bands}
	if in.SplitsTests {
		contents.Tests = screening.Tests
	}
	for _, programme := range slices.Concat(screening.Programmes...) {
		contents.Rounds = max(contents.Rounds, len(programme.Invitations))
	}
	layout := ledger.NewLayout(contents, 0, 0)
	shared := Task{Inputs: in, Staging: NewStaging(in.Disease), Prognoses: NewPrognoses(in.Disease, in.Treatments)}

	tasks := make([]*Task, len(strata))
	for i, followUp := range strata {
		task := shared
		task.Programmes = screening.Programmes[i]
		task.Timeline = NewTimeline(followUp, in.LifeTable, in.Discount, task.bandEdges())
		if len(task.Timeline.Cells) > MaxCells {
			return nil, diag.New(
				"the screening ages and the keys of by_years_since_diagnosis cut the follow-up into more than the limit of "+diag.Count(MaxCells, "", "pieces"),
				"screen at whole or half years of age, or use fewer keys")
		}
		task.Layout = layout.WithPeriods(task.Timeline.Periods)
		tasks[i] = &task
	}
	return tasks, nil
}

// NewTaskOn returns a task for a timeline that is at hand, and for a ledger that no module reads.
// AtRisk asks for the years at risk, for which the columns must end where windows do.
func NewTaskOn(timeline *Timeline, in Inputs, programmes []*Programme, atRisk bool) *Task {
	contents := ledger.Contents{Disease: in.Disease, AtRisk: atRisk}
	for _, programme := range programmes {
		contents.Rounds = max(contents.Rounds, len(programme.Invitations))
	}
	return &Task{
		Inputs:     in,
		Timeline:   timeline,
		Staging:    NewStaging(in.Disease),
		Prognoses:  NewPrognoses(in.Disease, in.Treatments),
		Layout:     ledger.NewLayout(contents, 0, 0).WithPeriods(timeline.Periods),
		Programmes: programmes,
	}
}

// bandEdges returns the ages at which a screen-detected cancer passes into another band.
func (t *Task) bandEdges() []float64 {
	if t.Bands == nil {
		return nil
	}
	var ages, edges []float64
	for _, programme := range t.Programmes {
		for _, invitation := range programme.Invitations {
			ages = append(ages, invitation.Age)
		}
	}
	slices.Sort(ages)
	for _, age := range slices.Compact(ages) {
		for _, year := range t.Bands[1:] {
			edges = append(edges, After(age, float64(year)))
		}
	}
	return edges
}

// States returns the number of states at diagnosis.
func (t *Task) States() int { return len(t.Layout.States) }

// StateAtDeath returns the state under which a ledger keeps the deaths in a preclinical state.
// With stages any will do, since they share that series.
func (t *Task) StateAtDeath(state int) int {
	if t.Disease.Stages != nil {
		return 0
	}
	return state
}

// A Round is what happened at one invitation.
type Round struct {
	Invitations, Screens, Dose        float64
	FalsePositives, BenignBiopsies    float64
	FirstScreens, FirstFalsePositives float64
	// Found is by state at diagnosis.
	Found []Found
}

// Found is the cancers that one round found in one state.
type Found struct {
	Cancers, Overdiagnosed, Indolent float64
	// LeadTime is in years, summed over the cancers that are not overdiagnosed.
	LeadTime float64
}

// Post adds a round to a ledger, times a weight. Its number counts the invitations since entry, from 0.
func (t *Task) Post(to ledger.Ledger, offer *Offer, number int, round *Round, weight float64) {
	layout := t.Layout
	cell := t.Timeline.At(offer.Age)
	factor := cell.FactorAt(offer.Age).Scaled(weight)
	add := func(series ledger.Series, amount float64) {
		layout.Add(to, series, cell.Column, factor.Scaled(amount))
	}
	addTestSeries := func(series ledger.TestSeries) {
		add(series.Invitations, round.Invitations)
		add(series.Screens, round.Screens)
		add(series.FalsePositives, round.FalsePositives)
		add(series.BenignBiopsies, round.BenignBiopsies)
	}

	addTestSeries(layout.TestSeries)
	if own, isSplit := layout.ByTest[offer.Test]; isSplit {
		addTestSeries(own)
	}
	if number == 0 {
		add(layout.FirstInvitations, round.Invitations)
	}
	add(layout.FirstScreens, round.FirstScreens)
	add(layout.FirstFalsePositives, round.FirstFalsePositives)
	add(layout.Dose, round.Dose)

	totals := layout.Round(to, number)
	totals[ledger.RoundInvitations] += weight * round.Invitations
	totals[ledger.RoundScreens] += weight * round.Screens
	totals[ledger.RoundFalsePositives] += weight * round.FalsePositives
	totals[ledger.RoundBenignBiopsies] += weight * round.BenignBiopsies
	for state, found := range round.Found {
		series := &layout.States[state]
		add(series.Diagnoses[ledger.Screen], found.Cancers)
		add(series.Overdiagnoses, found.Overdiagnosed)
		add(series.IndolentOverdiagnoses, found.Indolent)
		add(series.LeadTime, found.LeadTime)
		totals[ledger.RoundScreenDetected] += weight * found.Cancers
		totals[ledger.RoundOverdiagnosed] += weight * found.Overdiagnosed
	}
}
