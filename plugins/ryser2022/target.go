package ryser2022

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// A target is the density that a fit samples or maximises. It has one unconstrained
// coordinate for each parameter of the mixture that is not fixed.
type target struct {
	changepoints []float64
	// priors has one for each parameter of the mixture.
	priors           []prior
	newLogLikelihood func() logLikelihood
	records          recordSummary
	// otherModes are local modes that are nearly as high as the highest. findMode sets them.
	otherModes []mixture
}

func newTarget(r records, changepoints []float64, priors []prior) *target {
	return &target{
		changepoints:     changepoints,
		priors:           priors,
		newLogLikelihood: r.likelihood(changepoints),
		records:          r.summary(),
	}
}

// newObservedTarget is newTarget without the onset hazards of ages that no woman reaches,
// of which it warns. The likelihood is the same at any value of such a hazard, and the
// paper's prior would give it 100 onsets a year. It stays if it is fixed, or if the fit
// is Bayesian and the user gave it a prior.
func newObservedTarget(r records, changepoints []float64, priors []prior, bayesian bool) (*target, []string, error) {
	oldestAge := r.summary().oldestAge
	var keptAges []float64
	var keptPriors []prior
	var warnings []string
	for i, age := range changepoints {
		usersPrior := bayesian && priors[i] != paperRatePrior
		if age < oldestAge || priors[i].fixed != nil || usersPrior {
			keptAges = append(keptAges, age)
			keptPriors = append(keptPriors, priors[i])
			continue
		}
		warnings = append(warnings, fmt.Sprintf(
			"the data do not identify %s: %s. It is left out, and the hazard before it continues",
			onsetName(i), unobservedAges(age, oldestAge)))
	}
	keptPriors = append(keptPriors, priors[len(changepoints):]...)

	t := newTarget(r, keptAges, keptPriors)
	if len(t.free()) == 0 {
		return nil, nil, model.Mistake("priors",
			"every parameter that the records bear on is fixed, so there is nothing to fit", "free one")
	}
	return t, warnings, nil
}

// unobservedAges words the reason why the records say nothing of an onset hazard.
func unobservedAges(from, oldestAge float64) string {
	return fmt.Sprintf("it holds from age %g, and no woman is followed beyond %.4g", from, oldestAge)
}

// free lists, for each coordinate, the index of its parameter in the mixture.
func (t *target) free() []int {
	var free []int
	for i, p := range t.priors {
		if p.fixed == nil {
			free = append(free, i)
		}
	}
	return free
}

// isOnset reports whether the parameter with this index is an onset hazard.
func (t *target) isOnset(index int) bool { return index < len(t.changepoints) }

// mixture returns the parameters at some coordinates.
func (t *target) mixture(x []float64) mixture {
	m := make(mixture, len(t.priors))
	coordinate := 0
	for i, p := range t.priors {
		if p.fixed != nil {
			m[i] = *p.fixed
			continue
		}
		m[i], _ = p.value(x[coordinate])
		coordinate++
	}
	return m
}

// logLikelihood returns the log-likelihood as a function of the coordinates, for one goroutine.
func (t *target) logLikelihood() mcmc.LogDensity {
	ofMixture := t.newLogLikelihood()
	byParameter := make(mixture, len(t.priors))
	free := t.free()
	return func(x, gradient []float64) float64 {
		total := ofMixture(t.mixture(x), byParameter)
		for j, i := range free {
			_, derivative := t.priors[i].value(x[j])
			gradient[j] = byParameter[i] * derivative
		}
		return total
	}
}

// logPosterior returns the log posterior density of the coordinates, for one goroutine.
func (t *target) logPosterior() mcmc.LogDensity {
	likelihood := t.logLikelihood()
	free := t.free()
	return func(x, gradient []float64) float64 {
		total := likelihood(x, gradient)
		for j, i := range free {
			density, derivative := t.priors[i].logDensity(x[j])
			total += density
			gradient[j] += derivative
		}
		return total
	}
}

// A startingPoint is where one search for a mode begins.
type startingPoint struct {
	indolentFraction float64
	meanSojourn      float64
}

// Weak records can be explained about equally well by slow cancers, and by a mix of fast
// and indolent ones. So the search starts between the two, and from each.
var likelihoodStarts = []startingPoint{
	{indolentFraction: 0.1, meanSojourn: 4},
	{indolentFraction: 0.02, meanSojourn: 12},
	{indolentFraction: 0.5, meanSojourn: 0.5},
}

// The paper's prior has most of its weight on sojourn times of days, so a posterior can
// have a mode there too.
var posteriorStarts = append(slices.Clone(likelihoodStarts), startingPoint{indolentFraction: 0.5, meanSojourn: 0.01})

// startingCoordinates completes a starting point with a crude onset hazard and sensitivity.
func (t *target) startingCoordinates(start startingPoint) []float64 {
	// Each screen is taken to cover a year of onsets, and a woman's first a sojourn time more.
	r := &t.records
	onset := (r.screenDetected + r.intervalCancers + 1) / (r.screens + start.meanSojourn*r.women)
	guess := slices.Repeat([]float64{min(onset, 0.01)}, len(t.changepoints))
	guess = append(guess, start.indolentFraction, 1/start.meanSojourn, 0.8)

	var x []float64
	for _, i := range t.free() {
		x = append(x, t.priors[i].coordinate(guess[i]))
	}
	return x
}

// findMode searches from each start and returns the highest mode. It adds any others that
// are nearly as high to t.otherModes.
func (t *target) findMode(
	ctx context.Context, density mcmc.LogDensity, starts []startingPoint, tolerance float64,
) (*mcmc.Mode, error) {
	var modes []*mcmc.Mode
	for _, start := range starts {
		mode, err := mcmc.FindMode(ctx, density, t.startingCoordinates(start), tolerance)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			continue // another start may succeed
		}
		modes = append(modes, mode)
	}
	if len(modes) == 0 {
		return nil, model.Mistake("priors", "the records are impossible at the fixed values",
			"free them: a sensitivity of 0 finds no cancer, one of 1 misses none, "+
				"and with an indolent fraction of 1 none surfaces")
	}

	slices.SortStableFunc(modes, func(a, b *mcmc.Mode) int { return cmp.Compare(b.LogDensity, a.LogDensity) })
	highest := modes[0]
	for _, other := range modes[1:] {
		nearlyAsHigh := other.LogDensity > highest.LogDensity-3
		distinct := floats.Distance(other.X, highest.X, 2) > 1
		if other.Converged && nearlyAsHigh && distinct {
			t.otherModes = append(t.otherModes, t.mixture(other.X))
		}
	}
	return highest, nil
}

// A quantity is something that a fit reports: a parameter, or its reciprocal.
type quantity struct {
	name string
	unit string
	// index is that of the parameter in the mixture.
	index      int
	reciprocal bool
}

// of returns the quantity's value in a mixture.
func (q quantity) of(m mixture) float64 { return q.at(m[q.index]) }

// at returns the quantity's value, given that of its parameter.
func (q quantity) at(parameter float64) float64 {
	if q.reciprocal {
		return min(1/parameter, 1e100) // keeps the variance finite if the rate can reach 0
	}
	return parameter
}

func sojournQuantity(pieces int) quantity {
	return quantity{name: meanSojourn, unit: "years", index: pieces + progressionOffset, reciprocal: true}
}

// quantities lists what a fit estimates, in the order in which it is reported.
func (t *target) quantities() []quantity {
	pieces := len(t.changepoints)
	all := []quantity{
		sojournQuantity(pieces),
		{name: sensitivity, index: pieces + sensitivityOffset},
		{name: indolentFraction, index: pieces + indolentOffset},
		{name: progressionRate, unit: "per year", index: pieces + progressionOffset},
	}
	for i, age := range t.changepoints {
		unit := fmt.Sprintf("onsets per person-year from age %g", age)
		all = append(all, quantity{name: onsetName(i), unit: unit, index: i})
	}
	return slices.DeleteFunc(all, func(q quantity) bool { return t.priors[q.index].fixed != nil })
}
