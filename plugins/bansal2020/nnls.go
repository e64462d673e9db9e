package bansal2020

import "gonum.org/v1/gonum/mat"

// nonNegativeLeastSquares minimises |Ax - b| over x >= 0, by the active-set method
// of Lawson and Hanson (1974). All unknowns start held at 0. Each pass frees the
// one that lowers the residual fastest, then solves for all that are free.
func nonNegativeLeastSquares(a *mat.Dense, b []float64) []float64 {
	rows, n := a.Dims()
	target := mat.NewVecDense(rows, b)
	x := make([]float64, n)
	free := make([]bool, n)
	for range 3 * n {
		entering := steepestHeld(a, target, x, free)
		if entering < 0 {
			break
		}
		free[entering] = true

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

// solveFree solves the least-squares problem in the free unknowns, with the others
// at 0. An extra row for each unknown keeps the matrix of full rank: it pins a held
// unknown to 0, and is a negligible ridge penalty on a free one.
func solveFree(a *mat.Dense, b *mat.VecDense, free []bool) []float64 {
	const ridge = 1e-9
	rows, n := a.Dims()
	augmented := mat.NewDense(rows+n, n, nil)
	for j := range n {
		if !free[j] {
			augmented.Set(rows+j, j, 1)
			continue
		}
		augmented.Set(rows+j, j, ridge)
		for i := range rows {
			augmented.Set(i, j, a.At(i, j))
		}
	}
	target := mat.NewVecDense(rows+n, nil)
	target.CopyVec(b)

	var z mat.VecDense
	_ = z.SolveVec(augmented, target) // the only error is a warning of poor condition
	return z.RawVector().Data
}
