package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// screen takes a woman through one strategy. Her invitations before onset are
// already counted as expectations, and are walked only for their consequences.
func (b *Block) screen(w *woman, s *strategy, a *arm) {
	counted, stop := s.below[w.onsetRank], s.below[w.stopRank]
	k := counted
	if s.remembers || !math.IsInf(w.regresses, 1) {
		k = 0
	} else if s.partial {
		k = max(k-1, 0)
	}
	attended, branch, step, spared := k > 0, 0, 0, 1.0
	for ; k < stop; k++ {
		age, round := s.Invitations[k].Age, &a.rounds[k]
		if k < counted {
			round = &a.uncounted
		}
		round.Invitations++
		way := &s.Invitations[k].Branches[branch]
		if attended = way.Attendance == 1 || s.attend[k].Uniform(w.id) < way.Attendance; !attended {
			branch = way.Skipped
			b.observer.add(age, Missed)
			continue
		}
		branch = way.Attended
		round.Screens++
		for step < len(w.entries) && w.entries[step] <= age {
			step++
		}
		if step == 0 || age >= w.regresses {
			positive := way.Result[0].Positive
			if b.observer != nil {
				positive = b.observer.test(age, s.test[k].Uniform(w.id) < positive)
			}
			round.Dose += way.Result[0].Dose
			round.FalsePositives += positive
			round.FirstFalsePositives += spared * positive
			spared *= 1 - positive
			continue
		}
		state := int(w.states[step-1])
		result := way.Result[1+state]
		round.Dose += result.Dose
		if s.test[k].Uniform(w.id) < result.Positive {
			b.detect(w, a, &round.Found[state], state, age)
			return
		}
		b.observer.add(age, Negative)
	}
	if w.clinical && attended && (stop < len(s.Invitations) || w.surfaces <= s.IntervalEnd) {
		a.changes.add(w.exit.kind+interval-(diagnosis+ledger.Clinical), w.exit.stamp)
		b.observer.markInterval()
	}
}

// detect replaces a woman's unscreened life by the one after a screen finds her cancer.
func (b *Block) detect(w *woman, a *arm, found *engine.Found, state int, age float64) {
	found.Cancers++
	if w.harmed {
		found.LeadTime += w.surfaces - age
	} else if found.Overdiagnosed++; math.IsInf(w.surfaces, 1) {
		found.Indolent++
	}
	a.changes.remove(&w.exit)
	if w.clinical {
		a.changes.remove(&w.death)
	}
	kind, at, deathAge := b.deathAfter(w, state, ledger.Screen, age)
	a.changes.add(kind, at)
	b.observer.markDetected(w, state, age, deathAge)
}
