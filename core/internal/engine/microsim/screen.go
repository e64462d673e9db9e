package microsim

import (
	"math"
	"slices"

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
	if a.atRisk != nil {
		b.discountAtRisk(w, s, a, beforeOnset, stop)
	}

	attended := first > 0 // she came to her latest invitation
	branchIndex := 0
	if s.remembers {
		branchIndex, _ = b.screenEarlier(w, s)
	}
	statesEntered := 0
	unscreened := s.unscreened[first] // the chance that she has come to none since entry
	noFalsePositive := 1.0            // the chance that she has had none so far
	for k := first; k < stop; k++ {
		invitation := &s.Invitations[k]
		age := invitation.Age
		round := &a.rounds[k]
		if k < beforeOnset {
			round = &a.discarded
		}
		branch := &invitation.Branches[branchIndex]
		round.Invitations += branch.Invited
		attended = branch.Attendance == 1 || s.streams[k].attend.Uniform(w.id) < branch.Attendance
		if !attended {
			branchIndex = branch.Skipped
			b.observer.add(invitation, Missed)
			continue
		}
		branchIndex = branch.Attended
		round.Screens++
		round.FirstScreens += unscreened
		unscreened = 0
		if a.atRisk != nil && k >= beforeOnset {
			b.addAtRisk(w, a, invitation, 1)
		}

		for statesEntered < len(w.entryAges) && w.entryAges[statesEntered] <= age {
			statesEntered++
		}
		if statesEntered == 0 || age >= w.regressAge {
			result := branch.Results[0]
			if b.observer != nil {
				result = b.observer.addHealthyScreen(invitation, result, s.streams[k].test.Uniform(w.id))
			}
			round.Dose += result.Dose
			round.FalsePositives += result.Positive
			round.BenignBiopsies += result.Positive * result.Biopsy
			round.FirstFalsePositives += noFalsePositive * result.Positive
			noFalsePositive *= 1 - result.Positive
			continue
		}

		state := int(w.states[statesEntered-1])
		result := branch.Results[1+state]
		round.Dose += result.Dose
		if s.streams[k].test.Uniform(w.id) < result.Positive {
			b.detect(w, a, round, state, invitation)
			return
		}
		b.observer.add(invitation, Negative)
	}

	if w.clinical && attended && w.surfaceAge <= s.Invitations[stop-1].WindowEnd {
		a.changes.add(kindOf(w.fate.state, intervalCancer), w.exit.eventTime)
		a.intervalCancers[stop-1]++
		b.observer.markInterval()
	}
}

// detect replaces a woman's unscreened life by the one after a screen finds her cancer.
func (b *Block) detect(w *woman, a *arm, round *engine.Round, state int, invitation *engine.Invitation) {
	var f fate
	b.diagnose(w, &f, state, ledger.Screen, invitation.Age)
	found := &round.Found[f.state]
	found.Cancers++
	if w.surfaces {
		found.LeadTime += w.surfaceAge - f.age
	} else {
		found.Overdiagnosed++
		if math.IsInf(w.surfaceAge, 1) {
			found.Indolent++
		}
	}

	if a.atRisk != nil {
		b.addAtRisk(w, a, invitation, -1)
	}
	a.changes.addTimes(-1, w.exit.kind, w.exit.eventTime)
	if w.clinical {
		b.addFate(&a.changes, &w.fate, -1)
	}
	b.addFate(&a.changes, &f, 1)
	if b.observer != nil {
		b.observeDetection(w, &f, invitation)
	}
}

// isFoundBeforeEntry reports whether an earlier screen has taken a woman out of the population.
func (b *Block) isFoundBeforeEntry(w *woman) bool {
	unscreened := &b.strategies[0]
	if len(unscreened.Earlier) == 0 || len(w.entryAges) == 0 || w.entryAges[0] >= b.task.Timeline.Start {
		return false
	}
	_, found := b.screenEarlier(w, unscreened)
	return found
}

// screenEarlier takes a woman through the invitations before her entry, of which nothing is
// counted. It returns her branch at the first one after it, or that a screen found her cancer.
func (b *Block) screenEarlier(w *woman, s *strategy) (branchIndex int, found bool) {
	if len(s.Starts) > 1 {
		draw := b.neverAttend.Uniform(w.id)
		start := slices.IndexFunc(s.Starts, func(start engine.Start) bool { return draw < start.Below })
		branchIndex = s.Starts[start].Branch
	}
	statesEntered := 0
	for k := range s.Earlier {
		age := s.Earlier[k].Age
		branch := &s.Earlier[k].Branches[branchIndex]
		if s.earlierStreams[k].attend.Uniform(w.id) >= branch.Attendance {
			branchIndex = branch.Skipped
			continue
		}
		branchIndex = branch.Attended
		for statesEntered < len(w.entryAges) && w.entryAges[statesEntered] <= age {
			statesEntered++
		}
		if statesEntered > 0 && age < w.regressAge && s.earlierStreams[k].test.Uniform(w.id) < branch.Results[1+w.states[statesEntered-1]].Positive {
			return 0, true
		}
	}
	return branchIndex, false
}
