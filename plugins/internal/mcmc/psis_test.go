package mcmc

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestLeaveOneOutEqualsR(t *testing.T) {
	var want struct {
		ELPD      float64   `json:"elpd_loo"`
		SE        float64   `json:"se_elpd_loo"`
		PLOO      float64   `json:"p_loo"`
		Pointwise []float64 `json:"pointwise_elpd_loo"`
		K         []float64 `json:"pareto_k"`
	}
	logLikelihoods := reference(t, "loglik", &want)

	var elpd []float64
	var pLOO float64
	for i := range want.K {
		name := fmt.Sprint("obs", i+1)
		likelihoods := transform([][]float64{logLikelihoods[name]}, math.Exp)[0]
		got := LeaveOneOut(likelihoods)
		within(t, name+" elpd", got.ELPD, want.Pointwise[i], 1e-10)
		within(t, name+" k", got.ParetoK, want.K[i], 1e-9)
		elpd = append(elpd, got.ELPD)
		pLOO += got.PLOO
	}

	sum, se := Total(elpd, slices.Repeat([]float64{1}, len(elpd)))
	within(t, "elpd", sum, want.ELPD, 1e-9)
	within(t, "its standard error", se, want.SE, 1e-9)
	within(t, "p_loo", pLOO, want.PLOO, 1e-9)
}

func TestLeaveOneOutWithoutATail(t *testing.T) {
	alike := LeaveOneOut(slices.Repeat([]float64{0.25}, 400))
	within(t, "elpd of a constant likelihood", alike.ELPD, math.Log(0.25), 1e-12)

	few := LeaveOneOut([]float64{0.5, 0.25, 0.125})
	within(t, "elpd of three draws, their harmonic mean", few.ELPD, math.Log(3.0/14), 1e-12)

	if !math.IsNaN(alike.ParetoK) || !math.IsInf(few.ParetoK, 1) {
		t.Errorf("k is %v and %v, want NaN and +Inf", alike.ParetoK, few.ParetoK)
	}
}

func TestSortSmallestWhenTheSampleMisleads(t *testing.T) {
	values := make([]float64, 400)
	for i := range values {
		values[i] = float64(i%8*1000 + 400 - i) // every sampled value is among the smallest
	}
	want := slices.Sorted(slices.Values(values))[:61]

	sortSmallest(values, 61)
	if !slices.Equal(values[:61], want) {
		t.Errorf("got %v", values[:61])
	}
}

// BenchmarkLeaveOneOut has as many draws as compare_changepoints takes by default.
func BenchmarkLeaveOneOut(b *testing.B) {
	random := Random(1, 0)
	likelihoods := make([]float64, 1500)
	for b.Loop() {
		// New values each time keep the processor from learning the sort's branches.
		for i := range likelihoods {
			likelihoods[i] = 0.5 + 0.01*random.NormFloat64()
		}
		LeaveOneOut(likelihoods)
	}
}
