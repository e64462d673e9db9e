package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// firstThatMatters returns the first of a woman's invitations to go through, given
// how many precede her onset. Those are already counted as expectations, and are
// gone through only if they bear on what follows.
func (s *strategy) firstThatMatters(w *woman, beforeOnset int) int {
	switch {
	case s.remembers || !math.IsInf(w.regressAge, 1):
		return 0 // for her branch, or for whether a later false positive is her first
	case s.partial:
		return max(beforeOnset-1, 0) // for whether hers is an interval cancer
	default:
		return beforeOnset
	}
}

// screen takes a woman through one strategy.
func (b *Block) screen(w *woman, s *strategy, a *arm) {
	beforeOnset := s.invitationsBelow[w.onsetRank]
	stop := s.invitationsBelow[w.stopRank]
	first := s.firstThatMatters(w, beforeOnset)

	attended := first > 0 // she came to her latest invitation
	branchIndex := 0
	statesEntered := 0
	noFalsePositive := 1.0 // the chance that she has had none so far
	for k := first; k < stop; k++ {
		age := s.Invitations[k].Age
		round := &a.rounds[k]
		if k < beforeOnset {
			round = &a.discarded
		}
		round.Invitations++

		branch := &s.Invitations[k].Branches[branchIndex]
		attended = branch.Attendance == 1 || s.attend[k].Uniform(w.id) < branch.Attendance
		if !attended {
			branchIndex = branch.Skipped
			b.observer.add(age, Missed)
			continue
		}
		branchIndex = branch.Attended
		round.Screens++

		for statesEntered < len(w.entryAges) && w.entryAges[statesEntered] <= age {
			statesEntered++
		}
		if statesEntered == 0 || age >= w.regressAge {
			positive := branch.Results[0].Positive
			if b.observer != nil {
				positive = b.observer.addHealthyScreen(age, s.test[k].Uniform(w.id) < positive)
			}
			round.Dose += branch.Results[0].Dose
			round.FalsePositives += positive
			round.FirstFalsePositives += noFalsePositive * positive
			noFalsePositive *= 1 - positive
			continue
		}

		state := int(w.states[statesEntered-1])
		result := branch.Results[1+state]
		round.Dose += result.Dose
		if s.test[k].Uniform(w.id) < result.Positive {
			b.detect(w, a, &round.Found[state], state, age)
			return
		}
		b.observer.add(age, Negative)
	}

	if w.clinical && attended && (stop < len(s.Invitations) || w.surfaceAge <= s.IntervalEnd) {
		lastState := int(w.states[len(w.states)-1])
		a.changes.add(kindOf(lastState, intervalCancer), w.exit.eventTime)
		b.observer.markInterval()
	}
}

// detect replaces a woman's unscreened life by the one after a screen finds her cancer.
func (b *Block) detect(w *woman, a *arm, found *engine.Found, state int, age float64) {
	found.Cancers++
	if w.surfaces {
		found.LeadTime += w.surfaceAge - age
	} else {
		found.Overdiagnosed++
		if math.IsInf(w.surfaceAge, 1) {
			found.Indolent++
		}
	}

	a.changes.remove(&w.exit)
	if w.clinical {
		a.changes.remove(&w.death)
	}
	kind, at, deathAge := b.deathAfter(w, state, ledger.Screen, age)
	a.changes.add(kind, at)
	b.observer.markDetected(w, state, age, deathAge)
}
