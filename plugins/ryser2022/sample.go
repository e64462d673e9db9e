package ryser2022

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// A quantity is an entry of the mixture that is estimated, or its reciprocal.
type quantity struct {
	name, unit string
	entry      int
	reciprocal bool
}

func (q quantity) of(m mixture) float64 {
	if q.reciprocal {
		return min(1/m[q.entry], 1e100) // keeps the variance finite if the rate can reach 0
	}
	return m[q.entry]
}

// quantities lists what a fit reports, in the order of its interest.
func (t *target) quantities() []quantity {
	n := len(t.changepoints)
	all := []quantity{
		{meanSojourn, "years", n + 1, true}, {sensitivity, "", n + 2, false},
		{indolentFraction, "", n, false}, {progressionRate, "per year", n + 1, false},
	}
	for i, age := range t.changepoints {
		all = append(all, quantity{onsetName(i), fmt.Sprintf("onsets per person-year from age %g", age), i, false})
	}
	return slices.DeleteFunc(all, func(q quantity) bool { return t.priors[q.entry].fixed != nil })
}

// summarise gives the mean of some draws, their standard deviation and their 95%
// interval; of a single draw, only its value.
func summarise(name, unit string, draws []float64) model.Estimate {
	if len(draws) == 1 {
		return model.Estimate{Name: name, Unit: unit, Value: draws[0]}
	}
	mean, sd := stat.MeanStdDev(draws, nil)
	sorted := slices.Sorted(slices.Values(draws))
	return model.Estimate{Name: name, Unit: unit, Value: mean, SE: &sd, Lower: new(mcmc.Quantile(sorted, 0.025)), Upper: new(mcmc.Quantile(sorted, 0.975))}
}

// A marginal is the posterior of one quantity.
type marginal struct {
	quantity
	mcmc.Diagnostics
	estimate model.Estimate
	// draws runs through the chains in turn.
	draws []float64
}

// A sample is a drawn posterior.
type sample struct {
	*target
	chains    []mcmc.Chain
	draws     []mixture
	marginals []marginal
	// worst has the worst diagnostics of any marginal; NaN if one has none.
	worst                 mcmc.Diagnostics
	divergences, cutShort int
}

func newSample(t *target, chains []mcmc.Chain) *sample {
	s := &sample{target: t, chains: chains, worst: mcmc.Diagnostics{BulkESS: math.Inf(1), TailESS: math.Inf(1)}}
	for _, c := range chains {
		s.cutShort += c.CutShort
		for i, x := range c.Draws {
			if s.draws = append(s.draws, t.mixture(x)); c.Diverged[i] {
				s.divergences++
			}
		}
	}
	for _, q := range t.quantities() {
		m := marginal{quantity: q, draws: make([]float64, len(s.draws))}
		for i, draw := range s.draws {
			m.draws[i] = q.of(draw)
		}
		m.estimate = summarise(q.name, q.unit, m.draws)
		m.Diagnostics = mcmc.Diagnose(slices.Collect(slices.Chunk(m.draws, len(chains[0].Draws))))
		s.marginals = append(s.marginals, m)
		s.worst = mcmc.Diagnostics{Rhat: max(s.worst.Rhat, m.Rhat), BulkESS: min(s.worst.BulkESS, m.BulkESS), TailESS: min(s.worst.TailESS, m.TailESS)}
	}
	return s
}

// The limits of Vehtari et al. (2021).
const (
	highestRhat = 1.01
	leastESS    = 400
)

// mixingWarnings say why the draws may not stand for the posterior.
func (s *sample) mixingWarnings() []string {
	named := func(bad func(marginal) bool) string {
		var names []string
		for _, m := range s.marginals {
			if bad(m) {
				names = append(names, m.name)
			}
		}
		return strings.Join(names, ", ")
	}
	var warnings []string
	if stuck := named(func(m marginal) bool { return !finite(m.Rhat, m.BulkESS, m.TailESS) }); stuck != "" {
		warnings = append(warnings, "the chains have not mixed: they barely moved in "+stuck+". Do not use the estimates; raise warmup and draws")
	} else {
		if names := named(func(m marginal) bool { return m.Rhat > highestRhat }); names != "" {
			warnings = append(warnings, fmt.Sprintf("the chains have not mixed: R-hat is above %g for %s (up to %.3f). "+
				"Raise warmup and draws before you use the estimates", highestRhat, names, s.worst.Rhat))
		}
		if names := named(func(m marginal) bool { return min(m.BulkESS, m.TailESS) < leastESS }); names != "" {
			warnings = append(warnings, fmt.Sprintf("the effective sample size is below %d for %s (down to %.0f), "+
				"so means and intervals will change with the seed. Raise draws", leastESS, names, min(s.worst.BulkESS, s.worst.TailESS)))
		}
	}
	if s.divergences > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d draws diverged, so the sampler may have missed a part of the posterior. "+
			"Raise target_acceptance towards 0.99, or give firmer priors", s.divergences, len(s.draws)))
	}
	if s.cutShort > len(s.draws)/100 {
		warnings = append(warnings, fmt.Sprintf("%d of %d trajectories were cut short at max_depth, which wastes draws. Raise it, or warmup", s.cutShort, len(s.draws)))
	}
	return warnings
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
