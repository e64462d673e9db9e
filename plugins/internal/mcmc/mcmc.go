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
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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
	// deviations from the centre along each axis, so that R-hat can tell.
	Centre     []float64
	Covariance mat.Symmetric
	// Warmup and Draws count the iterations of each chain.
	Chains, Warmup, Draws int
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
	// CutShort counts the trajectories that reached the greatest depth.
	CutShort int
	// Gradients counts the calls of the density, in warm-up too.
	Gradients            int
	StepSize, Acceptance float64
}

// ErrNoStart says that the density is 0 wherever it was first tried.
var ErrNoStart = errors.New("the density is zero at the starting point")

// Run draws the chains in parallel. Each depends on the seed and its number alone.
func (s *Sampler) Run(ctx context.Context) ([]Chain, error) {
	guess := s.Covariance
	if guess == nil {
		ones := make([]float64, len(s.Centre))
		floats.AddConst(1, ones)
		guess = mat.NewDiagDense(len(ones), ones)
	}
	scale, ok := cholesky(guess)
	if !ok {
		return nil, errors.New("the first covariance is not positive definite")
	}
	chains := make([]Chain, s.Chains)
	return chains, Each(ctx, s.Chains, func(i int) error {
		w := &walker{
			density: s.NewDensity(), random: Random(s.Seed, i), scale: scale, stepSize: 1, maxDepth: s.MaxDepth,
			gradient: make([]float64, len(s.Centre)),
		}
		if !w.start(s.Centre) {
			return ErrNoStart
		}
		chains[i] = s.walk(ctx, w)
		return nil
	})
}

// start scatters the walker, and draws it in while the density there is far lower
// than a normal target's would be.
func (w *walker) start(centre []float64) bool {
	floor := w.locate(centre).logDensity - 10*float64(len(centre))
	for spread := 2.0; spread > 1e-9; spread /= 2 {
		offset := mat.NewVecDense(len(centre), nil)
		for i := range centre {
			offset.SetVec(i, spread*(2*w.random.Float64()-1))
		}
		var x mat.VecDense
		x.MulVec(w.scale, offset)
		floats.Add(x.RawVector().Data, centre)
		if w.at = w.locate(x.RawVector().Data); w.at.logDensity > floor {
			return true
		}
	}
	return !math.IsInf(w.at.logDensity, 0)
}

func (s *Sampler) walk(ctx context.Context, w *walker) Chain {
	tick := s.Tick
	if tick == nil {
		tick = func() {}
	}
	w.warmUp(ctx, s.Warmup, s.Acceptance, tick)
	c := Chain{StepSize: w.stepSize}
	for len(c.Draws) < s.Draws && ctx.Err() == nil {
		path := w.transition(ctx)
		c.Draws, c.Diverged = append(c.Draws, w.at.x), append(c.Diverged, path.diverged)
		c.Acceptance += path.acceptance / float64(path.steps*s.Draws)
		if path.cutShort {
			c.CutShort++
		}
		tick()
	}
	c.Gradients = w.gradients
	return c
}

// Random returns one of a seed's independent generators.
func Random(seed uint64, stream int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(stream))
	return rand.New(rand.NewChaCha8(key))
}

// Each does the jobs 0 to n-1 on all processors. It returns the context's error,
// or else that of the first job that failed.
func Each(ctx context.Context, n int, job func(i int) error) error {
	var next atomic.Int64
	var workers sync.WaitGroup
	failures := make([]error, n)
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				failures[i] = job(i)
			}
		})
	}
	workers.Wait()
	for _, err := range append([]error{ctx.Err()}, failures...) {
		if err != nil {
			return err
		}
	}
	return nil
}
