package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// Diagnostics say how far the draws of one quantity can be trusted (Vehtari,
// Gelman, Simpson, Carpenter and Bürkner 2021). They are NaN if the draws are all
// alike, or a chain has fewer than six.
type Diagnostics struct {
	// Rhat is the larger of the rank-normalised split R-hats of the draws and of
	// their distances from the median.
	Rhat float64
	// BulkESS is the effective sample size of the rank-normalised draws.
	BulkESS float64
	// TailESS is the smaller of the effective sample sizes of the 5% and 95% quantiles.
	TailESS float64
	// MCSE is the Monte Carlo standard error of the mean.
	MCSE float64
}

// Diagnose judges chains of equal length.
func Diagnose(chains [][]float64) Diagnostics {
	sorted := pooledAndSorted(chains)
	varies := sorted[0] < sorted[len(sorted)-1]
	if len(chains[0]) < 6 || !varies {
		nan := math.NaN()
		return Diagnostics{Rhat: nan, BulkESS: nan, TailESS: nan, MCSE: nan}
	}

	halves := splitChains(chains)
	median := model.Quantile(sorted, 0.5)
	bulk := rankNormalise(halves)
	folded := rankNormalise(transform(halves, func(x float64) float64 { return math.Abs(x - median) }))
	lowerTail := quantileESS(halves, model.Quantile(sorted, 0.05))
	upperTail := quantileESS(halves, model.Quantile(sorted, 0.95))

	return Diagnostics{
		Rhat:    max(rhat(bulk), rhat(folded)),
		BulkESS: effectiveSampleSize(bulk),
		TailESS: min(lowerTail, upperTail),
		MCSE:    stat.StdDev(sorted, nil) / math.Sqrt(effectiveSampleSize(halves)),
	}
}

func pooledAndSorted(chains [][]float64) []float64 {
	sorted := slices.Concat(chains...)
	slices.Sort(sorted)
	return sorted
}

// splitChains cuts each chain in half, so that a trend within a chain shows as a
// difference between chains. A chain of odd length loses its middle draw.
func splitChains(chains [][]float64) [][]float64 {
	var halves [][]float64
	for _, chain := range chains {
		half := len(chain) / 2
		halves = append(halves, chain[:half], chain[len(chain)-half:])
	}
	return halves
}

// transform returns new chains, with f applied to every draw.
func transform(chains [][]float64, f func(float64) float64) [][]float64 {
	out := make([][]float64, len(chains))
	for i, chain := range chains {
		out[i] = make([]float64, len(chain))
		for j, x := range chain {
			out[i][j] = f(x)
		}
	}
	return out
}

// rankNormalise replaces a draw of rank r among n by Φ⁻¹((r - 3/8) / (n + 1/4)).
// Ties share their mean rank.
func rankNormalise(chains [][]float64) [][]float64 {
	sorted := pooledAndSorted(chains)
	n := float64(len(sorted))
	return transform(chains, func(x float64) float64 {
		below, _ := slices.BinarySearch(sorted, x)
		atOrBelow, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		rank := float64(below+1+atOrBelow) / 2
		return distuv.UnitNormal.Quantile((rank - 0.375) / (n + 0.25))
	})
}

// variances returns W, the mean variance within chains of length n, and the estimate
// of the target's variance, W (n-1)/n + the variance of the chains' means.
func variances(chains [][]float64) (within, total float64) {
	means := make([]float64, len(chains))
	for i, chain := range chains {
		mean, variance := stat.MeanVariance(chain, nil)
		means[i] = mean
		within += variance / float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// rhat returns the potential scale reduction factor.
func rhat(chains [][]float64) float64 {
	within, total := variances(chains)
	return math.Sqrt(total / within)
}

// autocovariances returns the autocovariance at each lag, with the divisor n, averaged
// over the chains. It is the inverse Fourier transform of their power spectrum.
func autocovariances(chains [][]float64) []float64 {
	// Padding to at least 2n keeps a chain's end from wrapping round to its start.
	n := len(chains[0])
	size := 2
	for size < 2*n {
		size *= 2
	}

	fft := fourier.NewFFT(size)
	padded := make([]float64, size)
	power := make([]complex128, size/2+1)
	for _, chain := range chains {
		copy(padded, chain)
		floats.AddConst(-stat.Mean(chain, nil), padded[:n])
		for i, z := range fft.Coefficients(nil, padded) {
			power[i] += complex(real(z)*real(z)+imag(z)*imag(z), 0)
		}
	}

	byLag := fft.Sequence(nil, power)[:n]
	floats.Scale(1/(float64(size)*float64(n*len(chains))), byLag)
	return byLag
}

// quantileESS returns the effective sample size of the indicator that a draw is at
// most q.
func quantileESS(chains [][]float64, q float64) float64 {
	indicators := transform(chains, func(x float64) float64 {
		if x <= q {
			return 1
		}
		return 0
	})
	return effectiveSampleSize(indicators)
}

// effectiveSampleSize divides the number of draws N by the autocorrelation time. It
// is at most N log10(N).
func effectiveSampleSize(chains [][]float64) float64 {
	within, total := variances(chains)
	if !(total > 0) {
		return math.NaN()
	}

	rho := autocovariances(chains)
	for lag, covariance := range rho {
		rho[lag] = 1 - (within-covariance)/total
	}
	rho[0] = 1

	draws := float64(len(chains) * len(rho))
	return draws / max(autocorrelationTime(rho), 1/math.Log10(draws))
}

// autocorrelationTime returns τ = -1 + 2 Σ (ρ[2k] + ρ[2k+1]), by Geyer's (1992) initial
// monotone sequence: the sum ends at the first pair that is not positive, and no pair
// counts for more than the one before it.
func autocorrelationTime(rho []float64) float64 {
	tau := -1.0
	pair := math.Inf(1)
	lag := 0
	for lag < len(rho)-5 && rho[lag]+rho[lag+1] > 0 {
		pair = min(pair, rho[lag]+rho[lag+1])
		tau += 2 * pair
		lag += 2
	}

	// If no pair was summed, lag 0 counts alone, as in R's posterior package.
	if lag == 0 {
		tau += 2
	}
	// Adding the next even lag steadies the estimate for antithetic chains.
	if rho[lag] > 0 || rho[lag]+rho[lag+1] >= 0 {
		tau += rho[lag]
	}
	return tau
}
