package mcmc

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

// reference reads a matrix by column, and what R made of it.
func reference(t *testing.T, name string, expected any) map[string][]float64 {
	t.Helper()
	answers, err := os.ReadFile("testdata/" + name + ".expected.json")
	if err == nil {
		err = json.Unmarshal(answers, expected)
	}
	text, _ := os.ReadFile("testdata/" + name + ".csv")
	rows, _ := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("%s has %d rows: %v", name, len(rows), err)
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i, header := range rows[0] {
			v, _ := strconv.ParseFloat(row[i], 64)
			columns[header] = append(columns[header], v)
		}
	}
	return columns
}

func TestDiagnosticsEqualR(t *testing.T) {
	var want struct{ Values map[string]map[string]float64 }
	columns := reference(t, "chains", &want)
	if len(want.Values) != 7 {
		t.Fatalf("%d cases", len(want.Values))
	}
	for name, r := range want.Values {
		d := Diagnose(slices.Collect(slices.Chunk(columns[name], 200)))
		for key, got := range map[string]float64{"rhat": d.Rhat, "ess_bulk": d.BulkESS, "ess_tail": d.TailESS, "mcse_mean": d.MCSE} {
			within(t, name+" "+key, got, r[key], 1e-10*r[key])
		}
	}
}

func TestDegenerateChainsHaveNoDiagnostics(t *testing.T) {
	for _, chain := range [][]float64{make([]float64, 50), {1, 2, 3}} {
		if d := Diagnose([][]float64{chain, chain}); !math.IsNaN(d.Rhat) || !math.IsNaN(d.BulkESS) {
			t.Errorf("%v gives %+v", chain, d)
		}
	}
}

func TestLeaveOutEqualsR(t *testing.T) {
	var want struct {
		ELPD      float64   `json:"elpd_loo"`
		SE        float64   `json:"se_elpd_loo"`
		Penalty   float64   `json:"p_loo"`
		Pointwise []float64 `json:"pointwise_elpd_loo"`
		K         []float64 `json:"pareto_k"`
	}
	columns := reference(t, "loglik", &want)
	var elpd, ones []float64
	var penalty float64
	for i := range want.K {
		name := fmt.Sprint("obs", i+1)
		got := LeaveOut(transform([][]float64{columns[name]}, math.Exp)[0])
		within(t, name+" elpd", got.ELPD, want.Pointwise[i], 1e-10)
		within(t, name+" k", got.ParetoK, want.K[i], 1e-9)
		elpd, ones, penalty = append(elpd, got.ELPD), append(ones, 1), penalty+got.Penalty
	}
	sum, se := Total(elpd, ones)
	within(t, "elpd", sum, want.ELPD, 1e-9)
	within(t, "its standard error", se, want.SE, 1e-9)
	within(t, "p_loo", penalty, want.Penalty, 1e-9)
}

func TestLeaveOutWithoutATail(t *testing.T) {
	alike := LeaveOut(slices.Repeat([]float64{0.25}, 400))
	within(t, "elpd of a constant likelihood", alike.ELPD, math.Log(0.25), 1e-12)
	few := LeaveOut([]float64{0.5, 0.25, 0.125})
	within(t, "elpd of three draws, their harmonic mean", few.ELPD, math.Log(3.0/14), 1e-12)
	if !math.IsNaN(alike.ParetoK) || !math.IsInf(few.ParetoK, 1) {
		t.Errorf("k is %v and %v, want NaN and +Inf", alike.ParetoK, few.ParetoK)
	}
}

func TestSortLeastWhenTheSampleMisleads(t *testing.T) {
	values := make([]float64, 400)
	for i := range values {
		values[i] = float64(i%8*1000 + 400 - i) // every sampled value is among the least
	}
	want := slices.Sorted(slices.Values(values))[:61]
	if sortLeast(values, 61); !slices.Equal(values[:61], want) {
		t.Errorf("got %v", values[:61])
	}
}
