package multistate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

func constant(value float64) *model.Lookup { return new(model.Constant(value)) }

// TestDwellQuantiles puts each quantile back through gonum's distribution function.
func TestDwellQuantiles(t *testing.T) {
	const age = 55
	meanByAge := model.Steps(model.ByAge, []float64{0, 50, 60}, []float64{1, 3, 9})
	cases := map[string]struct {
		dwell dwell
		cdf   func(float64) float64
	}{
		"Weibull by scale": {
			dwell: dwell{Distribution: "weibull", Shape: constant(0.7), Scale: constant(3)},
			cdf:   distuv.Weibull{K: 0.7, Lambda: 3}.CDF,
		},
		"Weibull by mean": { // Γ(3/2) = √π / 2
			dwell: dwell{Distribution: "weibull", Shape: constant(2), Mean: &meanByAge},
			cdf:   distuv.Weibull{K: 2, Lambda: 6 / math.SqrtPi}.CDF,
		},
		"gamma by scale": {
			dwell: dwell{Distribution: "gamma", Shape: constant(2.5), Scale: constant(4)},
			cdf:   distuv.Gamma{Alpha: 2.5, Beta: 0.25}.CDF,
		},
		"gamma by rate": {
			dwell: dwell{Distribution: "gamma", Shape: constant(0.5), Rate: constant(4)},
			cdf:   distuv.Gamma{Alpha: 0.5, Beta: 4}.CDF,
		},
		"gamma by mean": {
			dwell: dwell{Distribution: "gamma", Shape: constant(6), Mean: &meanByAge},
			cdf:   distuv.Gamma{Alpha: 6, Beta: 2}.CDF,
		},
		"lognormal by meanlog": {
			dwell: dwell{Distribution: "lognormal", SDLog: constant(0.8), MeanLog: constant(-1)},
			cdf:   distuv.LogNormal{Mu: -1, Sigma: 0.8}.CDF,
		},
		"lognormal by mean": {
			dwell: dwell{Distribution: "lognormal", SDLog: constant(0.8), Mean: &meanByAge},
			cdf:   distuv.LogNormal{Mu: math.Log(3) - 0.32, Sigma: 0.8}.CDF,
		},
	}
	for name, c := range cases {
		var problems model.Problems
		c.dwell.check("dwell", &problems)
		if problems != nil {
			t.Errorf("%s: %v", name, problems)
		}
		for _, p := range []float64{0.001, 0.3, 0.5, 0.99} {
			got := c.cdf(c.dwell.quantile(p, age))
			if !(math.Abs(got-p) <= 1e-10) {
				t.Errorf("%s: the quantile %g has the probability %.12g", name, p, got)
			}
		}
	}
}

func TestGammaQuantileEqualsGonums(t *testing.T) {
	for _, shape := range []float64{0.05, 0.3, 1, 2.5, 30, 1000} {
		for _, p := range []float64{1e-9, 1e-3, 0.1, 0.37, 0.5, 0.8, 0.99, 1 - 1e-6} {
			got := gammaQuantile(shape, p)
			want := mathext.GammaIncRegInv(shape, p)
			if !(math.Abs(got-want) <= 1e-9*want+1e-15) {
				t.Errorf("shape %g, p %g: got %g, want %g", shape, p, got, want)
			}
		}
	}
}

func BenchmarkGammaQuantile(b *testing.B) {
	benchmark := func(quantile func(shape, p float64) float64) func(*testing.B) {
		return func(b *testing.B) {
			stream := model.NewStream(1, "benchmark")
			for i := uint64(0); b.Loop(); i++ {
				quantile(2.5, stream.Uniform(i))
			}
		}
	}
	b.Run("halley", benchmark(gammaQuantile))
	b.Run("gonum", benchmark(mathext.GammaIncRegInv))
}
