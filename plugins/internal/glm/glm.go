// Package glm fits Poisson and logistic regressions as R's glm does.
//
// It never holds a design matrix. A model hands over one sparse row at a time,
// so a fit takes memory for its columns alone, and time in proportion to its rows.
package glm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Model is a regression that has yet to be fitted.
type Model struct {
	Family Family
	// Names has one name for each column.
	Names []string
	Rows  int
	// Row fills in row i. It is given a row without entries, of weight 1 and offset 0.
	Row func(i int, r *Row)
	// Start, if not nil, holds starting values for the coefficients.
	Start []float64
	// LooseTolerance stops an iteration or two sooner, with standard errors right
	// to about four digits and coefficients to six. That is ample for one of many
	// imputations.
	LooseTolerance bool
}

// A Fit is a model at its maximum likelihood.
type Fit struct {
	// Coefficients and Covariance are 0 for an aliased column: one that earlier
	// columns determine, and that R reports as NA.
	Coefficients []float64
	Covariance   *mat.SymDense
	Aliased      []bool
	Rank         int
	Deviance     float64
}

// SE returns the standard error of a coefficient.
func (f *Fit) SE(column int) float64 { return math.Sqrt(f.Covariance.At(column, column)) }

const (
	maxIterations = 100
	// maxDevianceRise is how much a step may raise the deviance before it is
	// halved. Rounding alone never raises it so much.
	maxDevianceRise = 1e-3
	// The fit has converged when the Newton decrement, which is the squared
	// length of a step in standard errors, is below one of these.
	strictDecrement = 1e-15
	looseDecrement  = 1e-6
)

// Fit finds the maximum likelihood by Fisher scoring with step halving:
//
//	beta ← beta + (X'WX)⁻¹ X'(y - mu)
//
// Its error is ctx's or a [*Failure]. A separated model also returns its last
// fit, which predicts as the limit does but whose coefficients mean nothing.
func (m *Model) Fit(ctx context.Context) (*Fit, error) {
	s, err := m.firstStep(ctx)
	if err != nil {
		return nil, err
	}

	for range maxIterations {
		next, err := m.sumRows(ctx, s.beta, false)
		if err != nil {
			return nil, err
		}
		if s.overshoots(next) {
			floats.Scale(0.5, s.step)
			floats.Sub(s.beta, s.step)
			continue
		}

		s.sums = next
		s.deviance = next.deviance
		if err := m.solveStep(s); err != nil {
			return nil, err
		}
		decrement := floats.Dot(s.step, s.sums.score)
		if decrement < looseDecrement && m.diverges(s) {
			return s.fit(), &Failure{Separated: true, Columns: m.movedMost(s.step, s.sums)}
		}

		floats.Add(s.beta, s.step)
		if decrement < strictDecrement || m.LooseTolerance && decrement < looseDecrement {
			return s.fit(), nil
		}
	}
	return nil, &Failure{Columns: m.movedMost(s.step, s.sums)}
}

// scoring is the state of Fisher scoring between iterations.
type scoring struct {
	// kept has the columns that are not aliased.
	kept []int
	// beta is the coefficients to try next, and step the move that led to them.
	beta, step []float64
	// sums, information and deviance are those of the last coefficients that were accepted.
	sums        *sums
	information *factorisation
	deviance    float64
	// saturated is the part of the deviance that no coefficient changes.
	saturated float64
}

// firstStep finds the aliased columns, and takes one step from the starting values.
func (m *Model) firstStep(ctx context.Context) (*scoring, error) {
	first, err := m.sumRows(ctx, m.Start, true)
	if err != nil {
		return nil, err
	}
	if !first.finite() {
		return nil, &Failure{Columns: m.movedMost(first.largest, first)}
	}
	kept, err := m.unaliased(ctx, first.information)
	if err != nil {
		return nil, err
	}

	s := &scoring{kept: kept, sums: first, deviance: math.Inf(1), saturated: first.saturated}
	if err := m.solveStep(s); err != nil {
		return nil, err
	}
	s.beta = slices.Clone(s.step)
	if m.Start != nil {
		// Start is projected on to the kept columns, which so take over what it gave to aliased ones.
		var weighted mat.VecDense
		weighted.MulVec(first.information, mat.NewVecDense(len(m.Start), m.Start))
		floats.Add(s.beta, s.information.solve(weighted.RawVector().Data))
		s.deviance = first.deviance
	}
	return s, nil
}

// solveStep works out the next step from the latest sums.
func (m *Model) solveStep(s *scoring) error {
	information, ok := factorise(s.sums.information, s.kept)
	if !ok {
		return &Failure{Columns: m.collinear(s.sums.information, s.kept)}
	}
	s.information = information
	s.step = information.solve(s.sums.score)
	return nil
}

// overshoots reports whether the last step made the fit worse.
func (s *scoring) overshoots(next *sums) bool {
	return !next.finite() || next.deviance > s.deviance+maxDevianceRise+1e-12*math.Abs(s.deviance)
}

// fit returns the current coefficients as a result.
func (s *scoring) fit() *Fit {
	aliased := slices.Repeat([]bool{true}, len(s.beta))
	for _, column := range s.kept {
		aliased[column] = false
	}
	return &Fit{
		Coefficients: s.beta,
		Covariance:   s.information.inverse(len(s.beta)),
		Aliased:      aliased,
		Rank:         len(s.kept),
		Deviance:     max(0, s.saturated+s.deviance),
	}
}
