package glm

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A factorisation is the Cholesky factorisation of the information matrix of the
// kept columns. It is scaled to a unit diagonal, so that its condition does not
// depend on the units of the covariates.
type factorisation struct {
	kept     []int
	scale    []float64
	cholesky mat.Cholesky
}

// factorise reports false if the kept columns are none, or nearly collinear.
func factorise(information *mat.SymDense, kept []int) (*factorisation, bool) {
	if len(kept) == 0 {
		return nil, false
	}
	f := &factorisation{kept: kept, scale: make([]float64, len(kept))}
	scaled := mat.NewSymDense(len(kept), nil)
	for a, i := range kept {
		f.scale[a] = 1 / math.Sqrt(information.At(i, i))
		for b, j := range kept[:a+1] {
			scaled.SetSym(a, b, information.At(i, j)*f.scale[a]*f.scale[b])
		}
	}

	if !f.cholesky.Factorize(scaled) {
		return nil, false
	}
	return f, f.cholesky.Cond() < mat.ConditionTolerance
}

// solve returns the inverse of the information times v, with 0 for columns not kept.
func (f *factorisation) solve(v []float64) []float64 {
	x := mat.NewVecDense(len(f.kept), nil)
	for a, i := range f.kept {
		x.SetVec(a, v[i]*f.scale[a])
	}
	_ = f.cholesky.SolveVecTo(x, x) // factorise has checked the condition

	solution := make([]float64, len(v))
	for a, i := range f.kept {
		solution[i] = x.AtVec(a) * f.scale[a]
	}
	return solution
}

// inverse returns the inverse of the information, with 0 for columns not kept.
func (f *factorisation) inverse(width int) *mat.SymDense {
	var scaled mat.SymDense
	_ = f.cholesky.InverseTo(&scaled) // factorise has checked the condition

	inverse := mat.NewSymDense(width, nil)
	for a, i := range f.kept {
		for b, j := range f.kept[:a+1] {
			inverse.SetSym(i, j, scaled.At(a, b)*f.scale[a]*f.scale[b])
		}
	}
	return inverse
}
