package summary

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

func TestNumbers(t *testing.T) {
	for v, want := range map[float64]string{1234567: "1,234,567", 12.3456: "12.35", -0.00012344: "-0.0001234", 2e-7: "2e-07", math.NaN(): ""} {
		if got := Number(v); got != want {
			t.Errorf("%v is written %q, want %q", v, got, want)
		}
	}
	if got := Fixed(-0.004, Decimals(-0.004, 12.3)); got != "0.0" {
		t.Errorf("a small negative number is written %q", got)
	}
}

func TestALongNameKeepsItsEndsAndItsLimit(t *testing.T) {
	if got := Clean("abcdefghij\x1bklmnopqrstuvwxyz", 12); got != "abcde...wxyz" {
		t.Errorf("got %q", got)
	}
}

func twoModels() *results.Result {
	r := &results.Result{}
	r.Run.Models = []results.Model{{Name: "slow"}, {Name: "fast"}}
	r.Run.Strategies = []results.Strategy{{Name: "none"}, {Name: "biennial"}}
	r.Run.Decision = results.Rule{Frontiers: []results.Axes{decision.CostPerQALY}, WillingnessToPay: new(100.0)}
	add := func(model, measure, unit string, value float64) {
		r.Summary = append(r.Summary, results.Row{Model: model, Strategy: "none", Measure: measure, Unit: unit})
		r.Summary = append(r.Summary, results.Row{Model: model, Strategy: "biennial", Measure: measure, Unit: unit, Value: value})
	}
	for model, gain := range map[string]float64{"slow": 2, "fast": 9} {
		add(model, "deaths_averted", "per 1000 women", gain)
		add(model, decision.CostPerQALY.Effect, "QALYs per 1000 women", gain)
		add(model, decision.CostPerQALY.Cost, "USD per 1000 women", 500)
	}
	add("fast", "life_years_gained", "years per 1000 women", 120)
	return r
}

func TestAComparisonSaysHowManyModelsGiveEachMeasure(t *testing.T) {
	want := Table{
		Header: []string{"strategy", "deaths averted\n2 of 2 models", "life-years gained\n1 of 2 models"},
		Rows:   [][]string{{"biennial", "5.50 (2.00-9.00)", "120"}},
	}
	if got := NewComparison(twoModels()).Benefits(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got.Rows)
	}
}

func TestTheAnswerSaysThatModelsDisagree(t *testing.T) {
	got := Answer(twoModels())[0]
	for _, want := range []string{"At 100 USD per QALY", "none (slow); biennial (fast)", "The safest is biennial, which loses at most 300 USD"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}
