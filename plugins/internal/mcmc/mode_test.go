package mcmc

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestFindModeOfANormal(t *testing.T) {
	mode, err := FindMode(t.Context(), correlatedNormal, []float64{0, 0}, 1e-12)
	if err != nil || !mode.Converged {
		t.Fatal(mode, err)
	}
	within(t, "mode", floats.Distance(mode.X, []float64{3, -0.02}, 2), 0, 1e-5)
	within(t, "covariance", mode.Covariance(1e6).At(0, 1), 0.099, 1e-5)
}

func TestFindModeOnABound(t *testing.T) {
	// No event in 20 trials, on the logit scale, beside a coordinate that does nothing.
	density := func(x, gradient []float64) float64 {
		gradient[0] = -20 / (1 + math.Exp(-x[0]))
		gradient[1] = 0
		return -20 * math.Log1p(math.Exp(x[0]))
	}
	mode, err := FindMode(t.Context(), density, []float64{2, 1}, 1e-8)
	if err != nil || !mode.Converged || mode.X[0] > -18 || mode.X[1] != 1 {
		t.Errorf("got %+v, %v", mode, err)
	}
}
