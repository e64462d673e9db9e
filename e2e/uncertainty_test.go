package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// column returns the numbers of one column in the rows that have some values.
func column(t *testing.T, rows []record, name string, where ...string) []float64 {
	t.Helper()
	var values []float64
rows:
	for _, row := range rows {
		for i := 0; i < len(where); i += 2 {
			if row[where[i]] != where[i+1] {
				continue rows
			}
		}
		values = append(values, row.number(t, name))
	}
	if values == nil {
		t.Fatalf("no row has %v", where)
	}
	return values
}

func TestRangesAndSweepsEqualSeparateRuns(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		study := func(sensitivity, idle, rest, last string) simple {
			return simple{
				engine: engine, size: 5000, test: "specificity: 0.9, sensitivity: " + sensitivity, strategies: "s: {ages: {from: 50, to: " + last + ", every: 2}}",
				states: "pre: {start: " + rest + ", next: {clinical: 0.25}}, idle: {start: " + idle + "}",
			}
		}
		varied := study("$sens", "$idle", "1 - $idle", "$last")
		varied.more = `parameters:
  sens: {value: 0.8, range: [0.6, 0.9]}
  idle: {value: 0.1, sweep: {from: 0, to: 0.3, every: 0.1}}
  last: {value: 70, sweep: [60, 74]}
`
		r := run(t, varied.String())
		for _, c := range []struct {
			file  string
			where []string
			alone simple
		}{
			{"summary.csv", nil, study("0.8", "0.1", "0.9", "70")},
			{"one_way.csv", []string{"parameter", "sens", "end", "low", "setting", "0.6"}, study("0.6", "0.1", "0.9", "70")},
			{"sweep.csv", []string{"idle", "0.3", "last", "60"}, study("0.8", "0.3", "0.7", "60")},
		} {
			alone := run(t, c.alone.String())
			for _, name := range []string{"value", "se"} {
				got := column(t, r.table(c.file), name, append(c.where, "strategy", "s", "measure", "life_years_gained")...)
				near(t, c.file+" "+name, got[0], alone.row("m/s/life_years_gained").number(t, name), 1e-9)
			}
		}
		if points := column(t, r.table("sweep.csv"), "point"); slices.Max(points) != 8 {
			t.Errorf("%v points, want 8", slices.Max(points))
		}
	})
}

func TestDrawsFollowTheirDistributions(t *testing.T) {
	slow(t)
	t.Parallel()
	const draws = 600
	r := run(t, simple{
		end: 45, onset: "0", strategies: "s: {ages: [40]}", test: "sensitivity: $b, specificity: 0.9",
		states: "a: {start: $d.a}, b: {start: $d.b}", cost: "screen: $u, treatment: $g, terminal: $l, work_up: $n",
		more: fmt.Sprintf(`uncertainty: {draws: %d}
parameters:
  b: {distribution: beta, mean: 0.8, sd: 0.05}
  g: {distribution: gamma, shape: 4, scale: 50}
  l: {distribution: lognormal, mean: 100, sd: 20}
  n: {distribution: normal, mean: 50, sd: 5, value: 40}
  u: {distribution: uniform, min: 10, max: 22}
  d: {distribution: dirichlet, alpha: {a: 6, b: 2}}
`, draws),
	}.String())
	drawn := r.table("parameter_draws.csv")
	for name, want := range map[string][2]float64{
		"b": {0.8, 0.05}, "g": {200, 100}, "l": {100, 20}, "n": {50, 5}, "u": {16, math.Sqrt(12)}, "d.a": {0.75, math.Sqrt(0.75 * 0.25 / 9)},
	} {
		mean, sd := stat.MeanStdDev(column(t, drawn, "value", "parameter", name), nil)
		within(t, "the mean of "+name, mean, want[0], 4*want[1]/math.Sqrt(draws))
		near(t, "the sd of "+name, sd, want[1], 0.15)
	}
	// One screen of 1000 women costs 1000 times the drawn price.
	prices := column(t, drawn, "value", "parameter", "u")
	near(t, "the cost in draw 7", column(t, r.table("draws.csv"), "cost", "strategy", "s")[6], 1000*prices[6], 1e-10)
	slices.Sort(prices)
	row := r.row("m/s/cost")
	near(t, "the base case", row.number(t, "value"), 16000, 1e-10)
	near(t, "the lower limit", row.number(t, "lower"), 1000*(prices[14]+0.975*(prices[15]-prices[14])), 1e-10)
	near(t, "the upper limit", row.number(t, "upper"), 1000*(prices[584]+0.025*(prices[585]-prices[584])), 1e-10)
}

func TestCertainParametersReproduceTheBaseCase(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, simple{
		engine: "microsim", size: 3000, test: "sensitivity: $s, specificity: 0.9",
		more: "uncertainty: {draws: 5}\nparameters: {s: {distribution: beta, mean: 0.8, sd: 0}}\n",
	}.String())
	for key, row := range r.summary {
		if row["lower"] != row["value"] || row["upper"] != row["value"] {
			t.Errorf("%s: %v", key, row)
		}
	}
	if r.se("m/s/life_years_gained") == 0 || slices.Max(column(t, r.table("evpi.csv"), "evpi")) != 0 {
		t.Error("the Monte Carlo error must stay, and there is nothing to learn")
	}
}

func TestJointDrawsAcceptabilityAndEVPI(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, simple{
		test: "specificity: 0.9, sensitivity: {from: sens, draws: draws.csv}", cost: "screen: {from: price, draws: draws.csv}",
		strategies: "s: {ages: [55]}, often: {ages: {from: 50, to: 70, every: 2}}",
		more:       "uncertainty: {draws: 4}\ndecision: {willingness_to_pay: 30000}\n",
	}.String(), "draws.csv", "Sens,price\n0.9,50\n0.2,400\n0.5,100\n0.6,250\n")
	if got := column(t, r.table("parameter_draws.csv"), "value", "draw", "2"); !slices.Equal(got, []float64{0.2, 400}) {
		t.Errorf("draw 2 is %v, not the file's second row", got)
	}
	draws, mean := r.table("draws.csv"), map[string]float64{}
	var informed float64
	for draw := 1; draw <= 4; draw++ {
		best := 0.0
		for _, row := range draws[3*draw-3 : 3*draw] {
			benefit := 30000*row.number(t, "qalys_gained_discounted") - row.number(t, "extra_cost_discounted")
			best, mean[row["strategy"]] = max(best, benefit), mean[row["strategy"]]+benefit/4
		}
		informed += best / 4
	}
	want := informed - max(mean["none"], mean["s"], mean["often"])
	near(t, "EVPI", column(t, r.table("evpi.csv"), "evpi", "willingness_to_pay", "30000")[0], want, 1e-8)
	if want < 1000 {
		t.Errorf("the draws agree, so EVPI is not tested: %v", want)
	}
	sums := map[string]float64{}
	for _, row := range r.table("acceptability.csv") {
		sums[row["willingness_to_pay"]] += row.number(t, "probability")
	}
	for threshold, sum := range sums {
		near(t, "the probabilities at "+threshold, sum, 1, 1e-10)
	}
}

func TestParameterMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	for parameters, want := range map[string][]string{
		"sens: {distribution: normal, mean: 0.9, sd: 0.1}": {"study.yaml:10: test.params.sensitivity: 1.", "parameter sens in draw ", "a beta distribution"},
		"sens: {value: 0.8, sweep: [0.5, 1.5]}":            {"parameter sens in the sweep at sens = 1.5"},
		"sens: {value: 0.8, range: [0.5, 2]}":              {"the high end of sens"},
		"sense: 0.8":                                       {"unknown parameter $sens", "did you mean $sense?"},
		"sens: {distribution: beta, mean: 0.8, sd: 0.5}":   {"no beta distribution has this mean and sd"},
		"sens: {distribution: gamma, mean: 0.8}":           {"shape and rate, or shape and scale, or mean and sd"},
		"sens: 0.8, idle: {value: 1, range: [0, 2]}":       {"varies, but nothing uses it"},
	} {
		dir := folder(t, "study.yaml", simple{test: "specificity: 0.9, sensitivity: $sens", more: "uncertainty: {draws: 100}\nparameters: {" + parameters + "}\n"}.String())
		sojourn(t, dir, "check", "study.yaml").fails(t, 2, want...)
	}
	refused(t, simple{test: "specificity: 0.9, sensitivity: {from: s, draws: d.csv}", more: "uncertainty: {draws: 3}\n"}.String(),
		[]string{"d.csv", "s\n0.5\n1.1\n0.6\n"}, "1.1 is not from 0 to 1", "s of d.csv, row 2, in draw 2")
}

func withGroups(study simple, shares string) string {
	return strings.Replace(study.String(), "population: {", "population: {groups: {"+shares+"}, ", 1)
}

func TestPartsOfTheCostAddUpThoughSomeAreFreeAtTimes(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, withGroups(simple{cost: "screen: 100, treatment: {by_group: {a: 0, b: 30000}}"}, "a: 0.5, b: 0.5"))
	near(t, "the parts over groups", r.value("m/s/cost_screen")+r.value("m/s/cost_treatment"), r.value("m/s/cost"), 1e-10)
	if r.summary["m/s/cost_terminal"] != nil {
		t.Error("a part that is free throughout has a row")
	}
	sweep := run(t, simple{cost: "screen: 100, terminal: $p", more: "parameters: {p: {value: 0, sweep: [5000]}}\n"}.String()).table("sweep.csv")
	part := func(name string) float64 { return column(t, sweep, "value", "strategy", "s", "measure", name)[0] }
	near(t, "the parts in a sweep", part("cost_screen")+part("cost_terminal"), part("cost"), 1e-10)
}

func TestFewerDrawsThanRowsMeetEveryChain(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, simple{test: "specificity: 0.9, sensitivity: {from: s, draws: d.csv}", more: "uncertainty: {draws: 20}\n"}.String(),
		"d.csv", "s\n"+strings.Repeat("0.5\n0.9\n", 20))
	if drawn := column(t, r.table("parameter_draws.csv"), "value"); slices.Min(drawn) != 0.5 || slices.Max(drawn) != 0.9 {
		t.Errorf("the draws are %v", drawn)
	}
}

func TestGroupsAreWeightedSeparateRuns(t *testing.T) {
	slow(t)
	t.Parallel()
	low := run(t, simple{onset: "0.001", test: "sensitivity: 0.9, specificity: 0.9", strategies: "s: {ages: [60]}"}.String())
	high := run(t, simple{onset: "0.004", test: "sensitivity: 0.6, specificity: 0.9", strategies: "s: {ages: [45, 50, 55]}"}.String())
	for _, engine := range []string{"cohort", "microsim"} {
		r := run(t, withGroups(simple{
			engine: engine, onset: "{by_group: {low: 0.001, high: 0.004}}", test: "sensitivity: {by_group: {high: 0.6, default: 0.9}}, specificity: 0.9",
			strategies: "s: {ages: {by_group: {low: [60], high: [45, 50, 55]}}}",
		}, "low: 0.7, high: 0.3"))
		mix := func(measure string) float64 { return 0.7*low.value("m/s/"+measure) + 0.3*high.value("m/s/"+measure) }
		for _, measure := range []string{"screens", "deaths_averted", "qalys_gained", "cost"} {
			r.expect("m/s/"+measure, mix(measure))
			where := []string{"group", "high", "strategy", "s", "measure", measure}
			want := high.value("m/s/" + measure)
			within(t, "high "+measure, column(t, r.table("by_group.csv"), "value", where...)[0], want, 4*column(t, r.table("by_group.csv"), "se", where...)[0]+1e-9*want)
		}
		r.expect("m/s/overdiagnosis_percent", 100*mix("overdiagnosed")/mix("screen_detected"))
	}
	refused(t, withGroups(simple{}, "a: 0.8, b: 0.3"), nil, "add up to 1.1")
	refused(t, withGroups(simple{onset: "{by_group: {low: 0.001, hihg: 0.004}}"}, "low: 0.7, high: 0.3"), nil, `did you mean "high"`)
	refused(t, withGroups(simple{discount: "{by_group: {a: 0, b: 0.03}}"}, "a: 0.7, b: 0.3"), nil, "cannot differ between groups")
	refused(t, simple{onset: "{by_group: {low: 0.001}}"}.String(), nil, "by_group needs risk groups")
}

func TestExportedRegistryHistories(t *testing.T) {
	slow(t)
	t.Parallel()
	const women = 40000
	r := run(t, simple{
		engine: "cohort", strategies: "s: {ages: [50, 52, 54], attendance: 0.7}",
		more: fmt.Sprintf("exports: {registry: {model: m, strategy: s, size: %d}}\n", women),
	}.String())
	counts, last := map[string]float64{}, record{"event": "censored"}
	for _, row := range r.table("analyses/registry/histories.csv") {
		counts[row["event"]]++
		if age := row.number(t, "age"); age > 55.5 || (row["id"] == last["id"]) != (last["event"] == "negative_screen") || row["id"] == last["id"] && age < last.number(t, "age") {
			t.Fatalf("%v after %v", row, last)
		}
		last = row
	}
	// About 3% of those drawn are diagnosed before the start, and belong to no population.
	population := women * (math.Exp(-0.05) + 0.005/0.245*(math.Exp(-0.05)-math.Exp(-2.5)))
	found := r.value("m/s/screen_detected") * population / 1000
	within(t, "cancers found", counts["screen_detected"], found, 4*math.Sqrt(found))
	near(t, "screens", counts["screen_detected"]+counts["negative_screen"], r.value("m/s/screens")*population/1000, 0.01)
}
