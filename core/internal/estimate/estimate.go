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

// Settled returns a difference, or 0 if it is only rounding error in amounts of some size.
func Settled(difference, size float64) float64 {
	if math.Abs(difference) < Rounding*math.Abs(size) {
		return 0
	}
	return difference
}

// An Estimate is a measure with its Monte Carlo errors.
type Estimate struct {
	model.Measure
	// errors has a term for each block of women, whose squares add up to the variance of the
	// value. Estimates from the same women have their terms in the same order, so the errors
	// of ratios and of differences follow from them. It is nil if the measure is exact.
	errors, denominatorErrors []float64
	// errorUnknown says that the women cannot give an error.
	errorUnknown bool
}

// linearised returns the estimate's value with its terms of error. A ratio R = X/Y is divided
// here, last of all, and has the terms of the delta method:
//
//	error(R) = (error(X) - R × error(Y)) / Y
//
// It reports false if the denominator is 0.
func (e *Estimate) linearised() (value float64, errors []float64, ok bool) {
	if !e.IsRatio {
		return e.Value, e.errors, true
	}
	value = e.Value / e.Denominator
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, nil, false
	}
	for i, term := range e.errors {
		errors = append(errors, (term-value*e.denominatorErrors[i])/e.Denominator)
	}
	return value, errors, true
}

// Resolve returns the estimate's value and standard error, which is NaN if it is unknown.
// It reports false for a ratio whose denominator is 0.
func (e Estimate) Resolve() (value, se float64, ok bool) {
	value, errors, ok := e.linearised()
	if ok && e.errorUnknown {
		return value, math.NaN(), true
	}
	return value, Settled(math.Sqrt(floats.Dot(errors, errors)), value), ok
}

// Less returns the difference from another estimate of the same women, with its paired standard error.
func (e Estimate) Less(other Estimate) (difference, se float64, ok bool) {
	value, errors, ok := e.linearised()
	theirs, theirErrors, otherOK := other.linearised()
	if !ok || !otherOK {
		return 0, 0, false
	}
	difference = Settled(value-theirs, value)
	if e.errorUnknown || other.errorUnknown {
		return difference, math.NaN(), true
	}
	return difference, Settled(floats.Distance(errors, theirErrors, 2), value), true
}

// Over returns the ratio to another estimate of the same women, with its paired standard error.
func (e Estimate) Over(other Estimate) (ratio, se float64, ok bool) {
	value, errors, ok := e.linearised()
	theirs, theirErrors, otherOK := other.linearised()
	if !ok || !otherOK {
		return 0, 0, false
	}
	return Estimate{
		Measure:           model.Ratio("", "", value, theirs),
		errors:            errors,
		denominatorErrors: theirErrors,
		errorUnknown:      e.errorUnknown || other.errorUnknown,
	}.Resolve()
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

// Only returns the measures that are wanted.
func (all ByStrategy) Only(wanted func(measure string) bool) ByStrategy {
	kept := make(ByStrategy, len(all))
	for i := range all {
		kept[i] = slices.DeleteFunc(slices.Clone(all[i]), func(e Estimate) bool { return !wanted(e.Name) })
	}
	return kept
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
// A measure that some stratum lacks is left out, and so are curves.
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
	sum.Measure = model.Measure{Name: like.Name, Unit: like.Unit, IsRatio: like.IsRatio}
	for s, share := range shares {
		e := strata[s].Find(strategy, like.Name)
		if e == nil {
			return sum, false
		}
		sum.Value += share * e.Value
		sum.Denominator += share * e.Denominator
		sum.errorUnknown = sum.errorUnknown || e.errorUnknown
		for i := range e.errors {
			sum.errors = append(sum.errors, share*e.errors[i])
			sum.denominatorErrors = append(sum.denominatorErrors, share*e.denominatorErrors[i])
		}
	}
	return sum, true
}
