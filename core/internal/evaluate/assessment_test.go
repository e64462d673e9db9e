package evaluate

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/enginetest"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
	"github.com/sojourn/sojourn/sdk"
)

// drawn is the natural history of a case, with the reference simulator's courses.
type drawn struct{ disease model.Disease }

func (d drawn) Disease() model.Disease { return d.disease }

func (d drawn) Courses(batch model.Batch, out *model.Courses) error {
	*out = *enginetest.Columns(enginetest.Courses(d.disease, batch))
	return nil
}

func pluginOf(disease model.Disease) sdk.Plugin {
	build := func(struct{}, model.Setting) (model.NaturalHistory, error) { return drawn{disease}, nil }
	return sdk.Plugin{Name: "drawn", Version: "1", Modules: []sdk.Module{sdk.NaturalHistory("A test's.", build)}}
}

func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

type keys = map[string]any

func strategyKeys(s plan.Strategy) keys {
	var rounds []keys
	for _, r := range s.Rounds {
		round := keys{"test": r.Test, "attendance": r.Attendance, "relative_sensitivity": r.RelativeSensitivity}
		if r.Years != nil {
			round["years"] = r.Years
			round["below_age"] = r.BelowAge
			round["entered"] = keys{"from": r.EnteredFrom}
		} else {
			round["ages"] = r.Ages
		}
		if r.EnteredBelow > 0 {
			round["entered"] = keys{"below": r.EnteredBelow}
		}
		rounds = append(rounds, round)
	}
	strategy := keys{"rounds": rounds, "never_attend": s.NeverAttend}
	if s.IntervalWindow > 0 {
		strategy["interval_window"] = s.IntervalWindow
	}
	return strategy
}

// The population and the values of the random manifests.
const followUp = 14

var (
	entries = []plan.Entry{{Age: 48, Share: 0.25}, {Age: 57.5, Share: 0.75}}
	prices  = map[model.Tally]float64{
		model.Screens.OfTest("default"): 1, model.Screens.OfTest("second"): 3, model.BenignBiopsies: 5,
		model.DiagnosedYears.FromYear(0): 7, model.DiagnosedYears.FromYear(3): 2,
	}
)

// manifestOf writes a case as a manifest, with two entry ages. JSON is YAML.
func manifestOf(c *enginetest.Case) string {
	var text strings.Builder
	before := "none"
	if c.ScreenedBefore != nil {
		before = c.ScreenedBefore.Name
	}
	fmt.Fprintf(&text, "version: 1\npopulation: {entry: {48: 1, 57.5: 3}, follow_up: %d, end_age: %v, screened_before: %s, life_table: us-1980}\n", followUp, c.EndAge, before)
	fmt.Fprintf(&text, "discount: %v\nmodels:\n  m:\n    plugin: drawn\n", c.EffectRate)
	if c.Disease.Stages != nil {
		text.WriteString("    stages:\n")
	}
	for _, stage := range c.Disease.Stages {
		fmt.Fprintf(&text, "      %s: %s\n", stage.Name, asJSON(stage.Share))
	}
	if s := c.Disease.Survival; s != nil {
		treatments := keys{}
		for _, t := range c.Treatments {
			treatments[t.Name] = keys{"share": t.Share, "hazard_ratio": t.HazardRatio}
		}
		fmt.Fprintln(&text, "survival:", asJSON(keys{"clock": s.Clock, "fatal": s.Fatal, "hazard": s.Hazard, "treatments": treatments}))
	}
	test := func(name string) keys {
		a := c.Tests[name]
		return keys{"plugin": "standard", "params": keys{"sensitivity": a.Sensitivity, "specificity": a.Specificity, "biopsy": a.Biopsy}}
	}
	fmt.Fprintf(&text, "test: %s\ntests: {second: %s}\nstrategies:\n", asJSON(test(engine.DefaultTest)), asJSON(test("second")))
	for _, s := range c.Strategies[1:] {
		fmt.Fprintf(&text, "  %s: %s\n", s.Name, asJSON(strategyKeys(s)))
	}
	text.WriteString("cost: {plugin: standard, params: {screen: {by_test: {second: 3, default: 1}}, benign_biopsy: 5, yearly_care: {by_years_since_diagnosis: {0: 7, 3: 2}}}}\n")
	return text.String()
}

func openWith(t *testing.T, text string, plugins ...sdk.Plugin) *Model {
	t.Helper()
	h := hosttest.New(t, append(plugins, standard.Plugin())...)
	return openOn(t, h, text)
}

// referenceMeasures returns some measures of each strategy from the plain simulator, per woman.
func referenceMeasures(c enginetest.Case, m *Model, women model.Batch) []map[string]float64 {
	all := make([]map[string]float64, len(c.Strategies))
	for i := range all {
		all[i] = map[string]float64{}
	}
	c.LifeTable = m.Setting.LifeTable
	c.CostRates = [2]float64{c.EffectRate, c.EffectRate}
	c.Bands = []int{0, 3}
	endAge := c.EndAge
	for e, entry := range entries {
		c.StartAge = entry.Age
		c.EndAge = min(endAge, entry.Age+followUp)
		tallies, entered := c.Simulate(women.Seed, enginetest.Courses(c.Disease, m.Strata[e].women(women)))
		for i, own := range tallies {
			for at, amount := range own.Amounts {
				amount = amount.Scaled(entry.Share / float64(entered))
				all[i]["cost_discounted"] += prices[at.Tally] * amount[model.DiscountedCosts]
				all[i][string(at.Tally)] += amount[model.Plain]
			}
		}
	}
	for _, own := range all {
		own["cancer_deaths"] += own["undiagnosed_deaths"]
		own["life_years"] = own["undiagnosed_years"] + own["diagnosed_years"]
	}
	return all
}

func TestRandomManifestsMeetThePlainSimulatorWomanForWoman(t *testing.T) {
	for seed := range uint64(8) {
		c := enginetest.Assessment(seed)
		for i := range c.Strategies {
			if c.ScreenedBefore == nil { // it is then drawn otherwise
				c.Strategies[i].NeverAttend = 0
			}
		}
		m := openWith(t, manifestOf(c), pluginOf(model.Disease{States: c.Disease.States, Transitions: c.Disease.Transitions}))
		women := model.Batch{Seed: 1, Count: 600}
		got := evaluate(t, m, Request{Women: women, Observe: func(*microsim.Life) {}})
		compared := 0
		for strategy, want := range referenceMeasures(*c, m, women) {
			for _, name := range []string{"screens", "benign_biopsies", "diagnoses", "interval_cancers", "cancer_deaths", "life_years", "cost_discounted"} {
				e := got.Find(strategy, name)
				if e == nil {
					continue
				}
				compared++
				if math.Abs(e.Value-per*want[name]) > 1e-8*e.Value {
					t.Errorf("case %d, strategy %d: %s is %v, want %v", seed, strategy, name, e.Value, per*want[name])
				}
			}
		}
		if compared < 16 {
			t.Errorf("case %d has only %d of the measures", seed, compared)
		}
	}
}

// All figures are invented.
const assessment = `version: 1
engine: ENGINE
population: {ENTRY, end_age: 75, life_table: us-2012}
discount: 0.03
models:
  m: {plugin: multistate, params: {onset: 0.004, states: {pre: {start: 1, next: {clinical: 0.3}}}}}
survival: {fatal: {by_detection: {screen: 0.1, clinical: 0.5}}, hazard: 0.2}
test: &test {plugin: standard, params: {sensitivity: 0.8, specificity: {by_round: {1: 0.8, 2: 0.9}}}}
tests: {twin: *test}
cost: {plugin: standard, params: {screen: {by_age: {0: 100, 55: 120}}, yearly_care: {by_years_since_diagnosis: {0: 900, 2: 300}}}}
strategies:
  s: {ages: [50, 53, 56], attendance: 0.8}
  renamed: {attendance: 0.8, rounds: [{ages: [50, 53, 56]}, {ages: 53, test: twin}]}
`

func openAssessment(t *testing.T, engine, entry string) *Model {
	return openWith(t, strings.NewReplacer("ENGINE", engine, "ENTRY", entry).Replace(assessment), multistate.Plugin())
}

func TestNeitherATestsNameNorOneEntryAgeChangesAnything(t *testing.T) {
	request := Request{Women: model.Batch{Seed: 1, Count: 3000}, Errors: true}
	for _, engine := range []string{"cohort", "microsim"} {
		plain := evaluate(t, openAssessment(t, engine, "start_age: 48.5"), request)
		if !reflect.DeepEqual(plain[1], plain[2]) {
			t.Errorf("on the %s engine, a test's name matters:\n%v\n%v", engine, plain[1], plain[2])
		}
		if entered := evaluate(t, openAssessment(t, engine, "entry: {48.5: 1}"), request); !reflect.DeepEqual(plain, entered) {
			t.Errorf("on the %s engine, one entry age differs from start_age", engine)
		}
	}
}

// A follow-up of n years has the first n years of a longer one.
func TestYearsSinceEntryAreShorterFollowUps(t *testing.T) {
	s := openAssessment(t, "cohort", "start_age: 48.25").Strata[0]
	measurer, err := s.Measurer(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	block, _ := s.Block(t.Context(), Request{}, 0)
	var sum Sum
	sum.Add(block)
	measures, _ := sum.Measure(t.Context(), measurer, true)
	byYear, err := sum.ByYear(t.Context(), measurer, measures)
	if err != nil || len(byYear[1]) < 30 {
		t.Fatalf("%d curves, and the error %v", len(byYear[1]), err)
	}
	for _, years := range []int{2, 7, 27} {
		shorter := evaluate(t, openAssessment(t, "cohort", fmt.Sprint("start_age: 48.25, follow_up: ", years)), Request{})
		for _, curve := range byYear[1] {
			got := floats.Sum(curve.ByAge[:years])
			if want := shorter.Find(1, curve.Name).Value; curve.Name != "overdiagnosed" && math.Abs(got-want) > 1e-8*(1+math.Abs(want)) {
				t.Errorf("%d years of %s add up to %v, want %v", years, curve.Name, got, want)
			}
		}
	}
}

func TestADrawMayChangeSharesStagesAndTreatments(t *testing.T) {
	const study = `version: 1
engine: cohort
population: {entry: {45: $young, 55: 1 - $young}, follow_up: $years, life_table: us-2012, screened_before: s}
models:
  m:
    plugin: multistate
    params: {onset: 0.004, states: {pre: {start: 1, next: {clinical: 0.3}}}}
    stages: {early: $early, late: 1 - $early}
survival: {fatal: {by_state: {early: 0.1, late: 0.6}}, hazard: 0.2, treatments: {drug: {share: $treated, hazard_ratio: $ratio}}}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
strategies: {s: {ages: [50, 53, 56], relative_sensitivity: $weaker, interval_window: $window}}
`
	values := map[string]float64{"young": 0.5, "years": 10, "early": 0.5, "treated": 0.5, "ratio": 0.5, "weaker": 0.5, "window": 1}
	base, _ := openStudy(t, study, values)
	before := evaluate(t, base, Request{})
	for name := range values {
		changed := maps.Clone(values)
		changed[name] *= 1.5
		at, err := base.At(t.Context(), vary.Variant{Kind: vary.Draw, Parameters: map[string]float64{name: changed[name]}})
		if err != nil {
			t.Fatal(err)
		}
		fresh, _ := openStudy(t, study, changed)
		if got := evaluate(t, at, Request{}); !reflect.DeepEqual(got, evaluate(t, fresh, Request{})) || reflect.DeepEqual(got, before) {
			t.Errorf("a draw of %s is not the manifest with that value", name)
		}
	}
}
