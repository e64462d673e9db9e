package mcmc

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// warmUp adapts the step size throughout, and the metric after each window.
func (w *walker) warmUp(ctx context.Context, iterations int, acceptance float64, tick func()) {
	first, ends := windows(iterations)
	tuner := w.newTuner(acceptance)
	var window []float64
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		path := w.transition(ctx)
		w.stepSize = tuner.update(path.acceptance / float64(path.steps))
		if i >= first && len(ends) > 0 {
			if window = append(window, w.at.x...); i+1 == ends[0] {
				w.learnMetric(mat.NewDense(len(window)/len(w.at.x), len(w.at.x), window))
				tuner, window, ends = w.newTuner(acceptance), nil, ends[1:]
			}
		}
		tick()
	}
	if tuner.count > 0 {
		w.stepSize = math.Exp(tuner.average)
	}
}

// windows returns the iteration at which the metric's first window opens, and
// those at which each closes. Every window is twice as long as the one before;
// the last is stretched, and leaves some iterations for the step size alone.
func windows(iterations int) (first int, ends []int) {
	const shortest = 25
	first = min(75, iterations*15/100)
	last := iterations - min(100, iterations/4)
	for from, size := first, shortest; from+size <= last; from, size = from+size, 2*size {
		if from+3*size > last {
			size = last - from
		}
		ends = append(ends, from+size)
	}
	return first, ends
}

// learnMetric makes the inverse metric the covariance of a window's draws. In the
// coordinates of the old metric, their correlations are shrunk towards none, so
// that a short window spoils little of what was known.
func (w *walker) learnMetric(draws *mat.Dense) {
	n, size := draws.Dims()
	var white mat.Dense
	if white.Solve(w.scale, draws.T()) != nil {
		return
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, white.T(), nil)
	trust := float64(n) / float64(n+3*size)
	for i := range size {
		for j := range i {
			covariance.SetSym(i, j, trust*covariance.At(i, j))
		}
	}
	if factor, ok := cholesky(&covariance); ok { // else the chain never moved
		scale := mat.NewTriDense(size, mat.Lower, nil)
		scale.MulTri(w.scale, factor)
		w.scale = scale
		w.at = w.locate(w.at.x)
	}
}

func cholesky(covariance mat.Symmetric) (*mat.TriDense, bool) {
	var c mat.Cholesky
	if !c.Factorize(covariance) { //nolint:misspell // the name is gonum's
		return nil, false
	}
	var lower mat.TriDense
	c.LTo(&lower)
	return &lower, true
}

// A tuner finds the step size that gives a mean acceptance, by the dual
// averaging of Hoffman and Gelman (2014, section 3.2) with their constants.
type tuner struct {
	target, centre float64
	count          float64
	// shortfall is the mean of target - acceptance, and average that of ln(step size).
	shortfall, average float64
}

// newTuner first doubles or halves the step size until the acceptance of a
// single step crosses one half.
func (w *walker) newTuner(target float64) tuner {
	w.kick()
	accepted := func() bool {
		next := w.leapfrog(&w.at, w.stepSize)
		return next.energy()-w.at.energy() < math.Ln2
	}
	rising, factor := accepted(), 0.5
	if rising {
		factor = 2
	}
	for range 60 {
		if w.stepSize *= factor; accepted() != rising {
			break
		}
	}
	return tuner{target: target, centre: math.Log(10 * w.stepSize)}
}

func (t *tuner) update(acceptance float64) (stepSize float64) {
	const gamma, t0, kappa = 0.05, 10, 0.75
	t.count++
	t.shortfall += (t.target - acceptance - t.shortfall) / (t.count + t0)
	logStep := t.centre - math.Sqrt(t.count)/gamma*t.shortfall
	t.average += (logStep - t.average) * math.Pow(t.count, -kappa)
	return math.Exp(logStep)
}
