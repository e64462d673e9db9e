package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxEnergyError is the rise in energy at which a trajectory counts as divergent.
const maxEnergyError = 1000

// A point is a state of the Hamiltonian system. Its slices are never changed, so
// points may share them.
type point struct {
	x []float64
	// The momentum and the force, which is the gradient of the log density, are in
	// the whitened coordinates in which the metric is the identity.
	momentum   []float64
	force      []float64
	logDensity float64
}

// energy returns the Hamiltonian: kinetic energy less the log density.
func (p *point) energy() float64 { return floats.Dot(p.momentum, p.momentum)/2 - p.logDensity }

// A kernel is the transition kernel of one chain, with that chain's current point.
// It is the No-U-Turn sampler (Hoffman and Gelman 2014), with the multinomial
// sampling and the stopping rule of Betancourt (2017).
type kernel struct {
	density LogDensity
	random  *rand.Rand
	// scale is the lower Cholesky factor of the inverse metric.
	scale    *mat.TriDense
	stepSize float64
	maxDepth int
	current  point
	// gradient is a buffer for the density to write to.
	gradient      []float64
	gradientCount int
}

// pointAt returns the point at x, without a momentum. If the log density or its
// gradient is not finite there, the density is taken to be 0.
func (k *kernel) pointAt(x []float64) point {
	k.gradientCount++
	p := point{
		x:          x,
		force:      make([]float64, len(x)),
		logDensity: k.density(x, k.gradient),
	}
	// force = scaleᵀ × gradient
	for i, slope := range k.gradient {
		for j := range i + 1 {
			p.force[j] += k.scale.At(i, j) * slope
		}
	}

	if !finite(p.logDensity + floats.Sum(p.force)) {
		p.logDensity = math.Inf(-1)
		clear(p.force)
	}
	return p
}

// leapfrog takes one step of the leapfrog integrator, backwards in time if the step
// is negative.
func (k *kernel) leapfrog(from *point, step float64) point {
	momentum := make([]float64, len(from.x))
	floats.AddScaledTo(momentum, from.momentum, step/2, from.force)

	// x += step × scale × momentum
	x := slices.Clone(from.x)
	for i := range x {
		for j := range i + 1 {
			x[i] += step * k.scale.At(i, j) * momentum[j]
		}
	}

	to := k.pointAt(x)
	floats.AddScaled(momentum, step/2, to.force)
	to.momentum = momentum
	return to
}

// drawMomentum gives the current point a new standard normal momentum.
func (k *kernel) drawMomentum() {
	k.current.momentum = make([]float64, len(k.current.x))
	for i := range k.current.momentum {
		k.current.momentum[i] = k.random.NormFloat64()
	}
}

// A tree is a run of successive points of a trajectory, grown from first to last.
type tree struct {
	first, last point
	// proposal is one of its points, drawn in proportion to their weights.
	proposal    point
	momentumSum []float64
	// logWeight is ln Σ exp(initial energy - energy), over its points.
	logWeight float64
}

// leaf returns the tree of a single point.
func leaf(p point, logWeight float64) tree {
	return tree{first: p, last: p, proposal: p, momentumSum: p.momentum, logWeight: logWeight}
}

// A trajectory holds the statistics of one transition.
type trajectory struct {
	initialEnergy float64
	// acceptanceSum is the sum of its steps' Metropolis acceptance probabilities.
	acceptanceSum float64
	steps         int
	diverged      bool
	// atMaxDepth says that it reached the greatest depth without a U-turn.
	atMaxDepth bool
}

// transition moves the chain to its next draw. It doubles a trajectory, forwards or
// backwards at random, until that makes a U-turn or diverges.
func (k *kernel) transition(ctx context.Context) trajectory {
	k.drawMomentum()
	path := trajectory{initialEnergy: k.current.energy()}
	whole := leaf(k.current, 0)
	step := k.stepSize

	growing := true
	for depth := 0; growing && depth < k.maxDepth; depth++ {
		if k.random.IntN(2) == 0 {
			step = -step
			whole.first, whole.last = whole.last, whole.first
		}
		extension, valid := k.buildTree(ctx, &path, &whole.last, step, depth)
		if !valid {
			growing = false
			break
		}
		// Biased progressive sampling favours the new half. That moves the chain
		// further, and leaves the target distribution unchanged.
		if k.accept(extension.logWeight - whole.logWeight) {
			whole.proposal = extension.proposal
		}
		growing = whole.extend(&extension)
	}

	k.current = whole.proposal
	path.atMaxDepth = growing
	return path
}

// accept returns true with probability min(1, exp(logRatio)).
func (k *kernel) accept(logRatio float64) bool { return math.Log(k.random.Float64()) < logRatio }

// buildTree takes 2^depth leapfrog steps. It reports false if they diverge or make a
// U-turn, or if ctx has ended.
func (k *kernel) buildTree(ctx context.Context, path *trajectory, from *point, step float64, depth int) (tree, bool) {
	if depth == 0 {
		p := k.leapfrog(from, step)
		logWeight := path.initialEnergy - p.energy()
		path.steps++
		if !(logWeight > -maxEnergyError) {
			path.diverged = true
			return tree{}, false
		}
		path.acceptanceSum += math.Exp(min(0, logWeight))
		return leaf(p, logWeight), ctx.Err() == nil
	}

	whole, valid := k.buildTree(ctx, path, from, step, depth-1)
	if !valid {
		return tree{}, false
	}
	secondHalf, valid := k.buildTree(ctx, path, &whole.last, step, depth-1)
	if !valid {
		return tree{}, false
	}

	valid = whole.extend(&secondHalf)
	if k.accept(secondHalf.logWeight - whole.logWeight) {
		whole.proposal = secondHalf.proposal
	}
	return whole, valid
}

// extend appends the next tree, and reports whether the result is free of U-turns.
// Each half is also tested with the nearest point of the other, which catches a
// U-turn that falls between the halves.
func (t *tree) extend(next *tree) bool {
	valid := noUTurn(&t.first, &next.last, t.momentumSum, next.momentumSum) &&
		noUTurn(&t.first, &next.first, t.momentumSum, next.first.momentum) &&
		noUTurn(&t.last, &next.last, t.last.momentum, next.momentumSum)

	t.last = next.last
	t.momentumSum = floats.AddTo(make([]float64, len(t.momentumSum)), t.momentumSum, next.momentumSum)
	t.logWeight = floats.LogSumExp([]float64{t.logWeight, next.logWeight})
	return valid
}

// noUTurn reports whether the momenta at both ends of a run of points still have the
// direction of the sum of its momenta, which is given in two parts.
func noUTurn(first, last *point, sum1, sum2 []float64) bool {
	return floats.Dot(first.momentum, sum1)+floats.Dot(first.momentum, sum2) > 0 &&
		floats.Dot(last.momentum, sum1)+floats.Dot(last.momentum, sum2) > 0
}
