package cohort

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// A pool is the diagnosed women of one state and mode of detection who face one
// constant hazard of cancer death. A survival curve passes women from pool to pool.
type pool struct {
	hazard float64
	// joined is by cell: what becomes, by its end, of those who join during it.
	joined []stay
}

// A stay is what becomes of women at some hazard from a moment to the end of its
// cell: their person-time, and how many the cancer leaves.
type stay struct {
	hazard float64
	years  ledger.Entry
	left   float64
}

// stay returns that of one woman. Her discounted person-time is
// worth × Annuity(hazard + mortality + discount rate, years left).
func (e *Engine) stay(from *moment, hazard float64) *stay {
	for i := range from.stays {
		if from.stays[i].hazard == hazard {
			return &from.stays[i]
		}
	}
	cell := &e.task.Timeline.Cells[from.cell]
	years := max(0, cell.To-from.age)
	s := stay{hazard: hazard, left: math.Exp(-hazard * years)}
	for w, worth := range from.worth {
		s.years[w] = worth * engine.Annuity(hazard+cell.Mortality+cell.Rate[w], years)
	}
	// Beyond a few hazards, searching them would cost more than working one out.
	const remembered = 16
	from.stays = append(from.stays[:min(len(from.stays), remembered)], s)
	return &from.stays[len(from.stays)-1]
}

func (s *stay) add(mass float64, each *stay) {
	s.years[0] += mass * each.years[0]
	s.years[1] += mass * each.years[1]
	s.years[2] += mass * each.years[2]
	s.left += mass * each.left
}

// join adds women to a pool at a moment, or removes them if mass is negative.
func (r *run) join(state, mode int, hazard float64, at *moment, mass float64) {
	if mass == 0 {
		return
	}
	pools, i := &r.pools[state][mode], 0
	for i < len(*pools) && (*pools)[i].hazard != hazard {
		i++
	}
	if i == len(*pools) {
		*pools = append(*pools, pool{hazard, make([]stay, len(r.task.Timeline.Cells))})
	}
	(*pools)[i].joined[at.cell].add(mass, r.stay(at, hazard))
}

// startClock starts the survival clock of women whose cancer is fatal.
func (r *run) startClock(state, mode int, prognosis *engine.Prognosis, at *moment, mass float64) {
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
	l := r.task.Layout
	for state, modes := range r.pools {
		for mode, pools := range modes {
			for _, p := range pools {
				present := 0.0
				for i, all := range p.joined {
					cell := &r.task.Timeline.Cells[i]
					all.add(present, r.stay(r.cellStarts[i], p.hazard))
					l.Add(r.ledger, l.States[state].DiagnosedYears[mode], cell.Year, all.years)
					l.Add(r.ledger, l.States[state].CancerDeaths[mode], cell.Year, all.years.Scaled(p.hazard))
					l.Add(r.ledger, l.OtherDeaths, cell.Year, all.years.Scaled(cell.Mortality))
					present = all.left
				}
			}
		}
	}
}
