package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A LOO says how well a model predicts one observation from all the others.
type LOO struct {
	// ELPD is the log of the observation's leave-one-out predictive density.
	ELPD float64
	// PLOO is the log of its posterior predictive density, less ELPD. The sum over
	// observations is p_loo, the effective number of parameters.
	PLOO float64
	// ParetoK is the shape of the tail of the importance ratios; above 0.7, ELPD is
	// unreliable. It is NaN if the ratios have no tail, being all alike, and +Inf if
	// there are too few distinct ones to fit it.
	ParetoK float64
}

// LeaveOneOut cross-validates one observation by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017), with a relative efficiency of 1. It takes the
// observation's positive likelihood L, not its log, in each draw, and reorders them.
//
//	ELPD = ln(Σ w L / Σ w)
//
// The weight w is the importance ratio 1/L, except that the largest ratios are replaced
// by quantiles of a generalised Pareto distribution that is fitted to them.
func LeaveOneOut(likelihoods []float64) LOO {
	n := float64(len(likelihoods))
	logPredictive := math.Log(floats.Sum(likelihoods) / n)
	tailSize := int(math.Ceil(min(0.2*n, 3*math.Sqrt(n))))
	if tailSize < 5 {
		tailSize = 0
	}

	// The ratios are scaled to smallest / L, so that the largest is 1.
	sortSmallest(likelihoods, tailSize+1)
	smallest := likelihoods[0]
	cutoff := smallest / likelihoods[tailSize]
	excesses := make([]float64, tailSize) // of the tail's ratios over the cutoff, rising
	for j := range excesses {
		excesses[j] = smallest/likelihoods[tailSize-1-j] - cutoff
	}
	k, sigma := fitPareto(excesses)
	if tailSize > 0 && 1-cutoff < 1e-12 {
		k = math.NaN()
	}

	// Outside the tail, w L is the same in every draw.
	weightedSum := (n - float64(tailSize)) * smallest
	var weightSum float64
	for _, likelihood := range likelihoods[tailSize:] {
		weightSum += smallest / likelihood
	}
	for j, excess := range excesses {
		if k < math.Inf(1) { // there is a fit: k is neither +Inf nor NaN
			excess = paretoQuantile((float64(j)+0.5)/float64(tailSize), k, sigma)
		}
		weight := min(1, cutoff+excess)
		weightSum += weight
		weightedSum += weight * likelihoods[tailSize-1-j]
	}

	elpd := math.Log(weightedSum / weightSum)
	return LOO{ELPD: elpd, PLOO: logPredictive - elpd, ParetoK: k}
}

// sortSmallest moves the n smallest values to the front, in rising order. Against a
// full sort, it halves the time of BenchmarkLeaveOneOut.
func sortSmallest(values []float64, n int) {
	// A sample of the values gives a bound that about 2n of them are below.
	const stride = 8
	var sample []float64
	for i := 0; i < len(values); i += stride {
		sample = append(sample, values[i])
	}
	slices.Sort(sample)
	bound := sample[min(len(sample)-1, 2*n/stride)]

	below := 0
	for i := range values {
		if values[i] <= bound {
			values[i], values[below] = values[below], values[i]
			below++
		}
	}
	if below < n { // the sample was unrepresentative
		below = len(values)
	}
	slices.Sort(values[:below])
}

// paretoQuantile returns σ ((1-p)^(-k) - 1) / k, the quantile p of the generalised
// Pareto distribution.
func paretoQuantile(p, k, sigma float64) float64 {
	return sigma * math.Expm1(-k*math.Log1p(-p)) / k
}

// fitPareto fits the generalised Pareto distribution to rising values, by the
// empirical Bayes method of Zhang and Stephens (2009). The shape k is then shrunk
// towards 0.5 with the weight of ten values. It is +Inf if there is no fit.
func fitPareto(x []float64) (k, sigma float64) {
	if len(x) == 0 {
		return math.Inf(1), 0
	}
	n := float64(len(x))
	largest := x[len(x)-1]
	firstQuartile := x[int(n/4+0.5)-1]

	// θ = -k/σ is estimated by its mean over a grid, weighted by the profile likelihood.
	grid := make([]float64, 30+int(math.Sqrt(n)))
	logLikelihoods := make([]float64, len(grid))
	for j := range grid {
		grid[j] = 1/largest + (1-math.Sqrt(float64(len(grid))/(float64(j)+0.5)))/(3*firstQuartile)
		shape := paretoShape(grid[j], x)
		logLikelihoods[j] = n * (math.Log(-grid[j]/shape) - shape - 1)
	}
	logTotal := floats.LogSumExp(logLikelihoods)
	weights := make([]float64, len(grid))
	for j := range weights {
		weights[j] = math.Exp(logLikelihoods[j] - logTotal)
	}
	theta := floats.Dot(grid, weights)

	k = paretoShape(theta, x)
	if math.IsNaN(k) || k == 0 {
		return math.Inf(1), 0
	}
	return (n*k + 5) / (n + 10), -k / theta
}

// paretoShape returns the maximum-likelihood shape at a given θ, which is the mean of
// ln(1 - θx). It takes one logarithm for a product of many terms, which saves a third of
// the time of BenchmarkLeaveOneOut.
func paretoShape(theta float64, x []float64) float64 {
	sum := 0.0
	product := 1.0
	for _, v := range x {
		product *= 1 - theta*v
		if product > 1e100 || product < 1e-100 {
			sum += math.Log(product)
			product = 1
		}
	}
	return (sum + math.Log(product)) / float64(len(x))
}

// Total returns the sum of pointwise values, each of which stands for a count of
// observations, and its standard error, sqrt(N × their sample variance).
func Total(values, counts []float64) (sum, se float64) {
	variance := max(0, stat.Variance(values, counts))
	return floats.Dot(values, counts), math.Sqrt(floats.Sum(counts) * variance)
}
