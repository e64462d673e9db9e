// Package engine holds what both engines take: a [Task], with the timeline, the
// screening programmes and the prognoses of one model. The engines themselves
// are the packages microsim and cohort. Both fill a ledger.
package engine

import (
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Task is one model under every strategy: all that an engine needs. The first
// programme is that of no screening.
type Task struct {
	Disease  model.Disease
	Timeline *Timeline
	// Prognoses is nil if the disease has no survival.
	Prognoses  *Prognoses
	Layout     *ledger.Layout
	Programmes []*Programme
}

// NewTask puts a task together from the disease of a setting and its screening.
func NewTask(setting model.Setting, discount Discount, screening *Screening) *Task {
	timeline := NewTimeline(setting, discount)
	return &Task{
		Disease:    setting.Disease,
		Timeline:   timeline,
		Prognoses:  NewPrognoses(setting.Disease),
		Layout:     ledger.NewLayout(setting.Disease, screening.HasDose, timeline.FirstAge(), timeline.Years()),
		Programmes: screening.Programmes,
	}
}

// A Round is what happened at one invitation.
type Round struct {
	Invitations, Screens, Dose          float64
	FalsePositives, FirstFalsePositives float64
	// Found is by preclinical state.
	Found []Found
}

// Found is the cancers that one round found in one state.
type Found struct {
	Cancers, Overdiagnosed, Indolent float64
	// LeadTime is in years, summed over the cancers that are not overdiagnosed.
	LeadTime float64
}

// Post adds a round at some age to a ledger, times a weight.
func (t *Task) Post(to ledger.Ledger, age float64, round *Round, weight float64) {
	layout := t.Layout
	cell := t.Timeline.At(age)
	factor := cell.FactorAt(age).Scaled(weight)
	add := func(series ledger.Series, amount float64) {
		layout.Add(to, series, cell.Year, factor.Scaled(amount))
	}

	add(layout.Invitations, round.Invitations)
	add(layout.Screens, round.Screens)
	add(layout.Dose, round.Dose)
	add(layout.FalsePositives, round.FalsePositives)
	add(layout.FirstFalsePositives, round.FirstFalsePositives)
	for state, found := range round.Found {
		series := &layout.States[state]
		add(series.Diagnoses[ledger.Screen], found.Cancers)
		add(series.Overdiagnoses, found.Overdiagnosed)
		add(series.IndolentOverdiagnoses, found.Indolent)
		add(series.LeadTime, found.LeadTime)
	}
}
