package nnls

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The Karush-Kuhn-Tucker conditions define the solution: the gradient of the squared
// residual is 0 in each positive unknown, and is not negative in the others.
func TestNonNegativeLeastSquaresIsOptimal(t *testing.T) {
	const rows, columns = 9, 6
	random := rand.New(rand.NewPCG(11, 12))
	normals := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return values
	}

	for range 200 {
		a := mat.NewDense(rows, columns, normals(rows*columns))
		b := normals(rows)
		x := Solve(a, b)

		var residual, gradient mat.VecDense
		residual.MulVec(a, mat.NewVecDense(columns, x))
		residual.SubVec(&residual, mat.NewVecDense(rows, b))
		gradient.MulVec(a.T(), &residual)
		for j, value := range x {
			slope := gradient.AtVec(j)
			optimal := value >= 0 && slope > -1e-10 && math.Abs(value*slope) < 1e-10
			if !optimal {
				t.Fatalf("unknown %d is %g, with the gradient %g", j, value, slope)
			}
		}
	}
}
