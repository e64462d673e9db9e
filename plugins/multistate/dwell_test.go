package multistate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

func TestGammaQuantileEqualsGonums(t *testing.T) {
	for _, shape := range []float64{0.05, 0.3, 1, 2.5, 30, 1000} {
		for _, p := range []float64{1e-9, 1e-3, 0.1, 0.37, 0.5, 0.8, 0.99, 1 - 1e-6} {
			if got, want := gammaQuantile(shape, p), mathext.GammaIncRegInv(shape, p); !(math.Abs(got-want) <= 1e-9*want+1e-15) {
				t.Errorf("shape %g, p %g: got %g, want %g", shape, p, got, want)
			}
		}
	}
}
