package glm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sums is what one pass over the rows finds.
type sums struct {
	// information is X'WX, and score is X'(y - mu).
	information *mat.SymDense
	score       []float64
	// largest is the greatest absolute entry of each column.
	largest []float64
	// deviance lacks the part that no coefficient changes, which is saturated.
	deviance, saturated float64

	// products is the information while it is being summed.
	products []float64
	group    sharedGroup
}

// A sharedGroup sums the latest rows that have the same [Row.Shared].
type sharedGroup struct {
	shared           *Row
	weight, residual float64
	// entries is the sum of the rows' own entries times their weights, by column.
	entries []float64
}

func (s *sums) finite() bool {
	total := s.deviance + floats.Sum(s.score) + s.information.Trace()
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}

// eachRow visits the rows that have weight. Its only error is ctx's.
func (m *Model) eachRow(ctx context.Context, beta []float64, visit func(*Row)) error {
	const rowsBetweenChecks = 1 << 14
	r := &Row{Coefficients: beta}
	for i := range m.Rows {
		if i%rowsBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.Clear()
		m.Row(i, r)
		if r.Weight > 0 {
			visit(r)
		}
	}
	return nil
}

// linearPredictor returns a row's linear predictor or, before there are any
// coefficients, the family's starting value for it.
func (m *Model) linearPredictor(r *Row) float64 {
	if r.Coefficients == nil {
		return m.Family.start(r.Response, r.Weight)
	}
	return r.Offset + r.Dot(r.Coefficients)
}

// sumRows makes one pass at the coefficients beta. If beta is nil, the score is
// X'Wz for the working response z, so that the step is the first estimate itself.
func (m *Model) sumRows(ctx context.Context, beta []float64, withSaturated bool) (*sums, error) {
	width := len(m.Names)
	s := &sums{
		score:    make([]float64, width),
		largest:  make([]float64, width),
		products: make([]float64, width*width),
		group:    sharedGroup{entries: make([]float64, width)},
	}
	err := m.eachRow(ctx, beta, func(r *Row) {
		eta := m.linearPredictor(r)
		mean, variance, deviance := m.Family.at(eta, r.Response)
		s.deviance += r.Weight * deviance
		if withSaturated {
			s.saturated += r.Weight * m.Family.saturated(r.Response)
		}

		weight := r.Weight * variance
		residual := r.Weight * (r.Response - mean)
		if beta == nil {
			residual += weight * (eta - r.Offset)
		}
		s.add(r, weight, residual)
		if r.Shared != nil {
			s.addToGroup(r, weight, residual)
		}
	})
	if err != nil {
		return nil, err
	}

	s.flushGroup()
	s.information = Symmetric(s.products, width)
	return s, nil
}

// add adds a row's own entries to the score and the information.
func (s *sums) add(r *Row, weight, residual float64) {
	for k, column := range r.Columns {
		v := r.Values[k]
		s.score[column] += residual * v
		if math.Abs(v) > s.largest[column] {
			s.largest[column] = math.Abs(v)
		}
	}
	r.AddProducts(s.products, len(s.score), weight)
}

// addToGroup puts off a row's shared entries until its group ends.
func (s *sums) addToGroup(r *Row, weight, residual float64) {
	g := &s.group
	if r.Shared != g.shared {
		s.flushGroup()
		g.shared = r.Shared
	}
	g.weight += weight
	g.residual += residual
	for k, column := range r.Columns {
		g.entries[column] += weight * r.Values[k]
	}
}

// flushGroup adds the group's shared entries, and their products with its rows' own.
func (s *sums) flushGroup() {
	g := &s.group
	if g.shared == nil {
		return
	}
	s.add(g.shared, g.weight, g.residual)

	width := len(s.score)
	for own, sum := range g.entries {
		if sum == 0 {
			continue
		}
		line := s.products[own*width:][:width]
		for k, column := range g.shared.Columns {
			line[column] += sum * g.shared.Values[k]
		}
	}

	g.weight = 0
	g.residual = 0
	clear(g.entries)
}
