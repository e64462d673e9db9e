// Package glm fits Poisson and logistic regressions as R's glm does.
//
// It never holds a design matrix. A model hands over one sparse row at a time,
// so a fit takes memory for its columns alone, and time in proportion to its rows.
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

// A Model is a regression that has yet to be fitted.
type Model struct {
	Family Family
	// Names has one name for each column.
	Names []string
	Rows  int
	// Row fills in row i. It is given a row without entries, of weight 1 and offset 0.
	Row func(i int, r *Row)
	// Start, if not nil, holds first guesses at the coefficients.
	Start []float64
	// Rough stops a pass or two sooner, with standard errors right to about four
	// digits and coefficients to six. That is ample for one of many imputations.
	Rough bool
}

// A Row is one observation, with those entries of the design that are not zero.
type Row struct {
	Columns []int
	Values  []float64
	// Shared, if not nil, holds more entries, in other columns. A run of rows
	// that point to the same ones pays for their cross-products only once.
	Shared *Row
	// Response is a count, or a proportion of Weight trials. Weight is the
	// number of observations that the row stands for; 0 leaves it out.
	Response, Weight, Offset float64
	// At holds the current coefficients, or nil before there are any. A
	// predictor that is not linear in them gives its tangent there: the
	// gradient as the entries, and the remainder as the offset.
	At []float64
}

// Add appends an entry. A column may appear once in a row.
func (r *Row) Add(column int, value float64) {
	r.Columns, r.Values = append(r.Columns, column), append(r.Values, value)
}

// Resize sets the number of entries, and returns them to be written. It lets a
// caller write every entry and count only some, which spares the processor a
// branch on each category that it could not predict.
func (r *Row) Resize(entries int) (columns []int, values []float64) {
	if entries > cap(r.Columns) || entries > cap(r.Values) {
		r.Columns, r.Values = slices.Grow(r.Columns, entries), slices.Grow(r.Values, entries)
	}
	r.Columns, r.Values = r.Columns[:entries], r.Values[:entries]
	return r.Columns, r.Values
}

// Counted returns, without a branch, the number of entries that a category has:
// 0 for the reference level, whose code is 0, and 1 for any other.
func Counted(code uint8) int { return (int(code) + math.MaxUint8) >> 8 }

// Clear removes the entries, and resets the weight and the offset.
func (r *Row) Clear() {
	r.Columns, r.Values, r.Shared, r.Weight, r.Offset = r.Columns[:0], r.Values[:0], nil, 1, 0
}

// Dot returns the sum of the entries, each times its column's coefficient.
func (r *Row) Dot(coefficients []float64) float64 {
	var sum float64
	for ; r != nil; r = r.Shared {
		for k, column := range r.Columns {
			sum += r.Values[k] * coefficients[column]
		}
	}
	return sum
}

// AddProducts adds weight * x x', for the row's own entries x, to a square matrix
// of width columns, but for the products among the first skip entries. Each pair
// of columns goes to one side of the diagonal only: see [Symmetric].
func (r *Row) AddProducts(sums []float64, width int, weight float64, skip int) {
	columns := r.Columns
	values := r.Values[:len(columns)]
	a := skip
	// Two lines at a time halve the loads and the loops.
	for ; a+1 < len(columns); a += 2 {
		line, next := sums[columns[a]*width:][:width], sums[columns[a+1]*width:][:width]
		scaled, scaledNext := weight*values[a], weight*values[a+1]
		for b, other := range columns[:a+1] {
			v := values[b]
			line[other] += scaled * v
			next[other] += scaledNext * v
		}
		next[columns[a+1]] += scaledNext * values[a+1]
	}
	if a < len(columns) {
		line, scaled := sums[columns[a]*width:][:width], weight*values[a]
		for b, other := range columns {
			line[other] += scaled * values[b]
		}
	}
}

// Symmetric returns the matrix whose halves [Row.AddProducts] has summed.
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

// A Failure says why a model has no estimates, and which columns are at fault.
type Failure struct {
	// Separated means that the likelihood rises for ever as these coefficients
	// grow. Otherwise they did not settle.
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

const (
	maxIterations = 100
	// A step is halved if it raises the deviance by overshoot, which rounding never does.
	overshoot = 1e-3
	// The Newton decrement is the squared length of a step in standard errors.
	// Below settled the fit has converged. Below flat, a step that still moves
	// some row's linear predictor by drift is on its way to infinity.
	settled = 1e-15
	flat    = 1e-6
	drift   = 0.5
)

// Fit finds the maximum likelihood by Fisher scoring. Its error is ctx's or a
// [*Failure]. A separated model also returns its last fit, which predicts as
// the limit does but whose coefficients mean nothing.
func (m *Model) Fit(ctx context.Context) (*Fit, error) {
	s, err := m.sum(ctx, m.Start, true)
	if err != nil {
		return nil, err
	}
	if !s.finite() {
		return nil, m.failure(false, s.largest, s)
	}
	kept, err := m.unaliased(ctx, s)
	if err != nil {
		return nil, err
	}
	system, ok := factorise(s.information, kept)
	if !ok {
		return nil, m.collinear(s, kept)
	}
	step, saturated, deviance := system.solve(s.score), s.saturated, math.Inf(1)
	beta := slices.Clone(step)
	if m.Start != nil {
		// The columns that are kept take over what Start gave to aliased ones.
		var pull mat.VecDense
		pull.MulVec(s.information, mat.NewVecDense(len(m.Start), m.Start))
		floats.Add(beta, system.solve(pull.RawVector().Data))
		deviance = s.deviance
	}
	for range maxIterations {
		next, err := m.sum(ctx, beta, false)
		if err != nil {
			return nil, err
		}
		if !next.finite() || next.deviance > deviance+overshoot+1e-12*math.Abs(deviance) {
			floats.Scale(0.5, step)
			floats.Sub(beta, step)
			continue
		}
		s, deviance = next, next.deviance
		if system, ok = factorise(s.information, kept); !ok {
			return nil, m.collinear(s, kept)
		}
		step = system.solve(s.score)
		decrement := floats.Dot(step, s.score)
		if decrement < flat && m.drifts(beta, step, s) {
			return system.fit(beta, max(0, saturated+deviance)), m.failure(true, step, s)
		}
		if floats.Add(beta, step); decrement < settled || m.Rough && decrement < flat {
			return system.fit(beta, max(0, saturated+deviance)), nil
		}
	}
	return nil, m.failure(false, step, s)
}

// IsSeparation reports whether an error of [Model.Fit] came with a fit.
func IsSeparation(err error) bool {
	failure, ok := errors.AsType[*Failure](err)
	return ok && failure.Separated
}

// drifts reports whether a step moves some row's linear predictor far.
func (m *Model) drifts(beta, step []float64, s *sums) bool {
	var bound, most float64
	for j := range step {
		bound += math.Abs(step[j]) * s.largest[j]
	}
	if bound < drift {
		return false
	}
	// One pass is short, and the next one heeds the caller's context.
	_ = m.each(context.Background(), beta, func(r *Row) { most = max(most, math.Abs(r.Dot(step))) })
	return most >= drift
}

// failure names the columns that a step moves most.
func (m *Model) failure(separated bool, step []float64, s *sums) *Failure {
	moves := make([]float64, len(step))
	for j := range moves {
		moves[j] = math.Abs(step[j]) * s.largest[j]
	}
	f, most := &Failure{Separated: separated}, floats.Max(moves)
	for j, move := range moves {
		if !(move < most/10) {
			f.Columns = append(f.Columns, m.Names[j])
		}
	}
	return f
}

// collinear names the columns that have lost their information.
func (m *Model) collinear(s *sums, kept []int) *Failure {
	f, sound := &Failure{}, Independent(s.information, suspect)
	for _, j := range kept {
		if !slices.Contains(sound, j) {
			f.Columns = append(f.Columns, m.Names[j])
		}
	}
	if f.Columns == nil {
		f.Columns = m.Names
	}
	return f
}
