package decision

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

var axes = results.Axes{Cost: "cost", Effect: "effect"}

// resultOf makes a result from each model's options. A NaN is left out.
func resultOf(willingnessToPay float64, models ...[]Option) *results.Result {
	r := &results.Result{}
	r.Run.Decision = results.Rule{Frontiers: []results.Axes{axes}, WillingnessToPay: &willingnessToPay, Nearly: 0.05}
	for _, o := range models[0] {
		r.Run.Strategies = append(r.Run.Strategies, results.Strategy{Name: o.Name})
	}
	for i, options := range models {
		name := string(rune('A' + i))
		r.Run.Models = append(r.Run.Models, results.Model{Name: name})
		for _, o := range options {
			r.Summary = append(r.Summary, results.Row{Model: name, Strategy: o.Name, Measure: axes.Effect, Value: o.Effect})
			if !math.IsNaN(o.Cost) {
				r.Summary = append(r.Summary, results.Row{Model: name, Strategy: o.Name, Measure: axes.Cost, Value: o.Cost})
			}
		}
	}
	return r
}

// At 10 for a unit the net benefits over none are 30, 39 and 40 in A, and 30, 25 and 0 in B.
var disagreeing = resultOf(10,
	[]Option{{"none", 5, 1}, {"light", 15, 5}, {"middle", 26, 7}, {"heavy", 45, 9}},
	[]Option{{"none", 5, 1}, {"light", 15, 5}, {"middle", 26, 5.6}, {"heavy", 45, 5}})

func TestTheSafestHasTheLeastWorstRegret(t *testing.T) {
	j := JudgeAll(disagreeing)[0]
	if a, b := j.Models[0].Best(10).Name, j.Models[1].Best(10).Name; a != "heavy" || b != "light" {
		t.Errorf("the best are %s and %s", a, b)
	}
	if name, regret := j.Safest(10); name != "middle" || math.Abs(regret-5) > 1e-12 {
		t.Errorf("the safest is %s, with the regret %v; want middle, with 5", name, regret)
	}
	if efficient, _ := j.InAll(); !slices.Equal(efficient, []string{"none", "light", "middle"}) {
		t.Errorf("efficient in both: %v", efficient)
	}
}

func TestNetBenefitIsOverNoScreening(t *testing.T) {
	got := Tables(disagreeing)[0].Column("net_benefit").Numbers[:4]
	if !slices.Equal(got, []float64{0, 30, 39, 40}) {
		t.Errorf("the net benefits are %v", got)
	}
}

func TestNothingStandsInForNoScreening(t *testing.T) {
	r := resultOf(10, []Option{{"none", math.NaN(), 0}, {"many", 20, 6}, {"few", 10, 5}})
	warnings := Settle(r)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "none has no cost") {
		t.Errorf("the warnings are %q", warnings)
	}
	if benefits := Tables(r)[0].Column("net_benefit").Numbers; !math.IsNaN(benefits[0]) || !math.IsNaN(benefits[1]) {
		t.Errorf("the net benefits are %v", benefits)
	}
	if baseline := JudgeAll(r)[0].Models[0].Baseline.Name; baseline != "few" {
		t.Errorf("shortfalls are counted from %s, not from the cheapest", baseline)
	}
}

func TestAWillingnessToPayStaysWithItsFrontier(t *testing.T) {
	r := resultOf(10, []Option{{"none", 0, 0}, {"few", 10, 5}})
	r.Run.Decision.Frontiers = []results.Axes{{Cost: "absent", Effect: "effect"}, axes}
	if j := JudgeAll(r); len(j) != 1 || j[0].WillingnessToPay != nil {
		t.Errorf("the second frontier is judged as %+v", j[0])
	}
}

// At a cost of 10 the frontier gains 100, so these fall 4% and 6% short of it.
func TestNearlyEfficientMeansWithinTheRulesShare(t *testing.T) {
	r := resultOf(1, []Option{{"none", 0, 0}, {"best", 10, 100}, {"near", 10, 96}, {"far", 10, 94}})
	if _, nearly := JudgeAll(r)[0].InAll(); !slices.Equal(nearly, []string{"near"}) {
		t.Errorf("nearly efficient: %v", nearly)
	}
}

func TestExpectedNetBenefitIsTheMeanGainOverNoScreening(t *testing.T) {
	u := NewUncertainty(resultOf(10, []Option{{"none", 5, 1}, {"s", 15, 5}}))
	for _, effect := range []float64{4, 8} {
		u.Add(0, &estimate.Figures{
			Measures:   []string{axes.Cost, axes.Effect},
			Strategies: 2,
			Values:     []float64{5, 1, 15, effect},
			Errors:     make([]float64, 4),
		})
	}
	curves := results.Cells{Table: &u.Tables()[0]}
	for row := range curves.Rows() {
		want := 0.0
		if curves.Text("strategy", row) == "s" {
			want = 5*curves.Number("willingness_to_pay", row) - 10
		}
		if got := curves.Number("expected_net_benefit", row); math.Abs(got-want) > 1e-9 {
			t.Fatalf("row %d has %v, want %v", row, got, want)
		}
	}
}
