// Package spline has the natural cubic splines of R's splines::ns, column for
// column, so that coefficients published from R can be used as printed.
package spline

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// order is the degree of the B-splines plus 1.
const order = 4

// A Natural spline is cubic between its knots and linear beyond its boundaries.
// Its basis has no intercept: every column is 0 at the lower boundary.
//
// As in R, the basis is the cubic B-splines without the first, projected on to
// the functions whose second derivative is 0 at both boundaries.
type Natural struct {
	Inner        []float64
	Lower, Upper float64

	// knots is the B-splines' knot sequence, with each boundary four times.
	knots []float64
	// reflectors are the unit Householder vectors of the QR decomposition of
	// the B-splines' second derivatives at the two boundaries.
	reflectors [2][]float64
}

// New returns the spline with these knots, which must rise from lower through inner to upper.
func New(inner []float64, lower, upper float64) (*Natural, error) {
	if err := checkKnots(inner, lower, upper); err != nil {
		return nil, err
	}
	s := &Natural{Inner: inner, Lower: lower, Upper: upper}
	s.knots = slices.Concat(slices.Repeat([]float64{lower}, order), inner, slices.Repeat([]float64{upper}, order))

	atLower := s.bSplines(lower, 2)[1:]
	s.reflectors[0] = householderVector(atLower, 0)

	atUpper := s.bSplines(upper, 2)[1:]
	reflect(atUpper, s.reflectors[0])
	s.reflectors[1] = householderVector(atUpper, 1)
	return s, nil
}

func checkKnots(inner []float64, lower, upper float64) error {
	if !(lower < upper) {
		return fmt.Errorf("the boundary knots %g and %g do not rise", lower, upper)
	}
	for i, knot := range inner {
		if knot <= lower || knot >= upper {
			return fmt.Errorf("the knot %g is not between the boundary knots %g and %g", knot, lower, upper)
		}
		if i > 0 && knot <= inner[i-1] {
			return fmt.Errorf("the knots %g and %g do not rise", inner[i-1], knot)
		}
	}
	return nil
}

// householderVector returns the unit vector of the reflection that zeroes a
// column below its pivot. The sign is that of R's qr, on which the basis depends.
func householderVector(column []float64, pivot int) []float64 {
	v := slices.Clone(column)
	clear(v[:pivot])
	norm := floats.Norm(v, 2)
	if v[pivot] < 0 {
		v[pivot] -= norm
	} else {
		v[pivot] += norm
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}

// reflect replaces x by its Householder reflection, x - 2 (x · unit) unit.
func reflect(x, unit []float64) {
	floats.AddScaled(x, -2*floats.Dot(x, unit), unit)
}

// Columns returns the size of the basis, which is its degrees of freedom.
func (s *Natural) Columns() int { return len(s.Inner) + 1 }

// At returns the basis at x.
func (s *Natural) At(x float64) []float64 {
	inside := min(max(x, s.Lower), s.Upper)
	basis := s.bSplines(inside, 0)
	if x != inside {
		// Beyond a boundary, each function follows its tangent there.
		floats.AddScaled(basis, x-inside, s.bSplines(inside, 1))
	}

	basis = basis[1:]
	reflect(basis, s.reflectors[0])
	reflect(basis, s.reflectors[1])
	return basis[2:]
}

// bSplines returns a derivative of every cubic B-spline at x, by the
// recurrences of de Boor (1978). With knots t, the B-splines of degree k are
//
//	B(i, k) = (x - t[i]) / (t[i+k] - t[i]) × B(i, k-1)
//	        + (t[i+k+1] - x) / (t[i+k+1] - t[i+1]) × B(i+1, k-1)
//
// and their derivatives have k and -k in place of the two numerators. The upper
// boundary belongs to the last span between knots.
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
			rising := x - t[i]
			falling := t[i+k+1] - x
			if k >= order-derivative {
				rising = float64(k)
				falling = -float64(k)
			}
			// A term that is 0 is skipped, as its knots may coincide.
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
	if len(sorted) == 0 {
		return nil
	}
	slices.Sort(sorted)

	var knots []float64
	for k := 1; k < df; k++ {
		knot := model.Quantile(sorted, float64(k)/float64(df))
		// A quantile that falls on one of the values must equal it exactly, or
		// the rounding of k/df could hide a tie.
		if position := k * (len(sorted) - 1); position%df == 0 {
			knot = sorted[position/df]
		}
		if knot > lower && knot < upper {
			knots = append(knots, knot)
		}
	}
	return slices.Compact(knots)
}
