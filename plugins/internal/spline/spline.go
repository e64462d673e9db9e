// Package spline has the natural cubic splines of R's splines::ns, column for
// column, so that coefficients published from R can be used as printed.
package spline

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const order = 4

// A Natural spline is cubic between its knots and linear beyond its boundaries.
// Its basis has no intercept: every column is 0 at the lower boundary.
type Natural struct {
	Inner        []float64
	Lower, Upper float64

	knots []float64
	// reflectors are the unit Householder vectors of the QR decomposition of
	// the B-splines' second derivatives at the two boundaries.
	reflectors [2][]float64
}

// New returns the spline with these knots, which must rise from lower through inner to upper.
func New(inner []float64, lower, upper float64) (*Natural, error) {
	if !(lower < upper) {
		return nil, fmt.Errorf("the boundary knots %g and %g do not rise", lower, upper)
	}
	for i, knot := range inner {
		if knot <= lower || knot >= upper {
			return nil, fmt.Errorf("the knot %g is not between the boundary knots %g and %g", knot, lower, upper)
		} else if i > 0 && knot <= inner[i-1] {
			return nil, fmt.Errorf("the knots %g and %g do not rise", inner[i-1], knot)
		}
	}
	s := &Natural{Inner: inner, Lower: lower, Upper: upper}
	s.knots = slices.Concat(slices.Repeat([]float64{lower}, order), inner, slices.Repeat([]float64{upper}, order))
	for j, boundary := range []float64{lower, upper} {
		v := s.bSplines(boundary, 2)[1:]
		if j == 1 {
			reflect(v, s.reflectors[0])
			v[0] = 0
		}
		if norm := floats.Norm(v, 2); v[j] < 0 {
			v[j] -= norm
		} else {
			v[j] += norm
		}
		floats.Scale(1/floats.Norm(v, 2), v)
		s.reflectors[j] = v
	}
	return s, nil
}

func reflect(x, unit []float64) { floats.AddScaled(x, -2*floats.Dot(x, unit), unit) }

// Columns returns the size of the basis, which is its degrees of freedom.
func (s *Natural) Columns() int { return len(s.Inner) + 1 }

// At returns the basis at x.
func (s *Natural) At(x float64) []float64 {
	inside := min(max(x, s.Lower), s.Upper)
	basis := s.bSplines(inside, 0)
	if x != inside {
		floats.AddScaled(basis, x-inside, s.bSplines(inside, 1))
	}
	basis = basis[1:]
	reflect(basis, s.reflectors[0])
	reflect(basis, s.reflectors[1])
	return basis[2:]
}

// bSplines returns a derivative of every cubic B-spline at x, by the
// recurrences of de Boor (1978). The upper boundary belongs to the last span.
func (s *Natural) bSplines(x float64, derivative int) []float64 {
	t := s.knots
	span := order - 1
	for span < len(t)-order-1 && x >= t[span+1] {
		span++
	}
	b := make([]float64, len(t)-1)
	b[span] = 1
	for k := 1; k < order; k++ {
		for i := span - k; i <= span; i++ {
			rising, falling := x-t[i], t[i+k+1]-x
			if k >= order-derivative {
				rising, falling = float64(k), -float64(k)
			}
			if b[i] != 0 {
				b[i] *= rising / (t[i+k] - t[i])
			}
			if b[i+1] != 0 {
				b[i] += b[i+1] * falling / (t[i+k+1] - t[i+1])
			}
		}
	}
	return b[:len(t)-order]
}

// Quantiles returns the inner knots that R places for some degrees of freedom:
// evenly spaced quantiles (type 7) of the values within the boundaries. Where
// ties make two knots one, or put a knot on a boundary, there are fewer.
func Quantiles(values []float64, df int, lower, upper float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < lower || v > upper })
	slices.Sort(sorted)
	var knots []float64
	for k := 1; k < df && len(sorted) > 0; k++ {
		whole, part := math.Modf(float64((len(sorted)-1)*k) / float64(df))
		knot := sorted[int(whole)]
		if part > 0 {
			knot += part * (sorted[int(whole)+1] - knot)
		}
		if knot > lower && knot < upper {
			knots = append(knots, knot)
		}
	}
	return slices.Compact(knots)
}
