package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A woman's age at death from other causes is drawn by inversion: it is the age at
// which survival from entry falls to her uniform random number. The range
// of those numbers is cut into equal bins.
const (
	binBits  = 12
	binCount = 1 << binBits
)

// A lifespan draws ages at death from other causes.
type lifespan struct {
	stream model.Stream
	// alive is the chance of reaching each cell, then the end age, then 0.
	alive []float64
	// cells has each cell of the timeline, then one for outliving the follow-up.
	cells []mortalityCell
	// firstCell is a guide table (Chen and Asau 1974): the first cell in which a
	// number of each bin can fall.
	firstCell [binCount]uint16
	// unreached is a whole age that no woman of each bin reaches during the follow-up.
	unreached [binCount]uint8
}

type mortalityCell struct {
	from float64
	// cumulative is the cumulative hazard at from.
	cumulative float64
	// meanTime is one over the cell's hazard, in years.
	meanTime float64
}

func newLifespan(timeline *engine.Timeline, stream model.Stream) *lifespan {
	l := &lifespan{stream: stream}
	for _, c := range timeline.Cells {
		l.alive = append(l.alive, c.Alive)
		l.cells = append(l.cells, mortalityCell{from: c.From, cumulative: -math.Log(c.Alive), meanTime: 1 / c.Mortality})
	}
	last := &timeline.Cells[len(timeline.Cells)-1]
	l.alive = append(l.alive, last.AliveAt(timeline.End), 0)
	l.cells = append(l.cells, mortalityCell{from: math.Inf(1)})

	cell := 0
	for bin := binCount - 1; bin >= 0; bin-- {
		l.firstCell[bin] = uint16(cell)
		cell = l.cellOf(float64(bin)/binCount, cell)
		l.unreached[bin] = uint8(min(l.cells[cell].from, timeline.End) + 1)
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

// ageIn returns the age in a cell at which the cumulative hazard reaches a value,
// and the years since the cell began. Beyond the last cell they are +Inf and 0.
func (l *lifespan) ageIn(cell int, cumulative float64) (age, years float64) {
	c := &l.cells[cell]
	years = (cumulative - c.cumulative) * c.meanTime
	if years < 0 {
		years = 0
	}
	return c.from + years, years
}

// draw returns a woman's age at death, with its cell and the years since that began.
func (l *lifespan) draw(woman uint64) (age float64, cell int, years float64) {
	u := l.stream.Uniform(woman)
	bin := int(u*binCount) & (binCount - 1)
	cell = l.cellOf(u, int(l.firstCell[bin]))
	age, years = l.ageIn(cell, l.stream.Exponential(woman))
	return age, cell, years
}
