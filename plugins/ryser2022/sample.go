package ryser2022

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// samplerParams say how the posterior is drawn.
type samplerParams struct {
	Chains     int     `json:"chains" range:"[1,32]" default:"4" doc:"The number of chains, which run in parallel."`
	Warmup     int     `json:"warmup" range:"[0,100000]" default:"200" doc:"The iterations of each chain that adapt the sampler, and are not kept."`
	Draws      int     `json:"draws" range:"[10,25000]" default:"500" doc:"The draws kept from each chain."`
	Acceptance float64 `json:"target_acceptance" range:"[0.5,0.999]" default:"0.9" doc:"The mean acceptance at which the step size aims. Raise it if there are divergences."`
	MaxDepth   int     `json:"max_depth" range:"[1,12]" default:"10" doc:"A trajectory doubles at most this many times."`
}

func (p samplerParams) iterations() int { return p.Chains * (p.Warmup + p.Draws) }

const (
	// roughTolerance is enough for a mode that only starts the sampler.
	roughTolerance = 1e-3
	// maxStartVariance caps a coordinate's variance in the Laplace approximation at that mode.
	maxStartVariance = 25
)

// sample draws the posterior. The chains start near its mode, with the Laplace
// approximation there as their first metric. They could not start from the paper's priors,
// whose mean onset hazard is 100 a year.
func (t *target) sample(ctx context.Context, p samplerParams, seed uint64, tick func()) (*posteriorSample, error) {
	mode, err := t.findMode(ctx, t.logPosterior(), posteriorStarts, roughTolerance)
	if err != nil {
		return nil, err
	}
	transformed, start := t.reparameterise(mode)
	mode, err = mcmc.FindMode(ctx, transformed.logPosterior(), start, roughTolerance)
	if err != nil {
		return nil, err
	}

	sampler := mcmc.Sampler{
		NewDensity: transformed.logPosterior,
		Centre:     mode.X,
		Covariance: mode.Covariance(maxStartVariance),
		Chains:     p.Chains,
		Warmup:     p.Warmup,
		Draws:      p.Draws,
		Acceptance: p.Acceptance,
		MaxDepth:   p.MaxDepth,
		Seed:       seed,
		Tick:       tick,
	}
	chains, err := sampler.Run(ctx)
	if err != nil {
		return nil, err
	}
	return newPosteriorSample(transformed, chains), nil
}

// reparameterise returns the same posterior in softplus coordinates (see coordinates.go),
// with widths in proportion to its spread at a mode, and that mode in the new coordinates.
//
// The constants are those that gave the most effective draws per gradient in simulated
// cohorts. They affect the sampler's speed, and not the posterior.
func (t *target) reparameterise(mode *mcmc.Mode) (*target, []float64) {
	transformed := *t
	transformed.priors = slices.Clone(t.priors)
	covariance := mode.Covariance(maxStartVariance)
	x := make([]float64, len(mode.X))

	for j, i := range t.free() {
		p := &transformed.priors[i]
		sd := math.Sqrt(covariance.At(j, j))
		value, derivative := p.value(mode.X[j])
		isProgression := i == len(t.changepoints)+progressionOffset
		switch {
		case p.isShare && min(p.a, p.b) >= 1:
			// A prior density that is infinite at 0 or 1 needs the logit.
			p.softplusWidth = max(1e-6, min(0.25, 0.2*derivative*sd))
		case isProgression && sd < 0.35 && t.records.intervalCancers >= 30:
			// With weaker records the sojourn time has a long tail, which needs the log.
			p.softplusWidth = 1.2 * sd / value
		}
		x[j] = p.coordinate(value)
	}
	return &transformed, x
}

// A posteriorSample is the draws of a target, with their summaries and diagnostics.
type posteriorSample struct {
	*target
	chains []mcmc.Chain
	// draws runs through the chains in turn.
	draws []mixture
	// marginals follow the target's quantities.
	marginals []marginal
	// worst has the worst diagnostics of any marginal; NaN if one has none.
	worst       mcmc.Diagnostics
	divergences int
	atMaxDepth  int
}

// A marginal is the posterior of one quantity.
type marginal struct {
	quantity
	mcmc.Diagnostics
	estimate model.Estimate
	// draws runs through the chains in turn.
	draws []float64
}

func newPosteriorSample(t *target, chains []mcmc.Chain) *posteriorSample {
	s := &posteriorSample{
		target: t,
		chains: chains,
		worst:  mcmc.Diagnostics{BulkESS: math.Inf(1), TailESS: math.Inf(1)},
	}
	for _, chain := range chains {
		for _, x := range chain.Draws {
			s.draws = append(s.draws, t.mixture(x))
		}
		s.divergences += countDivergences(chain)
		s.atMaxDepth += chain.AtMaxDepth
	}

	for _, q := range t.quantities() {
		m := s.marginalOf(q)
		s.marginals = append(s.marginals, m)
		s.worst.Rhat = max(s.worst.Rhat, m.Rhat)
		s.worst.BulkESS = min(s.worst.BulkESS, m.BulkESS)
		s.worst.TailESS = min(s.worst.TailESS, m.TailESS)
	}
	return s
}

func countDivergences(chain mcmc.Chain) int {
	n := 0
	for _, diverged := range chain.Diverged {
		if diverged {
			n++
		}
	}
	return n
}

func (s *posteriorSample) drawsPerChain() int { return len(s.chains[0].Draws) }

func (s *posteriorSample) marginalOf(q quantity) marginal {
	draws := applyToEach(s.draws, q.of)
	byChain := slices.Collect(slices.Chunk(draws, s.drawsPerChain()))
	return marginal{
		quantity:    q,
		Diagnostics: mcmc.Diagnose(byChain),
		estimate:    summarise(q.name, q.unit, draws),
		draws:       draws,
	}
}

// result returns the posterior means, intervals and correlations.
func (s *posteriorSample) result() *fitResult {
	r := newFitResult(s.target)
	r.bayesian = true
	for _, a := range s.marginals {
		r.estimates = append(r.estimates, a.estimate)
		for _, b := range s.marginals {
			if !a.reciprocal && !b.reciprocal {
				r.correlations.SetSym(a.index, b.index, stat.Correlation(a.draws, b.draws, nil))
			}
		}
	}
	return r
}

// The limits that Vehtari et al. (2021) recommend.
const (
	maxRhat = 1.01
	minESS  = 400
)

// samplerWarnings say why the draws may not represent the posterior.
func (s *posteriorSample) samplerWarnings() []string {
	warnings := s.convergenceWarnings()
	if s.divergences > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"%d of %d draws diverged, so the sampler may have missed a part of the posterior. "+
				"Raise target_acceptance towards 0.99, or give firmer priors",
			s.divergences, len(s.draws)))
	}
	if s.atMaxDepth > len(s.draws)/100 {
		warnings = append(warnings, fmt.Sprintf(
			"%d of %d trajectories were cut short at max_depth, which wastes draws. Raise it, or warmup",
			s.atMaxDepth, len(s.draws)))
	}
	return warnings
}

func (s *posteriorSample) convergenceWarnings() []string {
	var stuck, highRhat, lowESS []string
	for _, m := range s.marginals {
		if !finite(m.Rhat, m.BulkESS, m.TailESS) {
			stuck = append(stuck, m.name)
		}
		if m.Rhat > maxRhat {
			highRhat = append(highRhat, m.name)
		}
		if min(m.BulkESS, m.TailESS) < minESS {
			lowESS = append(lowESS, m.name)
		}
	}
	if stuck != nil {
		return []string{fmt.Sprintf(
			"the chains have not mixed: they barely moved in %s. Do not use the estimates; raise warmup and draws",
			strings.Join(stuck, ", "))}
	}

	var warnings []string
	if highRhat != nil {
		warnings = append(warnings, fmt.Sprintf(
			"the chains have not mixed: R-hat is above %g for %s (up to %.3f). "+
				"Raise warmup and draws before you use the estimates",
			maxRhat, strings.Join(highRhat, ", "), s.worst.Rhat))
	}
	if lowESS != nil {
		warnings = append(warnings, fmt.Sprintf(
			"the effective sample size is below %d for %s (down to %.0f), "+
				"so means and intervals will change with the seed. Raise draws",
			minESS, strings.Join(lowESS, ", "), min(s.worst.BulkESS, s.worst.TailESS)))
	}
	return warnings
}
