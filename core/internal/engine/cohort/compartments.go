package cohort

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// Patients are the women of one kind of diagnosis. If time since diagnosis has bands, each
// screen has patients of its own.
type patients struct {
	diagnosis
	chart *chart
	// foundAt is their age at that screen, and else 0.
	foundAt float64
	// entrants is by compartment and cell: the exposure, until the cell's end, of those
	// who enter during it. It is nil for a compartment that nobody has entered.
	entrants [][]exposure
	// inLeadTime is the unscreened course of the cancers that a screen has found, and whose
	// survival clock has not yet started. It is nil if there are none.
	inLeadTime vector
}

// patientsOf returns those of a diagnosis at some age.
func (r *run) patientsOf(d diagnosis, age float64) *patients {
	if d.mode == ledger.Clinical || r.task.Bands == nil {
		age = 0
	}
	latest := &r.latestPatients[d.state][d.mode]
	if *latest == nil || (*latest).foundAt != age {
		*latest = &patients{diagnosis: d, chart: &r.charts[d.state][d.mode], foundAt: age}
		r.patients = append(r.patients, *latest)
	}
	return *latest
}

// mergeLeadTimes hands the lead times of those who have reached the last band to one set of
// patients for each state, since it no longer matters which screen found them.
func (r *run) mergeLeadTimes(age float64) {
	lastBand := float64(r.task.Bands[len(r.task.Bands)-1])
	for _, p := range r.patients {
		if p.inLeadTime == nil || p.foundAt == longAgo || age < engine.After(p.foundAt, lastBand) {
			continue
		}
		i := slices.IndexFunc(r.patients, func(other *patients) bool { return other.diagnosis == p.diagnosis && other.foundAt == longAgo })
		if i < 0 {
			i = len(r.patients)
			r.patients = append(r.patients, &patients{diagnosis: p.diagnosis, chart: p.chart, foundAt: longAgo, inLeadTime: r.zeros()})
		}
		floats.Add(r.patients[i].inLeadTime, p.inLeadTime)
		p.inLeadTime = nil
	}
}

// longAgo is the foundAt of those merged patients.
const longAgo = -model.Horizon

// entrantsOf returns those of a compartment, which it opens if need be.
func (r *run) entrantsOf(p *patients, compartment int) []exposure {
	for len(p.entrants) <= compartment {
		p.entrants = append(p.entrants, nil)
	}
	if p.entrants[compartment] == nil {
		p.entrants[compartment] = r.newEntrants()
	}
	return p.entrants[compartment]
}

// newEntrants returns no entrants, in the memory of an earlier run if there is any.
func (e *Engine) newEntrants() []exposure {
	last := len(e.spareEntrants) - 1
	if last < 0 {
		return make([]exposure, len(e.task.Timeline.Cells))
	}
	entrants := e.spareEntrants[last]
	e.spareEntrants = e.spareEntrants[:last]
	clear(entrants)
	return entrants
}

// enter makes some changes at a moment, for a mass of women who began their route.
func (r *run) enter(p *patients, changes []change, at *moment, mass float64) {
	for _, c := range changes {
		each := r.exposureFrom(at, p.chart.compartments[c.compartment].hazard.rate)
		r.entrantsOf(p, c.compartment)[at.cell].add(mass*c.share, &each)
	}
}

// A flow is the women who do something during a step. It has the term of the
// quadrature at each node: their density there, times the node's weight.
type flow [nodeCount]float64

// enterDuring is enter for a flow.
func (r *run) enterDuring(p *patients, changes []change, s *span, women *flow) {
	for _, c := range changes {
		all := &r.entrantsOf(p, c.compartment)[s.nodes[0].cell]
		each := r.exposuresDuring(s, p.chart.compartments[c.compartment].hazard)
		for j, mass := range women {
			all.add(c.share*mass, &each[j])
		}
	}
}

// postDiagnosed follows every compartment to the end, once all have entered.
func (r *run) postDiagnosed() {
	for _, p := range r.patients {
		for i, entrants := range p.entrants {
			if entrants != nil {
				r.postCompartment(p, p.chart.compartments[i], entrants)
				r.spareEntrants = append(r.spareEntrants, entrants)
			}
		}
	}
}

func (r *run) postCompartment(p *patients, c compartment, entrants []exposure) {
	layout := r.task.Layout
	series := &layout.States[p.state]
	through := r.exposuresThrough(c.hazard.rate)
	present := 0.0
	first := slices.IndexFunc(entrants, func(x exposure) bool { return x != exposure{} })
	for i := max(first, 0); i < len(entrants); i++ {
		cell := &r.task.Timeline.Cells[i]
		all := entrants[i]
		all.add(present, &through[i])
		layout.Add(r.ledger, series.DiagnosedYears[p.mode], cell.Column, all.years)
		layout.Add(r.ledger, series.CancerDeaths[p.mode], cell.Column, all.years.Scaled(c.hazard.rate))
		layout.Add(r.ledger, layout.OtherDeaths, cell.Column, all.years.Scaled(cell.Mortality))
		present = all.survivors

		if r.task.Bands != nil {
			band := c.band
			if p.mode == ledger.Screen { // cells end where their bands do
				band = bandAt(r.task.Bands, (cell.From+cell.To)/2-p.foundAt)
			}
			layout.Add(r.ledger, series.YearsByBand[p.mode][band], cell.Column, all.years)
		}
	}
}
