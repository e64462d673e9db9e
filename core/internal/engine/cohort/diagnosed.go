package cohort

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A compartment is the diagnosed women of one state and mode of detection who face
// one constant hazard of cancer death. Those whose cancer cannot kill, or not yet,
// have the hazard 0. A survival curve passes women from one compartment to the next.
type compartment struct {
	hazard float64
	// entrants is by cell: the exposure, until its end, of those who enter during it.
	entrants []exposure
}

// An exposure is what becomes of women at some hazard between a moment and the end
// of its cell.
type exposure struct {
	hazard float64
	// years is their person-time under each weighting.
	years ledger.Entry
	// survivors is how many the cancer leaves.
	survivors float64
}

// rememberedHazards bounds the exposures that a moment keeps. Searching more would
// cost more than working one out.
const rememberedHazards = 16

// exposureFrom returns the exposure of one woman. Her discounted person-time is
//
//	weight × Annuity(hazard + mortality + discount rate, years left in the cell)
func (e *Engine) exposureFrom(from *moment, hazard float64) *exposure {
	for i := range from.exposures {
		if from.exposures[i].hazard == hazard {
			return &from.exposures[i]
		}
	}
	cell := &e.task.Timeline.Cells[from.cell]
	years := max(0, cell.To-from.age)
	one := exposure{hazard: hazard, survivors: math.Exp(-hazard * years)}
	for w, weight := range from.weight {
		one.years[w] = weight * engine.Annuity(hazard+cell.Mortality+cell.Rate[w], years)
	}
	if from.exposures == nil {
		from.exposures = make([]exposure, 0, 4)
	}
	from.exposures = append(from.exposures[:min(len(from.exposures), rememberedHazards)], one)
	return &from.exposures[len(from.exposures)-1]
}

func (x *exposure) add(mass float64, each *exposure) {
	x.years.AddScaled(mass, &each.years)
	x.survivors += mass * each.survivors
}

// enter adds women to a compartment at a moment, or removes them if mass is negative.
func (r *run) enter(state, mode int, hazard float64, at *moment, mass float64) {
	if mass == 0 {
		return
	}
	compartments := &r.diagnosed[state][mode]
	i := 0
	for i < len(*compartments) && (*compartments)[i].hazard != hazard {
		i++
	}
	if i == len(*compartments) {
		entrants := make([]exposure, len(r.task.Timeline.Cells))
		*compartments = append(*compartments, compartment{hazard: hazard, entrants: entrants})
	}
	(*compartments)[i].entrants[at.cell].add(mass, r.exposureFrom(at, hazard))
}

// earlyDiagnoses is the fatal cancers that screens found in one state with one
// prognosis. On the clinical clock they cannot kill until they would have surfaced,
// so their unscreened course is followed until then.
type earlyDiagnoses struct {
	state     int
	prognosis *engine.Prognosis
	course    vector
}

// diagnose sends newly diagnosed women to their compartments.
func (r *run) diagnose(state, mode int, at *moment, mass float64) {
	if r.task.Prognoses == nil || mass == 0 {
		return
	}
	prognosis := r.task.Prognoses.Of(state, mode, at.age)
	fatal := mass * prognosis.Fatal
	if mode == ledger.Clinical || r.task.Prognoses.Clock == model.DiagnosisClock {
		r.enter(state, mode, 0, at, mass-fatal)
		r.startClock(state, mode, prognosis, at, fatal)
		return
	}

	r.enter(state, mode, 0, at, mass)
	i := slices.IndexFunc(r.inLeadTime, func(early earlyDiagnoses) bool { return early.prognosis == prognosis })
	if i < 0 {
		i = len(r.inLeadTime)
		r.inLeadTime = append(r.inLeadTime, earlyDiagnoses{state: state, prognosis: prognosis, course: r.zeros()})
	}
	r.inLeadTime[i].course[firstPreclinical+state] += fatal
}

// endLeadTimes starts the clocks of the early diagnoses that would have surfaced during a step.
func (r *run) endLeadTimes(s *step, early earlyDiagnoses) {
	for j := range s.nodes {
		node := &s.nodes[j]
		surfaced := node.years * floats.Dot(early.course, s.surfacing[j])
		r.enter(early.state, ledger.Screen, 0, &node.moment, -surfaced)
		r.startClock(early.state, ledger.Screen, early.prognosis, &node.moment, surfaced)
	}
}

// startClock starts the survival clock of women whose cancer is fatal. Each time
// that their hazard changes, the survivors move to another compartment.
func (r *run) startClock(state, mode int, prognosis *engine.Prognosis, at *moment, mass float64) {
	r.enter(state, mode, prognosis.Pieces[0].Hazard, at, mass)
	for i, piece := range prognosis.Pieces[1:] {
		age := at.age + piece.From
		if age >= r.task.Timeline.End {
			return
		}
		then := r.momentAt(age, 0)
		survivors := mass * math.Exp(-piece.Cumulative)
		r.enter(state, mode, prognosis.Pieces[i].Hazard, &then, -survivors)
		r.enter(state, mode, piece.Hazard, &then, survivors)
	}
}

// postDiagnosed follows every compartment to the end, once all have entered.
func (r *run) postDiagnosed() {
	for state, modes := range r.diagnosed {
		for mode, compartments := range modes {
			for _, c := range compartments {
				r.postCompartment(state, mode, c)
			}
		}
	}
}

func (r *run) postCompartment(state, mode int, c compartment) {
	layout := r.task.Layout
	series := &layout.States[state]
	present := 0.0
	for i, all := range c.entrants {
		cell := &r.task.Timeline.Cells[i]
		all.add(present, r.exposureFrom(&r.cellStarts[i], c.hazard))
		layout.Add(r.ledger, series.DiagnosedYears[mode], cell.Year, all.years)
		layout.Add(r.ledger, series.CancerDeaths[mode], cell.Year, all.years.Scaled(c.hazard))
		layout.Add(r.ledger, layout.OtherDeaths, cell.Year, all.years.Scaled(cell.Mortality))
		present = all.survivors
	}
}
