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
// the log of each rate and the logit of each share that is not fixed.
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

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// softplus returns ln(1 + exp(x)).
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// value returns the parameter at a coordinate, and its derivative by it. A share
// with a margin s is the ramp
//
//	s (softplus(x) - softplus(x - 1/s))
//
// which is straight but for a bend within about s of 0 and of 1. The indolent
// fraction's posterior is usually a bell cut off at 0. The logit draws that out into
// a long tail beside a steep wall, where the sampler needs short steps; on the ramp
// it stays nearly a bell. The Jacobian keeps the posterior the same.
func (p prior) value(x float64) (value, slope float64) {
	switch {
	case p.margin > 0:
		top := 1 / p.margin
		return min(1, p.margin*(softplus(x)-softplus(x-top))), -p.margin * math.Expm1(-top) * logistic(x) * logistic(top-x)
	case p.share:
		return logistic(x), logistic(x) * logistic(-x)
	}
	return math.Exp(x), math.Exp(x)
}

// coordinate is the inverse of value.
func (p prior) coordinate(value float64) float64 {
	switch {
	case p.margin > 0:
		return value/p.margin + math.Log(math.Expm1(-value/p.margin)/math.Expm1((value-1)/p.margin))
	case p.share:
		return math.Log(value / (1 - value))
	}
	return math.Log(value)
}

// logDensity returns that of the coordinate, Jacobian included, and its derivative.
func (p prior) logDensity(x float64) (density, slope float64) {
	value, rise := p.value(x)
	switch {
	case p.margin > 0:
		top := 1 / p.margin
		rest, _ := p.value(top - x) // 1 - value, without cancellation
		return (p.a-1)*math.Log(value) + (p.b-1)*math.Log(rest) + math.Log(rise),
			rise*((p.a-1)/value-(p.b-1)/rest) + logistic(-x) - logistic(x-top)
	case p.share:
		return p.a*x - (p.a+p.b)*softplus(x), p.a - (p.a+p.b)*value
	}
	return p.a*x - p.b*value, p.a - p.b*value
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
	for _, from := range []struct{ indolent, sojourn float64 }{{0.1, 4}, {0.02, 12}, {0.5, 0.5}} {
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

// straighten puts each share on a ramp whose margin suits its posterior's width,
// and finds the mode again.
func (t *target) straighten(ctx context.Context, mode *mcmc.Mode) (*target, *mcmc.Mode, error) {
	straight, x, covariance := *t, slices.Clone(mode.X), mode.Covariance(widestGuess)
	straight.priors = slices.Clone(t.priors)
	for j, i := range t.free() {
		// A prior with a pole at 0 or 1 is best left on the logit scale.
		if p := &straight.priors[i]; p.share && min(p.a, p.b) >= 1 {
			value, slope := p.value(x[j])
			p.margin = max(1e-6, min(0.25, 0.5*slope*math.Sqrt(covariance.At(j, j))))
			x[j] = p.coordinate(value)
		}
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
