package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A stamp is an age in the form that the tallies need: its cell, and the years
// since the cell began, plain and discounted to that beginning at each rate.
// Outliving the follow-up has the cell after the last.
type stamp struct {
	cell                  int
	plain, costs, effects float64
}

func stampIn(t *engine.Timeline, cell int, years float64) stamp {
	rate := &t.Cells[min(cell, len(t.Cells)-1)].Rate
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
	sliceBits  = 12
	sliceCount = 1 << sliceBits
)

// A lifespan draws ages at death from other causes.
type lifespan struct {
	stream model.Stream
	// alive is the chance of reaching each cell, then the end age, then 0.
	alive []float64
	// spans has each cell, then one for outliving the follow-up.
	spans []span
	// guide is the first cell in which a number of each slice can fall, and oldest
	// a whole age that none of them reaches.
	guide  [sliceCount]uint16
	oldest [sliceCount]uint8
}

// A span is a cell's first age, the cumulative hazard there, and one over its mortality.
type span struct{ from, hazard, yearsPer float64 }

func newLifespan(t *engine.Timeline, stream model.Stream) *lifespan {
	l := &lifespan{stream: stream}
	for _, c := range t.Cells {
		l.alive, l.spans = append(l.alive, c.Alive), append(l.spans, span{c.From, -math.Log(c.Alive), 1 / c.Mortality})
	}
	l.alive, l.spans = append(l.alive, t.Cells[len(t.Cells)-1].AliveAt(t.End), 0), append(l.spans, span{from: math.Inf(1)})
	for slice, cell := sliceCount-1, 0; slice >= 0; slice-- {
		l.guide[slice] = uint16(cell)
		cell = l.cellOf(float64(slice)/sliceCount, cell)
		l.oldest[slice] = uint8(min(l.spans[cell].from+1, math.MaxUint8))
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

// at returns the age in a cell at which the cumulative hazard reaches a value,
// and the years since the cell began. Beyond the last cell they are +Inf and 0.
func (l *lifespan) at(cell int, hazard float64) (age, years float64) {
	s := &l.spans[cell]
	if years = (hazard - s.hazard) * s.yearsPer; years < 0 {
		years = 0
	}
	return s.from + years, years
}

// draw returns a woman's age at death, with its cell and the years since that began.
func (l *lifespan) draw(woman uint64) (age float64, cell int, years float64) {
	u := l.stream.Uniform(woman)
	cell = l.cellOf(u, int(l.guide[int(u*sliceCount)&(sliceCount-1)]))
	age, years = l.at(cell, l.stream.Exponential(woman))
	return age, cell, years
}
