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

func sampler(density LogDensity, size, draws int) *Sampler {
	return &Sampler{
		NewDensity: func() LogDensity { return density }, Centre: make([]float64, size),
		Chains: 4, Warmup: 500, Draws: draws, Acceptance: 0.8, MaxDepth: 10, Seed: 1,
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

// expectation checks the mean of f against its true value, to four Monte Carlo errors.
func expectation(t *testing.T, what string, chains []Chain, want float64, f func(x []float64) float64) {
	t.Helper()
	values := make([][]float64, len(chains))
	for i, c := range chains {
		for _, x := range c.Draws {
			values[i] = append(values[i], f(x))
		}
	}
	d := Diagnose(values)
	if d.BulkESS < 1000 {
		t.Errorf("%s has only %.0f effective draws", what, d.BulkESS)
	}
	within(t, what, stat.Mean(slices.Concat(values...), nil), want, 4*d.MCSE)
}

// ridge is normal, with means 3 and -0.02, deviations 10 and 0.01, and correlation 0.99.
func ridge(x, gradient []float64) float64 {
	const r = 0.99
	a, b := (x[0]-3)/10, (x[1]+0.02)/0.01
	gradient[0], gradient[1] = -(a-r*b)/(1-r*r)/10, -(b-r*a)/(1-r*r)/0.01
	return -(a*a - 2*r*a*b + b*b) / (2 * (1 - r*r))
}

func TestSamplerLearnsADenseMetric(t *testing.T) {
	chains := run(t, sampler(ridge, 2, 2000))
	expectation(t, "mean", chains, 3, func(x []float64) float64 { return x[0] })
	expectation(t, "variance", chains, 1e-4, func(x []float64) float64 { return (x[1] + 0.02) * (x[1] + 0.02) })
	expectation(t, "covariance", chains, 0.099, func(x []float64) float64 { return (x[0] - 3) * (x[1] + 0.02) })
	for _, c := range chains {
		// Under the best diagonal metric, steps above 2 sqrt(1-r) = 0.2 are unstable.
		if c.StepSize < 0.5 || c.Acceptance < 0.75 || slices.Contains(c.Diverged, true) {
			t.Errorf("step size %.2f, acceptance %.2f, or a divergence", c.StepSize, c.Acceptance)
		}
	}
}

func TestSamplerRecoversSkewedAndHeavyTargets(t *testing.T) {
	// The log of a Gamma(2, 3), the logit of a Beta(1, 9), and Student's t with 5 degrees.
	chains := run(t, sampler(func(x, gradient []float64) float64 {
		p := 1 / (1 + math.Exp(-x[1]))
		gradient[0], gradient[1], gradient[2] = 2-3*math.Exp(x[0]), 1-10*p, -6*x[2]/(5+x[2]*x[2])
		return 2*x[0] - 3*math.Exp(x[0]) + math.Log(p) + 9*math.Log1p(-p) - 3*math.Log1p(x[2]*x[2]/5)
	}, 3, 2500))
	for _, p := range []float64{0.025, 0.25, 0.5, 0.75, 0.975} {
		share := distuv.Beta{Alpha: 1, Beta: 9}.Quantile(p)
		for i, q := range []float64{
			math.Log(distuv.Gamma{Alpha: 2, Beta: 3}.Quantile(p)), math.Log(share / (1 - share)), distuv.StudentsT{Sigma: 1, Nu: 5}.Quantile(p),
		} {
			expectation(t, fmt.Sprintf("share of coordinate %d below its quantile", i), chains, p, func(x []float64) float64 {
				return max(0, math.Copysign(1, q-x[i]))
			})
		}
	}
}

func TestFunnelDiverges(t *testing.T) {
	chains := run(t, sampler(func(x, gradient []float64) float64 {
		precision := math.Exp(-2 * x[0])
		gradient[0], gradient[1] = -x[0]/9-1+x[1]*x[1]*precision, -x[1]*precision
		return -x[0]*x[0]/18 - x[0] - x[1]*x[1]*precision/2
	}, 2, 200))
	if !slices.ContainsFunc(chains, func(c Chain) bool { return slices.Contains(c.Diverged, true) }) {
		t.Error("no divergence was reported in Neal's funnel")
	}
}

func TestLeapfrogIsReversibleAndOfSecondOrder(t *testing.T) {
	scale, _ := cholesky(mat.NewSymDense(2, []float64{90, 0.08, 0.08, 1e-4}))
	w := &walker{density: ridge, random: Random(1, 0), scale: scale, gradient: make([]float64, 2)}
	w.at = w.locate([]float64{5, -0.015})
	w.kick()
	travel := func(p point, steps int, time float64) point {
		for range steps {
			p = w.leapfrog(&p, time/float64(steps))
		}
		return p
	}
	coarse, fine := travel(w.at, 100, 1), travel(w.at, 200, 1)
	within(t, "ratio of the errors in energy", (coarse.energy()-w.at.energy())/(fine.energy()-w.at.energy()), 4, 0.05)
	within(t, "distance after going back", floats.Distance(travel(coarse, 100, -1).x, w.at.x, 2), 0, 1e-10)
}

func TestChainsDependOnTheSeedAlone(t *testing.T) {
	s := sampler(ridge, 2, 20)
	s.Warmup, s.MaxDepth = 60, 5
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	serial := run(t, s)
	runtime.GOMAXPROCS(4)
	if !reflect.DeepEqual(serial, run(t, s)) {
		t.Error("the number of processors changes the draws")
	}
	if s.Seed++; reflect.DeepEqual(serial, run(t, s)) || reflect.DeepEqual(serial[0], serial[1]) {
		t.Error("another seed or chain gives the same draws")
	}
}

func TestSamplerStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := sampler(ridge, 2, math.MaxInt32)
	s.Tick = cancel
	if _, err := s.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
	s = sampler(func(_, _ []float64) float64 { return math.NaN() }, 2, 10)
	if _, err := s.Run(t.Context()); !errors.Is(err, ErrNoStart) {
		t.Errorf("with no density: %v", err)
	}
}

func TestClimb(t *testing.T) {
	mode, err := Climb(t.Context(), ridge, []float64{0, 0}, 1e-12)
	if err != nil || !mode.Converged {
		t.Fatal(mode, err)
	}
	within(t, "mode", floats.Distance(mode.X, []float64{3, -0.02}, 2), 0, 1e-5)
	within(t, "covariance", mode.Covariance(1e6).At(0, 1), 0.099, 1e-5)

	// No event in 20 trials, on the logit scale, beside a coordinate that does nothing.
	mode, err = Climb(t.Context(), func(x, gradient []float64) float64 {
		gradient[0], gradient[1] = -20/(1+math.Exp(-x[0])), 0
		return -20 * math.Log1p(math.Exp(x[0]))
	}, []float64{2, 1}, 1e-8)
	if err != nil || !mode.Converged || mode.X[0] > -18 || mode.X[1] != 1 {
		t.Errorf("on the bound: %+v, %v", mode, err)
	}
}
