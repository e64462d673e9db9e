// Package cohort is the engine that works out exact expectations from a
// disease's rates. It has no Monte Carlo error.
//
// The undiagnosed disease is a continuous-time Markov chain with piecewise
// constant rates. Matrix exponentials carry the women from age to age (markov.go),
// and Gauss-Legendre quadrature integrates the flows in between (steps.go).
// Diagnosed women pass into compartments of constant hazard (routes.go,
// diagnosed.go, compartments.go).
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
var ErrNobody = errors.New("nobody is undiagnosed at entry")

// An Engine runs one task. It is not safe for concurrent use.
type Engine struct {
	*Grid
	task  *engine.Task
	chain *Chain
	// breaks are the ages at which a rate, a cell or a prognosis changes.
	breaks []float64
	// steps remembers the steps between two ages, which programmes share.
	steps map[[2]float64][]step
	// longestStep is in mean waiting times of the fastest rate.
	longestStep float64
	// entering is the share of the women born who are undiagnosed at entry, other deaths aside.
	entering float64
	// charts is by state at diagnosis and mode of detection.
	charts [][2]chart
	// finalOutlook is the outlook at the end age, once it has been needed.
	finalOutlook *outlook
	// recentOutlooks has the outlook at each of recentCuts, which most programmes share.
	recentOutlooks []outlook
	recentCuts     []float64
}

// New prepares a task whose disease has transitions.
func New(task *engine.Task) (*Engine, error) {
	return NewGrid(task.Timeline).Engine(task, NewChain(task.Disease))
}

// Engine is New for a task of the grid's timeline and the chain's disease.
func (g *Grid) Engine(task *engine.Task, chain *Chain) (*Engine, error) {
	e := &Engine{
		Grid:        g,
		task:        task,
		chain:       chain,
		steps:       map[[2]float64][]step{},
		longestStep: longestStep,
	}
	if movesWithinCells(task) {
		e.longestStep = longestInterpolatedStep
	}
	e.breaks = slices.Clone(e.chain.breaks)
	for _, cell := range task.Timeline.Cells {
		e.breaks = append(e.breaks, cell.From)
	}
	if task.Prognoses != nil {
		e.breaks = append(e.breaks, task.Prognoses.Breaks...)
	}

	for range task.States() {
		e.charts = append(e.charts, [2]chart{g.newChart(), g.newChart()})
	}

	e.entering = floats.Sum(e.sum(e.atEntry(task.Programmes[0])))
	if e.entering < 1e-9 {
		return nil, ErrNobody
	}
	return e, nil
}

func (e *Engine) zeros() vector { return make(vector, e.chain.size) }

// A run is one programme on its way through the ages. Its masses are shares of
// the population, as if nobody died of other causes.
type run struct {
	*Engine
	ledger ledger.Ledger
	scope  engine.Scope
	// branches holds the undiagnosed women by history of attendance.
	branches []branch
	// screened is those of them who came to the latest invitation, while a cancer
	// of theirs would be an interval cancer. Otherwise it is nil.
	screened vector
	// invited counts the invitations so far.
	invited int
	// patients holds the diagnosed, and latestPatients the last of each state and mode.
	patients       []*patients
	latestPatients [][2]*patients

	// Scratch space. Surfacing is by state at diagnosis.
	scratch                  vector
	surfacing                []flow
	personTime, screenedTime []ledger.Entry
}

// Run returns a programme's ledger, per woman of the population.
func (e *Engine) Run(programme *engine.Programme) ledger.Ledger {
	r := e.newRun(e.population(programme))
	if scope := programme.Schedule.Scope; scope != nil {
		r.scope = *scope
	}
	return r.follow(e.task.Timeline.Start, programme.Invitations)
}

func (e *Engine) newRun(branches []branch) *run {
	return &run{
		Engine:         e,
		ledger:         e.task.Layout.New(),
		scope:          engine.Scope{Until: math.Inf(1), Overdiagnosis: true},
		branches:       branches,
		latestPatients: make([][2]*patients, e.task.States()),
		scratch:        e.zeros(),
		surfacing:      make([]flow, e.task.States()),
		personTime:     make([]ledger.Entry, e.chain.size),
		screenedTime:   make([]ledger.Entry, e.chain.size),
	}
}

// cutsFrom returns the ages, from some age on, between which nothing changes
// under some invitations.
func (e *Engine) cutsFrom(age float64, invitations []engine.Invitation) []float64 {
	cuts := append(slices.Clone(e.breaks), age)
	for _, invitation := range invitations {
		cuts = append(cuts, invitation.Age, invitation.WindowEnd)
	}
	cuts = e.task.Timeline.Cut(cuts)
	return cuts[slices.Index(cuts, age):]
}

// negligible is the size, per woman, below which an entry is rounding error.
const negligible = 1e-15

// follow takes the run's women from an age to the end, and returns their ledger.
func (r *run) follow(from float64, invitations []engine.Invitation) ledger.Ledger {
	cuts := r.cutsFrom(from, invitations)
	var outlooks []outlook
	if len(invitations) > 0 && r.scope.Overdiagnosis {
		outlooks = r.outlooks(cuts)
	}

	for i, age := range cuts {
		if r.invited < len(invitations) && invitations[r.invited].Age == age {
			var ahead outlook
			if outlooks != nil {
				ahead = outlooks[i]
			}
			r.invite(invitations[r.invited:], ahead)
			r.invited++
		}
		if age >= r.scope.Until {
			break
		}
		if r.invited > 0 && age >= invitations[r.invited-1].WindowEnd {
			r.screened = nil
		}
		if r.task.Bands != nil {
			r.mergeLeadTimes(age)
		}
		steps := r.stepsAfter(cuts, i)
		for j := range steps {
			r.advance(&steps[j], r.invited < len(invitations))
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
