package cohort

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// Flows during a step are integrated by Gauss-Legendre quadrature. With six nodes,
// and steps of at most three mean waiting times, the relative error of an
// exponential's integral is below 1e-10.
const (
	nodeCount   = 6
	longestStep = 3
	// longestInterpolatedStep is for flows that are interpolated between the nodes,
	// which takes shorter steps for the same error.
	longestInterpolatedStep = 0.5
)

// The nodes and weights of the quadrature on [0, 1].
var nodePositions, nodeWeights = func() (positions, weights [nodeCount]float64) {
	quad.Legendre{}.FixedLocations(positions[:], weights[:], 0, 1)
	return positions, weights
}()

// A propagator is what the disease does during a step of some length.
type propagator struct {
	// whole is the transition matrix over the step, and toNode that up to each node.
	whole  matrix
	toNode [nodeCount]matrix
	// surfacing is the density of diagnosis or cancer death at each node, from
	// each state at the step's start.
	surfacing [nodeCount]vector
}

func (r *rates) propagator(years float64) *propagator {
	if p, known := r.propagators[years]; known {
		return p
	}
	matrices := r.overEach(years, append(nodePositions[:], 1))
	p := &propagator{whole: matrices[nodeCount], toNode: [nodeCount]matrix(matrices)}
	surfacingRate := floats.AddTo(make(vector, len(r.death)), r.clinical, r.death)
	for j := range p.toNode {
		p.surfacing[j] = p.toNode[j].backward(surfacingRate)
	}
	r.propagators[years] = p
	return p
}

// A step is a span in which the disease's rates are constant too.
type step struct {
	*span
	*propagator
	rates *rates
}

// stepsAfter returns the steps from one cut to the next. There are none after the
// last cut, or if nobody lives so long.
func (e *Engine) stepsAfter(cuts []float64, i int) []step {
	if i+1 == len(cuts) || e.task.Timeline.At(cuts[i]).Alive == 0 {
		return nil
	}
	between := [2]float64{cuts[i], cuts[i+1]}
	if e.steps[between] == nil {
		e.steps[between] = e.newSteps(cuts[i], cuts[i+1])
	}
	return e.steps[between]
}

// stepsOfOneSize is the number of steps in which a fast flow dies away, after which
// their length doubles.
const stepsOfOneSize = 16

// newSteps covers a stretch of constant rates. Where a rate is high it starts with
// short steps, and lengthens them as the fast part of the flow dies away.
func (e *Engine) newSteps(from, to float64) []step {
	rates := e.chain.at(from)
	cell := e.task.Timeline.At(from)
	fastest := rates.fastest + cell.Mortality + floats.Max(cell.Rate[:])
	parts := 1
	for fastest*(to-from) > e.longestStep*float64(parts) {
		parts *= 2
	}
	shortest := (to - from) / float64(parts)

	var steps []step
	size := 1
	for done := 0; done < parts; done += size {
		if done == stepsOfOneSize*size {
			size *= 2
		}
		years := float64(size) * shortest
		steps = append(steps, step{
			span:       e.spanOf(from, float64(done)*shortest, years),
			propagator: rates.propagator(years),
			rates:      rates,
		})
	}
	return steps
}
