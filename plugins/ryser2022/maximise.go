package ryser2022

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

const (
	// flatVariance is the variance from which the likelihood counts as flat in a coordinate.
	flatVariance = 1e4
	// boundCoordinate is the absolute coordinate beyond which a parameter counts as on its
	// bound: exp(-14) is below one in a million.
	boundCoordinate = 14
)

// A likelihoodMaximum is a target's maximum, in log and logit coordinates.
type likelihoodMaximum struct {
	*target
	mode *mcmc.Mode
	// covariance is the inverse of the observed information.
	covariance *mat.SymDense
	// limits has the lower and upper 95% profile-likelihood limit of each coordinate.
	limits [][2]float64
}

// maximise fits by maximum likelihood. The indolent fraction often lies at or near
// 0, where a standard error gives no useful interval, so the intervals come from
// the profile likelihood.
func (t *target) maximise(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	coordinates := len(t.free())
	tick := newTicker(progress, 2*coordinates)
	mode, err := t.findMode(ctx, t.logLikelihood(), likelihoodStarts, 1e-10)
	if err != nil {
		return nil, err
	}

	m := &likelihoodMaximum{
		target:     t,
		mode:       mode,
		covariance: mode.Covariance(1e6 * flatVariance),
		limits:     make([][2]float64, coordinates),
	}
	directions := [2]float64{-1, 1}
	err = parallel.Each(ctx, 2*coordinates, func(job int) error {
		coordinate := job / 2
		side := job % 2
		limit, err := m.profileLimit(ctx, coordinate, directions[side])
		if err != nil {
			return err
		}
		m.limits[coordinate][side] = limit
		tick()
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m.findings(), nil
}

func (m *likelihoodMaximum) findings() *model.Findings {
	best := m.parameters()
	out := m.result(best).findings(
		model.Estimate{Name: "log_likelihood", Value: m.mode.LogDensity},
		model.Estimate{Name: "aic", Value: 2*float64(len(m.mode.X)) - 2*m.mode.LogDensity},
	)
	if !m.mode.Converged {
		out.Warnings = append(out.Warnings,
			"the search for the maximum did not converge. "+
				"Do not use the estimates; use algorithm: nuts, or fewer changepoints")
	}

	// A posterior of one row lets the other methods use these estimates.
	columns := drawColumns(m.changepoints, []mixture{best})
	out.Tables = append(out.Tables, model.Table{Name: "posterior", Columns: columns})
	out.Notes = append(out.Notes,
		"Values are maximum-likelihood estimates with 95% profile-likelihood intervals; "+
			"an estimate on its bound has no se. "+
			"There are no draws, so whatever uses this fit carries none of its uncertainty.")
	return out
}

// parameters returns the estimates, with those that are next to a bound put on it.
func (m *likelihoodMaximum) parameters() mixture {
	best := m.mixture(m.mode.X)
	for j, i := range m.free() {
		hazardAtZero := m.isOnset(i) && best[i] < 1e-10
		shareAtBound := m.priors[i].isShare && math.Abs(m.mode.X[j]) > boundCoordinate
		if hazardAtZero || shareAtBound {
			best[i] = math.Round(best[i])
		}
	}
	return best
}

// hasVariance reports whether the likelihood is curved enough in a coordinate to give it
// a standard error.
func (m *likelihoodMaximum) hasVariance(j int) bool { return m.covariance.At(j, j) < flatVariance }

func (m *likelihoodMaximum) result(best mixture) *fitResult {
	r := newFitResult(m.target)
	for _, q := range m.quantities() {
		r.estimates = append(r.estimates, m.estimate(q, best))
	}

	free := m.free()
	for j := range free {
		for k := range j + 1 {
			if m.hasVariance(j) && m.hasVariance(k) {
				scale := math.Sqrt(m.covariance.At(j, j) * m.covariance.At(k, k))
				r.correlations.SetSym(free[j], free[k], m.covariance.At(j, k)/scale)
			}
		}
	}
	return r
}

// estimate gives a quantity its standard error, by the delta method, and its interval.
func (m *likelihoodMaximum) estimate(q quantity, best mixture) model.Estimate {
	e := model.Estimate{Name: q.name, Unit: q.unit, Value: q.of(best)}
	j := slices.Index(m.free(), q.index)
	p := m.priors[q.index]
	lower, _ := p.value(m.limits[j][0])
	upper, _ := p.value(m.limits[j][1])
	_, derivative := p.value(m.mode.X[j])
	if q.reciprocal {
		lower, upper = upper, lower
		lower = 1 / lower
		upper = 1 / upper
		derivative = e.Value // in absolute value, since the quantity is exp(-x)
	}

	if m.hasVariance(j) {
		e.SE = new(derivative * math.Sqrt(m.covariance.At(j, j)))
	}
	if finite(lower, upper) {
		e.Lower = &lower
		e.Upper = &upper
	}
	return e
}

// A profilePoint is a point of one coordinate's profile likelihood.
type profilePoint struct {
	x float64
	// root is the likelihood root, sqrt(2 × the fall in log-likelihood from the maximum).
	// It is nearly linear in x, and is 1.96 at a 95% limit.
	root float64
	// others are the other coordinates, at their best for this x.
	others []float64
}

// profileLimit returns a 95% limit of coordinate j: the lower if the direction is -1, and
// the upper if it is 1. It is infinite if the likelihood never falls far enough.
//
// It steps outwards until it has passed the limit, and then closes in by regula falsi.
func (m *likelihoodMaximum) profileLimit(ctx context.Context, j int, direction float64) (float64, error) {
	const maxIterations = 60
	density := m.logLikelihood()
	inside := profilePoint{x: m.mode.X[j], others: slices.Concat(m.mode.X[:j], m.mode.X[j+1:])}
	var outside *profilePoint
	step := min(1, findings.Z95*math.Sqrt(m.covariance.At(j, j)))

	for range maxIterations {
		if outside == nil && direction*inside.x > boundCoordinate {
			break
		}
		x := inside.x + direction*step
		if outside != nil {
			share := (findings.Z95 - inside.root) / (outside.root - inside.root)
			x = inside.x + (outside.x-inside.x)*max(0.05, min(0.95, share))
		}

		next, err := m.profileAt(ctx, density, j, x, inside.others)
		if err != nil {
			return 0, err
		}
		closeEnough := math.Abs(next.root-findings.Z95) < 1e-3
		narrowBracket := outside != nil && math.Abs(outside.x-inside.x) < 1e-6
		if closeEnough || narrowBracket {
			return x, nil
		}

		if next.root < findings.Z95 {
			inside = next
			step = min(2*step, 3)
		} else {
			outside = &next
		}
	}

	if outside == nil {
		return math.Inf(int(direction)), nil
	}
	return outside.x, nil
}

// profileAt holds coordinate j at x, and maximises over the others from near a guess.
func (m *likelihoodMaximum) profileAt(
	ctx context.Context, density mcmc.LogDensity, j int, x float64, guess []float64,
) (profilePoint, error) {
	// Near a bound the gradient is too small to bring a coordinate back, so none starts there.
	start := make([]float64, len(guess))
	for i, value := range guess {
		start[i] = max(-boundCoordinate/2-1, min(boundCoordinate/2, value))
	}

	fullGradient := make([]float64, len(m.mode.X))
	ofOthers := func(others, gradient []float64) float64 {
		value := density(slices.Concat(others[:j], []float64{x}, others[j:]), fullGradient)
		copy(gradient[:j], fullGradient[:j])
		copy(gradient[j:], fullGradient[j+1:])
		return value
	}
	best, err := mcmc.FindMode(ctx, ofOthers, start, 1e-5)
	if err != nil {
		// Unless the run was stopped, the records are impossible at x.
		return profilePoint{x: x, root: math.Inf(1)}, ctx.Err()
	}

	fall := max(0, m.mode.LogDensity-best.LogDensity)
	return profilePoint{x: x, root: math.Sqrt(2 * fall), others: best.X}, nil
}
