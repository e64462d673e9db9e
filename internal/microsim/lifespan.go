package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/engine"
)

// A stamp is an age in the form that the tallies need: its cell, and the years
// since the cell began, plain and discounted to that beginning at each rate.
// Outliving the follow-up has the cell after the last.
type stamp struct {
	cell                  int
	plain, costs, effects float64
}

func stampIn(t *engine.Timeline, cell int, years float64) stamp {
	rate := &t.Cells[cell].Rate
	costs := engine.Annuity(rate[model.DiscountedCosts], years)
	if rate[model.DiscountedEffects] == rate[model.DiscountedCosts] {
		return stamp{cell, years, costs, costs}
	}
	return stamp{cell, years, costs, engine.Annuity(rate[model.DiscountedEffects], years)}
}

func stampAt(t *engine.Timeline, age float64) stamp {
	cell := t.Index(age)
	return stampIn(t, cell, age-t.Cells[cell].From)
}

// A woman's age at death from other causes is where survival from the start age
// falls to her random number. The numbers are cut into equal slices.
const (
	sliceBits  = 11
	sliceCount = 1 << sliceBits
)

// A lifespan draws ages at death from other causes.
type lifespan struct {
	timeline *engine.Timeline
	stream   model.Stream
	// alive is the chance of reaching each cell, then the end age, then 0, and
	// hazard is minus its logarithm. yearsPer is one over each cell's mortality.
	alive, hazard, yearsPer []float64
	// guide is the first cell in which a number of each slice can fall.
	guide [sliceCount]uint16
}

func newLifespan(t *engine.Timeline, stream model.Stream) *lifespan {
	l := &lifespan{timeline: t, stream: stream}
	for _, c := range t.Cells {
		l.alive, l.hazard, l.yearsPer = append(l.alive, c.Alive), append(l.hazard, -math.Log(c.Alive)), append(l.yearsPer, 1/c.Mortality)
	}
	l.alive = append(l.alive, t.Cells[len(t.Cells)-1].AliveAt(t.End), 0)
	for slice := range l.guide {
		l.guide[slice] = uint16(l.cellOf(float64(slice+1)/sliceCount, 0))
	}
	return l
}

// cellOf returns the cell in which survival falls to u, searching from a first one.
func (l *lifespan) cellOf(u float64, cell int) int {
	for u < l.alive[cell+1] {
		cell++
	}
	return cell
}

// cell returns the cell in which a woman dies.
func (l *lifespan) cell(woman uint64) int {
	u := l.stream.Uniform(woman)
	return l.cellOf(u, int(l.guide[int(u*sliceCount)%sliceCount]))
}

// at returns the age in a cell at which the cumulative hazard reaches a value;
// +Inf beyond the last cell.
func (l *lifespan) at(cell int, hazard float64) (float64, stamp) {
	if cell == len(l.hazard) {
		return math.Inf(1), stamp{cell: cell}
	}
	years := max(hazard-l.hazard[cell], 0) * l.yearsPer[cell]
	return l.timeline.Cells[cell].From + years, stampIn(l.timeline, cell, years)
}

// draw returns a woman's age at death, given its cell.
func (l *lifespan) draw(woman uint64, cell int) (float64, stamp) {
	return l.at(cell, l.stream.Exponential(woman))
}
