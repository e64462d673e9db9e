package glm

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Failure says why a model has no estimates, and which columns are at fault.
type Failure struct {
	// Separated means that the likelihood rises for ever as these coefficients
	// grow. Otherwise they did not converge.
	Separated bool
	Columns   []string
}

func (f *Failure) Error() string {
	const most = 8
	names := strings.Join(f.Columns[:min(most, len(f.Columns))], ", ")
	if len(f.Columns) > most {
		names += " and others"
	}
	if f.Separated {
		return "separation: there is no finite estimate for " + names
	}
	return "no convergence in " + names
}

// IsSeparation reports whether an error of [Model.Fit] is separation, and so came with a fit.
func IsSeparation(err error) bool {
	failure, ok := errors.AsType[*Failure](err)
	return ok && failure.Separated
}

// diverges reports whether the next step still moves some row's linear predictor
// far. If the likelihood has stopped rising, that is the sign of separation.
func (m *Model) diverges(s *scoring) bool {
	const far = 0.5

	// Most fits are cleared by an upper bound, without a pass over the rows.
	var bound float64
	for j := range s.step {
		bound += math.Abs(s.step[j]) * s.sums.largest[j]
	}
	if bound < far {
		return false
	}

	// This pass is short and cannot fail. The next one heeds the caller's context.
	var greatest float64
	_ = m.eachRow(context.Background(), s.beta, func(r *Row) {
		greatest = max(greatest, math.Abs(r.Dot(s.step)))
	})
	return greatest >= far
}

// movedMost names the columns through which a step moves the linear predictor
// at least a tenth as far as through any other.
func (m *Model) movedMost(step []float64, s *sums) []string {
	moves := make([]float64, len(step))
	for j := range moves {
		moves[j] = math.Abs(step[j]) * s.largest[j]
	}
	greatest := floats.Max(moves)

	var names []string
	for j, move := range moves {
		if !(move < greatest/10) { // also if it is NaN
			names = append(names, m.Names[j])
		}
	}
	return names
}

// collinear names the kept columns that have become collinear under the current
// weights, or all the columns if none stands out.
func (m *Model) collinear(information *mat.SymDense, kept []int) []string {
	independent := Independent(information, crossProductTolerance)
	var names []string
	for _, j := range kept {
		if !slices.Contains(independent, j) {
			names = append(names, m.Names[j])
		}
	}
	if names == nil {
		return m.Names
	}
	return names
}
