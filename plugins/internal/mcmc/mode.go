package mcmc

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Mode is the highest point that a climb reached.
type Mode struct {
	X          []float64
	LogDensity float64
	// Converged says that a further step promised less than the tolerance.
	Converged bool
	// The negative Hessian has these eigenvectors, and eigenvalues of these sizes.
	axes       mat.Dense
	curvatures []float64
}

// Climb finds a mode by Newton's method, for coordinates on a log or logit scale.
// Unlike gonum's minimisers, it is safe where the density is 0, flat, or highest
// at infinity, as a likelihood is when an estimate lies on its bound: curvatures
// count by their size alone, and no step is longer than 1 along any axis.
func Climb(ctx context.Context, density LogDensity, start []float64, tolerance float64) (*Mode, error) {
	const iterations, flat = 200, 1e-9
	m := &Mode{X: slices.Clone(start)}
	gradient, spare := make([]float64, len(start)), make([]float64, len(start))
	if m.LogDensity = density(m.X, gradient); !(m.LogDensity > math.Inf(-1)) {
		return nil, ErrNoStart
	}
	if len(start) == 0 {
		m.Converged = true
		return m, nil
	}
	for range iterations {
		if err := errors.Join(ctx.Err(), m.measure(density, gradient)); err != nil {
			return nil, err
		}
		step := make([]float64, len(start))
		for i, curvature := range m.curvatures {
			axis := mat.Col(nil, i, &m.axes)
			floats.AddScaled(step, max(-1, min(1, floats.Dot(axis, gradient)/max(curvature, flat))), axis)
		}
		promise := floats.Dot(step, gradient)
		if m.Converged = promise < tolerance; m.Converged {
			break
		}
		for length := 1.0; ; length /= 2 {
			x := floats.AddScaledTo(make([]float64, len(start)), m.X, length, step)
			if value := density(x, spare); value > m.LogDensity {
				m.X, m.LogDensity, gradient, spare = x, value, spare, gradient
				break
			}
			if length < 1e-6 {
				// Rounding hides a gain that is this small a part of the density.
				m.Converged = promise < 1e-10*math.Abs(m.LogDensity)
				return m, nil
			}
		}
	}
	return m, nil
}

// measure finds the curvatures from differences of the gradient.
func (m *Mode) measure(density LogDensity, gradient []float64) error {
	const h = 1e-6
	n := len(m.X)
	slopes, x := mat.NewDense(n, n, nil), slices.Clone(m.X)
	for i := range n {
		x[i] += h
		if row := slopes.RawRowView(i); density(x, row) > math.Inf(-1) {
			floats.Sub(row, gradient)
		} else {
			clear(row)
		}
		x[i] = m.X[i]
	}
	hessian := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			hessian.SetSym(i, j, (slopes.At(i, j)+slopes.At(j, i))/(2*h))
		}
	}
	var eigen mat.EigenSym
	if sum := mat.Sum(hessian); math.IsNaN(sum) || math.IsInf(sum, 0) || !eigen.Factorize(hessian, true) { //nolint:misspell // the name is gonum's
		return errors.New("the curvature of the density is not finite")
	}
	eigen.VectorsTo(&m.axes)
	m.curvatures = eigen.Values(nil)
	for i, c := range m.curvatures {
		m.curvatures[i] = math.Abs(c)
	}
	return nil
}

// Covariance returns the inverse of the negative Hessian, with no variance along
// any of its axes above the greatest given.
func (m *Mode) Covariance(greatest float64) *mat.SymDense {
	covariance := mat.NewSymDense(len(m.X), nil)
	for i, curvature := range m.curvatures {
		covariance.SymRankOne(covariance, min(1/curvature, greatest), m.axes.ColView(i))
	}
	return covariance
}
