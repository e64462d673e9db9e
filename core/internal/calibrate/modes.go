package calibrate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Mode is a peak of the posterior.
type Mode struct {
	*Trial
	// Share is that of the posterior which is nearer to it than to any other.
	Share float64
	// jacobian has the slope of each residual along each score.
	jacobian *mat.Dense
}

// A method is how modes are sought.
type method struct {
	starts int
	// step is that of the finite differences, which are forward unless central is set.
	step    float64
	central bool
	// leastGain is the fall in the sum of squares below which a climb ends.
	leastGain float64
}

// With 8 starts, 2 seeds in 100 missed one of two equal modes, and with 16 none did. Small
// differences fail outright on a microsimulation.
var (
	exactly      = method{starts: 16, step: 1e-5, leastGain: 0.001}
	throughNoise = method{starts: 2, step: 0.1, central: true, leastGain: 0.5}
)

// hypercube returns a Latin hypercube of standard normal points.
func (s *search) hypercube(n int) [][]float64 {
	points := make([][]float64, n)
	for range s.Dimension {
		for i, stratum := range s.random.Perm(n) {
			u := (float64(stratum) + max(s.random.Float64(), 1e-9)) / float64(n)
			points[i] = append(points[i], distuv.UnitNormal.Quantile(min(u, 1-1e-12)))
		}
	}
	return points
}

// starts returns the best few of a sample from the prior. It draws more if the model refuses nearly all.
func (s *search) starts(ctx context.Context, n int) ([]*Trial, error) {
	const pointsPerScore, mostSamples = 20, 10
	var accepted []*Trial
	for sample := 0; sample < mostSamples && len(accepted) < n; sample++ {
		trials, err := s.try(ctx, s.hypercube(pointsPerScore*s.Dimension))
		if err != nil {
			return nil, err
		}
		accepted = append(accepted, slices.DeleteFunc(trials, func(t *Trial) bool { return t.Predicted == nil })...)
	}
	if len(accepted) == 0 {
		return nil, ErrRefused
	}
	if !slices.Contains(s.found.Fitted, true) {
		return nil, ErrNoTargets
	}
	slices.SortStableFunc(accepted, bySquares)
	return accepted[:min(n, len(accepted))], nil
}

func bySquares(a, b *Trial) int { return cmp.Compare(a.Squares, b.Squares) }

// jacobians returns that at each of some trials. Where the model refuses a step, the one
// in the other direction serves; where it refuses both, the targets' slopes count as 0.
func (s *search) jacobians(ctx context.Context, at []*Trial, how method) ([]*mat.Dense, error) {
	forward, err := s.steps(ctx, at, how.step, func(int) bool { return true })
	if err != nil {
		return nil, err
	}
	backward, err := s.steps(ctx, at, -how.step, func(i int) bool { return how.central || forward[i] == at[i/s.Dimension] })
	if err != nil {
		return nil, err
	}

	all := make([]*mat.Dense, len(at))
	for k, t := range at {
		all[k] = mat.NewDense(len(t.residuals), s.Dimension, nil)
		for j := range s.Dimension {
			high := forward[k*s.Dimension+j]
			low := backward[k*s.Dimension+j]
			if high == low {
				all[k].Set(len(t.Predicted)+j, j, 1)
				continue
			}
			for i := range t.residuals {
				all[k].Set(i, j, (high.residuals[i]-low.residuals[i])/(high.Scores[j]-low.Scores[j]))
			}
		}
	}
	return all, nil
}

// steps returns each trial moved along each score. One that is not wanted, or is refused, stays as it was.
func (s *search) steps(ctx context.Context, from []*Trial, step float64, wanted func(i int) bool) ([]*Trial, error) {
	moved := make([]*Trial, len(from)*s.Dimension)
	var points [][]float64
	var places []int
	for i := range moved {
		moved[i] = from[i/s.Dimension]
		if wanted(i) {
			scores := slices.Clone(moved[i].Scores)
			scores[i%s.Dimension] += step
			points = append(points, scores)
			places = append(places, i)
		}
	}
	trials, err := s.try(ctx, points)
	for k, t := range trials {
		if t.Predicted != nil {
			moved[places[k]] = t
		}
	}
	return moved, err
}

// A climber is one run of Levenberg-Marquardt.
type climber struct {
	Mode
	damping float64
	done    bool
}

// dampings are tried at once, each times the climber's last.
var dampings = []float64{0.01, 0.1, 1, 10}

// modes climbs from every start in step, and returns the distinct peaks that are nearly as high as the best.
func (s *search) modes(ctx context.Context, starts []*Trial, how method) ([]Mode, error) {
	const mostSteps = 200
	var climbers []*climber
	for _, start := range starts {
		climbers = append(climbers, &climber{Mode: Mode{Trial: start}, damping: 1})
	}
	for step := 0; ; step++ {
		if err := s.renewJacobians(ctx, climbers, how); err != nil {
			return nil, err
		}
		climbers = withoutFollowers(climbers)
		active := slices.DeleteFunc(slices.Clone(climbers), func(c *climber) bool { return c.done })
		if len(active) == 0 || step == mostSteps {
			return distinct(climbers), nil
		}
		if err := s.climb(ctx, active, how); err != nil {
			return nil, err
		}
		s.report(shareOfModes * float64(step) / float64(step+5))
	}
}

// shareOfModes is about how much of the work the modes take.
const shareOfModes = 0.25

func (s *search) renewJacobians(ctx context.Context, climbers []*climber, how method) error {
	moved := slices.DeleteFunc(slices.Clone(climbers), func(c *climber) bool { return c.jacobian != nil })
	var at []*Trial
	for _, c := range moved {
		at = append(at, c.Trial)
	}
	jacobians, err := s.jacobians(ctx, at, how)
	for i, jacobian := range jacobians {
		moved[i].jacobian = jacobian
	}
	return err
}

// climb takes each climber one step, or raises its damping if no step gains.
func (s *search) climb(ctx context.Context, climbers []*climber, how method) error {
	const mostDamping = 1e9
	var points [][]float64
	for _, c := range climbers {
		shape := newShape(c.jacobian)
		for _, factor := range dampings {
			points = append(points, shape.step(c.Trial, c.jacobian, factor*c.damping, 0))
		}
	}
	trials, err := s.try(ctx, points)
	if err != nil {
		return err
	}
	for i, c := range climbers {
		own := trials[i*len(dampings):][:len(dampings)]
		best := slices.MinFunc(own, bySquares)
		gain := c.Squares - best.Squares
		if gain <= 0 {
			c.damping *= 1000
			c.done = c.damping > mostDamping
			continue
		}
		c.damping = max(1e-6, c.damping*dampings[slices.Index(own, best)])
		c.Mode = Mode{Trial: best}
		c.done = gain < how.leastGain
	}
	return nil
}

// withoutFollowers drops each climber that has come within a standard deviation of a higher one,
// since they would end at the same mode. It sorts the rest, the highest first.
func withoutFollowers(climbers []*climber) []*climber {
	slices.SortStableFunc(climbers, func(a, b *climber) int { return bySquares(a.Trial, b.Trial) })
	var kept []*climber
	for _, c := range climbers {
		if !slices.ContainsFunc(kept, func(higher *climber) bool { return higher.distance(c.Scores) < 1 }) {
			kept = append(kept, c)
		}
	}
	return kept
}

// distinct returns the modes within 20 of the best sum of squares, where the density is 1/22,000 of the best.
func distinct(climbers []*climber) []Mode {
	var modes []Mode
	for _, c := range climbers {
		if c.Squares < climbers[0].Squares+20 {
			modes = append(modes, c.Mode)
		}
	}
	return modes
}

// distance returns the Mahalanobis distance of a point from the mode: |J × (z - mode)|.
func (m *Mode) distance(scores []float64) float64 {
	offset := floats.SubTo(make([]float64, len(scores)), scores, m.Scores)
	rows, _ := m.jacobian.Dims()
	squares := 0.0
	for i := range rows {
		change := floats.Dot(m.jacobian.RawRowView(i), offset)
		squares += change * change
	}
	return math.Sqrt(squares)
}
