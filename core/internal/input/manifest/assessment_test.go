package manifest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/internal/diag"
)

func TestMistakesInAnAssessmentHaveTheirLineAndRemedy(t *testing.T) {
	const (
		ages     = "ages: {from: 50, to: 54, every: 2}"
		start    = "start_age: 40"
		model    = "0.3}}}}"
		lastLine = "every: 2}}\n"
		named    = lastLine + "tests: {mri: {plugin: standard, params: {sensitivity: 1, specificity: 1}}}\n"
	)
	h := newHost(t)
	for _, c := range []struct {
		old, text string
		line      int
		want      string
	}{
		{ages, ages + ", test: mri", 7, `there is no test "mri"`},
		{ages, ages + ", test: {plugin: standard}", 7, "put this under `tests`"},
		{ages, ages + ", years: 1", 7, "`ages` or `years`, not both"},
		{ages, ages + ", rounds: [{ages: 60}]", 7, "make this an entry of `rounds`"},
		{ages, "rounds: []", 7, "not from 1 to 100"},
		{ages, "rounds: [{ages: 60, never_attend: 0.1}]", 7, `unknown key "never_attend"`},
		{ages, "years: 61", 7, "outside the follow-up"},
		{ages, ages + ", entered: {from: 50, below: 50}", 7, "above 50"},
		{ages, ages + ", relative_sensitivity: 1.2", 7, "from 0 to 1"},
		{ages, ages + ", interval_window: 0", 7, "above 0"},
		{start, start + ", entry: {50: 1}", 2, "in place of `start_age`"},
		{start, "entry: {50-54: 1, 52.5: 1}", 2, "52.5 is given twice"},
		{start, "entry: {50+: 1}", 2, "with an end"},
		{start, "entry: {50: 0}", 2, "a share above 0"},
		{start, "entry: {from: 40, to: 50}", 2, `unknown key "to"`},
		{start, "entry: {from: 90, below: 110}", 2, "leave out the oldest"},
		{start, start + ", screened_before: z", 2, "is not one of none, s"},
		{start, start + ", follow_up: 0", 2, "from 0.001"},
		{model, model + ", stages: {a: 0.5, b: 0.4}", 4, "add up to 0.9, not 1"},
		{model, model + ", stages: {a: 1}, survival: {hazard: {by_state: {pre: 1}}}", 4, `unknown state "pre"`},
		{lastLine, lastLine + "survival: {hazard: {by_state: {prre: 1, default: 2}}}", 8, `did you mean "pre"`},
		{lastLine, lastLine + "survival: {treatments: {a: {share: 1, hazard_ratio: 1}}}", 8, "`hazard` is missing"},
		{lastLine, lastLine + "survival: {hazard: 1, treatments: {a: &a {share: 0.6, hazard_ratio: 1}, b: *a}}", 8, "add up to 1.2"},
		{lastLine, named + "cost: {plugin: standard, params: {screen: {by_test: {mri: 1}}}}", 9, "no value for the test default"},
		{lastLine, named + "cost: {plugin: standard, params: {screen: {by_test: {mir: 1, default: 1}}}}", 9, `did you mean "mri"`},
		{lastLine, named + "cost: {plugin: standard, params: {treatment: {by_test: {mri: 1}}}}", 9, "cannot vary by test in the plugin standard"},
		{lastLine, lastLine + "cost: {plugin: standard, params: {yearly_care: {by_years_since_diagnosis: {0: 1, 0.5: 2}}}}", 8, "not whole"},
		{lastLine, lastLine + "decision: {comparator: z}", 8, "is not one of none, s"},
		{lastLine, lastLine + "parameters: {p: {distribution: triangular, min: 0, mode: 2, max: 1}}", 8, "no triangular distribution"},
	} {
		text := strings.Replace(simple, c.old, c.text, 1)
		mistakes := diag.Of(mistakesIn(t, h, "m.yaml", []byte(text)))
		if !slices.ContainsFunc(mistakes, func(m diag.Mistake) bool {
			return m.Line == c.line && m.Fix != "" && strings.Contains(m.Error(), c.want)
		}) {
			t.Errorf("with %s, want %q on line %d, got: %v", c.text, c.want, c.line, mistakes)
		}
	}
}

func TestEntryAges(t *testing.T) {
	const women = "age,women\n40-41,200\n42,600\n43+,50\n"
	for entry, want := range map[string]string{
		"{from: 44, below: 46}":              "[{44.5 0.5} {45.5 0.5}]",
		"{56.5: 1, 48: 3, 60: 0}":            "[{48 0.75} {56.5 0.25}]",
		"{50-51: 0.5, 60: 0.5}":              "[{50.5 0.25} {51.5 0.25} {60 0.5}]",
		"{file: f.csv, below: 43}":           "[{40.5 0.125} {41.5 0.125} {42.5 0.75}]",
		"{file: f.csv, from: 42, below: 43}": "[{42.5 1}]",
		"{file: exact.csv}":                  "[{48 0.6} {56.5 0.4}]",
	} {
		m := read(t, strings.Replace(simple, "start_age: 40", "entry: "+entry, 1), "f.csv", women, "exact.csv", "age,share\n48,0.6\n56.5,0.4\n")
		if got := fmt.Sprint(planOf(t, m, nil).Groups[0].Population.In(&plan.Binding{}).Entries); got != want {
			t.Errorf("%s gives %s, want %s", entry, got, want)
		}
	}

	text := strings.Replace(simple, "start_age: 40", "entry: {file: f.csv}", 1)
	err := mistakesIn(t, newHost(t), hosttest.Manifest(t, text, "f.csv", women), []byte(text))
	if err == nil || !strings.Contains(err.Error(), "f.csv:4") || !strings.Contains(err.Error(), "below: 43") {
		t.Errorf("an open age group gives %v", err)
	}
}

// The triangle's mean is (min + mode + max)/3, and a share (mode - min)/(max - min) lies below the mode.
func TestTriangularDraws(t *testing.T) {
	m := read(t, simple+"parameters: {p: {distribution: triangular, min: 1, mode: 2, max: 6}}\nuncertainty: {draws: 4000}\n")
	var mean, below float64
	for i := range 4000 {
		p := m.Design.Variant(i).Parameters["p"]
		mean += p / 4000
		if p < 2 {
			below += 1.0 / 4000
		}
	}
	// The standard errors are 0.017 and 0.0063.
	if math.Abs(mean-3) > 4*0.017 || math.Abs(below-0.2) > 4*0.0063 || m.parameters["p"].base.Text != "3" {
		t.Errorf("the mean is %v, and %v are below the mode", mean, below)
	}
}
