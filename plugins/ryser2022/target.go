package ryser2022

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

// A target is a model of some records, in the coordinates in which it is fitted:
// one for each entry of the mixture that is not fixed.
type target struct {
	changepoints  []float64
	priors        []prior
	newLikelihood func() likelihood
	facts         facts
	// otherModes is filled by climb.
	otherModes []mixture
}

func newTarget(r records, changepoints []float64, priors []prior) *target {
	return &target{changepoints: changepoints, priors: priors, newLikelihood: r.likelihoods(changepoints), facts: r.facts()}
}

// free lists the entries of the mixture that have a coordinate.
func (t *target) free() []int {
	var free []int
	for i, p := range t.priors {
		if p.fixed == nil {
			free = append(free, i)
		}
	}
	return free
}

func (t *target) mixture(x []float64) mixture {
	m := make(mixture, len(t.priors))
	for i, p := range t.priors {
		if p.fixed != nil {
			m[i] = *p.fixed
		} else {
			m[i], _ = p.value(x[0])
			x = x[1:]
		}
	}
	return m
}

// density returns the log posterior, or without priors the log-likelihood.
func (t *target) density(withPriors bool) mcmc.LogDensity {
	logLikelihood, slopes, free := t.newLikelihood(), make(mixture, len(t.priors)), t.free()
	return func(x, gradient []float64) float64 {
		m := t.mixture(x)
		total := logLikelihood(m, slopes)
		for j, i := range free {
			_, slope := t.priors[i].value(x[j])
			if gradient[j] = slopes[i] * slope; withPriors {
				density, slope := t.priors[i].logDensity(x[j])
				total, gradient[j] = total+density, gradient[j]+slope
			}
		}
		return total
	}
}

// climb finds the highest mode, and notes the others that come near it. Slow cancers
// and a mix of fast and indolent ones can explain weak records about equally well,
// so it starts from both, and from between them.
func (t *target) climb(ctx context.Context, withPriors bool, tolerance float64) (*mcmc.Mode, error) {
	const nearlyAsHigh = 3 // in log density
	f, density := &t.facts, t.density(withPriors)
	var modes []*mcmc.Mode
	starts := []struct{ indolent, sojourn float64 }{{0.1, 4}, {0.02, 12}, {0.5, 0.5}}
	if withPriors { // the paper's prior has most of its weight on sojourn times of days
		starts = append(starts, starts[2])
		starts[3].sojourn = 0.01
	}
	for _, from := range starts {
		onset := (f.screenDetected + f.interval + 1) / (f.screens + from.sojourn*f.women)
		guess := append(slices.Repeat([]float64{min(onset, 0.01)}, len(t.changepoints)), from.indolent, 1/from.sojourn, 0.8)
		var x []float64
		for _, i := range t.free() {
			x = append(x, t.priors[i].coordinate(guess[i]))
		}
		if mode, err := mcmc.Climb(ctx, density, x, tolerance); err == nil {
			modes = append(modes, mode)
		} else if ctx.Err() != nil {
			return nil, err
		}
	}
	if modes == nil {
		return nil, model.Mistake("priors", "the records are impossible at the fixed values",
			"free them: a sensitivity of 0 finds no cancer, one of 1 misses none, and with an indolent fraction of 1 none surfaces")
	}
	slices.SortStableFunc(modes, func(a, b *mcmc.Mode) int { return cmp.Compare(b.LogDensity, a.LogDensity) })
	for _, other := range modes[1:] {
		if other.Converged && other.LogDensity > modes[0].LogDensity-nearlyAsHigh && floats.Distance(other.X, modes[0].X, 2) > 1 {
			t.otherModes = append(t.otherModes, t.mixture(other.X))
		}
	}
	return modes[0], nil
}

// widestGuess bounds the variance that a mode's curvature may suggest for a coordinate.
const widestGuess = 25

// straighten puts parameters on ramps whose margins suit the posterior's width, and
// finds the mode again. The margins are those that gave the most effective draws for
// a gradient in simulated cohorts; they cannot change the posterior.
func (t *target) straighten(ctx context.Context, mode *mcmc.Mode) (*target, *mcmc.Mode, error) {
	straight, x, covariance := *t, slices.Clone(mode.X), mode.Covariance(widestGuess)
	straight.priors = slices.Clone(t.priors)
	for j, i := range t.free() {
		p, spread := &straight.priors[i], math.Sqrt(covariance.At(j, j))
		value, slope := p.value(x[j])
		switch {
		case p.share && min(p.a, p.b) >= 1: // a pole at 0 or 1 needs the logit
			p.margin = max(1e-6, min(0.25, 0.2*slope*spread))
		case i == len(t.changepoints)+1 && spread < 0.35 && t.facts.interval >= 30: // else the sojourn time's tail needs the log
			p.margin = 1.2 * spread / value
		}
		x[j] = p.coordinate(value)
	}
	mode, err := mcmc.Climb(ctx, straight.density(true), x, 1e-3)
	return &straight, mode, err
}

// samplerParams say how the posterior is drawn.
type samplerParams struct {
	Chains     int     `json:"chains" range:"[1,32]" default:"4" doc:"The number of chains, which run in parallel."`
	Warmup     int     `json:"warmup" range:"[0,100000]" default:"200" doc:"The iterations of each chain that adapt the sampler, and are not kept."`
	Draws      int     `json:"draws" range:"[10,25000]" default:"500" doc:"The draws kept from each chain."`
	Acceptance float64 `json:"target_acceptance" range:"[0.5,0.999]" default:"0.9" doc:"The mean acceptance at which the step size aims. Raise it if there are divergences."`
	MaxDepth   int     `json:"max_depth" range:"[1,12]" default:"10" doc:"A trajectory doubles at most this many times."`
}

func (p samplerParams) iterations() int { return p.Chains * (p.Warmup + p.Draws) }

// sample draws the posterior, from round its mode and with the curvature there for
// the first metric. Draws from the paper's vague priors would be hopeless starts.
func (t *target) sample(ctx context.Context, p samplerParams, seed uint64, tick func()) (*sample, error) {
	mode, err := t.climb(ctx, true, 1e-3)
	if err != nil {
		return nil, err
	}
	if t, mode, err = t.straighten(ctx, mode); err != nil {
		return nil, err
	}
	sampler := mcmc.Sampler{
		NewDensity: func() mcmc.LogDensity { return t.density(true) }, Centre: mode.X, Covariance: mode.Covariance(widestGuess),
		Chains: p.Chains, Warmup: p.Warmup, Draws: p.Draws, Acceptance: p.Acceptance, MaxDepth: p.MaxDepth, Seed: seed, Tick: tick,
	}
	chains, err := sampler.Run(ctx)
	if err != nil {
		return nil, err
	}
	return newSample(t, chains), nil
}
