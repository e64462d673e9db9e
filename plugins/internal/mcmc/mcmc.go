// Package mcmc draws from a posterior with the No-U-Turn sampler, finds its mode,
// judges the draws (R-hat, effective sample size), and cross-validates a model
// from them (PSIS-LOO).
package mcmc

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

// A LogDensity returns the log of a density at x, up to a constant, and writes
// its gradient. Where the density is 0 it may return -Inf or NaN.
type LogDensity func(x, gradient []float64) float64

// A Sampler says what to draw from, and how.
type Sampler struct {
	// NewDensity is called once for each chain, so a density may keep a workspace.
	NewDensity func() LogDensity
	// Centre and Covariance are a first guess at the target, and Covariance is the
	// first inverse metric; nil is the identity. Chains start up to two standard
	// deviations from the centre along each axis, so that R-hat can detect chains
	// that have not mixed.
	Centre     []float64
	Covariance mat.Symmetric
	Chains     int
	// Warmup and Draws count the iterations of each chain.
	Warmup int
	Draws  int
	// Acceptance is the mean acceptance probability at which the step size aims.
	Acceptance float64
	// MaxDepth limits a trajectory to 2^MaxDepth - 1 steps.
	MaxDepth int
	Seed     uint64
	// Tick, if not nil, is called after each iteration, from any goroutine.
	Tick func()
}

// A Chain holds the draws after warm-up.
type Chain struct {
	Draws [][]float64
	// Diverged marks the draws whose trajectory diverged.
	Diverged []bool
	// AtMaxDepth counts the trajectories that were stopped by MaxDepth.
	AtMaxDepth int
	// Gradients counts the calls of the density, in warm-up too.
	Gradients int
	StepSize  float64
	// Acceptance is the mean acceptance probability.
	Acceptance float64
}

// ErrNoStart says that the density is 0 wherever it was first tried.
var ErrNoStart = errors.New("the density is zero at the starting point")

// Run draws the chains in parallel. Each depends on the seed and its number alone.
func (s *Sampler) Run(ctx context.Context) ([]Chain, error) {
	covariance := s.Covariance
	if covariance == nil {
		size := len(s.Centre)
		covariance = mat.NewDiagDense(size, slices.Repeat([]float64{1}, size))
	}
	scale, ok := cholesky(covariance)
	if !ok {
		return nil, errors.New("the first covariance is not positive definite")
	}

	chains := make([]Chain, s.Chains)
	err := parallel.Each(ctx, s.Chains, func(i int) error {
		k := &kernel{
			density:  s.NewDensity(),
			random:   Random(s.Seed, i),
			scale:    scale,
			stepSize: 1,
			maxDepth: s.MaxDepth,
			gradient: make([]float64, len(s.Centre)),
		}
		if !k.initialise(s.Centre) {
			return ErrNoStart
		}
		chains[i] = s.runChain(ctx, k)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return chains, nil
}

// initialise puts the chain at a random point near the centre. While the density
// there is far below what a normal target would have, it tries again at half the
// distance. It reports whether it found a point with a density above 0.
func (k *kernel) initialise(centre []float64) bool {
	lowest := k.pointAt(centre).logDensity - 10*float64(len(centre))
	for spread := 2.0; spread > 1e-9; spread /= 2 {
		offset := mat.NewVecDense(len(centre), nil)
		for i := range centre {
			offset.SetVec(i, spread*(2*k.random.Float64()-1))
		}
		var scaled mat.VecDense
		scaled.MulVec(k.scale, offset)
		x := scaled.RawVector().Data
		floats.Add(x, centre)

		k.current = k.pointAt(x)
		if k.current.logDensity > lowest {
			return true
		}
	}
	return !math.IsInf(k.current.logDensity, 0)
}

func (s *Sampler) runChain(ctx context.Context, k *kernel) Chain {
	tick := s.Tick
	if tick == nil {
		tick = func() {}
	}
	k.warmUp(ctx, s.Warmup, s.Acceptance, tick)

	chain := Chain{StepSize: k.stepSize}
	for len(chain.Draws) < s.Draws && ctx.Err() == nil {
		path := k.transition(ctx)
		chain.Draws = append(chain.Draws, k.current.x)
		chain.Diverged = append(chain.Diverged, path.diverged)
		chain.Acceptance += path.acceptanceSum / float64(path.steps*s.Draws)
		if path.atMaxDepth {
			chain.AtMaxDepth++
		}
		tick()
	}
	chain.Gradients = k.gradientCount
	return chain
}

// Random returns one of a seed's independent generators.
func Random(seed uint64, stream int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(stream))
	return rand.New(rand.NewChaCha8(key))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
