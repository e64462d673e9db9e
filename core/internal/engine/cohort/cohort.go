// Package cohort is the engine that works out exact expectations from a
// disease's rates. It has no Monte Carlo error.
//
// The undiagnosed disease is a continuous-time Markov chain with piecewise
// constant rates. Matrix exponentials carry the women from age to age (markov.go),
// and Gauss-Legendre quadrature integrates the flows in between (steps.go).
// Diagnosed women pass into compartments of constant hazard (diagnosed.go,
// compartments.go).
package cohort

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// ErrNobody says that the disease leaves no population.
var ErrNobody = errors.New("nobody is undiagnosed at start_age")

// An Engine runs one task. It is not safe for concurrent use.
type Engine struct {
	*Grid
	task  *engine.Task
	chain *chain
	// breaks are the ages at which a rate, a cell or a prognosis changes.
	breaks []float64
	// steps remembers the steps between two ages, which programmes share.
	steps map[[2]float64][]step
	// longestStep is in mean waiting times of the fastest rate.
	longestStep float64
	// start is the share of the population in each state at the start age.
	start vector
	// finalOutlook is the outlook at the end age.
	finalOutlook outlook
	// recentOutlooks has the outlook at each of recentCuts, which most programmes share.
	recentOutlooks []outlook
	recentCuts     []float64
}

// New prepares a task whose disease has transitions.
func New(task *engine.Task) (*Engine, error) { return NewGrid(task.Timeline).Engine(task) }

// Engine is New for a task of the grid's timeline.
func (g *Grid) Engine(task *engine.Task) (*Engine, error) {
	e := &Engine{
		Grid:        g,
		task:        task,
		chain:       newChain(task.Disease),
		steps:       map[[2]float64][]step{},
		longestStep: longestStep,
	}
	if changesWithinCells(task) {
		e.longestStep = longestInterpolatedStep
	}
	e.breaks = slices.Clone(e.chain.breaks)
	for _, cell := range task.Timeline.Cells {
		e.breaks = append(e.breaks, cell.From)
	}
	if task.Prognoses != nil {
		e.breaks = append(e.breaks, task.Prognoses.Breaks...)
	}

	// The population is the women who are still undiagnosed at the start age.
	e.start = e.zeros()
	e.start[healthy] = 1
	e.chain.carry(e.start, 0, task.Timeline.Start)
	undiagnosed := floats.Sum(e.start)
	if undiagnosed < 1e-9 {
		return nil, ErrNobody
	}
	floats.Scale(1/undiagnosed, e.start)

	e.finalOutlook = e.outlookAtEnd()
	return e, nil
}

func (e *Engine) zeros() vector { return make(vector, e.chain.size) }

// A run is one programme on its way through the ages. Its masses are shares of
// the population, as if nobody died of other causes.
type run struct {
	*Engine
	ledger ledger.Ledger
	// branches holds the undiagnosed women by history of attendance.
	branches []branch
	// screened is those of them who came to the latest invitation, while a cancer
	// of theirs would be an interval cancer. Otherwise it is nil.
	screened vector
	// inLeadTime has, by the state in which a screen found them, the unscreened course
	// of the cancers whose survival clock has not yet started. It is nil for a state with none.
	inLeadTime []vector
	// diagnosed holds the compartments of each state and mode of detection.
	diagnosed [][2][]compartment

	// Scratch space.
	scratch                  vector
	surfacing                []flow
	personTime, screenedTime []ledger.Entry
}

type branch struct {
	women vector
	// noFalsePositive is those of them who have had none.
	noFalsePositive vector
}

// Run returns a programme's ledger, per woman of the population.
func (e *Engine) Run(programme *engine.Programme) ledger.Ledger {
	return e.newRun(e.start).follow(e.task.Timeline.Start, programme)
}

func (e *Engine) newRun(women vector) *run {
	return &run{
		Engine:       e,
		ledger:       e.task.Layout.New(),
		branches:     []branch{{women: slices.Clone(women), noFalsePositive: slices.Clone(women)}},
		diagnosed:    make([][2][]compartment, len(e.task.Disease.States)),
		inLeadTime:   make([]vector, len(e.task.Disease.States)),
		scratch:      e.zeros(),
		surfacing:    make([]flow, len(e.task.Disease.States)),
		personTime:   make([]ledger.Entry, len(women)),
		screenedTime: make([]ledger.Entry, len(women)),
	}
}

// cutsFrom returns the ages, from some age on, between which nothing changes
// under a programme.
func (e *Engine) cutsFrom(age float64, programme *engine.Programme) []float64 {
	cuts := e.task.Timeline.Cut(slices.Concat(e.breaks, programme.Strategy.Ages, []float64{programme.IntervalEnd, age}))
	return cuts[slices.Index(cuts, age):]
}

// negligible is the size, per woman, below which an entry is rounding error.
const negligible = 1e-15

// follow takes the run's women from an age to the end, and returns their ledger.
func (r *run) follow(from float64, programme *engine.Programme) ledger.Ledger {
	cuts := r.cutsFrom(from, programme)
	invitations := programme.Invitations
	var outlooks []outlook
	if len(invitations) > 0 {
		outlooks = r.outlooks(cuts)
	}

	for i, age := range cuts {
		if len(invitations) > 0 && invitations[0].Age == age {
			r.invite(invitations, outlooks[i])
			invitations = invitations[1:]
		}
		if len(invitations) == 0 && age >= programme.IntervalEnd {
			r.screened = nil
		}
		steps := r.stepsAfter(cuts, i)
		for j := range steps {
			r.advance(&steps[j], len(invitations) > 0)
		}
	}
	r.postDiagnosed()

	for i, v := range r.ledger {
		if math.Abs(v) < negligible {
			r.ledger[i] = 0
		}
	}
	return r.ledger
}
