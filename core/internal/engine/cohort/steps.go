package cohort

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
)

// Flows during a step are integrated by Gauss-Legendre quadrature. With six
// nodes, and steps of at most widest mean waiting times, the relative error of
// an exponential's integral is below 1e-10.
const (
	nodes  = 6
	widest = 3
)

var positions, weights = func() (x, w [nodes]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// A move is what the disease does during a step of some length.
type move struct {
	whole  matrix
	toNode [nodes]matrix
	// surfacing is the density, from each state, of diagnosis or cancer death at each node.
	surfacing [nodes]vector
}

func (s *span) move(years float64) *move {
	if m, ok := s.moves[years]; ok {
		return m
	}
	all := s.overEach(years, append(positions[:], 1))
	m := &move{whole: all[nodes], toNode: [nodes]matrix(all)}
	exit := floats.AddTo(make(vector, len(s.death)), s.clinical, s.death)
	for j := range positions {
		m.surfacing[j] = m.toNode[j].backward(exit)
	}
	s.moves[years] = m
	return m
}

// A step is a stretch of ages in which every rate is constant.
type step struct {
	*move
	span  *span
	cell  *engine.Cell
	years float64
	nodes [nodes]node
	// escapes is the chance of escaping other causes of death during the step.
	escapes float64
}

// A node is a point of the quadrature.
type node struct {
	*moment
	// years is its weight; after is the time since the step began, and escapes
	// the chance of escaping other causes of death in that time.
	years, after, escapes float64
}

// A moment is an age, with the chance of being alive then times each discount factor.
type moment struct {
	age   float64
	cell  int
	worth ledger.Entry
	// stays remembers, for the hazards met so far, what follows until the cell ends.
	stays []stay
}

// momentAt takes the age in two parts, to keep the precision of a tiny second one.
func (e *Engine) momentAt(from, after float64) *moment {
	i := e.task.Timeline.Index(from)
	c := &e.task.Timeline.Cells[i]
	alive := c.AliveAt(from) * math.Exp(-c.Mortality*after)
	return &moment{age: from + after, cell: i, worth: c.FactorAt(from + after).Scaled(alive)}
}

// stepsOver covers a stretch of constant rates. Where a rate is high it starts
// with short steps, and doubles them as the fast part of the flow dies away.
func (e *Engine) stepsOver(from, to float64) []*step {
	if steps, ok := e.steps[[2]float64{from, to}]; ok {
		return steps
	}
	span, cell := e.chain.at(from), e.task.Timeline.At(from)
	parts := 1
	for (span.fastest+cell.Mortality+floats.Max(cell.Rate[:]))*(to-from) > widest*float64(parts) {
		parts *= 2
	}
	unit := (to - from) / float64(parts)
	var steps []*step
	for done, size := 0, 1; done < parts; done += size {
		if done == 16*size {
			size *= 2
		}
		years := float64(size) * unit
		s := &step{move: span.move(years), span: span, cell: cell, years: years, escapes: math.Exp(-cell.Mortality * years)}
		for j, x := range positions {
			after := x * years
			s.nodes[j] = node{e.momentAt(from, float64(done)*unit+after), weights[j] * years, after, math.Exp(-cell.Mortality * after)}
		}
		steps = append(steps, s)
	}
	e.steps[[2]float64{from, to}] = steps
	return steps
}

// An outlook is what lies ahead, unscreened, of a woman in each state at some age.
type outlook struct {
	// surfaces is the chance that the cancer is diagnosed or kills while she is
	// alive and followed, and lead the years until then times that chance.
	surfaces, lead vector
	// never is the chance that it would not surface however long she lived.
	never vector
}

// before returns the outlook at the start of a step from the one at its end.
func (s *step) before(end outlook) outlook {
	n := len(end.lead)
	all := make(vector, 3*n)
	o := outlook{all[:n], all[n : 2*n], all[2*n:]}
	for i := range n {
		var surfaces, lead float64
		for j, p := range s.whole[i*n:][:n] {
			surfaces, lead, o.never[i] = surfaces+p*end.surfaces[j], lead+p*end.lead[j], o.never[i]+p*end.never[j]
		}
		o.surfaces[i], o.lead[i] = s.escapes*surfaces, s.escapes*(lead+s.years*surfaces)
		for j := range s.nodes {
			within := s.nodes[j].years * s.nodes[j].escapes * s.surfacing[j][i]
			o.surfaces[i], o.lead[i] = o.surfaces[i]+within, o.lead[i]+within*s.nodes[j].after
		}
	}
	return o
}
