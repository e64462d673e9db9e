package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A shape is a precision matrix, as its eigenvectors and its eigenvalues in rising order.
type shape struct {
	axes       [][]float64
	precisions []float64
}

func eigen(m *mat.SymDense) shape {
	n := m.SymmetricDim()
	var e mat.EigenSym
	var vectors mat.Dense
	if !e.Factorize(m, true) { // it takes a matrix that is not finite; the prior's shape is then as good as any
		e.Factorize(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), true)
	}
	e.VectorsTo(&vectors)
	s := shape{precisions: e.Values(nil)}
	for j := range n {
		s.axes = append(s.axes, mat.Col(nil, j, &vectors))
	}
	return s
}

// gram returns that of JᵀJ.
func gram(jacobian mat.Matrix) shape {
	var product mat.SymDense
	product.SymOuterK(1, jacobian.T())
	return eigen(&product)
}

// newShape returns the Gauss-Newton precision of the posterior. The prior alone gives 1 in every
// direction, so anything less is rounding.
func newShape(jacobian *mat.Dense) shape {
	s := gram(jacobian)
	for i, precision := range s.precisions {
		s.precisions[i] = max(precision, 1)
	}
	return s
}

// step returns the point that one damped Gauss-Newton step reaches,
//
//	z - (JᵀJ + damping × I)⁻¹ Jᵀ r
//
// along only the axes whose precision is above some least. It is shortened so that no score moves by over 2.
func (s shape) step(from *Trial, jacobian *mat.Dense, damping, least float64) []float64 {
	const longest = 2
	var gradient mat.VecDense
	gradient.MulVec(jacobian.T(), mat.NewVecDense(len(from.residuals), from.residuals))
	move := make([]float64, len(from.Scores))
	for i, axis := range s.axes {
		if s.precisions[i] > least {
			floats.AddScaled(move, -floats.Dot(axis, gradient.RawVector().Data)/(s.precisions[i]+damping), axis)
		}
	}
	return floats.AddScaledTo(move, from.Scores, min(1, longest/floats.Norm(move, math.Inf(1))), move)
}

// An ellipsoid is a shape with a centre. It turns standard normal points into points of that
// mean and precision, and back.
type ellipsoid struct {
	shape
	centre []float64
}

func (e *ellipsoid) pointAt(white []float64) []float64 {
	point := slices.Clone(e.centre)
	for i, axis := range e.axes {
		floats.AddScaled(point, white[i]/math.Sqrt(e.precisions[i]), axis)
	}
	return point
}

// whiten fills in a point's standard coordinates.
func (e *ellipsoid) whiten(white, point []float64) []float64 {
	for i, axis := range e.axes {
		sum := 0.0
		for j, along := range axis {
			sum += along * (point[j] - e.centre[j])
		}
		white[i] = sum * math.Sqrt(e.precisions[i])
	}
	return white
}

// ellipsoidOf returns the mean and precision of some trials. Their weights, which add up to 1, may be nil.
func ellipsoidOf(trials []*Trial, weights []float64) ellipsoid {
	if weights == nil {
		weights = slices.Repeat([]float64{1 / float64(len(trials))}, len(trials))
	}
	n := len(trials[0].Scores)
	mean := make([]float64, n)
	for i, t := range trials {
		floats.AddScaled(mean, weights[i], t.Scores)
	}
	covariance := mat.NewSymDense(n, nil)
	offset := mat.NewVecDense(n, nil)
	for i, t := range trials {
		floats.SubTo(offset.RawVector().Data, t.Scores, mean)
		covariance.SymRankOne(covariance, weights[i], offset)
	}
	s := eigen(covariance)
	for i, variance := range s.precisions {
		s.precisions[i] = 1 / max(variance, 1e-20)
	}
	slices.Reverse(s.precisions)
	slices.Reverse(s.axes)
	return ellipsoid{shape: s, centre: mean}
}
