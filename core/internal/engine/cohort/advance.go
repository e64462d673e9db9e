package cohort

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// advance takes everyone through one step.
func (r *run) advance(s *step, moreInvitations bool) {
	if !moreInvitations || len(r.branches) == 1 {
		r.tally(s, r.branches[0].women)
	} else {
		all := r.zeros()
		for _, b := range r.branches {
			floats.Add(all, b.women)
		}
		r.tally(s, all)
	}
	carry := func(v vector) {
		s.whole.forward(r.scratch, v)
		copy(v, r.scratch)
	}
	for _, b := range r.branches {
		if carry(b.women); moreInvitations {
			carry(b.spared)
		}
	}
	if r.screened != nil {
		carry(r.screened)
	}
	for _, w := range r.waiting {
		for j, n := range s.nodes {
			surfaced := n.years * floats.Dot(w.course, s.surfacing[j])
			r.join(w.state, ledger.Screen, 0, n.moment, -surfaced)
			r.startClock(w.state, ledger.Screen, w.prognosis, n.moment, surfaced)
		}
		carry(w.course)
	}
}

// tally records what befalls the undiagnosed during a step.
func (r *run) tally(s *step, women vector) {
	l, year, now := r.task.Layout, s.cell.Year, r.scratch
	// time gathers the person-time in each state; screenedTime the part after a screen.
	time, screenedTime := r.times[0], r.times[1]
	clear(time)
	gather := func(into []ledger.Entry, n *node) {
		for i, mass := range now {
			mass *= n.years
			into[i][0], into[i][1], into[i][2] = into[i][0]+mass*n.worth[0], into[i][1]+mass*n.worth[1], into[i][2]+mass*n.worth[2]
		}
	}
	for j := range s.nodes {
		n := &s.nodes[j]
		s.toNode[j].forward(now, women)
		gather(time, n)
		for state := range l.States {
			r.diagnose(state, ledger.Clinical, n.moment, n.years*now[1+state]*s.span.clinical[1+state])
		}
	}
	if slices.Equal(r.screened, women) {
		screenedTime = time
	} else if clear(screenedTime); r.screened != nil {
		for j := range s.nodes {
			s.toNode[j].forward(now, r.screened)
			gather(screenedTime, &s.nodes[j])
		}
	}
	var all ledger.Entry
	for _, years := range time {
		all = ledger.Entry{all[0] + years[0], all[1] + years[1], all[2] + years[2]}
	}
	l.Add(r.ledger, l.UndiagnosedYears, year, all)
	l.Add(r.ledger, l.OtherDeaths, year, all.Scaled(s.cell.Mortality))
	for state := range l.States {
		series, i := &l.States[state], 1+state
		l.Add(r.ledger, series.Diagnoses[ledger.Clinical], year, time[i].Scaled(s.span.clinical[i]))
		l.Add(r.ledger, series.UndiagnosedDeaths, year, time[i].Scaled(s.span.death[i]))
		l.Add(r.ledger, series.IntervalCancers, year, screenedTime[i].Scaled(s.span.clinical[i]))
	}
}
