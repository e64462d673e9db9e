package verify

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

func TestVerdicts(t *testing.T) {
	figures, err := Figures(fstest.MapFS{"s/published.csv": {Data: []byte(strings.Join(header, ",") + `
p,T,inside,approximate,100,fit.a,,5%,agrees,
p,T,outside,approximate,100,fit.a,,3%,agrees,
p,T,scaled,approximate,1.0,fit.a,0.01,0.05,agrees,
p,T,missed,approximate,50,fit/by_age:rate[age=45],,1,known miss,why
p,T,mended,approximate,20,fit/by_age:rate[age=45],,1,known miss,why
p,T,empty,approximate,20,fit/by_age:rate[age=50],,1,agrees,
p,T,unknowable,inputs not public,7,,,,not reproducible,why
`)}})
	if err != nil {
		t.Fatal(err)
	}
	result := &results.Result{Analyses: []results.Analysis{{Name: "fit", Findings: &model.Findings{
		Estimates: []model.Estimate{{Name: "a", Value: 104}},
		Tables: []model.Table{{Name: "by_age", Columns: []model.Column{
			model.Numbers("age", []float64{40, 45, 50}), model.Numbers("rate", []float64{10, 20, results.Absent}),
		}}},
	}}}}
	if err := judge(figures, "s", result); err != nil {
		t.Fatal(err)
	}
	for i, want := range []Verdict{Agrees, NewMiss, Agrees, KnownMiss, Agrees, NewMiss, NotReproducible} {
		if figures[i].Verdict != want {
			t.Errorf("%s: %s, want %s", figures[i].Name, figures[i].Verdict, want)
		}
	}
	// The errors are 4%, 4%, 4%, 60% and 0%.
	if got := outcome(figures[:6]); got != "errors of 5: median 4.0%, worst 60.0%; NEW MISS: 2" {
		t.Errorf("the approximate figures are summed up as %q", got)
	}
	figures[0].Address = "fit.b"
	if judge(figures, "s", result) == nil {
		t.Error("an address that finds nothing passed")
	}
}
