package calibrate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
)

// problem has normal observations with the standard error 0.1 of some functions of the scores.
func problem(dimension int, observed []float64, predict func(Point) []float64) Problem {
	return Problem{
		Dimension: dimension,
		Seed:      1,
		Residual:  func(target int, p float64) float64 { return (observed[target] - p) / 0.1 },
		Predict: func(_ context.Context, points []Point) ([][]float64, error) {
			all := make([][]float64, len(points))
			for i, point := range points {
				all[i] = predict(point)
			}
			return all, nil
		},
	}
}

func mustRun(t *testing.T, p Problem) *Posterior {
	t.Helper()
	posterior, err := Run(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return posterior
}

func scoresOf(p *Posterior, i int) (scores []float64) {
	for _, draw := range p.Draws {
		scores = append(scores, draw.Scores[i])
	}
	return scores
}

func checkMoments(t *testing.T, values []float64, mean, sd, tolerance float64) {
	t.Helper()
	if m, s := stat.MeanStdDev(values, nil); math.Abs(m-mean) > tolerance*sd || math.Abs(s/sd-1) > tolerance {
		t.Errorf("mean %v and sd %v, want %v and %v", m, s, mean, sd)
	}
}

func warningsOf(p *Posterior, dimension int) string {
	var priors vary.Priors
	for _, name := range []string{"a", "b", "c", "d"}[:dimension] {
		priors = append(priors, vary.Distribution{Name: name, Family: "normal", B: 1})
	}
	return strings.Join(p.Findings(priors, make([]Target, len(p.Fitted)), "because").Warnings, "\n")
}

func TestALinearProblemHasItsNormalPosterior(t *testing.T) {
	p := mustRun(t, problem(4, []float64{1, 2, 0}, func(p Point) []float64 {
		return []float64{p.Scores[0], p.Scores[1] + p.Scores[2], math.NaN()}
	}))
	checkMoments(t, scoresOf(p, 0), 100.0/101, math.Sqrt(1.0/101), 0.08)
	checkMoments(t, scoresOf(p, 1), 200.0/201, math.Sqrt(101.0/201), 0.08)
	checkMoments(t, scoresOf(p, 3), 0, 1, 0.08)

	found := p.Modes[0].Identify()
	if want := 100.0/101 + 200.0/201; !slices.Equal(found.Idle, []int{3}) || !slices.Equal(found.Weak, []int{1, 2}) || math.Abs(found.EffectiveParameters-want) > 1e-6 {
		t.Errorf("%+v", found)
	}
	if !slices.Equal(p.Fitted, []bool{true, true, false}) || !strings.Contains(warningsOf(p, 4), "not identified: no row depends on d") {
		t.Error(p.Fitted, warningsOf(p, 4))
	}
}

func TestBothModesAreFoundAndRefusedPointsGetNoWeight(t *testing.T) {
	p := mustRun(t, problem(2, []float64{1}, func(p Point) []float64 {
		if p.Scores[1] < -1 {
			return nil
		}
		return []float64{p.Scores[0] * p.Scores[0]}
	}))
	if len(p.Modes) != 2 || math.Abs(p.Modes[0].Share-0.5) > 0.04 {
		t.Errorf("%+v", p.Modes)
	}
	checkMoments(t, scoresOf(p, 1), 0.2876, 0.7935, 0.08) // the normal above -1
	if w := warningsOf(p, 2); !strings.Contains(w, "second mode") || !strings.Contains(w, "The first: because") {
		t.Error(w)
	}
}

func TestNoiseIsMeasuredAndDoesNotShiftThePosterior(t *testing.T) {
	noisy := problem(2, []float64{5, 5}, func(p Point) []float64 {
		random := rand.New(rand.NewPCG(p.Replicate, 1))
		return []float64{4 + p.Scores[0] + 0.05*random.NormFloat64(), 5 + p.Scores[1] + 0.05*random.NormFloat64()}
	})
	noisy.Noisy = true
	p := mustRun(t, noisy)
	checkMoments(t, scoresOf(p, 0), 100.0/101, math.Sqrt(1.0/101), 0.35)
	if math.Abs(p.Noise[0]-0.5) > 0.2 {
		t.Errorf("the noise is %v, not 0.5", p.Noise)
	}
}

// With the truth drawn from the prior, intervals cover it at exactly their rate. The data are an
// incidence, and the prevalence that the incidence and a sojourn time give.
func TestIntervalsCoverTheTruthAtTheirRate(t *testing.T) {
	const repeats = 100
	priors := vary.Priors{{Name: "rate", Family: "gamma", A: 4, B: 1000}, {Name: "sojourn", Family: "lognormal", A: 1, B: 0.6}}
	predict := func(p Point) []float64 {
		v := priors.At(p.Scores)
		return []float64{v[0], -math.Expm1(-v[0] * v[1])}
	}
	random := rand.New(rand.NewPCG(7, 7))
	covered := map[float64]float64{}
	for seed := range uint64(repeats) {
		truth := Point{Scores: []float64{random.NormFloat64(), random.NormFloat64()}}
		p := predict(truth)
		rows := []evidence.Observation{
			{Likelihood: evidence.Poisson, Count: distuv.Poisson{Lambda: 5000 * p[0], Src: random}.Rand(), OutOf: 5000, Dispersion: 1},
			{Likelihood: evidence.Binomial, Count: distuv.Binomial{N: 2000, P: p[1], Src: random}.Rand(), OutOf: 2000, Dispersion: 1},
		}
		own := problem(2, nil, predict)
		own.Seed = seed
		own.Residual = func(target int, p float64) float64 { return rows[target].FiniteResidual(p) }
		posterior := mustRun(t, own)
		for i, score := range truth.Scores {
			rank := stat.CDF(score, stat.Empirical, slices.Sorted(slices.Values(scoresOf(posterior, i))), nil)
			for _, level := range []float64{0.5, 0.95} {
				if math.Abs(rank-0.5) < level/2 {
					covered[level] += 1.0 / (2 * repeats)
				}
			}
		}
	}
	t.Log(covered)
	for _, level := range []float64{0.5, 0.95} {
		if math.Abs(covered[level]-level) > 3*math.Sqrt(level*(1-level)/repeats) {
			t.Errorf("%v intervals cover %v", level, covered[level])
		}
	}
}
