package mcmc

import (
	"math"
	"slices"
	"testing"
)

func TestDiagnosticsEqualR(t *testing.T) {
	var want struct{ Values map[string]map[string]float64 }
	columns := reference(t, "chains", &want)
	if len(want.Values) != 7 {
		t.Fatalf("%d cases", len(want.Values))
	}

	for name, fromR := range want.Values {
		chains := slices.Collect(slices.Chunk(columns[name], 200))
		d := Diagnose(chains)
		got := map[string]float64{"rhat": d.Rhat, "ess_bulk": d.BulkESS, "ess_tail": d.TailESS, "mcse_mean": d.MCSE}
		for key, value := range got {
			within(t, name+" "+key, value, fromR[key], 1e-10*fromR[key])
		}
	}
}

func TestDegenerateChainsHaveNoDiagnostics(t *testing.T) {
	for _, chain := range [][]float64{make([]float64, 50), {1, 2, 3}} {
		d := Diagnose([][]float64{chain, chain})
		if !math.IsNaN(d.Rhat) || !math.IsNaN(d.BulkESS) {
			t.Errorf("%v gives %+v", chain, d)
		}
	}
}
