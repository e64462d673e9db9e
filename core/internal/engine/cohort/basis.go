package cohort

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// A ledger is linear in the women whom it follows, so every schedule's ledger is a
// weighted sum of the few below. The search for schedules builds on them. Vectors are
// by undiagnosed state: healthy, each preclinical state, then regressed.

// Start returns the share of the population in each state at entry.
func (e *Engine) Start() []float64 { return e.sum(e.population(e.task.Programmes[0])) }

// Transition returns, row by row, the chance of going from each state at one age to
// each at a later one, undiagnosed and with other causes of death aside.
func (e *Engine) Transition(from, to float64) []float64 {
	n := e.chain.size
	transition := make([]float64, n*n)
	for i := range n {
		transition[i*n+i] = 1
	}
	for _, m := range e.chain.between(from, to) {
		for row := range slices.Chunk(transition, n) {
			m.forward(row, slices.Clone(row))
		}
	}
	return transition
}

// Unscreened returns the ledger without screening.
func (e *Engine) Unscreened() ledger.Ledger { return e.Run(e.task.Programmes[0]) }

// Undetected returns the rest of the ledger of a woman who is in a preclinical state
// at some age, if she lives to it, and who is never screened.
func (e *Engine) Undetected(state int, age float64) ledger.Ledger {
	branches := e.newBranches(nil)
	branches[0].women[firstPreclinical+state] = 1
	return e.newRun(branches).follow(age, nil)
}

// Detected returns the same if her cancer is found at that age, without the screen itself.
func (e *Engine) Detected(state int, age float64) ledger.Ledger {
	s := screening{found: make([]float64, len(e.task.Disease.States))}
	s.found[state] = 1
	r := e.newRun(e.newBranches(nil))
	r.postRound(&engine.Offer{Age: age}, &s, e.outlooks(e.cutsFrom(age, nil))[0])
	return r.follow(age, nil)
}

// Posted returns the ledger of a round with the default test, for women who live to its age.
func (e *Engine) Posted(round engine.Round, age float64, test string) ledger.Ledger {
	l := e.task.Layout.New()
	e.task.Post(l, &engine.Offer{Age: age, Test: test}, 0, &round, e.task.Timeline.At(age).AliveAt(age))
	return l
}
