// Package estimate gives measures their uncertainty: Monte Carlo standard errors by
// batch means, ratios by the delta method, the pooling of strata, and intervals over
// parameter draws.
package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// Rounding is the relative size below which a difference is no difference.
const Rounding = 1e-11

// An Estimate is a measure with the Monte Carlo variances of its value and its
// denominator, and their covariance. VarValue is NaN if the women cannot give them.
type Estimate struct {
	model.Measure
	VarValue, VarDenominator, Covariance float64
}

// Resolve returns the estimate's value and standard error. A ratio R = X/Y is divided
// here, last of all, and has the variance of the delta method:
//
//	var(R) = (var(X) - 2R cov(X, Y) + R² var(Y)) / Y²
//
// It reports false if the denominator is 0.
func (e Estimate) Resolve() (value, se float64, ok bool) {
	value = e.Value
	variance := e.VarValue
	if e.IsRatio {
		value /= e.Denominator
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return 0, 0, false
		}
		variance = (variance - 2*value*e.Covariance + value*value*e.VarDenominator) / (e.Denominator * e.Denominator)
	}
	se = math.Sqrt(max(variance, 0))
	if se < Rounding*math.Abs(value) {
		se = 0
	}
	return value, se, true
}

// ByStrategy holds the estimates of each strategy, for one model and population.
type ByStrategy [][]Estimate

// Exact returns measures as estimates without Monte Carlo error.
func Exact(measures [][]model.Measure) ByStrategy {
	all := make(ByStrategy, len(measures))
	for i := range measures {
		all[i] = make([]Estimate, len(measures[i]))
		for k, m := range measures[i] {
			all[i][k].Measure = m
		}
	}
	return all
}

// Names lists the measures, each once.
func (all ByStrategy) Names() []string {
	var names []string
	seen := map[string]bool{}
	for _, estimates := range all {
		for _, e := range estimates {
			if !seen[e.Name] {
				seen[e.Name] = true
				names = append(names, e.Name)
			}
		}
	}
	return names
}

// Keep drops the measures that are not wanted.
func (all ByStrategy) Keep(wanted func(measure string) bool) {
	for i := range all {
		all[i] = slices.DeleteFunc(all[i], func(e Estimate) bool { return !wanted(e.Name) })
	}
}

// Find returns one strategy's estimate of a measure, or nil.
func (all ByStrategy) Find(strategy int, measure string) *Estimate {
	for k := range all[strategy] {
		if all[strategy][k].Name == measure {
			return &all[strategy][k]
		}
	}
	return nil
}

// Pool returns the estimates of a population that is made of strata with some shares.
// The strata have different women, and so are independent:
//
//	X = Σ share × X_s        var(X) = Σ share² × var(X_s)
//
// A measure that some stratum lacks is left out.
func Pool(strata []ByStrategy, shares []float64) ByStrategy {
	if len(strata) == 1 {
		return strata[0]
	}
	pooled := make(ByStrategy, len(strata[0]))
	for strategy := range pooled {
		for _, first := range strata[0][strategy] {
			if sum, whole := poolOne(strata, shares, strategy, first.Measure); whole {
				pooled[strategy] = append(pooled[strategy], sum)
			}
		}
	}
	return pooled
}

func poolOne(strata []ByStrategy, shares []float64, strategy int, like model.Measure) (sum Estimate, whole bool) {
	sum.Measure = model.Measure{Name: like.Name, Unit: like.Unit, IsRatio: like.IsRatio, ByAge: make([]float64, len(like.ByAge))}
	for s, share := range shares {
		e := strata[s].Find(strategy, like.Name)
		if e == nil {
			return sum, false
		}
		sum.Value += share * e.Value
		sum.Denominator += share * e.Denominator
		sum.VarValue += share * share * e.VarValue
		sum.VarDenominator += share * share * e.VarDenominator
		sum.Covariance += share * share * e.Covariance
		if len(e.ByAge) == len(sum.ByAge) {
			floats.AddScaled(sum.ByAge, share, e.ByAge)
		}
	}
	return sum, true
}
