package cohort

// A compartment is the diagnosed women of one state and mode of detection who face
// one constant hazard of cancer death. Those whose cancer cannot kill, or not yet,
// have the hazard 0. A survival curve passes women from one compartment to the next.
type compartment struct {
	hazard float64
	// entrants is by cell: the exposure, until its end, of those who enter during it.
	entrants []exposure
}

// A diagnosis is a state with a mode of detection.
type diagnosis struct{ state, mode int }

// entrants returns those of a compartment, which it opens if need be.
func (r *run) entrants(d diagnosis, hazard float64) []exposure {
	compartments := &r.diagnosed[d.state][d.mode]
	for _, c := range *compartments {
		if c.hazard == hazard {
			return c.entrants
		}
	}
	entrants := r.newEntrants()
	*compartments = append(*compartments, compartment{hazard: hazard, entrants: entrants})
	return entrants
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

// enter adds women to a compartment at a moment, or removes them if mass is negative.
func (r *run) enter(d diagnosis, hazard float64, at *moment, mass float64) {
	if mass != 0 {
		each := r.exposureFrom(at, hazard)
		r.entrants(d, hazard)[at.cell].add(mass, &each)
	}
}

// A flow is the women who do something during a step. It has the term of the
// quadrature at each node: their density there, times the node's weight.
type flow [nodeCount]float64

// enterDuring is enter for a share of a flow.
func (r *run) enterDuring(d diagnosis, hazard float64, s *step, women *flow, share float64) {
	if share == 0 {
		return
	}
	all := &r.entrants(d, hazard)[s.nodes[0].cell]
	each := r.exposuresDuring(s.span, hazard)
	for j, mass := range women {
		all.add(share*mass, &each[j])
	}
}

// postDiagnosed follows every compartment to the end, once all have entered.
func (r *run) postDiagnosed() {
	for state, modes := range r.diagnosed {
		for mode, compartments := range modes {
			for _, c := range compartments {
				r.postCompartment(diagnosis{state, mode}, c)
				r.spareEntrants = append(r.spareEntrants, c.entrants)
			}
		}
	}
}

func (r *run) postCompartment(d diagnosis, c compartment) {
	layout := r.task.Layout
	series := &layout.States[d.state]
	through := r.exposuresThrough(c.hazard)
	present := 0.0
	for i, all := range c.entrants {
		cell := &r.task.Timeline.Cells[i]
		all.add(present, &through[i])
		layout.Add(r.ledger, series.DiagnosedYears[d.mode], cell.Year, all.years)
		layout.Add(r.ledger, series.CancerDeaths[d.mode], cell.Year, all.years.Scaled(c.hazard))
		layout.Add(r.ledger, layout.OtherDeaths, cell.Year, all.years.Scaled(cell.Mortality))
		present = all.survivors
	}
}
