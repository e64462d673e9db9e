package mcmc

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// warmUp adapts the step size throughout, and the metric at the end of each window.
func (k *kernel) warmUp(ctx context.Context, iterations int, acceptance float64, tick func()) {
	size := len(k.current.x)
	windowsStart, windowEnds := adaptationWindows(iterations)
	adapter := k.newDualAveraging(acceptance)
	var window []float64 // the draws of the current window, one after another

	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		path := k.transition(ctx)
		k.stepSize = adapter.update(path.acceptanceSum / float64(path.steps))

		if i >= windowsStart && len(windowEnds) > 0 {
			window = append(window, k.current.x...)
			if i+1 == windowEnds[0] {
				k.adaptMetric(mat.NewDense(len(window)/size, size, window))
				adapter = k.newDualAveraging(acceptance)
				window = nil
				windowEnds = windowEnds[1:]
			}
		}
		tick()
	}

	if adapter.iterations > 0 {
		k.stepSize = math.Exp(adapter.meanLogStep)
	}
}

// adaptationWindows returns the iteration at which the metric's first window starts,
// and those at which each ends. Each window is twice as long as the one before, but
// the last takes up what is too short for another. Some iterations before and after
// the windows adapt the step size alone.
func adaptationWindows(iterations int) (start int, ends []int) {
	start = min(75, iterations*15/100)
	last := iterations - min(100, iterations/4)

	size := 25
	for from := start; from+size <= last; size *= 2 {
		if from+3*size > last {
			size = last - from
		}
		from += size
		ends = append(ends, from)
	}
	return start, ends
}

// adaptMetric makes the inverse metric the covariance of a window's draws, which are
// a matrix's rows. In the coordinates that the old metric whitens, their correlations
// are shrunk towards 0, so that a short window does not undo a good metric.
func (k *kernel) adaptMetric(draws *mat.Dense) {
	var whitened mat.Dense
	if err := whitened.Solve(k.scale, draws.T()); err != nil {
		return // the old metric is too ill-conditioned to improve on
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, whitened.T(), nil)

	n, size := draws.Dims()
	shrinkage := float64(n) / float64(n+3*size)
	for i := range size {
		for j := range i {
			covariance.SetSym(i, j, shrinkage*covariance.At(i, j))
		}
	}

	factor, ok := cholesky(&covariance)
	if !ok {
		return // the chain did not move in this window
	}
	scale := mat.NewTriDense(size, mat.Lower, nil)
	scale.MulTri(k.scale, factor)
	k.scale = scale
	k.current = k.pointAt(k.current.x)
}

// cholesky returns the lower Cholesky factor, or false if there is none.
func cholesky(covariance mat.Symmetric) (*mat.TriDense, bool) {
	var c mat.Cholesky
	if !c.Factorize(covariance) {
		return nil, false
	}
	var lower mat.TriDense
	c.LTo(&lower)
	return &lower, true
}

// dualAveraging finds the step size that gives a target mean acceptance (Hoffman and
// Gelman 2014, section 3.2, with their constants).
type dualAveraging struct {
	target float64
	// mu is the value towards which ln(step size) is shrunk.
	mu         float64
	iterations float64
	// meanShortfall is the running mean of target - acceptance.
	meanShortfall float64
	// meanLogStep is the weighted mean of ln(step size), which is the final answer.
	meanLogStep float64
}

// newDualAveraging starts an adaptation. It first doubles or halves the kernel's step
// size until the acceptance probability of a single step crosses one half.
func (k *kernel) newDualAveraging(target float64) dualAveraging {
	k.drawMomentum()
	aboveHalf := func() bool {
		next := k.leapfrog(&k.current, k.stepSize)
		return next.energy()-k.current.energy() < math.Ln2
	}

	startedAbove := aboveHalf()
	factor := 0.5
	if startedAbove {
		factor = 2
	}
	for range 60 {
		k.stepSize *= factor
		if aboveHalf() != startedAbove {
			break
		}
	}
	return dualAveraging{target: target, mu: math.Log(10 * k.stepSize)}
}

// update takes the mean acceptance of one trajectory, and returns the next step size.
func (d *dualAveraging) update(acceptance float64) float64 {
	const (
		gamma = 0.05
		t0    = 10
		kappa = 0.75
	)
	d.iterations++
	d.meanShortfall += (d.target - acceptance - d.meanShortfall) / (d.iterations + t0)
	logStep := d.mu - math.Sqrt(d.iterations)/gamma*d.meanShortfall
	d.meanLogStep += (logStep - d.meanLogStep) * math.Pow(d.iterations, -kappa)
	return math.Exp(logStep)
}
