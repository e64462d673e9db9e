package cohort

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// advance takes everyone through one step. After the last invitation there is one
// branch, and its false positives no longer matter.
func (r *run) advance(s *step, moreInvitations bool) {
	r.postUndiagnosed(s, r.undiagnosed())

	carry := func(women vector) {
		s.whole.forward(r.scratch, women)
		copy(women, r.scratch)
	}
	for _, b := range r.branches {
		carry(b.women)
		if moreInvitations {
			carry(b.noFalsePositive)
		}
	}
	if r.screened != nil {
		carry(r.screened)
	}
	for state, course := range r.inLeadTime {
		if course != nil {
			r.endLeadTimes(s, state, course)
			carry(course)
		}
	}
}

// undiagnosed returns the women of all branches.
func (r *run) undiagnosed() vector {
	if len(r.branches) == 1 {
		return r.branches[0].women
	}
	all := r.zeros()
	for _, b := range r.branches {
		floats.Add(all, b.women)
	}
	return all
}

// postUndiagnosed records what happens to the undiagnosed during a step. Each flow
// is a rate times the person-time in a state.
func (r *run) postUndiagnosed(s *step, women vector) {
	layout := r.task.Layout
	atNode := r.scratch
	clear(r.personTime)
	for j := range s.nodes {
		node := &s.nodes[j]
		s.toNode[j].forward(atNode, women)
		node.addPersonTime(r.personTime, atNode)
		for state := range layout.States {
			i := firstPreclinical + state
			r.surfacing[state][j] = node.years * atNode[i] * s.rates.clinical[i]
		}
	}
	for state := range r.surfacing {
		r.diagnoseClinically(s, state, &r.surfacing[state])
	}
	screenedTime := r.personTime
	if !slices.Equal(r.screened, women) {
		screenedTime = r.timeOfScreened(s)
	}

	year := s.cell.Year
	var total ledger.Entry
	for _, years := range r.personTime {
		total = total.Plus(years)
	}
	layout.Add(r.ledger, layout.UndiagnosedYears, year, total)
	layout.Add(r.ledger, layout.OtherDeaths, year, total.Scaled(s.cell.Mortality))
	for state := range layout.States {
		series := &layout.States[state]
		i := firstPreclinical + state
		layout.Add(r.ledger, series.Diagnoses[ledger.Clinical], year, r.personTime[i].Scaled(s.rates.clinical[i]))
		layout.Add(r.ledger, series.UndiagnosedDeaths, year, r.personTime[i].Scaled(s.rates.death[i]))
		layout.Add(r.ledger, series.IntervalCancers, year, screenedTime[i].Scaled(s.rates.clinical[i]))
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
