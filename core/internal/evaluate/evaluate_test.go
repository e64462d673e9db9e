package evaluate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
)

// All figures are invented.
const study = `version: 1
engine: cohort
population: {start_age: 40, end_age: 70, life_table: us-2012}
discount: {costs: $discount, effects: 0.01}
models:
  m:
    plugin: multistate
    params: {onset: {by_age: {0: 0, 40: 0.01}}, states: {pre: {start: 1, next: {clinical: $rate}}}}
    survival: {fatal: {by_detection: {screen: 0.1, clinical: 0.5}}, hazard: $hazard}
test: {plugin: standard, params: {sensitivity: $sensitivity, specificity: 0.9}}
cost: {plugin: standard, params: {screen: $price, treatment: 1000}}
outcomes: [{plugin: standard, params: {utility: $utility}}]
strategies: {s: {ages: [$age, 55], attendance: $attendance}}
`

var baseCase = map[string]float64{
	"discount": 0.05, "rate": 0.3, "hazard": 0.2, "sensitivity": 0.8, "price": 100, "utility": 0.9, "age": 50, "attendance": 1,
}

func openStudy(t *testing.T, text string, values map[string]float64) (*Model, *hosttest.Host) {
	t.Helper()
	text += "parameters:\n"
	for name, value := range values {
		text += fmt.Sprintf("  %s: {value: %v, range: [%[2]v, %v]}\n", name, value, value*1.01)
	}
	h := hosttest.New(t, standard.Plugin(), multistate.Plugin())
	return openOn(t, h, text), h
}

// openOn opens the first model of a manifest.
func openOn(t *testing.T, h *hosttest.Host, text string) *Model {
	t.Helper()
	m, notes := manifest.Parse(t.Context(), "study.yaml", []byte(text), h, manifest.Overrides{})
	if err := notes.Err(); err != nil {
		t.Fatal(err)
	}
	p, notes := m.Plan(t.Context(), nil)
	models, more := Open(t.Context(), h.Host, p)
	notes.Add(more)
	if err := notes.Err(); err != nil {
		t.Fatal(err)
	}
	return models[0][0]
}

func evaluate(t *testing.T, m *Model, r Request) estimate.ByStrategy {
	t.Helper()
	estimates, err := m.Evaluate(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return estimates
}

func at(t *testing.T, base *Model, name string, value float64) *Model {
	t.Helper()
	m, err := base.At(t.Context(), vary.Variant{Kind: vary.Draw, Parameters: map[string]float64{name: value}})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestASettingEqualsABaseCaseWithItsValues(t *testing.T) {
	for _, engine := range []string{"cohort", "microsim"} {
		text := strings.Replace(study, "cohort", engine, 1)
		request := Request{Women: model.Batch{Seed: 1, Count: 2000}}
		base, _ := openStudy(t, text, baseCase)
		for _, name := range slices.Sorted(maps.Keys(baseCase)) {
			changed := maps.Clone(baseCase)
			changed[name] *= 0.9
			fresh, _ := openStudy(t, text, changed)
			want := evaluate(t, fresh, request)
			for i, got := range evaluate(t, at(t, base, name, changed[name]), request)[1] {
				if got.Name != want[1][i].Name || math.Abs(got.Value-want[1][i].Value) > 1e-10*math.Abs(got.Value) {
					t.Errorf("%s, another %s: %s is %v, want %v", engine, name, got.Name, got.Value, want[1][i].Value)
				}
			}
		}
	}
}

func TestASettingAsksOnlyTheModulesThatItChanges(t *testing.T) {
	base, h := openStudy(t, study, baseCase)
	evaluate(t, at(t, base, "price", 1), Request{})
	evaluate(t, base, Request{})
	for name, want := range map[string]map[string]int{
		"price":       {"standard Open": 1, "standard Prices": 1},
		"utility":     {"standard Open": 1, "standard Measures": 1},
		"sensitivity": {"standard Open": 1, "standard Performance": 1, "standard Measures": 1},
		"rate":        {"multistate Open": 1, "standard Measures": 1},
		"hazard":      {"standard Measures": 1},
	} {
		h.TakeCalls()
		evaluate(t, at(t, base, name, baseCase[name]/2), Request{})
		if got := h.TakeCalls(); !maps.Equal(got, want) {
			t.Errorf("another %s makes the calls %v, want %v", name, got, want)
		}
	}
}

func TestCostsArePricesTimesEventsAtTheDiscountRateOfCosts(t *testing.T) {
	base, _ := openStudy(t, strings.Replace(study, ", 55]", "]", 1), baseCase)
	estimates := evaluate(t, base, Request{})
	value := func(strategy int, name string) float64 { return estimates.Find(strategy, name).Value }
	screening := 100 * value(1, "screens")
	treatment := 1000 * (value(1, "screen_detected") + value(1, "clinical_diagnoses"))
	for name, want := range map[string]float64{
		"cost_screen":            screening,
		"cost_screen_discounted": screening * math.Pow(1.05, -10),
		"cost":                   screening + treatment,
		"extra_cost":             screening + treatment - 1000*value(0, "clinical_diagnoses"),
	} {
		if got := value(1, name); math.Abs(got-want) > 1e-9*want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

// Over 40 seeds, the ratio of a standard deviation to its true value has an error of 11%.
func TestStandardErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	base, _ := openStudy(t, strings.Replace(study, "cohort", "microsim", 1), baseCase)
	values := map[string][]float64{}
	errors := map[string][]float64{}
	for seed := range uint64(40) {
		estimates := evaluate(t, base, Request{Women: model.Batch{Seed: seed, Count: 4000}, Errors: true})
		for _, name := range []string{"life_years_gained", "overdiagnosis_percent", "extra_cost"} {
			value, se, _ := estimates.Find(1, name).Resolve()
			values[name] = append(values[name], value)
			errors[name] = append(errors[name], se)
		}
	}
	for name := range values {
		if ratio := stat.StdDev(values[name], nil) / stat.Mean(errors[name], nil); ratio < 0.6 || ratio > 1.4 {
			t.Errorf("%s spreads %.2f times as much as its standard error says", name, ratio)
		}
	}
}

func TestStatesThatKillOnlyIfFoundAreNamed(t *testing.T) {
	const text = `version: 1
population: {start_age: 40, life_table: us-2012}
models:
  m:
    plugin: multistate
    params:
      onset: 0.003
      states: {still: {start: 0.3}, fading: {start: 0.3, next: {healthy: 1}}, early: {start: 0.4, next: {late: 1}}, late: %s}
    survival: {clock: %s, hazard: 0.1, fatal: %s}
test: {plugin: standard, params: {sensitivity: $p, specificity: 1}}
strategies: {s: {ages: [50]}}
`
	const rates, dwell = "{next: {clinical: 1}}", "{dwell: {distribution: gamma, shape: 2, mean: 1}, exits: {clinical: 1}}"
	for _, c := range []struct{ late, clock, fatal, want string }{
		{rates, "diagnosis", "1", "still fading"},
		{dwell, "diagnosis", "1", "still fading"},
		{rates, "diagnosis", "{by_state: {still: 0, default: 1}}", "fading"},
		{rates, "clinical", "1", ""},
	} {
		m, _ := openStudy(t, fmt.Sprintf(text, c.late, c.clock, c.fatal), map[string]float64{"p": 0.8})
		states, err := m.FatalOnlyIfFound(t.Context())
		if err != nil || strings.Join(states, " ") != c.want {
			t.Errorf("%+v gives %v, %v", c, states, err)
		}
	}
}
