package mcmc

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Mode is the highest point that [FindMode] reached.
type Mode struct {
	X          []float64
	LogDensity float64
	// Converged says that the gain predicted for a further step was negligible.
	Converged bool
	// axes are the eigenvectors of the Hessian, and curvatures are the absolute values
	// of its eigenvalues.
	axes       mat.Dense
	curvatures []float64
}

// FindMode maximises a density by a damped Newton's method, for coordinates on a log
// or logit scale. It stops when the gain predicted for a step is below the tolerance.
//
// Unlike gonum's minimisers, it is safe where the density is 0, flat, or highest at
// infinity, as a likelihood is when an estimate lies on its bound.
func FindMode(ctx context.Context, density LogDensity, start []float64, tolerance float64) (*Mode, error) {
	const maxIterations = 200

	gradient := make([]float64, len(start))
	m := &Mode{X: slices.Clone(start)}
	m.LogDensity = density(m.X, gradient)
	if !(m.LogDensity > math.Inf(-1)) {
		return nil, ErrNoStart
	}
	if len(start) == 0 {
		m.Converged = true
		return m, nil
	}

	for range maxIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := m.decompose(hessian(density, m.X, gradient)); err != nil {
			return nil, err
		}

		step := m.newtonStep(gradient)
		predictedGain := floats.Dot(step, gradient)
		if predictedGain < tolerance {
			m.Converged = true
			break
		}
		if !m.lineSearch(density, step, gradient) {
			// No step gains anything. That is convergence if rounding hides the gain.
			m.Converged = predictedGain < 1e-10*math.Abs(m.LogDensity)
			break
		}
	}
	return m, nil
}

// newtonStep returns the Newton step, with two safeguards. It uses the absolute
// curvatures, so it always points uphill, and it goes at most 1 along each axis.
func (m *Mode) newtonStep(gradient []float64) []float64 {
	const minCurvature = 1e-9
	step := make([]float64, len(gradient))
	for i, curvature := range m.curvatures {
		axis := mat.Col(nil, i, &m.axes)
		length := floats.Dot(axis, gradient) / max(curvature, minCurvature)
		floats.AddScaled(step, max(-1, min(1, length)), axis)
	}
	return step
}

// lineSearch halves a step until it raises the density, and then moves there and
// writes the gradient. It reports false if even a very short step does not.
func (m *Mode) lineSearch(density LogDensity, step, gradient []float64) bool {
	x := make([]float64, len(step))
	gradientAtX := make([]float64, len(step))
	for length := 1.0; ; length /= 2 {
		floats.AddScaledTo(x, m.X, length, step)
		value := density(x, gradientAtX)
		if value > m.LogDensity {
			m.X = x
			m.LogDensity = value
			copy(gradient, gradientAtX)
			return true
		}
		if length < 1e-6 {
			return false
		}
	}
}

// hessian returns the second derivatives at a point, by forward differences from the
// gradient there. A difference that reaches a density of 0 counts as 0.
func hessian(density LogDensity, at, gradient []float64) *mat.SymDense {
	const h = 1e-6
	n := len(at)
	differences := mat.NewDense(n, n, nil)
	x := slices.Clone(at)
	for i := range n {
		row := differences.RawRowView(i)
		x[i] += h
		if density(x, row) > math.Inf(-1) {
			floats.Sub(row, gradient)
		} else {
			clear(row)
		}
		x[i] = at[i]
	}

	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			symmetric.SetSym(i, j, (differences.At(i, j)+differences.At(j, i))/(2*h))
		}
	}
	return symmetric
}

// decompose sets the axes and curvatures from a Hessian.
func (m *Mode) decompose(hessian *mat.SymDense) error {
	var eigen mat.EigenSym
	if !finite(mat.Sum(hessian)) || !eigen.Factorize(hessian, true) {
		return errors.New("the curvature of the density is not finite")
	}
	eigen.VectorsTo(&m.axes)
	m.curvatures = eigen.Values(nil)
	for i, value := range m.curvatures {
		m.curvatures[i] = math.Abs(value)
	}
	return nil
}

// Covariance returns the inverse of the negative Hessian, which is the covariance of
// the Laplace approximation. The variance along each axis is capped at maxVariance.
func (m *Mode) Covariance(maxVariance float64) *mat.SymDense {
	covariance := mat.NewSymDense(len(m.X), nil)
	for i, curvature := range m.curvatures {
		covariance.SymRankOne(covariance, min(1/curvature, maxVariance), m.axes.ColView(i))
	}
	return covariance
}
