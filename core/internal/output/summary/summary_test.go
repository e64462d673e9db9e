package summary

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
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
	got := AnswerOf(twoModels()).Parts[0].Text
	for _, want := range []string{"At 100 USD per QALY", "no screening (1 model); biennial (1 model)", "the safest strategy is biennial: it loses at most 300 USD"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}

func TestStrategiesAreSaidInWordsAndToldApart(t *testing.T) {
	run := &results.Run{Report: results.Report{Strategies: map[string]string{"own": "today's programme"}}}
	want := map[string]string{}
	add := func(name, label string, tests []string, ages ...float64) {
		run.Strategies = append(run.Strategies, results.Strategy{Name: name, Ages: ages, Tests: tests})
		want[name] = label
	}
	add("none", "no screening", nil)
	add("own", "today's programme", nil, 50)
	add("B", "every two years from 50 to 54", nil, 50, 52, 54)
	add("M", "once at 60, with mri", []string{"mri"}, 60)
	add("best_3", "best 3 (at 40, 41 and 43)", nil, 40, 41, 43)
	add("keen", "keen (twice, at 45 and 55)", nil, 45, 55)
	add("slack", "slack (twice, at 45 and 55)", nil, 45, 55)
	labels := LabelsOf(run)
	for name, label := range want {
		if got := labels.Strategy(name); got != label {
			t.Errorf("%s is %q, want %q", name, got, label)
		}
	}
}

func TestCaveatsAreFoundInTheResult(t *testing.T) {
	r := twoModels()
	r.Run.Models[0].Plugin = "one"
	r.Run.Models[1].Plugin = "one"
	r.Run.Parameters = []results.Parameter{{Name: "price", Source: "Invented"}, {Name: "dose", Source: "Mattsson et al. 2000"}}
	r.Calibrations = []results.Analysis{
		{Name: "slow", Findings: &model.Findings{Warnings: []string{results.PoorFit + ", so"}}},
		{Name: "fast", Findings: &model.Findings{}},
	}
	want := []string{
		"These inputs are invented or stand-ins, in whole or in part: price.",
		"The fit is poor in the model “slow”.",
		"The models share the plugin one, so their agreement is weak evidence.",
	}
	if got := AnswerOf(r).Caveats; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

// Net benefit is 100 × gain - 10 × price. The regrets of screening and of not screening
// are 10 × price - 200 and 900 - 10 × price, which are equal at 55.
func TestTheAnswerGivesThePriceAtWhichTheChoiceChanges(t *testing.T) {
	r := twoModels()
	r.Run.Parameters = []results.Parameter{{Name: "price", Value: new(50.0)}}
	r.Run.Design.Ranges = []vary.Range{{Name: "price", Low: 40, High: 100}}
	ends := model.NewTableBuilder("one_way", "parameter", "end", "model", "strategy", "measure", "value")
	for end, price := range map[string]float64{"low": 40, "high": 100} {
		for _, row := range r.Summary {
			if row.Measure == decision.CostPerQALY.Cost {
				row.Value *= price / 50
			}
			ends.AddRow("price", end, row.Model, row.Strategy, row.Measure, row.Value)
		}
	}
	r.Tables = []model.Table{ends.Table()}
	if got := AnswerOf(r).Parts[0].Text; !strings.HasSuffix(got, "The choice changes if price is above 55.0.") {
		t.Error(got)
	}
	want := []decision.TurningPoint{{Model: "fast", Parameter: "price", At: 90, Above: true, From: "biennial", To: "none"}}
	if got := decision.TurningPoints(r, decision.JudgeAll(r)[0]); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestEachOutcomeModuleLeadsOnceWithOrWithoutAHeadline(t *testing.T) {
	r := twoModels()
	for i := range r.Run.Models {
		r.Run.Models[i].Presentations = []model.Presentation{{Leading: []string{"deaths_averted"}}, {Leading: []string{"life_years_gained"}}}
	}
	tables := slices.DeleteFunc(AnswerOf(r).Parts, func(p Part) bool { return p.Table == nil })
	if len(tables) != 2 {
		t.Errorf("the answer has %d tables, want one for each module", len(tables))
	}
}
