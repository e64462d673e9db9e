// Package calibrate finds the posterior of a model's parameters, given a way to predict some
// observations from them. It knows nothing of models or manifests.
//
// It works on the normal scores z of the priors. With r(z) the observations' residuals followed by z
// itself, the log posterior is -|r|²/2. The modes are found by Levenberg-Marquardt from several
// starts (modes.go), and the posterior by incremental mixture importance sampling (sample.go).
// Predictions with Monte Carlo noise are first replaced by a response surface (surface.go).
//
// Points are asked for in batches, and every random number is drawn here, so the result does not
// depend on how a batch is worked out.
package calibrate

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Problem is what is to be calibrated.
type Problem struct {
	// Dimension is the number of normal scores.
	Dimension int
	// Predict returns the targets at each point, or nil for a point that the model refuses.
	// A target that the model cannot give is NaN.
	Predict func(ctx context.Context, points []Point) ([][]float64, error)
	// Residual returns the signed residual of one target's prediction.
	Residual func(target int, predicted float64) float64
	// Noisy says that predictions have Monte Carlo error.
	Noisy bool
	Seed  uint64
	// Progress, if not nil, is told the share of the work that seems to be done.
	Progress func(share float64)
}

// A Point is a setting of the parameters.
type Point struct {
	Scores []float64
	// Replicate numbers the women on whom noisy predictions are made.
	Replicate uint64
}

// The size of the sample that is sought, and the most points that are spent on it.
const (
	WantedSize = 2000
	Budget     = 50_000
)

// A Posterior is what a calibration found.
type Posterior struct {
	// Modes has the best first.
	Modes []Mode
	// Draws are of equal weight, and in random order.
	Draws         []*Trial
	EffectiveSize float64
	// Fitted says of each target whether the model could give it.
	Fitted []bool
	// Nearest has each target's least absolute residual at any point that was tried.
	Nearest []float64
	// Noise has the standard deviation of each target's residual from one run to the next, if the problem is noisy.
	Noise []float64
	// Tried counts the points, and Refused those among them that the model refused.
	Tried, Refused int
}

// A Trial is a point that has been evaluated.
type Trial struct {
	Scores []float64
	// Predicted is nil if the point was refused.
	Predicted []float64
	// residuals has those of the targets, then the scores. Squares is their sum of squares, or +Inf.
	residuals []float64
	Squares   float64
}

// The ways in which a calibration can have no answer.
var (
	ErrRefused   = errors.New("the model refused the points that were tried")
	ErrNoTargets = errors.New("the model can predict none of the targets")
)

// A search is one calibration on its way.
type search struct {
	Problem
	found  *Posterior
	random *rand.Rand
	// penalty, if not nil, gives one more residual.
	penalty func(scores []float64) float64
}

// Run calibrates.
func Run(ctx context.Context, p Problem) (*Posterior, error) {
	s := &search{Problem: p, found: &Posterior{}, random: rand.New(rand.NewPCG(p.Seed, 0))}
	how := exactly
	if p.Noisy {
		how = throughNoise
	}
	starts, err := s.starts(ctx, how.starts)
	if err != nil {
		return nil, err
	}
	modes, err := s.modes(ctx, starts, how)
	if err != nil {
		return nil, err
	}
	if p.Noisy {
		return s.found, s.sampleOnSurface(ctx, modes)
	}
	return s.found, s.sample(ctx, modes)
}

func (s *search) report(share float64) {
	if s.Progress != nil {
		s.Progress(share)
	}
}

// try evaluates some points on the same women.
func (s *search) try(ctx context.Context, scores [][]float64) ([]*Trial, error) {
	points := make([]Point, len(scores))
	for i := range scores {
		points[i].Scores = scores[i]
	}
	return s.tryPoints(ctx, points)
}

func (s *search) tryPoints(ctx context.Context, points []Point) ([]*Trial, error) {
	if len(points) == 0 {
		return nil, nil
	}
	predicted, err := s.Predict(ctx, points)
	if err != nil {
		return nil, err
	}
	if s.found.Fitted == nil {
		s.chooseTargets(predicted)
	}
	trials := make([]*Trial, len(points))
	for i, point := range points {
		trials[i] = s.newTrial(point.Scores, predicted[i])
		s.found.Tried++
		if trials[i].Predicted == nil {
			s.found.Refused++
		}
	}
	return trials, nil
}

// chooseTargets fits those that the model gives at any point of a first batch.
func (s *search) chooseTargets(batch [][]float64) {
	for _, predicted := range batch {
		if predicted != nil && s.found.Fitted == nil {
			s.found.Fitted = make([]bool, len(predicted))
			s.found.Nearest = slices.Repeat([]float64{math.Inf(1)}, len(predicted))
		}
		for target, p := range predicted {
			s.found.Fitted[target] = s.found.Fitted[target] || !math.IsNaN(p)
		}
	}
}

// newTrial takes a point at which a fitted target is missing as refused.
func (s *search) newTrial(scores, predicted []float64) *Trial {
	refused := &Trial{Scores: scores, Squares: math.Inf(1)}
	if predicted == nil {
		return refused
	}
	residuals := make([]float64, len(predicted), len(predicted)+len(scores)+1)
	for target, p := range predicted {
		if !s.found.Fitted[target] {
			continue
		}
		residuals[target] = s.Residual(target, p)
		if !(math.Abs(residuals[target]) < 1e100) {
			return refused
		}
		s.found.Nearest[target] = min(s.found.Nearest[target], math.Abs(residuals[target]))
	}
	residuals = append(residuals, scores...)
	if s.penalty != nil {
		residuals = append(residuals, s.penalty(scores))
	}
	return &Trial{Scores: scores, Predicted: predicted, residuals: residuals, Squares: floats.Dot(residuals, residuals)}
}

// Residuals returns those of the targets. One that is not fitted has 0.
func (t *Trial) Residuals() []float64 { return t.residuals[:len(t.Predicted)] }
