package calibrate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// On one set of simulated women, the posterior is shifted by their chance, and its effective size
// does not show it. So each point gets women of its own, the logarithm of each target is regressed on
// the scores, and the posterior of that surface is sampled. Planes first move the points towards
// the posterior. Quadratics then pool all their points.
const (
	planeRounds     = 3
	quadraticRounds = 3
	// spread is that of the points, in standard deviations of the posterior so far.
	spread = 1.3
)

func (s *search) sampleOnSurface(ctx context.Context, modes []Mode) error {
	d := s.Dimension
	region := ellipsoid{shape: newShape(modes[0].jacobian), centre: modes[0].Scores}
	var pooled []*Trial
	for round := range planeRounds + quadraticRounds {
		quadratic := round >= planeRounds
		points := 6 * d
		if quadratic {
			points = (d + 1) * (d + 2)
		}
		if round <= planeRounds {
			pooled = nil
		}
		trials, err := s.tryAround(ctx, &region, max(points, 12))
		if err != nil {
			return err
		}
		pooled = append(pooled, trials...)
		f, err := newSurface(region, pooled, quadratic)
		if err != nil {
			return err
		}
		if region, err = s.posteriorOn(ctx, f); err != nil {
			return err
		}
		s.found.Noise = s.noiseAbout(f, pooled)
		s.report(shareOfModes + (1-shareOfModes)*float64(round+1)/(planeRounds+quadraticRounds))
	}

	// The surface covers one mode. Any other is reported, with no share.
	for _, other := range modes[1:] {
		if s.found.Modes[0].distance(other.Scores) > radius(d) {
			s.found.Modes = append(s.found.Modes, other)
		}
	}
	return nil
}

// tryAround returns so many points that the model accepts, if it does so often enough, each on new women.
func (s *search) tryAround(ctx context.Context, region *ellipsoid, n int) ([]*Trial, error) {
	const mostSamples = 5
	var accepted []*Trial
	for sample := 0; sample < mostSamples && len(accepted) < n; sample++ {
		var points []Point
		for i, white := range s.hypercube(n) {
			floats.Scale(spread, white)
			points = append(points, Point{Scores: region.pointAt(white), Replicate: uint64(s.found.Tried + i + 1)})
		}
		trials, err := s.tryPoints(ctx, points)
		if err != nil {
			return nil, err
		}
		accepted = append(accepted, slices.DeleteFunc(trials, func(t *Trial) bool { return t.Predicted == nil })...)
	}
	return accepted, nil
}

// radius is the distance from a surface's centre, in standard deviations, beyond which it is not trusted.
func radius(dimension int) float64 { return math.Sqrt(float64(4*dimension + 20)) }

// posteriorOn finds the mode on a surface, and on a quadratic one samples too. It returns the region of that posterior.
func (s *search) posteriorOn(ctx context.Context, f *surface) (ellipsoid, error) {
	smooth := &search{
		Problem: Problem{Dimension: s.Dimension, Predict: f.predict, Residual: s.Residual},
		found:   &Posterior{Fitted: s.found.Fitted, Nearest: slices.Clone(s.found.Nearest)},
		random:  rand.New(rand.NewPCG(s.random.Uint64(), 0)),
		penalty: func(scores []float64) float64 {
			const steepness = 3
			return steepness * max(0, floats.Norm(f.whiten(make([]float64, len(scores)), scores), 2)-radius(len(scores)))
		},
	}
	start, err := smooth.try(ctx, [][]float64{f.centre})
	if err != nil {
		return ellipsoid{}, err
	}
	if start[0].Predicted == nil {
		return ellipsoid{}, ErrRefused
	}
	modes, err := smooth.modes(ctx, start, exactly)
	if err != nil {
		return ellipsoid{}, err
	}
	if !f.quadratic {
		return ellipsoid{shape: newShape(modes[0].jacobian), centre: modes[0].Scores}, nil
	}

	if err := smooth.sample(ctx, modes); err != nil {
		return ellipsoid{}, err
	}
	s.found.Modes = smooth.found.Modes
	s.found.Draws = smooth.found.Draws
	s.found.EffectiveSize = smooth.found.EffectiveSize
	return ellipsoidOf(s.found.Draws, nil), nil
}

// noiseAbout returns the scatter of each target's residual about a surface.
func (s *search) noiseAbout(f *surface, trials []*Trial) []float64 {
	terms, _ := f.coefficients.Dims()
	noise := make([]float64, len(s.found.Fitted))
	for _, t := range trials {
		for target, smooth := range f.at(t.Scores) {
			if s.found.Fitted[target] {
				miss := t.residuals[target] - s.Residual(target, smooth)
				noise[target] += miss * miss / float64(len(trials)-terms)
			}
		}
	}
	for target, variance := range noise {
		noise[target] = math.Sqrt(variance)
	}
	return noise
}

// A surface is a polynomial for each target, in the standard coordinates of a region.
type surface struct {
	ellipsoid
	quadratic bool
	// coefficients is by term and target.
	coefficients *mat.Dense
	// logarithmic says of each target that the polynomial is of its logarithm: it was never 0.
	logarithmic []bool
}

func newSurface(region ellipsoid, trials []*Trial, quadratic bool) (*surface, error) {
	f := &surface{ellipsoid: region, quadratic: quadratic, coefficients: &mat.Dense{}}
	terms := len(f.terms(region.centre))
	if len(trials) <= terms {
		return nil, ErrRefused
	}
	design := mat.NewDense(len(trials), terms, nil)
	values := mat.NewDense(len(trials), len(trials[0].Predicted), nil)
	for target := range trials[0].Predicted {
		f.logarithmic = append(f.logarithmic, !slices.ContainsFunc(trials, func(t *Trial) bool { return !(t.Predicted[target] > 0) }))
	}
	for i, t := range trials {
		design.SetRow(i, f.terms(t.Scores))
		for target, p := range t.Predicted {
			if f.logarithmic[target] {
				values.Set(i, target, math.Log(p))
			} else if !math.IsNaN(p) {
				values.Set(i, target, p)
			}
		}
	}
	if err := f.coefficients.Solve(design, values); err != nil {
		return nil, ErrRefused
	}
	return f, nil
}

func (f *surface) terms(scores []float64) []float64 {
	white := f.whiten(make([]float64, len(scores)), scores)
	terms := append([]float64{1}, white...)
	for i := 0; f.quadratic && i < len(white); i++ {
		for _, other := range white[i:] {
			terms = append(terms, white[i]*other)
		}
	}
	return terms
}

func (f *surface) at(scores []float64) []float64 {
	values := make([]float64, len(f.logarithmic))
	for i, term := range f.terms(scores) {
		floats.AddScaled(values, term, f.coefficients.RawRowView(i))
	}
	for target, value := range values {
		values[target] = max(0, value)
		if f.logarithmic[target] {
			values[target] = math.Exp(value)
		}
	}
	return values
}

func (f *surface) predict(ctx context.Context, points []Point) ([][]float64, error) {
	all := make([][]float64, len(points))
	for i, p := range points {
		all[i] = f.at(p.Scores)
	}
	return all, ctx.Err()
}
