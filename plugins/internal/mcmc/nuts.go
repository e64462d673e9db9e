package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// divergence is the rise in energy at which a trajectory is abandoned.
const divergence = 1000

// A point is a state of the Hamiltonian system. Its slices are never changed,
// so points may share them. The momentum and the force are in the coordinates
// in which the metric is the identity.
type point struct {
	x, momentum, force []float64
	logDensity         float64
}

func (p *point) energy() float64 { return floats.Dot(p.momentum, p.momentum)/2 - p.logDensity }

// A walker is one chain of the No-U-Turn sampler (Hoffman and Gelman 2014), with
// the multinomial choice of a point and the stopping rule of Betancourt (2017).
type walker struct {
	density LogDensity
	random  *rand.Rand
	// scale is the lower Cholesky factor of the inverse metric.
	scale     *mat.TriDense
	stepSize  float64
	maxDepth  int
	at        point
	gradient  []float64
	gradients int
}

// locate returns the point at x, as yet without a momentum.
func (w *walker) locate(x []float64) point {
	w.gradients++
	p := point{x: x, force: make([]float64, len(x)), logDensity: w.density(x, w.gradient)}
	for i, g := range w.gradient {
		for j := range i + 1 {
			p.force[j] += w.scale.At(i, j) * g
		}
	}
	if sum := p.logDensity + floats.Sum(p.force); math.IsNaN(sum) || math.IsInf(sum, 0) {
		p.logDensity = math.Inf(-1)
		clear(p.force)
	}
	return p
}

// leapfrog takes one step, backwards in time if it is negative.
func (w *walker) leapfrog(from *point, step float64) point {
	momentum := floats.AddScaledTo(make([]float64, len(from.x)), from.momentum, step/2, from.force)
	x := slices.Clone(from.x)
	for i := range x {
		for j := range i + 1 {
			x[i] += step * w.scale.At(i, j) * momentum[j]
		}
	}
	to := w.locate(x)
	floats.AddScaled(momentum, step/2, to.force)
	to.momentum = momentum
	return to
}

func (w *walker) kick() {
	w.at.momentum = make([]float64, len(w.at.x))
	for i := range w.at.momentum {
		w.at.momentum[i] = w.random.NormFloat64()
	}
}

// A tree is a stretch of a trajectory, grown from first towards last.
type tree struct {
	first, last, chosen point
	// momentum is the sum over its points, and logWeight the log of the sum of
	// exp(-energy), with the energy at the trajectory's start as 0.
	momentum  []float64
	logWeight float64
}

// A trajectory is what is known of one transition.
type trajectory struct {
	energy float64
	// acceptance is the sum over its steps of the Metropolis probability.
	acceptance float64
	steps      int
	diverged   bool
	// cutShort says that it reached the greatest depth without turning.
	cutShort bool
}

// transition moves the walker to its next draw.
func (w *walker) transition(ctx context.Context) trajectory {
	w.kick()
	path := trajectory{energy: w.at.energy()}
	whole := tree{first: w.at, last: w.at, chosen: w.at, momentum: w.at.momentum}
	step, open := w.stepSize, true
	for depth := 0; open && depth < w.maxDepth; depth++ {
		if w.random.IntN(2) == 0 {
			step, whole.first, whole.last = -step, whole.last, whole.first
		}
		var more tree
		if more, open = w.grow(ctx, &path, &whole.last, step, depth); open {
			// Favouring the new half sends the draw further, and keeps the target.
			if math.Log(w.random.Float64()) < more.logWeight-whole.logWeight {
				whole.chosen = more.chosen
			}
			open = whole.join(&more)
		}
	}
	w.at, path.cutShort = whole.chosen, open
	return path
}

// grow takes 2^depth steps. It reports false if they diverge or turn back.
func (w *walker) grow(ctx context.Context, path *trajectory, from *point, step float64, depth int) (tree, bool) {
	if depth == 0 {
		p := w.leapfrog(from, step)
		logWeight := path.energy - p.energy()
		path.steps++
		if !(logWeight > -divergence) {
			path.diverged = true
			return tree{}, false
		}
		path.acceptance += math.Exp(min(0, logWeight))
		return tree{first: p, last: p, chosen: p, momentum: p.momentum, logWeight: logWeight}, ctx.Err() == nil
	}
	near, open := w.grow(ctx, path, from, step, depth-1)
	if !open {
		return tree{}, false
	}
	far, open := w.grow(ctx, path, &near.last, step, depth-1)
	if !open {
		return tree{}, false
	}
	open = near.join(&far)
	if math.Log(w.random.Float64()) < far.logWeight-near.logWeight {
		near.chosen = far.chosen
	}
	return near, open
}

// join appends the next stretch, and reports whether the whole is free of a
// U-turn. Each half is also tried with the nearest point of the other, which
// catches an orbit that closes at the seam.
func (t *tree) join(next *tree) bool {
	onward := func(a, b *point, sum1, sum2 []float64) bool {
		return floats.Dot(a.momentum, sum1)+floats.Dot(a.momentum, sum2) > 0 &&
			floats.Dot(b.momentum, sum1)+floats.Dot(b.momentum, sum2) > 0
	}
	open := onward(&t.first, &next.last, t.momentum, next.momentum) &&
		onward(&t.first, &next.first, t.momentum, next.first.momentum) &&
		onward(&t.last, &next.last, t.last.momentum, next.momentum)
	t.last = next.last
	t.momentum = floats.AddTo(make([]float64, len(t.momentum)), t.momentum, next.momentum)
	t.logWeight = floats.LogSumExp([]float64{t.logWeight, next.logWeight})
	return open
}
