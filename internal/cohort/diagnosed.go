package cohort

import (
	"math"

	"github.com/sojourn/sojourn/internal/engine"
	"github.com/sojourn/sojourn/internal/ledger"
)

// A pool is the diagnosed women of one state and mode of detection who face one
// constant hazard of cancer death. A survival curve passes women from pool to pool.
type pool struct {
	state, mode int
	hazard      float64
	// arrivals holds, for each cell, those who joined during the one before and
	// are left when it begins.
	arrivals []float64
}

// join adds women to a pool at a moment, or removes them if mass is negative.
func (r *run) join(state, mode int, hazard float64, at moment, mass float64) {
	if mass == 0 {
		return
	}
	var p *pool
	pools := &r.pools[state][mode]
	for _, known := range *pools {
		if known.hazard == hazard {
			p = known
			break
		}
	}
	if p == nil {
		p = &pool{state, mode, hazard, make([]float64, len(r.task.Timeline.Cells)+1)}
		*pools = append(*pools, p)
	}
	r.live(p, at, mass)
}

// live follows women from a moment to the end of its cell. Their discounted
// person-time is worth × Annuity(hazard + mortality + discount rate, years left).
func (r *run) live(p *pool, from moment, mass float64) {
	l, cell := r.task.Layout, &r.task.Timeline.Cells[from.cell]
	left := max(0, cell.To-from.age)
	var years ledger.Entry
	for w, worth := range from.worth {
		years[w] = mass * worth * engine.Annuity(p.hazard+cell.Mortality+cell.Rate[w], left)
	}
	l.Add(r.ledger, l.States[p.state].DiagnosedYears[p.mode], cell.Year, years)
	l.Add(r.ledger, l.States[p.state].CancerDeaths[p.mode], cell.Year, years.Scaled(p.hazard))
	l.Add(r.ledger, l.OtherDeaths, cell.Year, years.Scaled(cell.Mortality))
	p.arrivals[from.cell+1] += mass * (1 - p.hazard*engine.Annuity(p.hazard, left))
}

// startClock starts the survival clock of women whose cancer is fatal.
func (r *run) startClock(state, mode int, prognosis *engine.Prognosis, at moment, mass float64) {
	r.join(state, mode, prognosis.Pieces[0].Hazard, at, mass)
	for i, piece := range prognosis.Pieces[1:] {
		age := at.age + piece.From
		if age >= r.task.Timeline.End {
			return
		}
		then, left := r.momentAt(age, 0), mass*math.Exp(-piece.Cumulative)
		r.join(state, mode, prognosis.Pieces[i].Hazard, then, -left)
		r.join(state, mode, piece.Hazard, then, left)
	}
}

// settle follows every pool to the end, once all have joined.
func (r *run) settle() {
	for _, modes := range r.pools {
		for _, pools := range modes {
			for _, p := range pools {
				for i, cell := range r.task.Timeline.Cells {
					r.live(p, moment{cell.From, i, cell.Factor.Scaled(cell.Alive)}, p.arrivals[i])
				}
			}
		}
	}
}
