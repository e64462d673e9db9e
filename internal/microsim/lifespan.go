package microsim

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/engine"
)

// A stamp is an age in the form that the tallies need: its cell, and the years
// since the cell began under each weighting, as discounted to that beginning.
// Outliving the follow-up has the cell after the last.
type stamp struct {
	cell  int
	years [3]float64
}

func stampIn(t *engine.Timeline, cell int, years float64) stamp {
	rate := &t.Cells[cell].Rate
	s := stamp{cell, [3]float64{years, engine.Annuity(rate[1], years)}}
	if s.years[2] = s.years[1]; rate[2] != rate[1] {
		s.years[2] = engine.Annuity(rate[2], years)
	}
	return s
}

func stampAt(t *engine.Timeline, age float64) stamp {
	cell := t.Index(age)
	return stampIn(t, cell, age-t.Cells[cell].From)
}

// guideSize is the number of equal parts of (0, 1) for which the cell is tabulated.
const guideSize = 1024

// A lifespan draws ages at death from other causes, by inverting survival from
// the start age.
type lifespan struct {
	timeline *engine.Timeline
	stream   model.Stream
	// alive is the chance of reaching each cell, then the end age, then 0.
	alive []float64
	guide [guideSize]uint16
}

func newLifespan(t *engine.Timeline, stream model.Stream) lifespan {
	l := lifespan{timeline: t, stream: stream}
	for _, c := range t.Cells {
		l.alive = append(l.alive, c.Alive)
	}
	l.alive = append(l.alive, t.Cells[len(t.Cells)-1].AliveAt(t.End), 0)
	for part := range l.guide {
		for l.alive[l.guide[part]+1] > float64(part+1)/guideSize {
			l.guide[part]++
		}
	}
	return l
}

// draw returns a woman's age at death, which is +Inf if she outlives the follow-up.
func (l *lifespan) draw(woman uint64) (float64, stamp) {
	u := l.stream.Uniform(woman)
	cell := int(l.guide[int(u*guideSize)])
	for u < l.alive[cell+1] {
		cell++
	}
	if cell == len(l.timeline.Cells) {
		return math.Inf(1), stamp{cell: cell}
	}
	c := &l.timeline.Cells[cell]
	years := math.Log(c.Alive/u) / c.Mortality
	return c.From + years, stampIn(l.timeline, cell, years)
}
