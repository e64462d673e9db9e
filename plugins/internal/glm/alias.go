package glm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Each tolerance is a share of a column's norm: what is left of it after the
// earlier columns are regressed out.
const (
	// aliasTolerance is the share below which a column is aliased. It is that of R's qr.
	aliasTolerance = 1e-7
	// crossProductTolerance is the share below which cross-products, which square
	// the rounding error, are too coarse to tell.
	crossProductTolerance = 1e-4
)

// Independent goes through the columns of a matrix of cross-products from left
// to right. It returns those of which more than a share of the norm, tolerance,
// is left after the ones already kept are regressed out.
func Independent(products *mat.SymDense, tolerance float64) []int {
	c := partialCholesky{products: products}
	for column := range products.SymmetricDim() {
		line, residual := c.regressOut(column)
		if residual > tolerance*tolerance*products.At(column, column) {
			c.keep(column, line, residual)
		}
	}
	return c.kept
}

// unaliased returns the columns that R would keep. It is like [Independent], but
// where cross-products are too coarse it works out the residuals row by row.
func (m *Model) unaliased(ctx context.Context, information *mat.SymDense) ([]int, error) {
	c := partialCholesky{products: information}
	for column := range information.SymmetricDim() {
		line, residual := c.regressOut(column)
		total := information.At(column, column)
		if total > 0 && residual <= crossProductTolerance*crossProductTolerance*total {
			var err error
			residual, err = m.residualSquares(ctx, information, c.kept, column)
			if err != nil {
				return nil, err
			}
			if residual < aliasTolerance*aliasTolerance*total {
				continue
			}
		}
		c.keep(column, line, residual)
	}
	return c.kept, nil
}

// residualSquares returns the weighted residual sum of squares of a column on
// the kept ones, from the rows themselves. It is 0 if there is no such regression.
func (m *Model) residualSquares(
	ctx context.Context, information *mat.SymDense, kept []int, column int,
) (float64, error) {
	factors, ok := factorise(information, kept)
	if !ok {
		return 0, nil
	}
	// A row times this contrast is the column's fitted value less its own.
	contrast := factors.solve(mat.Col(nil, column, information))
	contrast[column] = -1

	var sum float64
	err := m.eachRow(ctx, m.Start, func(r *Row) {
		_, variance, _ := m.Family.at(m.linearPredictor(r), r.Response)
		residual := r.Dot(contrast)
		sum += r.Weight * variance * residual * residual
	})
	return sum, err
}

// A partialCholesky is the Cholesky factorisation of some of the columns of a
// matrix of cross-products, built a column at a time. Gonum's pivoted one would
// reorder them, but R drops the later of two aliased columns.
type partialCholesky struct {
	products *mat.SymDense
	kept     []int
	// lower has one line of the lower triangular factor for each kept column.
	lower [][]float64
}

// regressOut returns the line that a column would add to the factor, without its
// diagonal, and the column's residual sum of squares on the kept ones.
func (c *partialCholesky) regressOut(column int) (line []float64, residual float64) {
	line = make([]float64, len(c.kept)+1)
	for a, other := range c.kept {
		line[a] = (c.products.At(column, other) - floats.Dot(line[:a], c.lower[a][:a])) / c.lower[a][a]
	}
	return line, c.products.At(column, column) - floats.Dot(line, line)
}

// keep adds a column to the factor, unless nothing is left of it.
func (c *partialCholesky) keep(column int, line []float64, residual float64) {
	if residual > 0 {
		line[len(c.kept)] = math.Sqrt(residual)
		c.kept = append(c.kept, column)
		c.lower = append(c.lower, line)
	}
}
