// Package cohort is the engine that works out exact expectations from a
// disease's rates, by matrix exponentials. It has no Monte Carlo error.
package cohort

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// ErrNobody says that the disease leaves no population.
var ErrNobody = errors.New("nobody is undiagnosed at start_age")

// An Engine runs one task. It is not safe for concurrent use.
type Engine struct {
	task  *engine.Task
	chain *chain
	// breaks are the ages at which a rate, a cell or a prognosis changes.
	breaks     []float64
	steps      map[[2]float64][]*step
	cellStarts []*moment
	// start is the share of the population in each state at the start age.
	start vector
	// last is the outlook at the end age.
	last outlook
	// latest is the outlook at each of latestCuts, which most programmes share.
	latest     []outlook
	latestCuts []float64
}

// New prepares a task whose disease has transitions.
func New(task *engine.Task) (*Engine, error) {
	e := &Engine{task: task, chain: newChain(task.Disease), steps: map[[2]float64][]*step{}}
	e.breaks = slices.Clone(e.chain.breaks)
	for _, cell := range task.Timeline.Cells {
		e.breaks, e.cellStarts = append(e.breaks, cell.From), append(e.cellStarts, e.momentAt(cell.From, 0))
	}
	if task.Prognoses != nil {
		e.breaks = append(e.breaks, task.Prognoses.Breaks...)
	}

	e.start = e.zeros()
	e.start[0] = 1
	for _, m := range e.chain.between(0, task.Timeline.Start) {
		m.forward(e.start, slices.Clone(e.start))
	}
	undiagnosed := floats.Sum(e.start)
	if undiagnosed < 1e-9 {
		return nil, ErrNobody
	}
	floats.Scale(1/undiagnosed, e.start)

	e.last = outlook{surfaces: e.zeros(), lead: e.zeros(), never: e.zeros()}
	floats.AddConst(1, e.last.never)
	for _, m := range slices.Backward(e.chain.between(task.Timeline.End, model.Horizon)) {
		e.last.never = m.backward(e.last.never)
	}
	return e, nil
}

func (e *Engine) zeros() vector { return make(vector, e.chain.size) }

// A run is one programme on its way through the ages. Masses are shares of the
// population, as if nobody died of other causes.
type run struct {
	*Engine
	ledger ledger.Ledger
	// branches holds the undiagnosed women by history of attendance.
	branches []branch
	// screened is those of them who came to the latest invitation, while a cancer
	// of theirs would be an interval cancer; else nil.
	screened vector
	// waiting holds screen-detected cancers whose clock has not yet started.
	waiting []waiting
	pools   [][2][]pool
	scratch vector
	times   [2][]ledger.Entry
}

type branch struct {
	women vector
	// spared is those of them who have had no false positive.
	spared vector
}

// waiting follows the unscreened course of fatal cancers that were found in one
// state with one prognosis.
type waiting struct {
	state     int
	prognosis *engine.Prognosis
	course    vector
}

// negligible is the size, per woman, below which an entry is rounding error.
const negligible = 1e-15

// Run returns a programme's ledger, per woman of the population.
func (e *Engine) Run(p *engine.Programme) ledger.Ledger {
	return e.runFrom(e.task.Timeline.Start, e.start, p, nil)
}

// runFrom follows women from an age. Before they set out, prepare may add to the run.
func (e *Engine) runFrom(age float64, women vector, p *engine.Programme, prepare func(*run, outlook)) ledger.Ledger {
	cuts := e.task.Timeline.Cut(slices.Concat(e.breaks, p.Strategy.Ages, []float64{p.IntervalEnd, age}))
	cuts = cuts[slices.Index(cuts, age):]
	var outlooks []outlook
	if len(p.Invitations) > 0 || prepare != nil {
		outlooks = e.outlooks(cuts)
	}
	r := &run{
		Engine: e, ledger: e.task.Layout.New(), scratch: e.zeros(),
		times:    [2][]ledger.Entry{make([]ledger.Entry, len(women)), make([]ledger.Entry, len(women))},
		branches: []branch{{slices.Clone(women), slices.Clone(women)}},
		pools:    make([][2][]pool, len(e.task.Disease.States)),
	}
	if prepare != nil {
		prepare(r, outlooks[0])
	}
	invitations := p.Invitations
	for i, age := range cuts {
		if len(invitations) > 0 && invitations[0].Age == age {
			r.invite(invitations, outlooks[i])
			invitations = invitations[1:]
		}
		if len(invitations) == 0 && age >= p.IntervalEnd {
			r.screened = nil
		}
		for _, s := range e.stepsFrom(cuts[i:]) {
			r.advance(s, len(invitations) > 0)
		}
	}
	r.settle()
	for i, v := range r.ledger {
		if math.Abs(v) < negligible {
			r.ledger[i] = 0
		}
	}
	return r.ledger
}

// stepsFrom returns the steps from the first cut to the next; none if nobody lives so long.
func (e *Engine) stepsFrom(cuts []float64) []*step {
	if len(cuts) < 2 || e.task.Timeline.At(cuts[0]).Alive == 0 {
		return nil
	}
	return e.stepsOver(cuts[0], cuts[1])
}

// outlooks returns the outlook at each cut.
func (e *Engine) outlooks(cuts []float64) []outlook {
	if skipped := len(e.latestCuts) - len(cuts); skipped >= 0 && slices.Equal(e.latestCuts[skipped:], cuts) {
		return e.latest[skipped:]
	}
	all := make([]outlook, len(cuts))
	e.latest, e.latestCuts = all, cuts
	o := e.last
	for i := len(cuts) - 1; i >= 0; i-- {
		steps := e.stepsFrom(cuts[i:])
		if steps == nil && i+1 < len(cuts) {
			o.never = e.chain.at(cuts[i]).over(cuts[i+1] - cuts[i]).backward(o.never)
		}
		for _, s := range slices.Backward(steps) {
			o = s.before(o)
		}
		all[i] = o
	}
	return all
}

// invite screens those who come to the first of the invitations.
func (r *run) invite(invitations []engine.Invitation, ahead outlook) {
	now := invitations[0]
	next := make([]branch, 1)
	if len(invitations) > 1 {
		next = make([]branch, len(invitations[1].Branches))
	}
	for i := range next {
		next[i] = branch{r.zeros(), r.zeros()}
	}
	r.screened = r.zeros()
	round := engine.Round{Found: make([]engine.Found, len(r.pools))}
	for i, b := range now.Branches {
		for s, women := range r.branches[i].women {
			spared := r.branches[i].spared[s]
			next[b.Skipped].women[s] += (1 - b.Attendance) * women
			next[b.Skipped].spared[s] += (1 - b.Attendance) * spared
			round.Invitations += women

			women, spared = b.Attendance*women, b.Attendance*spared
			result := b.Result[s%len(b.Result)] // the regressed are tested as the healthy are
			round.Screens += women
			round.Dose += women * result.Dose
			if s == 0 || s == r.chain.regressed() {
				round.FalsePositives += women * result.Positive
				round.FirstFalsePositives += spared * result.Positive
			} else {
				round.Found[s-1].Cancers += women * result.Positive
				women *= 1 - result.Positive
			}
			next[b.Attended].women[s] += women
			next[b.Attended].spared[s] += spared * (1 - result.Positive)
			r.screened[s] += women
		}
	}
	r.branches = next
	r.conclude(now.Age, &round, ahead)
}

// conclude posts a round, and sends the cancers that it found on their way.
func (r *run) conclude(age float64, round *engine.Round, ahead outlook) {
	at := r.momentAt(age, 0)
	for state := range round.Found {
		found := &round.Found[state]
		found.Overdiagnosed = found.Cancers * max(0, 1-ahead.surfaces[1+state])
		found.Indolent = found.Cancers * ahead.never[1+state]
		found.LeadTime = found.Cancers * ahead.lead[1+state]
		r.diagnose(state, ledger.Screen, at, found.Cancers)
	}
	r.task.Post(r.ledger, age, round, at.worth[model.Plain])
}

// diagnose sends newly diagnosed women to their pools.
func (r *run) diagnose(state, mode int, at *moment, mass float64) {
	if r.task.Prognoses == nil || mass == 0 {
		return
	}
	prognosis := r.task.Prognoses.Of(state, mode, at.age)
	fatal := mass * prognosis.Fatal
	if mode == ledger.Clinical || r.task.Prognoses.Clock == model.DiagnosisClock {
		r.join(state, mode, 0, at, mass-fatal)
		r.startClock(state, mode, prognosis, at, fatal)
		return
	}
	r.join(state, mode, 0, at, mass)
	i := slices.IndexFunc(r.waiting, func(w waiting) bool { return w.prognosis == prognosis })
	if i < 0 {
		i, r.waiting = len(r.waiting), append(r.waiting, waiting{state, prognosis, r.zeros()})
	}
	r.waiting[i].course[1+state] += fatal
}
