package glm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sums is what one pass over the rows finds.
type sums struct {
	information *mat.SymDense
	score       []float64
	// largest is the greatest absolute entry of each column.
	largest []float64
	// deviance lacks the part that no coefficient changes, which is saturated.
	deviance, saturated float64

	products []float64
	// run sums the latest rows that share entries: their weights and residuals,
	// and their own entries times their weights.
	run struct {
		shared           *Row
		weight, residual float64
		entries          []float64
	}
}

func (s *sums) finite() bool {
	total := s.deviance + floats.Sum(s.score) + s.information.Trace()
	return !math.IsNaN(total) && !math.IsInf(total, 0)
}

// each visits the rows that have weight.
func (m *Model) each(ctx context.Context, beta []float64, visit func(*Row)) error {
	r := &Row{At: beta}
	for i := range m.Rows {
		if i%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.Clear()
		if m.Row(i, r); r.Weight > 0 {
			visit(r)
		}
	}
	return nil
}

// predictor returns a row's linear predictor or, before there are any
// coefficients, the family's guess at it.
func (m *Model) predictor(r *Row) float64 {
	if r.At == nil {
		return m.Family.guess(r.Response, r.Weight)
	}
	return r.Offset + r.Dot(r.At)
}

// sum finds the information X'WX and the score X'(y-mu). Without coefficients,
// the score is X'Wz for the working response z.
func (m *Model) sum(ctx context.Context, beta []float64, withSaturated bool) (*sums, error) {
	width := len(m.Names)
	s := &sums{score: make([]float64, width), largest: make([]float64, width), products: make([]float64, width*width)}
	s.run.entries = make([]float64, width)
	err := m.each(ctx, beta, func(r *Row) {
		eta := m.predictor(r)
		mean, variance, deviance := m.Family.at(eta, r.Response)
		weight, residual := r.Weight*variance, r.Weight*(r.Response-mean)
		if beta == nil {
			residual += weight * (eta - r.Offset)
		}
		if s.deviance += r.Weight * deviance; withSaturated {
			s.saturated += r.Weight * m.Family.saturated(r.Response)
		}
		if s.add(r, weight, residual); r.Shared == nil {
			return
		}
		if r.Shared != s.run.shared {
			s.endRun()
			s.run.shared = r.Shared
		}
		s.run.weight += weight
		s.run.residual += residual
		for k, column := range r.Columns {
			s.run.entries[column] += weight * r.Values[k]
		}
	})
	s.endRun()
	s.information = Symmetric(s.products, width)
	return s, err
}

func (s *sums) add(r *Row, weight, residual float64) {
	for k, column := range r.Columns {
		v := r.Values[k]
		if s.score[column] += residual * v; math.Abs(v) > s.largest[column] {
			s.largest[column] = math.Abs(v)
		}
	}
	r.AddProducts(s.products, len(s.score), weight, 0)
}

func (s *sums) endRun() {
	run, width := &s.run, len(s.score)
	if run.shared == nil {
		return
	}
	s.add(run.shared, run.weight, run.residual)
	for own, sum := range run.entries {
		if sum == 0 {
			continue
		}
		line := s.products[own*width:][:width]
		for k, column := range run.shared.Columns {
			line[column] += sum * run.shared.Values[k]
		}
	}
	run.weight, run.residual = 0, 0
	clear(run.entries)
}
