package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A LeftOut is how well a model predicts one observation from all the others.
type LeftOut struct {
	// ELPD is the log of its leave-one-out predictive density. Penalty is what that
	// falls short of the log of its posterior predictive density: its part of p_loo.
	ELPD, Penalty float64
	// ParetoK is the shape of the tail of the importance ratios; above 0.7, ELPD is
	// unreliable. It is NaN if the ratios have no tail, being all alike, and +Inf if
	// there are too few distinct ones to fit it.
	ParetoK float64
}

// LeaveOut cross-validates one observation by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017), with a relative efficiency of 1. It takes the
// observation's positive likelihood, not its log, in each draw, and reorders them.
func LeaveOut(likelihoods []float64) LeftOut {
	n := float64(len(likelihoods))
	size := int(math.Ceil(min(0.2*n, 3*math.Sqrt(n))))
	fitted := math.Log(floats.Sum(likelihoods) / n)
	if size < 5 {
		size = 0
	}
	// The ratios are least / likelihood, so the largest is 1.
	sortLeast(likelihoods, size+1)
	least := likelihoods[0]
	var weights float64
	for _, l := range likelihoods[size:] {
		weights += least / l
	}
	cutoff, excess := least/likelihoods[size], make([]float64, size)
	for j := range excess {
		excess[j] = least/likelihoods[size-1-j] - cutoff
	}
	k, sigma := fitPareto(excess)
	if size > 0 && 1-cutoff < 1e-12 {
		k = math.NaN()
	}
	weighted := (n - float64(size)) * least
	for j, e := range excess {
		if k < math.Inf(1) {
			e = sigma * math.Expm1(-k*math.Log1p(-(float64(j)+0.5)/float64(size))) / k
		}
		ratio := min(1, cutoff+e)
		weights, weighted = weights+ratio, weighted+ratio*likelihoods[size-1-j]
	}
	elpd := math.Log(weighted / weights)
	return LeftOut{ELPD: elpd, Penalty: fitted - elpd, ParetoK: k}
}

// sortLeast moves the n least values to the front, in rising order.
func sortLeast(values []float64, n int) {
	// A sample gives a bound that about twice as many values are below. Sorting only
	// those is enough, unless they prove too few.
	const stride = 8
	var sample []float64
	for i := 0; i < len(values); i += stride {
		sample = append(sample, values[i])
	}
	slices.Sort(sample)
	bound, below := sample[min(len(sample)-1, 2*n/stride)], 0
	for i, v := range values {
		if v <= bound {
			values[i], values[below] = values[below], v
			below++
		}
	}
	if below < n {
		below = len(values)
	}
	slices.Sort(values[:below])
}

// fitPareto fits the generalised Pareto distribution to rising values, by the
// empirical Bayes method of Zhang and Stephens (2009). The shape k is then shrunk
// towards 0.5 with the weight of ten values. It is +Inf if there is no fit.
func fitPareto(x []float64) (k, sigma float64) {
	if len(x) == 0 {
		return math.Inf(1), 0
	}
	n := float64(len(x))
	quartile := x[int(n/4+0.5)-1]
	grid := make([]float64, 30+int(math.Sqrt(n)))
	weights := make([]float64, len(grid))
	for j := range grid {
		grid[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(len(grid))/(float64(j)+0.5)))/(3*quartile)
		shape := meanLog(grid[j], x)
		weights[j] = n * (math.Log(-grid[j]/shape) - shape - 1)
	}
	total := floats.LogSumExp(weights)
	for j := range weights {
		weights[j] = math.Exp(weights[j] - total)
	}
	theta := floats.Dot(grid, weights)
	if k = meanLog(theta, x); math.IsNaN(k) || k == 0 {
		return math.Inf(1), 0
	}
	return (n*k + 5) / (n + 10), -k / theta
}

// meanLog returns the mean of ln(1 - theta x), with one logarithm for many terms.
func meanLog(theta float64, x []float64) float64 {
	sum, product := 0.0, 1.0
	for _, v := range x {
		if product *= 1 - theta*v; product > 1e100 || product < 1e-100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return (sum + math.Log(product)) / float64(len(x))
}

// Total returns the sum of pointwise values, each of which stands for a count of
// observations, and its standard error, sqrt(N × their sample variance).
func Total(values, counts []float64) (sum, se float64) {
	return floats.Dot(values, counts), math.Sqrt(floats.Sum(counts) * max(0, stat.Variance(values, counts)))
}
