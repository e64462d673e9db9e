package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func newSampler(density LogDensity, size, draws int) *Sampler {
	return &Sampler{
		NewDensity: func() LogDensity { return density },
		Centre:     make([]float64, size),
		Chains:     4,
		Warmup:     500,
		Draws:      draws,
		Acceptance: 0.8,
		MaxDepth:   10,
		Seed:       1,
	}
}

func run(t *testing.T, s *Sampler) []Chain {
	t.Helper()
	chains, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return chains
}

// checkMean checks the mean of f against its true value, to four Monte Carlo errors.
// The floor on the effective sample size keeps that tolerance from being wide.
func checkMean(t *testing.T, what string, chains []Chain, want float64, f func(x []float64) float64) {
	t.Helper()
	values := make([][]float64, len(chains))
	for i, chain := range chains {
		for _, x := range chain.Draws {
			values[i] = append(values[i], f(x))
		}
	}

	d := Diagnose(values)
	if d.BulkESS < 1000 {
		t.Errorf("%s has only %.0f effective draws", what, d.BulkESS)
	}
	within(t, what, stat.Mean(slices.Concat(values...), nil), want, 4*d.MCSE)
}

func diverged(chain Chain) bool { return slices.Contains(chain.Diverged, true) }

// correlatedNormal has means 3 and -0.02, standard deviations 10 and 0.01, and
// correlation 0.99.
func correlatedNormal(x, gradient []float64) float64 {
	const r = 0.99
	a := (x[0] - 3) / 10
	b := (x[1] + 0.02) / 0.01
	gradient[0] = -(a - r*b) / (1 - r*r) / 10
	gradient[1] = -(b - r*a) / (1 - r*r) / 0.01
	return -(a*a - 2*r*a*b + b*b) / (2 * (1 - r*r))
}

func TestSamplerLearnsADenseMetric(t *testing.T) {
	chains := run(t, newSampler(correlatedNormal, 2, 2000))
	checkMean(t, "mean", chains, 3, func(x []float64) float64 { return x[0] })
	checkMean(t, "variance", chains, 1e-4, func(x []float64) float64 { return (x[1] + 0.02) * (x[1] + 0.02) })
	checkMean(t, "covariance", chains, 0.099, func(x []float64) float64 { return (x[0] - 3) * (x[1] + 0.02) })

	for _, chain := range chains {
		// Under the best diagonal metric, steps above 2 sqrt(1-r) = 0.2 are unstable.
		if chain.StepSize < 0.5 || chain.Acceptance < 0.75 || diverged(chain) {
			t.Errorf("step size %.2f, acceptance %.2f, or a divergence", chain.StepSize, chain.Acceptance)
		}
	}
}

func TestSamplerRecoversSkewedAndHeavyTargets(t *testing.T) {
	// The log of a Gamma(2, 3), the logit of a Beta(1, 9), and Student's t with 5 degrees.
	density := func(x, gradient []float64) float64 {
		p := 1 / (1 + math.Exp(-x[1]))
		gradient[0] = 2 - 3*math.Exp(x[0])
		gradient[1] = 1 - 10*p
		gradient[2] = -6 * x[2] / (5 + x[2]*x[2])
		return 2*x[0] - 3*math.Exp(x[0]) + math.Log(p) + 9*math.Log1p(-p) - 3*math.Log1p(x[2]*x[2]/5)
	}
	chains := run(t, newSampler(density, 3, 2500))

	for _, p := range []float64{0.025, 0.25, 0.5, 0.75, 0.975} {
		share := distuv.Beta{Alpha: 1, Beta: 9}.Quantile(p)
		quantiles := []float64{
			math.Log(distuv.Gamma{Alpha: 2, Beta: 3}.Quantile(p)),
			math.Log(share / (1 - share)),
			distuv.StudentsT{Sigma: 1, Nu: 5}.Quantile(p),
		}
		for i, quantile := range quantiles {
			below := func(x []float64) float64 {
				if x[i] <= quantile {
					return 1
				}
				return 0
			}
			checkMean(t, fmt.Sprintf("share of coordinate %d below its quantile", i), chains, p, below)
		}
	}
}

func TestFunnelDiverges(t *testing.T) {
	funnel := func(x, gradient []float64) float64 {
		precision := math.Exp(-2 * x[0])
		gradient[0] = -x[0]/9 - 1 + x[1]*x[1]*precision
		gradient[1] = -x[1] * precision
		return -x[0]*x[0]/18 - x[0] - x[1]*x[1]*precision/2
	}
	chains := run(t, newSampler(funnel, 2, 200))
	if !slices.ContainsFunc(chains, diverged) {
		t.Error("no divergence was reported in Neal's funnel")
	}
}

func TestLeapfrogIsReversibleAndOfSecondOrder(t *testing.T) {
	scale, _ := cholesky(mat.NewSymDense(2, []float64{90, 0.08, 0.08, 1e-4}))
	k := &kernel{density: correlatedNormal, random: Random(1, 0), scale: scale, gradient: make([]float64, 2)}
	k.current = k.pointAt([]float64{5, -0.015})
	k.drawMomentum()
	start := k.current
	integrate := func(p point, steps int, time float64) point {
		for range steps {
			p = k.leapfrog(&p, time/float64(steps))
		}
		return p
	}

	coarse := integrate(start, 100, 1)
	fine := integrate(start, 200, 1)
	errorRatio := (coarse.energy() - start.energy()) / (fine.energy() - start.energy())
	within(t, "ratio of the errors in energy", errorRatio, 4, 0.05)

	back := integrate(coarse, 100, -1)
	within(t, "distance after going back", floats.Distance(back.x, start.x, 2), 0, 1e-10)
}

func TestChainsDependOnTheSeedAlone(t *testing.T) {
	s := newSampler(correlatedNormal, 2, 20)
	s.Warmup = 60
	s.MaxDepth = 5

	processors := runtime.GOMAXPROCS(1)
	defer runtime.GOMAXPROCS(processors)
	serial := run(t, s)
	runtime.GOMAXPROCS(4)
	if !reflect.DeepEqual(serial, run(t, s)) {
		t.Error("the number of processors changes the draws")
	}

	s.Seed++
	if reflect.DeepEqual(serial, run(t, s)) || reflect.DeepEqual(serial[0], serial[1]) {
		t.Error("another seed or chain gives the same draws")
	}
}

func TestSamplerStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := newSampler(correlatedNormal, 2, math.MaxInt32)
	s.Tick = cancel
	if _, err := s.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}

	s = newSampler(func(_, _ []float64) float64 { return math.NaN() }, 2, 10)
	if _, err := s.Run(t.Context()); !errors.Is(err, ErrNoStart) {
		t.Errorf("with no density: %v", err)
	}
}
