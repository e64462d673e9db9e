package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Row is one observation, with those entries of the design matrix that are not zero.
type Row struct {
	Columns []int
	Values  []float64
	// Shared, if not nil, holds more entries, in other columns. Consecutive rows
	// that point to the same ones pay for their cross-products only once.
	// BenchmarkFit of heggland2023 takes about a quarter longer without that.
	Shared *Row
	// Response is a count, or a proportion of Weight trials.
	Response float64
	// Weight is the number of observations that the row stands for; 0 leaves it out.
	Weight float64
	// Offset is added to the linear predictor.
	Offset float64
	// Coefficients holds the current coefficients, or nil before there are any. A
	// predictor that is not linear in them gives its tangent there: the gradient
	// as the entries, and the remainder as the offset.
	Coefficients []float64
}

// Add appends an entry. A column may appear once in a row.
func (r *Row) Add(column int, value float64) {
	r.Columns = append(r.Columns, column)
	r.Values = append(r.Values, value)
}

// Resize sets the number of entries, and returns them to be written. With
// [IndicatorCount], it lets a caller write an entry for every factor and keep only
// those that are not at the reference level, without a branch that the processor
// cannot predict. BenchmarkFit of sprague2023 takes about 17% longer with the branches.
func (r *Row) Resize(entries int) (columns []int, values []float64) {
	if entries > cap(r.Columns) || entries > cap(r.Values) {
		r.Columns = slices.Grow(r.Columns, entries)
		r.Values = slices.Grow(r.Values, entries)
	}
	r.Columns = r.Columns[:entries]
	r.Values = r.Values[:entries]
	return r.Columns, r.Values
}

// IndicatorCount returns, without a branch, how many of a factor's indicators
// are 1: none for the reference level, whose code is 0, and one for any other.
func IndicatorCount(code uint8) int { return (int(code) + math.MaxUint8) >> 8 }

// Clear removes the entries, and resets the weight and the offset.
func (r *Row) Clear() {
	r.Columns = r.Columns[:0]
	r.Values = r.Values[:0]
	r.Shared = nil
	r.Weight = 1
	r.Offset = 0
}

// Dot returns the sum of the entries, each times its column's coefficient.
func (r *Row) Dot(coefficients []float64) float64 {
	var sum float64
	for part := r; part != nil; part = part.Shared {
		for k, column := range part.Columns {
			sum += part.Values[k] * coefficients[column]
		}
	}
	return sum
}

// AddProducts adds weight × x x', for the row's own entries x, to a square matrix
// of width columns. Each pair of columns goes to one side of the diagonal only:
// see [Symmetric].
func (r *Row) AddProducts(sums []float64, width int, weight float64) {
	columns := r.Columns
	values := r.Values[:len(columns)]
	for a, column := range columns {
		line := sums[column*width:][:width]
		scaled := weight * values[a]
		for b, other := range columns[:a+1] {
			line[other] += scaled * values[b]
		}
	}
}

// Symmetric returns the matrix whose two triangles [Row.AddProducts] has summed.
func Symmetric(sums []float64, width int) *mat.SymDense {
	s := mat.NewSymDense(width, nil)
	for i := range width {
		s.SetSym(i, i, sums[i*width+i])
		for j := range i {
			s.SetSym(i, j, sums[i*width+j]+sums[j*width+i])
		}
	}
	return s
}
