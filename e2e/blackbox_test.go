package e2e

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"
)

// simple is a one-model study, m, in which an empty field has a plain default.
type simple struct {
	engine, lifeTable, discount      string
	onset, states, survival          string
	test, cost, outcomes, strategies string
	size, start, end                 float64
	// more holds further top-level keys.
	more string
}

// immortal is a life table in which nobody dies.
const immortal = "{file: immortal.csv}"

var immortalFile = []string{"immortal.csv", "age,qx\n0,0\n"}

func (s simple) String() string {
	return fmt.Sprintf(`version: 1
engine: %s
population: {size: %.0f, start_age: %g, end_age: %g, life_table: %s}
discount: %s
models:
  m:
    plugin: multistate
    params: {onset: %s, states: {%s}}
    survival: %s
test: {plugin: standard, params: {%s}}
cost: {plugin: standard, params: {%s}}
outcomes: [{plugin: standard, params: {%s}}]
strategies: {%s}
%s`, cmp.Or(s.engine, "cohort"), cmp.Or(s.size, 2e5), cmp.Or(s.start, 40), cmp.Or(s.end, 100), cmp.Or(s.lifeTable, "us-2012"),
		cmp.Or(s.discount, "{costs: 0.03, effects: 0.02}"), cmp.Or(s.onset, "{by_age: {0: 0, 30: 0.005}}"),
		cmp.Or(s.states, "pre: {start: 1, next: {clinical: 0.25}}"),
		cmp.Or(s.survival, "{fatal: {by_detection: {screen: 0.2, clinical: 0.4}}, hazard: 0.15}"),
		cmp.Or(s.test, "sensitivity: 0.8, specificity: 0.9"), cmp.Or(s.cost, "screen: 100, false_positive: 400, treatment: 20000, terminal: 5000"),
		s.outcomes, cmp.Or(s.strategies, "s: {ages: {from: 50, to: 70, every: 2}}"), s.more)
}

// same checks that two strategies agree on every measure but those that hold one of some words.
func (r *result) same(a, b string, except ...string) {
	r.t.Helper()
	compared := 0
	for key, row := range r.summary {
		if !strings.HasPrefix(key, a+"/") {
			continue
		}
		skip := false
		for _, word := range except {
			skip = skip || strings.Contains(row["measure"], word)
		}
		if !skip {
			compared++
			near(r.t, b+"/"+row["measure"], r.value(b+"/"+row["measure"]), r.value(key), 1e-10)
		}
	}
	if compared < 10 {
		r.t.Errorf("only %d measures compared", compared)
	}
}

func TestUselessTestChangesNoHealth(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{engine: engine, test: "sensitivity: 0, specificity: 1", strategies: "s: {ages: [50.5, 60]}"}.String())
		r.same("m/none", "m/s", "screens", "invitations", "cost", "interval")
	})
}

func TestNoAttendanceCostsOnlyInvitations(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{
			engine: engine, cost: "invitation: 2, screen: 100, treatment: 900",
			strategies: "s: {ages: [50, 60], attendance: 0}, never: {ages: [50, 60], never_attend: 1}",
		}.String())
		r.same("m/none", "m/s", "invitation", "cost")
		r.same("m/s", "m/never")
		near(t, "extra cost", r.value("m/s/extra_cost"), 2*r.value("m/s/invitations"), 1e-9)
	})
}

func TestWithoutDiseaseTheLifeTableAndSpecificityRule(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{engine: engine, onset: "0", lifeTable: "{file: life.csv}"}.String(), "life.csv", "age,qx\n0,0.02\n")
		h := -math.Log(0.98)
		r.expect("m/s/diagnoses", 0)
		r.expect("m/s/life_years", 1000*(1-math.Exp(-60*h))/h)
		r.expect("m/s/other_deaths", 1000*(1-math.Exp(-60*h)))
		if r.summary["m/s/overdiagnosis_percent"] != nil || r.summary["m/s/mortality_reduction_percent"] != nil {
			t.Error("a share of nothing is reported")
		}

		r = run(t, simple{engine: engine, onset: "0", lifeTable: immortal, strategies: "s: {ages: {from: 50, to: 59, every: 1}}, " +
			"half: {ages: {from: 50, to: 59, every: 1}, attendance: 0.5, never_attend: 0.2}"}.String(), immortalFile...)
		r.expect("m/s/women_with_false_positive", 1000*(1-math.Pow(0.9, 10)))
		r.expect("m/half/women_with_false_positive", 800*(1-math.Pow(0.95, 10)))
		r.expect("m/half/screens", 4000)
	})
}

func TestPerfectTestLeavesNoKnownCancerToSurface(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		// Every onset precedes the screen, so no diagnosis can follow it.
		r := run(t, simple{
			engine: engine, onset: "{by_age: {0: 0, 40: 0.02, 50: 0}}", test: "sensitivity: 1, specificity: 1", strategies: "s: {ages: [50]}",
		}.String())
		r.expect("m/s/interval_cancers", 0)
		for _, row := range r.table("by_age.csv") {
			if row["strategy"] == "s" && row["measure"] == "clinical_diagnoses" && (row.number(t, "age") >= 50) != (row["value"] == "0") {
				t.Errorf("clinical diagnoses: %v", row)
			}
		}
	})
}

func TestEarlierDiagnosisAloneMovesNoDeath(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{engine: engine, survival: "{fatal: 0.4, hazard: 0.15}"}.String())
		within(t, "deaths averted", r.value("m/s/deaths_averted"), 0, 1e-8)
		within(t, "life-years gained", r.value("m/s/life_years_gained"), 0, 1e-6)
		near(t, "excess diagnoses", r.value("m/s/diagnoses")-r.value("m/none/diagnoses"), r.value("m/s/overdiagnosed"), 1e-8)
		if r.value("m/s/screen_detected") < 50 {
			t.Error("screening found almost nothing")
		}
	})
}

func TestOneScreenInClosedForm(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{
			engine: engine, size: 1e6, end: 150, lifeTable: immortal, onset: "{by_age: {0: 0, 40: 0.01}}", strategies: "s: {ages: [50]}",
			states: "pre: {start: 0.8, next: {clinical: 0.25}}, idle: {start: 0.2}",
		}.String(), immortalFile...)
		const h, rate = 0.01, 0.25
		healthy := math.Exp(-10 * h)
		progressive, indolent := 0.8*h*(healthy-math.Exp(-10*rate))/(rate-h), 0.2*(1-healthy)
		// Within two years, missed cancers surface and so do some new ones.
		missed := 0.2 * progressive * (1 - math.Exp(-2*rate))
		fresh := 0.8 * healthy * (1 - (rate*math.Exp(-2*h)-h*math.Exp(-2*rate))/(rate-h))
		r.expect("m/s/screen_detected", 800*(progressive+indolent))
		r.expect("m/s/overdiagnosed_indolent", 800*indolent)
		r.expect("m/s/interval_cancers", 1000*(missed+fresh))
		r.expect("m/s/false_positives", 100*healthy)
		r.expect("m/s/mean_lead_time", 1/rate)
	})
}

func TestEveryWomanIsCounted(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		// In this table nobody outlives 90.
		life := "age,qx\n"
		for age := range 90 {
			life += fmt.Sprintf("%d,0.01\n", age)
		}
		r := run(t, simple{engine: engine, lifeTable: "{file: life.csv}", states: "pre: {start: 1, next: {clinical: 0.2, death: 0.05}}"}.String(),
			"life.csv", life+"90,1\n\n,\n")
		for _, s := range []string{"m/none/", "m/s/"} {
			near(t, s+"deaths", r.value(s+"cancer_deaths")+r.value(s+"other_deaths"), 1000, 1e-9)
		}
		for _, row := range r.table("by_age.csv") {
			if row.number(t, "age") > 90 && row["value"] != "0" {
				t.Errorf("something happens after death: %v", row)
			}
		}
	})
}

func TestNobodyDiesInTenYears(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{engine: engine, end: 50, lifeTable: immortal, survival: "{hazard: 0}", strategies: "s: {ages: [40, 45.5, 50]}"}.String(), immortalFile...)
		for _, key := range []string{"m/none/life_years", "m/s/life_years", "m/s/qalys"} {
			if got := r.row(key); got["value"] != "10000" || got["se"] != "0" {
				t.Errorf("%s: %v", key, got)
			}
		}
	})
}

func TestCostsFollowPricesAndAddUp(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		prices := func(k int) string {
			return fmt.Sprintf("screen: %d, false_positive: %d, work_up: %d, treatment: %d, yearly_care: %d, terminal: %d", k, 2*k, 3*k, 40*k, 5*k, 60*k)
		}
		free, once, twice := run(t, simple{engine: engine, cost: prices(0)}.String()), run(t, simple{engine: engine, cost: prices(1)}.String()),
			run(t, simple{engine: engine, cost: prices(2)}.String())
		for _, suffix := range []string{"", "_discounted"} {
			free.expect("m/s/cost"+suffix, 0)
			near(t, "doubled cost", twice.value("m/s/cost"+suffix), 2*once.value("m/s/cost"+suffix), 1e-10)
			var parts float64
			for _, part := range []string{"screen", "false_positive", "work_up", "treatment", "yearly_care", "terminal"} {
				parts += once.value("m/s/cost_" + part + suffix)
			}
			near(t, "the parts", parts, once.value("m/s/cost"+suffix), 1e-10)
		}
		near(t, "QALYs", twice.value("m/s/qalys"), free.value("m/s/qalys"), 0)
		near(t, "QALYs at utility 1", once.value("m/s/qalys_discounted"), once.value("m/s/life_years_discounted"), 1e-11)
	})
}

func TestDisutilitiesAreSubtracted(t *testing.T) {
	slow(t)
	r := run(t, simple{outcomes: "screen_disutility: 0.001, false_positive_disutility: 0.02"}.String())
	near(t, "QALYs", r.value("m/s/qalys"), r.value("m/s/life_years")-0.001*r.value("m/s/screens")-0.02*r.value("m/s/false_positives"), 1e-10)
}

func TestDiscounting(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		study := simple{engine: engine, size: 1000, onset: "0", lifeTable: immortal, cost: "screen: {by_age: {40: 7, 41: 200, 80: 1}}",
			strategies: "first: {ages: [40]}, later: {ages: [41.5]}, last: {ages: [80]}"}
		r := run(t, study.String(), immortalFile...)
		r.expect("m/first/cost", 7000)
		r.expect("m/first/cost_discounted", 7000)
		within(t, "200 after 1.5 years", r.value("m/later/cost_discounted")/1000, 191.3261, 5e-5)
		r.expect("m/none/life_years_discounted", 1000*(1-math.Pow(1.02, -60))/math.Log(1.02))

		study.discount = "{by_year: {0: 0.035, 30: 0.03}}"
		within(t, "the factor at year 40", run(t, study.String(), immortalFile...).value("m/last/cost_discounted")/1000, 0.26510, 5e-6)

		r = run(t, simple{engine: engine, discount: "{costs: 0, effects: 0}"}.String())
		for key := range r.summary {
			if plain, ok := strings.CutSuffix(key, "_discounted"); ok {
				near(t, key, r.value(key), r.value(plain), 0)
			}
		}
	})
}

func TestIdenticalStrategiesDoNotDiffer(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{engine: engine, strategies: "a: {ages: [50, 52, 54], attendance: 0.7}, b: {ages: {from: 50, to: 54, every: 2}, attendance: 0.7}"}.String())
		r.same("m/a", "m/b")
	})
}

// A woman diagnosed at 60 meets, at 62, the life table at 62 and the cancer's hazard at two years.
func TestTwoClocks(t *testing.T) {
	slow(t)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, simple{
			engine: engine, start: 60, end: 63, lifeTable: "{file: life.csv}", onset: "5", states: "pre: {start: 1}",
			test: "sensitivity: 1, specificity: 1", strategies: "s: {ages: [60]}", survival: "{clock: diagnosis, curve: {file: curve.csv}}",
		}.String(), "life.csv", "age,hazard\n60,0\n61,0\n62,0.1\n", "curve.csv", fmt.Sprintf("years,survival\n0,1\n2,1\n3,%v\n", math.Exp(-0.3)))
		r.expect("m/s/cancer_deaths", 750*(1-math.Exp(-0.4)))
		r.expect("m/s/other_deaths", 250*(1-math.Exp(-0.4)))
		r.expect("m/s/life_years", 1000*(2+(1-math.Exp(-0.4))/0.4))
	})
}

func TestModelWithoutSurvivalHasNoMortality(t *testing.T) {
	slow(t)
	r := run(t, simple{survival: "none"}.String())
	for _, measure := range []string{"cancer_deaths", "deaths_averted", "life_years", "qalys_gained", "cost", "extra_cost", "cost_terminal", "dose"} {
		if row := r.summary["m/s/"+measure]; row != nil {
			t.Errorf("%s should be absent: %v", measure, row)
		}
	}
	near(t, "the cost of screens", r.value("m/s/cost_screen"), 100*r.value("m/s/screens"), 1e-10)
}
