package glm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// aliased is the share of a column's norm that must be left, after the
	// earlier columns are regressed out, for it to be kept. It is the tolerance of R's qr.
	aliased = 1e-7
	// suspect is the share below which cross-products are too coarse to tell.
	suspect = 1e-4
)

// Independent goes through the columns of a matrix of cross-products from left
// to right, and returns those of which more than a share of the norm is left
// after the ones already kept are regressed out.
func Independent(products *mat.SymDense, share float64) []int {
	return sift(products, share, func([]int, int) float64 { return 0 })
}

// sift is a Cholesky factorisation that passes over columns. For one that seems
// to fall short, it asks recheck for the residual sum of squares; 0 drops it.
func sift(products *mat.SymDense, share float64, recheck func(kept []int, column int) float64) []int {
	var kept []int
	var factor [][]float64
	for j := range products.SymmetricDim() {
		line := make([]float64, len(kept)+1)
		for a, column := range kept {
			line[a] = (products.At(j, column) - floats.Dot(line[:a], factor[a][:a])) / factor[a][a]
		}
		whole := products.At(j, j)
		left := whole - floats.Dot(line, line)
		if whole > 0 && left <= share*share*whole {
			left = recheck(kept, j)
		}
		if left > 0 {
			line[len(kept)] = math.Sqrt(left)
			kept, factor = append(kept, j), append(factor, line)
		}
	}
	return kept
}

// unaliased returns the columns that R would keep. Cross-products square the
// rounding error, so a suspect column's residuals are worked out row by row.
func (m *Model) unaliased(ctx context.Context, s *sums) (kept []int, err error) {
	kept = sift(s.information, suspect, func(kept []int, column int) float64 {
		system, ok := factorise(s.information, kept)
		if !ok || err != nil {
			return 0
		}
		combination := system.solve(mat.Col(nil, column, s.information))
		combination[column] = -1
		var left float64
		err = m.each(ctx, m.Start, func(r *Row) {
			_, variance, _ := m.Family.at(m.predictor(r), r.Response)
			residual := r.Dot(combination)
			left += r.Weight * variance * residual * residual
		})
		if left < aliased*aliased*s.information.At(column, column) {
			return 0
		}
		return left
	})
	return kept, err
}

// A system is the information of the kept columns, scaled to a unit diagonal
// and factorised.
type system struct {
	kept     []int
	scale    []float64
	cholesky mat.Cholesky
}

func factorise(information *mat.SymDense, kept []int) (*system, bool) {
	if len(kept) == 0 {
		return nil, false
	}
	s := &system{kept: kept, scale: make([]float64, len(kept))}
	scaled := mat.NewSymDense(len(kept), nil)
	for a, i := range kept {
		s.scale[a] = 1 / math.Sqrt(information.At(i, i))
		for b, j := range kept[:a+1] {
			scaled.SetSym(a, b, information.At(i, j)*s.scale[a]*s.scale[b])
		}
	}
	return s, s.cholesky.Factorize(scaled) && s.cholesky.Cond() < mat.ConditionTolerance //nolint:misspell // the name is gonum's
}

// solve returns the inverse of the information times v, with 0 for columns not kept.
func (s *system) solve(v []float64) []float64 {
	x := mat.NewVecDense(len(s.kept), nil)
	for a, i := range s.kept {
		x.SetVec(a, v[i]*s.scale[a])
	}
	_ = s.cholesky.SolveVecTo(x, x) // factorise has checked the condition
	all := make([]float64, len(v))
	for a, i := range s.kept {
		all[i] = x.AtVec(a) * s.scale[a]
	}
	return all
}

func (s *system) fit(beta []float64, deviance float64) *Fit {
	f := &Fit{
		Coefficients: beta, Covariance: mat.NewSymDense(len(beta), nil), Aliased: make([]bool, len(beta)),
		Rank: len(s.kept), Deviance: deviance,
	}
	var inverse mat.SymDense
	_ = s.cholesky.InverseTo(&inverse) // factorise has checked the condition
	for j := range f.Aliased {
		f.Aliased[j] = true
	}
	for a, i := range s.kept {
		f.Aliased[i] = false
		for b, j := range s.kept[:a+1] {
			f.Covariance.SetSym(i, j, inverse.At(a, b)*s.scale[a]*s.scale[b])
		}
	}
	return f
}
