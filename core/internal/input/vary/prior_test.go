package vary

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestNormalScoresGiveThePriorsMoments(t *testing.T) {
	priors := Priors{
		{Name: "g", Family: "gamma", A: 4, B: 2},
		{Name: "d", Family: Dirichlet, Parts: []string{"a", "never", "b", "c"}, Alpha: []float64{1, 0, 3, 4}},
	}
	if n := priors.Dimension(); n != 3 {
		t.Fatalf("%d scores", n)
	}
	random := rand.New(rand.NewPCG(1, 1))
	const n = 10_000
	draws := make([][]float64, 5)
	for range n {
		for i, value := range priors.At([]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}) {
			draws[i] = append(draws[i], value)
		}
	}
	for i, want := range [][2]float64{{2, 1}, {1.0 / 8, 7.0 / 576}, {0, 0}, {3.0 / 8, 15.0 / 576}, {0.5, 16.0 / 576}} {
		mean, variance := stat.MeanVariance(draws[i], nil)
		if math.Abs(mean-want[0]) > 4*math.Sqrt(want[1]/n) || math.Abs(variance-want[1]) > 0.08*want[1] {
			t.Errorf("%s has the mean %v and variance %v, not %v", priors.Names()[i], mean, variance, want)
		}
	}
}
