// Package voi estimates the value of information from draws of the parameters and of each
// strategy's net benefit. Partial and sample information are by nonparametric regression (Strong,
// Oakley and Brennan 2014): the fitted net benefits stand for their expectations, given what is known.
package voi

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A Value is in units of net benefit. Its standard error includes the sampling of the draws.
type Value struct{ Value, SE float64 }

// A Decision is a choice among strategies under uncertainty.
type Decision struct {
	// gains has, for each strategy that is ever better than the one that is best on average, how much
	// better it is in each draw. It is nil if there is none.
	gains *mat.Dense
	draws int
}

// NewDecision takes the net benefits by strategy and draw.
func NewDecision(benefits [][]float64) *Decision {
	best := slices.MaxFunc(benefits, func(a, b []float64) int { return cmp.Compare(floats.Sum(a), floats.Sum(b)) })
	d := &Decision{draws: len(best)}
	var gains []float64
	for _, own := range benefits {
		if gain := floats.SubTo(make([]float64, d.draws), own, best); floats.Max(gain) > 0 {
			gains = append(gains, gain...)
		}
	}
	if gains != nil {
		d.gains = mat.NewDense(len(gains)/d.draws, d.draws, gains)
	}
	return d
}

// Perfect returns the expected value of perfect information: E[max net benefit] - max E[net benefit].
func (d *Decision) Perfect() Value {
	if d.gains == nil {
		return Value{}
	}
	return valueOf(d.gains)
}

// valueOf returns that difference for some gains, with the error of a mean.
func valueOf(gains mat.RawMatrixer) Value {
	g := gains.RawMatrix()
	greatest := make([]float64, g.Cols)
	chosen := make([]float64, g.Cols)
	chosenSum := 0.0
	for row := range g.Rows {
		own := g.Data[row*g.Stride:][:g.Cols]
		for i, gain := range own {
			greatest[i] = max(greatest[i], gain)
		}
		if sum := floats.Sum(own); sum > chosenSum {
			chosen = own
			chosenSum = sum
		}
	}
	floats.Sub(greatest, chosen)
	mean, sd := stat.MeanStdDev(greatest, nil)
	return Value{Value: mean, SE: sd / math.Sqrt(float64(g.Cols))}
}

// ErrTooFewDraws says that no regression can be fitted.
var ErrTooFewDraws = errors.New("there are too few draws")

// LeastDraws returns how many a regression on so many parameters needs.
func LeastDraws(parameters int) int { return max(50, drawsForTerm*(parameters+1)) }

// A Partial is the value of knowing some things.
type Partial struct {
	Value
	// Additive says that the draws were too few to fit how the things interact, so the value may be too low.
	Additive bool
}

// Given returns the expected value of knowing some parameters, or some studies' results. Each has a value in every draw.
func (d *Decision) Given(known ...[]float64) (Partial, error) {
	s, additive, err := d.smootherFor(known)
	if s == nil {
		return Partial{}, err
	}
	fitted := s.fit(d.gains)
	value := valueOf(fitted)
	value.SE = math.Hypot(value.SE, d.regressionError(s, fitted))
	return Partial{Value: value, Additive: additive}, nil
}

// smootherFor returns nil if nothing could change the decision.
func (d *Decision) smootherFor(known [][]float64) (s *smoother, additive bool, err error) {
	if d.draws < LeastDraws(len(known)) {
		return nil, false, ErrTooFewDraws
	}
	var curves [][]curve
	for _, values := range known {
		if own := curvesOf(values); own != nil {
			curves = append(curves, own)
		}
	}
	if curves == nil || d.gains == nil {
		return nil, false, nil
	}
	p, ok := planFor(len(curves), d.draws)
	if !ok {
		return nil, false, ErrTooFewDraws
	}
	return newSmoother(p.terms(curves), d.gains), p[1] == 0 && len(curves) > 1, nil
}

// regressionError is by the wild bootstrap: each draw's residuals get a random sign, and the regression is fitted again.
func (d *Decision) regressionError(s *smoother, fitted *mat.Dense) float64 {
	const replicates = 100
	var residuals, again mat.Dense
	residuals.Sub(d.gains, fitted)
	again.CloneFrom(fitted)
	rivals, _ := fitted.Dims()
	random := rand.New(rand.NewPCG(1, 1))
	signs := make([]float64, d.draws)
	values := make([]float64, replicates)
	for k := range values {
		for i := range signs {
			signs[i] = float64(2*random.IntN(2) - 1)
		}
		for row := range rivals {
			floats.Add(floats.MulTo(again.RawRowView(row), signs, residuals.RawRowView(row)), fitted.RawRowView(row))
		}
		values[k] = valueOf(s.fit(&again)).Value
	}
	return stat.StdDev(values, nil)
}

// OfModel returns the value of knowing which of some equally likely models is true. The net benefits
// are by model, strategy and draw, and the models share their draws.
func OfModel(benefits [][][]float64) Value {
	bestOf := func(models [][][]float64) int {
		sums := make([]float64, len(models[0]))
		for _, strategies := range models {
			for i, draws := range strategies {
				sums[i] += floats.Sum(draws)
			}
		}
		return floats.MaxIdx(sums)
	}
	uninformed := bestOf(benefits)
	gains := make([]float64, len(benefits[0][0]))
	for m, own := range benefits {
		informed := bestOf(benefits[m : m+1])
		for i := range gains {
			gains[i] += (own[informed][i] - own[uninformed][i]) / float64(len(benefits))
		}
	}
	mean, sd := stat.MeanStdDev(gains, nil)
	return Value{Value: mean, SE: sd / math.Sqrt(float64(len(gains)))}
}

// People returns the discounted number who face a decision, so many at the start of each of some years.
func People(eachYear float64, years int, discount float64) float64 {
	total := 0.0
	for year := range years {
		total += eachYear / math.Pow(1+discount, float64(year))
	}
	return total
}
