package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Diagnostics say how far the draws of one quantity can be trusted (Vehtari,
// Gelman, Simpson, Carpenter and Bürkner 2021). They are NaN if the draws are all
// alike, or a chain has fewer than six.
type Diagnostics struct {
	// Rhat is the larger of the rank-normalised split R-hats of the draws and of
	// their distances from the median.
	Rhat float64
	// BulkESS is the effective sample size of the rank-normalised draws. TailESS is
	// the smaller of those of the 5% and 95% quantiles.
	BulkESS, TailESS float64
	// MCSE is the Monte Carlo standard error of the mean.
	MCSE float64
}

// Diagnose judges chains of equal length.
func Diagnose(chains [][]float64) Diagnostics {
	sorted := slices.Concat(chains...)
	slices.Sort(sorted)
	if len(chains[0]) < 6 || !(sorted[0] < sorted[len(sorted)-1]) {
		return Diagnostics{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	}
	var halves [][]float64
	for _, c := range chains {
		halves = append(halves, c[:len(c)/2], c[len(c)-len(c)/2:])
	}
	median := Quantile(sorted, 0.5)
	bulk := normalScores(halves)
	folded := normalScores(transform(halves, func(x float64) float64 { return math.Abs(x - median) }))
	tail := func(p float64) float64 {
		q := Quantile(sorted, p)
		return effectiveSize(transform(halves, func(x float64) float64 {
			if x <= q {
				return 1
			}
			return 0
		}))
	}
	return Diagnostics{
		Rhat: max(rhat(bulk), rhat(folded)), BulkESS: effectiveSize(bulk), TailESS: min(tail(0.05), tail(0.95)),
		MCSE: stat.StdDev(sorted, nil) / math.Sqrt(effectiveSize(halves)),
	}
}

// Quantile interpolates between sorted values as R does by default (type 7 of
// Hyndman and Fan 1996), which gonum does not offer.
func Quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return (1-part)*sorted[i] + part*sorted[i+1]
}

func transform(chains [][]float64, f func(float64) float64) [][]float64 {
	out := make([][]float64, len(chains))
	for i, c := range chains {
		out[i] = make([]float64, len(c))
		for j, x := range c {
			out[i][j] = f(x)
		}
	}
	return out
}

// normalScores replaces a draw of rank r among n by Φ⁻¹((r - 3/8) / (n + 1/4)).
// Ties share their mean rank.
func normalScores(chains [][]float64) [][]float64 {
	sorted := slices.Concat(chains...)
	slices.Sort(sorted)
	return transform(chains, func(x float64) float64 {
		below, _ := slices.BinarySearch(sorted, x)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		return distuv.UnitNormal.Quantile((float64(below+1+upTo)/2 - 0.375) / (float64(len(sorted)) + 0.25))
	})
}

// variances returns the mean variance within chains, and the estimate of the
// target's variance that adds that between them.
func variances(chains [][]float64) (within, total float64) {
	means := make([]float64, len(chains))
	for i, c := range chains {
		mean, variance := stat.MeanVariance(c, nil)
		means[i], within = mean, within+variance/float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

func rhat(chains [][]float64) float64 {
	within, total := variances(chains)
	return math.Sqrt(total / within)
}

// autocovariances returns the mean over chains, at each lag, with the divisor n.
func autocovariances(chains [][]float64) []float64 {
	n, size := len(chains[0]), 2
	for size < 2*n {
		size *= 2
	}
	fft, padded, power := fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)
	for _, c := range chains {
		copy(padded, c)
		floats.AddConst(-stat.Mean(c, nil), padded[:n])
		for i, z := range fft.Coefficients(nil, padded) {
			power[i] += complex(real(z)*real(z)+imag(z)*imag(z), 0)
		}
	}
	sums := fft.Sequence(nil, power)[:n]
	floats.Scale(1/(float64(size)*float64(n*len(chains))), sums)
	return sums
}

// effectiveSize divides the number of draws N by the autocorrelation time, from
// Geyer's (1992) initial monotone sequence. It is at most N log10(N).
func effectiveSize(chains [][]float64) float64 {
	within, total := variances(chains)
	if !(total > 0) {
		return math.NaN()
	}
	rho := autocovariances(chains)
	for lag, c := range rho {
		rho[lag] = 1 - (within-c)/total
	}
	rho[0] = 1
	time, pair, lag := -1.0, math.Inf(1), 0
	for ; lag < len(rho)-5 && rho[lag]+rho[lag+1] > 0; lag += 2 {
		pair = min(pair, rho[lag]+rho[lag+1])
		time += 2 * pair
	}
	if lag == 0 { // too short or too antithetic to sum: lag 0 alone, as in R
		time += 2
	}
	// The next even lag steadies the estimate for antithetic chains.
	if rho[lag] > 0 || rho[lag]+rho[lag+1] >= 0 {
		time += rho[lag]
	}
	draws := float64(len(chains) * len(rho))
	return draws / max(time, 1/math.Log10(draws))
}
