package engine

import (
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Task is one model under every strategy: all that an engine needs. The first
// programme is that of no screening.
type Task struct {
	Disease    model.Disease
	Timeline   *Timeline
	Prognoses  *Prognoses
	Layout     *ledger.Layout
	Programmes []*Programme
}

// A Round is what happened at one invitation.
type Round struct {
	Invitations, Screens, Dose          float64
	FalsePositives, FirstFalsePositives float64
	// Found is by state.
	Found []Found
}

// Found is the cancers that one round found in one state.
type Found struct {
	Cancers, Overdiagnosed, Indolent float64
	// LeadTime is in years, summed over the cancers that are not overdiagnosed.
	LeadTime float64
}

// Post writes a round into a ledger, times a weight.
func (t *Task) Post(to ledger.Ledger, age float64, r *Round, weight float64) {
	l, cell := t.Layout, t.Timeline.At(age)
	factor := cell.FactorAt(age).Scaled(weight)
	add := func(s ledger.Series, amount float64) { l.Add(to, s, cell.Year, factor.Scaled(amount)) }
	add(l.Invitations, r.Invitations)
	add(l.Screens, r.Screens)
	add(l.Dose, r.Dose)
	add(l.FalsePositives, r.FalsePositives)
	add(l.FirstFalsePositives, r.FirstFalsePositives)
	for state, found := range r.Found {
		s := &l.States[state]
		add(s.Diagnoses[ledger.Screen], found.Cancers)
		add(s.Overdiagnoses, found.Overdiagnosed)
		add(s.IndolentOverdiagnoses, found.Indolent)
		add(s.LeadTime, found.LeadTime)
	}
}
