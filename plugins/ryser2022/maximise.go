package ryser2022

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

const (
	// z95 is the 97.5% point of the normal distribution.
	z95 = 1.959963984540054
	// vaguest is the variance at which a coordinate counts as having no curvature.
	vaguest = 1e4
	// farthest is the size of a coordinate whose parameter is as good as on its bound.
	farthest = 14
)

// maximise fits by maximum likelihood. The indolent fraction often lies at or near
// 0, where a standard error gives no useful interval, so the intervals come from
// the profile likelihood.
func (t *target) maximise(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	free := t.free()
	tick := counter(progress, 2*len(free))
	mode, err := t.climb(ctx, false, 1e-10)
	if err != nil {
		return nil, err
	}
	covariance := mode.Covariance(1e6 * vaguest)
	limits := make([]float64, 2*len(free))
	err = mcmc.Each(ctx, len(limits), func(i int) (err error) {
		defer tick()
		limits[i], err = profileLimit(ctx, t.density(false), mode, covariance, i/2, float64(2*(i%2)-1))
		return err
	})
	if err != nil {
		return nil, err
	}

	f, best := newFitted(t, false), t.mixture(mode.X)
	curved := func(j int) bool { return covariance.At(j, j) < vaguest }
	for j, i := range free {
		if i < len(t.changepoints) && best[i] < 1e-10 || t.priors[i].share && math.Abs(mode.X[j]) > farthest {
			best[i] = math.Round(best[i])
		}
		for k := range j + 1 {
			if curved(j) && curved(k) {
				f.correlations.SetSym(i, free[k], covariance.At(j, k)/math.Sqrt(covariance.At(j, j)*covariance.At(k, k)))
			}
		}
	}
	for _, q := range t.quantities() {
		j, p := slices.Index(free, q.entry), t.priors[q.entry]
		e := model.Estimate{Name: q.name, Unit: q.unit, Value: q.of(best)}
		lower, _ := p.value(limits[2*j])
		upper, _ := p.value(limits[2*j+1])
		_, slope := p.value(mode.X[j])
		if q.reciprocal {
			lower, upper, slope = 1/upper, 1/lower, e.Value
		}
		if curved(j) {
			e.SE = new(slope * math.Sqrt(covariance.At(j, j)))
		}
		if finite(lower, upper) {
			e.Lower, e.Upper = &lower, &upper
		}
		f.estimates = append(f.estimates, e)
	}
	out := f.findings(
		model.Estimate{Name: "log_likelihood", Value: mode.LogDensity},
		model.Estimate{Name: "aic", Value: 2*float64(len(free)) - 2*mode.LogDensity},
	)
	if !mode.Converged {
		out.Warnings = append(out.Warnings, "the search for the maximum did not converge. Do not use the estimates; use algorithm: nuts, or fewer changepoints")
	}
	out.Tables = append(out.Tables, model.Table{Name: "posterior", Columns: posterior{t.changepoints, []mixture{best}}.columns()})
	out.Notes = append(out.Notes, "Values are maximum-likelihood estimates with 95% profile-likelihood intervals; an estimate on its bound has no se. "+
		"There are no draws, so whatever uses this fit carries none of its uncertainty.")
	return out, nil
}

// profileLimit returns the coordinate j, below or above the mode as side is -1 or 1,
// at which the likelihood maximised over the others has fallen by z95²/2. It is
// infinite if the likelihood never falls so far.
func profileLimit(ctx context.Context, density mcmc.LogDensity, mode *mcmc.Mode, covariance *mat.SymDense, j int, side float64) (float64, error) {
	gradient := make([]float64, len(mode.X))
	// root returns sqrt(2 × fall), which is nearly linear in the coordinate, and the
	// best values of the others, sought from a start.
	root := func(at float64, start []float64) (float64, []float64, error) {
		top, err := mcmc.Climb(ctx, func(x, rest []float64) float64 {
			value := density(slices.Concat(x[:j], []float64{at}, x[j:]), gradient)
			copy(rest, slices.Concat(gradient[:j], gradient[j+1:]))
			return value
		}, start, 1e-5)
		if err != nil { // the records are impossible there, unless the run was stopped
			return math.Inf(1), start, ctx.Err()
		}
		return math.Sqrt(2 * max(0, mode.LogDensity-top.LogDensity)), top.X, nil
	}
	inner, innerRoot, others := mode.X[j], 0.0, slices.Concat(mode.X[:j], mode.X[j+1:])
	outer, outerRoot := math.NaN(), math.NaN()
	step := min(1, z95*math.Sqrt(covariance.At(j, j)))
	for range 60 {
		at := inner + side*step
		if bracketed := !math.IsNaN(outer); bracketed {
			at = inner + (outer-inner)*max(0.05, min(0.95, (z95-innerRoot)/(outerRoot-innerRoot)))
		} else if side*inner > farthest {
			break
		}
		// A coordinate far out on its bound could not be drawn back by its gradient.
		for i, x := range others {
			others[i] = max(-farthest/2-1, min(farthest/2, x))
		}
		r, best, err := root(at, others)
		switch {
		case err != nil || math.Abs(r-z95) < 1e-3 || math.Abs(outer-inner) < 1e-6:
			return at, err
		case r < z95:
			inner, innerRoot, others, step = at, r, best, min(2*step, 3)
		default:
			outer, outerRoot = at, r
		}
	}
	if !math.IsNaN(outer) {
		return outer, nil
	}
	return math.Inf(int(side)), nil
}
