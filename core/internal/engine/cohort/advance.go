package cohort

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// advance takes everyone through one step. After the last invitation there is one
// branch, and its screens and false positives no longer matter.
func (r *run) advance(s *step, moreInvitations bool) {
	if s.from >= r.scope.From {
		r.postUndiagnosed(s, r.sum(r.branches))
	}

	carry := func(women vector) {
		s.whole.forward(r.scratch, women)
		copy(women, r.scratch)
	}
	for _, b := range r.branches {
		carry(b.women)
		if moreInvitations {
			carry(b.unscreened)
			carry(b.noFalsePositive)
		}
	}
	if r.screened != nil {
		carry(r.screened)
	}
	for _, p := range r.patients {
		if p.inLeadTime != nil {
			r.endLeadTimes(s, p)
			carry(p.inLeadTime)
		}
	}
}

// postUndiagnosed records what happens to the undiagnosed during a step. Each flow
// is a rate times the person-time in a state.
func (r *run) postUndiagnosed(s *step, women vector) {
	atNode := r.scratch
	clear(r.personTime)
	clear(r.surfacing)
	for j := range s.nodes {
		node := &s.nodes[j]
		s.toNode[j].forward(atNode, women)
		node.addPersonTime(r.personTime, atNode)
		if r.task.Prognoses == nil {
			continue
		}
		for state, stages := range r.task.Staging {
			i := firstPreclinical + state
			for _, stage := range stages[ledger.Clinical] {
				r.surfacing[stage.Stage][j] += stage.Share * node.years * atNode[i] * s.rates.clinical[i]
			}
		}
	}
	if r.task.Prognoses != nil {
		for state := range r.surfacing {
			r.diagnoseClinically(s, state, &r.surfacing[state])
		}
	}
	screenedTime := r.personTime
	if !slices.Equal(r.screened, women) {
		screenedTime = r.timeOfScreened(s)
	}
	r.postPersonTime(s, screenedTime)
}

func (r *run) postPersonTime(s *step, screenedTime []ledger.Entry) {
	layout := r.task.Layout
	column := s.cell.Column
	var total ledger.Entry
	for _, years := range r.personTime {
		total = total.Plus(years)
	}
	layout.Add(r.ledger, layout.UndiagnosedYears, column, total)
	layout.Add(r.ledger, layout.OtherDeaths, column, total.Scaled(s.cell.Mortality))

	intervalCancers := 0.0
	for state, stages := range r.task.Staging {
		i := firstPreclinical + state
		deaths := layout.States[r.task.StateAtDeath(state)].UndiagnosedDeaths
		layout.Add(r.ledger, deaths, column, r.personTime[i].Scaled(s.rates.death[i]))
		intervalCancers += screenedTime[i][model.Plain] * s.rates.clinical[i]
		for _, stage := range stages[ledger.Clinical] {
			series := &layout.States[stage.Stage]
			rate := stage.Share * s.rates.clinical[i]
			layout.Add(r.ledger, series.Diagnoses[ledger.Clinical], column, r.personTime[i].Scaled(rate))
			layout.Add(r.ledger, series.IntervalCancers, column, screenedTime[i].Scaled(rate))
		}
	}
	if r.screened == nil {
		return
	}
	layout.Round(r.ledger, r.invited-1)[ledger.RoundIntervalCancers] += intervalCancers
	if layout.YearsAtRisk != ledger.Absent {
		for _, years := range screenedTime {
			layout.Add(r.ledger, layout.YearsAtRisk, column, years)
		}
	}
}

// timeOfScreened returns the person-time in each state, during a step, in which a
// cancer would be an interval cancer.
func (r *run) timeOfScreened(s *step) []ledger.Entry {
	clear(r.screenedTime)
	if r.screened == nil {
		return r.screenedTime
	}
	for j := range s.nodes {
		s.toNode[j].forward(r.scratch, r.screened)
		s.nodes[j].addPersonTime(r.screenedTime, r.scratch)
	}
	return r.screenedTime
}

// addPersonTime adds the node's term of the quadrature, given the women in each state.
func (n *node) addPersonTime(to []ledger.Entry, women vector) {
	for i, mass := range women {
		to[i].AddScaled(mass*n.years, &n.weight)
	}
}
