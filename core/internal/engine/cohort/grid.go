package cohort

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// A Grid remembers what does not depend on the disease's transitions or on the test:
// the nodes of the quadrature, and the exposures from them. Engines of one timeline
// may use it one after another. It grows with every new age and hazard that it meets.
type Grid struct {
	timeline   *engine.Timeline
	spans      map[[3]float64]*span
	cellStarts []moment
	// wholeCells has, by hazard, the exposure through each cell.
	wholeCells    map[float64][]exposure
	spareEntrants [][]exposure
	// hazards numbers those that have been met.
	hazards map[float64]int
}

// NewGrid returns an empty grid.
func NewGrid(timeline *engine.Timeline) *Grid {
	g := &Grid{timeline: timeline, spans: map[[3]float64]*span{}, wholeCells: map[float64][]exposure{}, hazards: map[float64]int{}}
	for _, cell := range timeline.Cells {
		g.cellStarts = append(g.cellStarts, g.momentAt(cell.From, 0))
	}
	return g
}

// A moment is an age, with what an event then counts for.
type moment struct {
	age  float64
	cell int
	// weight is the chance of being alive at that age, times each discount factor.
	weight ledger.Entry
}

// momentAt takes the age in two parts, to keep the precision of a tiny second one.
func (g *Grid) momentAt(from, after float64) moment {
	i := g.timeline.Index(from)
	cell := &g.timeline.Cells[i]
	alive := cell.AliveAt(from) * math.Exp(-cell.Mortality*after)
	return moment{age: from + after, cell: i, weight: cell.FactorAt(from + after).Scaled(alive)}
}

// A span is a stretch of ages within one cell.
type span struct {
	cell *engine.Cell
	// from is the age at its start, and years its length.
	from, years float64
	// survival is the chance of escaping other causes of death during it.
	survival float64
	nodes    [nodeCount]node
	// exposures remembers those from each node, by the number of the hazard.
	exposures []*[nodeCount]exposure
	// later remembers what partsAfter has returned.
	later map[float64][]part
}

// A node is a point of the quadrature.
type node struct {
	moment
	// years is its weight in the quadrature.
	years float64
	// sinceStart is the time since the span began, and survival the chance of
	// escaping other causes of death in that time.
	sinceStart, survival float64
}

// spanOf returns the span of some years that starts some time after an age.
func (g *Grid) spanOf(from, after, years float64) *span {
	key := [3]float64{from, after, years}
	if s := g.spans[key]; s != nil {
		return s
	}
	cell := g.timeline.At(from)
	s := &span{cell: cell, from: from + after, years: years, survival: math.Exp(-cell.Mortality * years)}
	for j, position := range nodePositions {
		sinceStart := position * years
		s.nodes[j] = node{
			moment:     g.momentAt(from, after+sinceStart),
			years:      nodeWeights[j] * years,
			sinceStart: sinceStart,
			survival:   math.Exp(-cell.Mortality * sinceStart),
		}
	}
	g.spans[key] = s
	return s
}

// An exposure is what becomes of women at some hazard between a moment and the end
// of its cell.
type exposure struct {
	// years is their person-time under each weighting.
	years ledger.Entry
	// survivors is how many the cancer leaves.
	survivors float64
}

func (x *exposure) add(mass float64, each *exposure) {
	x.years.AddScaled(mass, &each.years)
	x.survivors += mass * each.survivors
}

// exposureFrom returns the exposure of one woman. Her discounted person-time is
//
//	weight × Annuity(hazard + mortality + discount rate, years left in the cell)
func (g *Grid) exposureFrom(from *moment, hazard float64) exposure {
	cell := &g.timeline.Cells[from.cell]
	years := max(0, cell.To-from.age)
	one := exposure{survivors: math.Exp(-hazard * years)}
	for w, weight := range from.weight {
		one.years[w] = weight * engine.Annuity(hazard+cell.Mortality+cell.Rate[w], years)
	}
	return one
}

// A hazard is a yearly rate of cancer death, with its number in the grid.
type hazard struct {
	rate   float64
	number int
}

func (g *Grid) hazardOf(rate float64) hazard {
	number, known := g.hazards[rate]
	if !known {
		number = len(g.hazards)
		g.hazards[rate] = number
	}
	return hazard{rate: rate, number: number}
}

// exposuresDuring returns the exposure at one hazard from each node of a span.
func (g *Grid) exposuresDuring(s *span, h hazard) *[nodeCount]exposure {
	for len(s.exposures) <= h.number {
		s.exposures = append(s.exposures, nil)
	}
	if s.exposures[h.number] == nil {
		var from [nodeCount]exposure
		for j := range from {
			from[j] = g.exposureFrom(&s.nodes[j].moment, h.rate)
		}
		s.exposures[h.number] = &from
	}
	return s.exposures[h.number]
}

// exposuresThrough returns the exposure at some hazard from the start of each cell.
func (g *Grid) exposuresThrough(hazard float64) []exposure {
	through := g.wholeCells[hazard]
	if through == nil {
		through = make([]exposure, len(g.cellStarts))
		for i := range through {
			through[i] = g.exposureFrom(&g.cellStarts[i], hazard)
		}
		g.wholeCells[hazard] = through
	}
	return through
}
