package cohort

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// diagnoseClinically sends the women who surface during a step to their compartments.
func (r *run) diagnoseClinically(s *step, state int, women *flow) {
	if r.task.Prognoses == nil || *women == (flow{}) {
		return
	}
	d := diagnosis{state, ledger.Clinical}
	prognosis := r.task.Prognoses.Of(d.state, d.mode, s.nodes[0].age)
	r.enterDuring(d, 0, s, women, 1-prognosis.Fatal)
	r.startClocks(d, prognosis, s, women)
}

// diagnoseByScreen does the same for the women whom a screen finds. On the clinical
// clock their cancers cannot kill until they would have surfaced, so their
// unscreened course is followed until then.
func (r *run) diagnoseByScreen(state int, at *moment, mass float64) {
	if r.task.Prognoses == nil || mass == 0 {
		return
	}
	d := diagnosis{state, ledger.Screen}
	if r.task.Prognoses.Clock == model.ClinicalClock {
		r.enter(d, 0, at, mass)
		if r.inLeadTime[state] == nil {
			r.inLeadTime[state] = r.zeros()
		}
		r.inLeadTime[state][firstPreclinical+state] += mass
		return
	}

	prognosis := r.task.Prognoses.Of(d.state, d.mode, at.age)
	fatal := mass * prognosis.Fatal
	r.enter(d, 0, at, mass-fatal)
	r.enter(d, prognosis.Pieces[0].Hazard, at, fatal)
	for piece := 1; piece < len(prognosis.Pieces); piece++ {
		r.changeHazard(d, prognosis, piece, at.age+prognosis.Pieces[piece].From, fatal)
	}
}

// endLeadTimes starts the clocks of the cancers that a screen found in some state, and
// that would have surfaced during a step.
func (r *run) endLeadTimes(s *step, state int, course vector) {
	d := diagnosis{state, ledger.Screen}
	prognosis := r.task.Prognoses.Of(d.state, d.mode, s.nodes[0].age)
	if prognosis.Fatal == 0 {
		return
	}
	var women flow
	for j := range women {
		women[j] = s.nodes[j].years * floats.Dot(course, s.surfacing[j])
	}
	r.enterDuring(d, 0, s, &women, -prognosis.Fatal)
	r.startClocks(d, prognosis, s, &women)
}

// startClocks starts the survival clocks of those in a flow whose cancer is fatal.
func (r *run) startClocks(d diagnosis, prognosis *engine.Prognosis, s *step, women *flow) {
	r.enterDuring(d, prognosis.Pieces[0].Hazard, s, women, prognosis.Fatal)
	for piece := 1; piece < len(prognosis.Pieces); piece++ {
		r.changeHazards(d, prognosis, piece, s, women)
	}
}

// changeHazard moves women, of whom mass began with a fatal cancer, to the compartment
// of a later piece of their prognosis. They reach it at some age, if they survive.
func (r *run) changeHazard(d diagnosis, prognosis *engine.Prognosis, piece int, age, mass float64) {
	if age >= r.task.Timeline.End {
		return
	}
	then := r.momentAt(age, 0)
	survivors := mass * math.Exp(-prognosis.Pieces[piece].Cumulative)
	r.enter(d, prognosis.Pieces[piece-1].Hazard, &then, -survivors)
	r.enter(d, prognosis.Pieces[piece].Hazard, &then, survivors)
}

// changeHazards is changeHazard for the fatal cancers of a flow. The ages at which they
// reach the piece may span several cells. The integrand has a kink where cells meet, so
// each cell's part of the step gets a quadrature of its own.
func (r *run) changeHazards(d diagnosis, prognosis *engine.Prognosis, piece int, s *step, women *flow) {
	// rounding is the share of a step below which a part is only rounding error.
	const rounding = 1e-9
	timeline := r.task.Timeline
	first := s.from + prognosis.Pieces[piece].From
	if first >= timeline.End {
		return
	}

	// Positions are shares of the step.
	from := 0.0
	for _, cell := range timeline.Cells[timeline.Index(first):] {
		to := (cell.To - first) / s.years
		if to < from+rounding {
			continue
		}
		if to > 1-rounding {
			to = 1
		}
		for j, mass := range women.between(from, to) {
			position := from + (to-from)*nodePositions[j]
			r.changeHazard(d, prognosis, piece, first+position*s.years, mass*prognosis.Fatal)
		}
		if to == 1 {
			return
		}
		from = to
	}
}

// between returns the flow during a part of its step, whose ends are shares of the step.
// The density is the Lagrange polynomial through its values at the nodes.
func (f *flow) between(from, to float64) flow {
	if from == 0 && to == 1 {
		return *f
	}
	var part flow
	for j := range part {
		position := from + (to-from)*nodePositions[j]
		density := 0.0
		for k, mass := range f {
			density += mass / nodeWeights[k] * lagrangeBasis(k, position)
		}
		part[j] = density * (to - from) * nodeWeights[j]
	}
	return part
}

// lagrangeBasis is the polynomial that is 1 at node k and 0 at the others.
func lagrangeBasis(k int, position float64) float64 {
	value := 1.0
	for other, at := range nodePositions {
		if other != k {
			value *= (position - at) / (nodePositions[k] - at)
		}
	}
	return value
}

// changesWithinCells reports whether the women diagnosed during one step may have
// their hazard change in different cells.
func changesWithinCells(task *engine.Task) bool {
	if task.Disease.Survival == nil {
		return false
	}
	changes := model.Breaks(model.ByYearsSinceDiagnosis, task.Disease.Survival.Hazard)
	if len(changes) == 0 {
		return false
	}
	for _, cell := range task.Timeline.Cells {
		changes = append(changes, cell.To)
	}
	return slices.ContainsFunc(changes, func(years float64) bool { return years != math.Trunc(years) })
}
