package cohort

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// diagnoseClinically sends the women who surface in a state during a step on their route.
func (r *run) diagnoseClinically(s *step, state int, women *flow) {
	if *women != (flow{}) {
		r.startClocks(r.patientsOf(diagnosis{state, ledger.Clinical}, 0), s, women)
	}
}

// diagnoseByScreen does the same for the women whom a screen finds in a preclinical state.
// On the clinical clock their cancers cannot kill until they would have surfaced, so their
// unscreened course is followed until then.
func (r *run) diagnoseByScreen(state, preclinical int, at *moment, mass float64) {
	if r.task.Prognoses == nil || mass == 0 {
		return
	}
	p := r.patientsOf(diagnosis{state, ledger.Screen}, at.age)
	if r.task.Prognoses.Clock == model.ClinicalClock {
		r.enter(p, []change{{compartment: atRest, share: 1}}, at, mass)
		if p.inLeadTime == nil {
			p.inLeadTime = r.zeros()
		}
		p.inLeadTime[firstPreclinical+preclinical] += mass
		return
	}
	for _, m := range r.routeOf(p.diagnosis, at.age) {
		if age := at.age + m.years; age < r.task.Timeline.End {
			then := r.momentAt(age, 0)
			r.enter(p, m.changes, &then, mass)
		}
	}
}

// endLeadTimes starts the clocks of the cancers that a screen has found, and that would
// have surfaced during a step.
func (r *run) endLeadTimes(s *step, p *patients) {
	var women flow
	for j := range women {
		women[j] = s.nodes[j].years * floats.Dot(p.inLeadTime, s.surfacing[j])
	}
	if women != (flow{}) {
		r.startClocks(p, s, &women)
	}
}

// startClocks sends a flow of women on their route.
func (r *run) startClocks(p *patients, s *step, women *flow) {
	for _, m := range r.routeOf(p.diagnosis, s.nodes[0].age) {
		if m.years == 0 {
			r.enterDuring(p, m.changes, s.span, women)
			continue
		}
		for _, later := range r.partsAfter(s.span, m.years) {
			part := women.between(later.from, later.to)
			r.enterDuring(p, m.changes, later.span, &part)
		}
	}
}

// A part is some of a span, moved to a later age. From and to are shares of the whole span.
type part struct {
	*span
	from, to float64
}

// partsAfter returns where the women of a span are some years later, during the follow-up.
// That may be in several cells. The integrand has a kink where cells meet, so each
// cell's part gets a quadrature of its own.
func (g *Grid) partsAfter(s *span, years float64) []part {
	// rounding is the share of a span below which a part is only rounding error.
	const rounding = 1e-9
	first := s.from + years
	parts, known := s.later[years]
	if known || first >= g.timeline.End {
		return parts
	}

	from := 0.0
	for _, cell := range g.timeline.Cells[g.timeline.Index(first):] {
		to := (cell.To - first) / s.years
		if to < from+rounding {
			continue
		}
		if to > 1-rounding {
			to = 1
		}
		parts = append(parts, part{span: g.spanOf(max(first, cell.From), 0, (to-from)*s.years), from: from, to: to})
		if to == 1 {
			break
		}
		from = to
	}
	if s.later == nil {
		s.later = map[float64][]part{}
	}
	s.later[years] = parts
	return parts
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

// movesWithinCells reports whether the women diagnosed during one cell may make a move of
// their route in different cells.
func movesWithinCells(task *engine.Task) bool {
	if task.Disease.Survival == nil {
		return false
	}
	times := model.Breaks(model.ByYearsSinceDiagnosis, task.Disease.Survival.Hazard)
	for _, year := range task.Bands {
		times = append(times, float64(year))
	}
	for _, years := range times {
		for _, cell := range task.Timeline.Cells {
			from := engine.After(cell.From, years)
			if from < task.Timeline.End && task.Timeline.At(from).To < engine.After(cell.To, years) {
				return true
			}
		}
	}
	return false
}
