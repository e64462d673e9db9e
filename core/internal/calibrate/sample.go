package calibrate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// The sampler is incremental mixture importance sampling (Raftery and Bao 2010), started at the
// modes. Each round adds components where the weights are heaviest, shaped by the Gauss-Newton
// precision there so that they follow a curved ridge, and one with the moments of the whole sample.
const (
	degreesOfFreedom = 7
	drawsAtMode      = 500
	ridgeComponents  = 4
	drawsOnRidge     = 100
	drawsAtMoments   = 200
	// leastRounds give the components time to find the ends of a ridge. They are not needed if the effective
	// size is the share closeFit of the points, which only a nearly normal posterior reaches.
	leastRounds = 8
	closeFit    = 0.5
	// stiff is the precision above which a component is moved back onto the ridge.
	stiff = 30
)

// A component is a multivariate Student's t, with the number of points that are drawn from it.
type component struct {
	ellipsoid
	draws int
}

// A mixture is all the components so far, with their points.
type mixture struct {
	*search
	components []component
	trials     []*Trial
	// logDensities has, for each trial, ln Σ draws × density over the components.
	logDensities []float64
	// used marks the trials that have had a component of their own.
	used map[*Trial]bool
}

func (s *search) sample(ctx context.Context, modes []Mode) error {
	m := &mixture{search: s, used: map[*Trial]bool{}}
	var next []component
	for _, mode := range modes {
		next = append(next, component{ellipsoid: ellipsoid{shape: newShape(mode.jacobian), centre: mode.Scores}, draws: drawsAtMode})
	}
	for round := 0; ; round++ {
		if err := m.add(ctx, next); err != nil {
			return err
		}
		weights := m.weights(1)
		if weights == nil {
			return ErrRefused
		}
		size := effectiveSize(weights)
		done := size / WantedSize
		if size < closeFit*float64(len(m.trials)) {
			done = min(done, float64(round)/leastRounds)
		}
		done = max(done, float64(len(m.trials))/Budget)
		s.report(shareOfModes + (1-shareOfModes)*min(done, 1))
		if done >= 1 {
			m.finish(modes, weights)
			return nil
		}

		var err error
		if next, err = m.onRidge(ctx, weights); err != nil {
			return err
		}
		next = append(next, m.atMoments())
	}
}

// add draws and evaluates the points of some more components.
func (m *mixture) add(ctx context.Context, more []component) error {
	var points [][]float64
	for _, c := range more {
		for range c.draws {
			points = append(points, m.draw(&c))
		}
	}
	trials, err := m.try(ctx, points)
	if err != nil {
		return err
	}

	known := len(m.trials)
	m.trials = append(m.trials, trials...)
	m.logDensities = append(m.logDensities, slices.Repeat([]float64{math.Inf(-1)}, len(trials))...)
	for _, c := range m.components {
		m.addDensity(&c, known)
	}
	for _, c := range more {
		m.addDensity(&c, 0)
	}
	m.components = append(m.components, more...)
	return nil
}

func (m *mixture) draw(c *component) []float64 {
	scale := math.Sqrt(degreesOfFreedom / distuv.ChiSquared{K: degreesOfFreedom, Src: m.random}.Rand())
	white := make([]float64, m.Dimension)
	for i := range white {
		white[i] = scale * m.random.NormFloat64()
	}
	return c.pointAt(white)
}

// addDensity adds a component to the densities of the trials from some first on. Up to a
// constant, that of a t with ν degrees of freedom at a Mahalanobis distance D is
//
//	sqrt(det precision) × (1 + D²/ν)^(-(ν + dimension)/2)
func (m *mixture) addDensity(c *component, first int) {
	atCentre := math.Log(float64(c.draws))
	for _, precision := range c.precisions {
		atCentre += math.Log(precision) / 2
	}
	white := make([]float64, m.Dimension)
	for i := first; i < len(m.trials); i++ {
		c.whiten(white, m.trials[i].Scores)
		own := atCentre - float64(degreesOfFreedom+m.Dimension)/2*math.Log(1+floats.Dot(white, white)/degreesOfFreedom)
		others := m.logDensities[i]
		m.logDensities[i] = max(own, others) + math.Log(1+math.Exp(-math.Abs(own-others)))
	}
}

// weights returns the posterior over the mixture at each trial, to some power, and scaled to add
// up to 1. It is nil if every point was refused.
func (m *mixture) weights(power float64) []float64 {
	weights := make([]float64, len(m.trials))
	for i, t := range m.trials {
		weights[i] = power * (-t.Squares/2 - m.logDensities[i])
	}
	greatest := floats.Max(weights)
	if math.IsInf(greatest, -1) {
		return nil
	}
	for i, logWeight := range weights {
		weights[i] = math.Exp(logWeight - greatest)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

func effectiveSize(weights []float64) float64 { return 1 / floats.Dot(weights, weights) }

// onRidge returns components at the heaviest trials that have none yet.
func (m *mixture) onRidge(ctx context.Context, weights []float64) ([]component, error) {
	var heaviest []*Trial
	for range ridgeComponents {
		best := -1
		for i, weight := range weights {
			if weight > 0 && (best < 0 || weight > weights[best]) && !m.used[m.trials[i]] {
				best = i
			}
		}
		if best >= 0 {
			m.used[m.trials[best]] = true
			heaviest = append(heaviest, m.trials[best])
		}
	}
	jacobians, err := m.jacobians(ctx, heaviest, exactly)
	var components []component
	for i, jacobian := range jacobians {
		shape := newShape(jacobian)
		centre := shape.step(heaviest[i], jacobian, 0, stiff)
		components = append(components, component{ellipsoid: ellipsoid{shape: shape, centre: centre}, draws: drawsOnRidge})
	}
	return components, err
}

// atMoments returns the component with the sample's mean and covariance. The weights are tempered
// until enough points count to give those.
func (m *mixture) atMoments() component {
	enough := min(float64(10*m.Dimension), float64(len(m.trials))/4)
	weights := m.weights(1)
	for power := 0.8; effectiveSize(weights) < enough && power > 1e-6; power *= 0.8 {
		weights = m.weights(power)
	}
	return component{ellipsoid: ellipsoidOf(m.trials, weights), draws: drawsAtMoments}
}

// drawsKept is twice the wanted effective size, so that resampling adds little error of its own.
const drawsKept = 2 * WantedSize

// finish resamples systematically, and gives each mode its share.
func (m *mixture) finish(modes []Mode, weights []float64) {
	m.found.EffectiveSize = effectiveSize(weights)
	var draws []*Trial
	due := m.random.Float64()
	for i, weight := range weights {
		for due -= weight * drawsKept; due < 0 && len(draws) < drawsKept; due++ {
			draws = append(draws, m.trials[i])
		}
	}
	m.random.Shuffle(len(draws), func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	m.found.Draws = draws

	for _, t := range draws {
		nearest := 0
		for i := 1; i < len(modes); i++ {
			if modes[i].distance(t.Scores) < modes[nearest].distance(t.Scores) {
				nearest = i
			}
		}
		modes[nearest].Share += 1 / float64(len(draws))
	}
	m.found.Modes = modes
}
