package voi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
)

// A curve is one function of a parameter, at each draw.
type curve struct {
	values []float64
	// roughness is the integral of its squared second derivative, as a share of that of the
	// smoothest curve after the straight line.
	roughness float64
}

const (
	splineOrder = 4
	splines     = 10
)

// curvesOf returns the functions that ten cubic B-splines span, with knots at the quantiles. They have
// mean 0 and variance 1, are uncorrelated, and come in order of roughness, the straight line first:
// the basis of Demmler and Reinsch (1975). A constant has none.
func curvesOf(parameter []float64) []curve {
	mean, sd := stat.MeanStdDev(parameter, nil)
	if !(sd > 1e-12*math.Abs(mean)) {
		return nil
	}
	x := make([]float64, len(parameter))
	for i, value := range parameter {
		x[i] = (value - mean) / sd
	}
	knots := knotsOf(x)
	basis := centredSplines(x, knots)

	var covariance mat.SymDense
	covariance.SymOuterK(1/float64(len(x)), basis.T())
	variances, axes := eigen(&covariance)
	rank := len(variances) - slices.IndexFunc(variances, func(v float64) bool { return v > 1e-9 })
	whiten := mat.DenseCopyOf(axes.Slice(0, len(variances), len(variances)-rank, len(variances)))
	whiten.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(variances[len(variances)-rank+j]) }, whiten)

	var bends, all mat.Dense
	var penalty mat.SymDense
	bends.Mul(secondDerivatives(knots), whiten)
	penalty.SymOuterK(1, bends.T())
	roughness, rotation := eigen(&penalty)
	all.Product(basis, whiten, rotation)

	curves := make([]curve, rank)
	for j := range curves {
		curves[j].values = mat.Col(nil, j, &all)
		if j > 0 {
			curves[j].roughness = max(1, roughness[j]/max(roughness[1], 1e-12*roughness[rank-1]))
		}
	}
	return curves
}

// eigen returns the eigenvalues in rising order, with their vectors as columns.
func eigen(m *mat.SymDense) ([]float64, *mat.Dense) {
	var e mat.EigenSym
	var vectors mat.Dense
	e.Factorize(m, true) // it fails only for numbers that are not finite
	e.VectorsTo(&vectors)
	return e.Values(nil), &vectors
}

func knotsOf(x []float64) []float64 {
	const pieces = splines - splineOrder + 1
	sorted := slices.Sorted(slices.Values(x))
	var knots []float64
	for i := range pieces + 1 {
		knots = append(knots, model.Quantile(sorted, float64(i)/pieces))
	}
	knots = slices.CompactFunc(knots, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
	return slices.Concat(slices.Repeat(knots[:1], splineOrder-1), knots, slices.Repeat(knots[len(knots)-1:], splineOrder-1))
}

// centredSplines evaluates each B-spline by the recursion of Cox and de Boor, less its mean.
func centredSplines(x, knots []float64) *mat.Dense {
	n := len(knots) - splineOrder
	basis := mat.NewDense(len(x), n, nil)
	means := make([]float64, n)
	for i, at := range x {
		piece := splineOrder - 1
		for piece < n-1 && knots[piece+1] <= at {
			piece++
		}
		row := basis.RawRowView(i)
		row[piece] = 1
		for degree := 1; degree < splineOrder; degree++ {
			for j := piece - degree + 1; j <= piece; j++ {
				share := (at - knots[j]) / (knots[j+degree] - knots[j])
				row[j-1] += (1 - share) * row[j]
				row[j] *= share
			}
		}
		floats.AddScaled(means, 1/float64(len(x)), row)
	}
	for i := range x {
		floats.Sub(basis.RawRowView(i), means)
	}
	return basis
}

// secondDerivatives maps a spline's coefficients to its second derivative at each knot, times the
// root of the width that the knot stands for. Their squares add up to about the roughness.
func secondDerivatives(knots []float64) *mat.Dense {
	n := len(knots) - splineOrder
	d := mat.NewDense(n-2, n, nil)
	for i := range n - 2 {
		before := 3 / (knots[i+4] - knots[i+1])
		after := 3 / (knots[i+5] - knots[i+2])
		scale := 1 / math.Sqrt((knots[i+4]-knots[i+2])/2)
		d.Set(i, i, scale*before)
		d.Set(i, i+1, -scale*(before+after))
		d.Set(i, i+2, scale*after)
	}
	return d
}
