// Package nnls solves least-squares problems whose unknowns cannot be negative, as rates of onset cannot.
package nnls

import (
	"slices"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Solve minimises |Ax - b| over x >= 0, by the active-set method of Lawson and Hanson (1974).
// Each pass frees the unknown that lowers the residual fastest, then solves for all that are free.
func Solve(a *mat.Dense, b []float64) []float64 {
	rows, n := a.Dims()
	target := mat.NewVecDense(rows, b)
	x, free := firstGuess(a, target)
	for range 3 * n {
		entering := steepestHeld(a, target, x, free)
		if entering < 0 {
			break
		}
		free[entering] = true
		if solveFree(a, target, free)[entering] <= 0 { // its gain was only rounding
			break
		}

		for {
			leaving := moveTowards(x, solveFree(a, target, free))
			if leaving < 0 {
				break
			}
			x[leaving] = 0
			free[leaving] = false
		}
	}
	return x
}

// firstGuess frees every unknown, then holds those that come out negative until none does.
func firstGuess(a *mat.Dense, b *mat.VecDense) (x []float64, free []bool) {
	_, n := a.Dims()
	free = slices.Repeat([]bool{true}, n)
	for {
		x = solveFree(a, b, free)
		if !slices.ContainsFunc(x, func(v float64) bool { return v < 0 }) {
			return x, free
		}
		for j := range x {
			free[j] = x[j] > 0
		}
	}
}

// steepestHeld returns the held unknown with the largest entry of Aᵀ(b - Ax). It
// returns -1 if none is positive, in which case x is the solution.
func steepestHeld(a *mat.Dense, b *mat.VecDense, x []float64, free []bool) int {
	var residual, descent mat.VecDense
	residual.MulVec(a, mat.NewVecDense(len(x), x))
	residual.SubVec(b, &residual)
	descent.MulVec(a.T(), &residual)

	best := -1
	steepest := 1e-15 // anything less is rounding
	for j := range x {
		if !free[j] && descent.AtVec(j) > steepest {
			best = j
			steepest = descent.AtVec(j)
		}
	}
	return best
}

// moveTowards moves x along the line to z, as far as x stays non-negative. It
// returns the unknown that stopped the move, or -1 if x reached z.
func moveTowards(x, z []float64) int {
	blocking := -1
	step := 1.0
	for j := range x {
		toZero := x[j] / (x[j] - z[j])
		if z[j] < 0 && toZero < step {
			blocking = j
			step = toZero
		}
	}

	for j := range x {
		x[j] = max(0, x[j]+step*(z[j]-x[j]))
	}
	return blocking
}

// solveFree solves the least-squares problem in the free unknowns, with the others at 0.
// A negligible ridge penalty keeps the matrix of full rank.
func solveFree(a *mat.Dense, b *mat.VecDense, free []bool) []float64 {
	const ridge = 1e-9
	rows, n := a.Dims()
	var columns []int
	for j := range n {
		if free[j] {
			columns = append(columns, j)
		}
	}
	x := make([]float64, n)
	if columns == nil {
		return x
	}

	// With b as one more column, the R of a QR factorisation holds the triangular system.
	k := len(columns)
	augmented := mat.NewDense(rows+k, k+1, nil)
	for i := range rows {
		for c, j := range columns {
			augmented.Set(i, c, a.At(i, j))
		}
		augmented.Set(i, k, b.AtVec(i))
	}
	for c := range k {
		augmented.Set(rows+c, c, ridge)
	}
	lapack64.Geqrf(augmented.RawMatrix(), make([]float64, k+1), make([]float64, k+1), k+1)

	for c, j := range slices.Backward(columns) {
		row := augmented.RawRowView(c)
		x[j] = row[k]
		for later := c + 1; later < k; later++ {
			x[j] -= row[later] * x[columns[later]]
		}
		x[j] /= row[c]
	}
	return x
}
