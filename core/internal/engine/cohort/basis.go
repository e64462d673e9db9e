package cohort

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// A ledger is linear in the women whom it follows, so every schedule's is a sum of
// the few below. A search for schedules builds on them. Vectors are by undiagnosed
// state: healthy, each preclinical state, then regressed.

// Start returns the share of the population in each state at the start age.
func (e *Engine) Start() []float64 { return slices.Clone(e.start) }

// Move returns, row by row, the chance of going from each state at one age to
// each at a later one, undiagnosed and other deaths aside.
func (e *Engine) Move(from, to float64) []float64 {
	n := e.chain.size
	move := make([]float64, n*n)
	for i := range n {
		move[i*n+i] = 1
	}
	for _, m := range e.chain.between(from, to) {
		for row := range slices.Chunk(move, n) {
			m.forward(row, slices.Clone(row))
		}
	}
	return move
}

// Left returns the rest of the ledger of a woman who is in a preclinical state at
// some age, if she lives to it, and is never screened.
func (e *Engine) Left(state int, age float64) ledger.Ledger {
	woman := e.zeros()
	woman[1+state] = 1
	return e.runFrom(age, woman, &engine.Programme{}, nil)
}

// Found returns the same if her cancer is found at that age, without the screen itself.
func (e *Engine) Found(state int, age float64) ledger.Ledger {
	return e.runFrom(age, e.zeros(), &engine.Programme{}, func(r *run, ahead outlook) {
		round := engine.Round{Found: make([]engine.Found, len(r.pools))}
		round.Found[state].Cancers = 1
		r.conclude(age, &round, ahead)
	})
}

// Posted returns the ledger of a round, for women who live to its age.
func (e *Engine) Posted(round engine.Round, age float64) ledger.Ledger {
	l := e.task.Layout.New()
	e.task.Post(l, age, &round, e.task.Timeline.At(age).AliveAt(age))
	return l
}
