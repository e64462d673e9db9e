package multistate

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// build makes the natural history of some states, given in JSON. Onsets begin at 40, at
// 0.01 a year.
func build(t *testing.T, states string) (model.NaturalHistory, error) {
	t.Helper()
	p := params{Onset: new(model.Steps(model.ByAge, []float64{0, 40}, []float64{0, 0.01}))}
	if err := json.Unmarshal([]byte(states), &p.States); err != nil {
		t.Fatal(err)
	}
	return newNaturalHistory(p, model.Setting{EndAge: 100})
}

func mustBuild(t *testing.T, states string) naturalHistory {
	t.Helper()
	history, err := build(t, states)
	if err != nil {
		t.Fatal(err)
	}
	return history.(naturalHistory)
}

func TestRatesAreDeclaredAsWritten(t *testing.T) {
	history := mustBuild(t, `{
		"idle":  {"start": {"by_age": {"0": 0.25, "60": 0.5}}},
		"early": {"start": {"by_age": {"0": 0.75, "60": 0.5}}, "next": {"late": 0.3, "healthy": 0.02}},
		"late":  {"next": {"clinical": {"by_age": {"0": 1, "60": 2}}, "death": 0.1}}
	}`)
	disease := history.Disease()
	if !slices.Equal(disease.States, []string{"idle", "early", "late"}) || history.Warnings() != nil {
		t.Errorf("the states are %v, with the warnings %v", disease.States, history.Warnings())
	}

	// The rates at the ages 30, 50 and 70.
	want := map[string][3]float64{
		"healthy to idle":  {0, 0.0025, 0.005},
		"healthy to early": {0, 0.0075, 0.005},
		"early to late":    {0.3, 0.3, 0.3},
		"early to healthy": {0.02, 0.02, 0.02},
		"late to clinical": {1, 1, 2},
		"late to death":    {0.1, 0.1, 0.1},
	}
	got := map[string][3]float64{}
	for _, tr := range disease.Transitions {
		got[tr.From+" to "+tr.To] = [3]float64{tr.Rate.AtAge(30), tr.Rate.AtAge(50), tr.Rate.AtAge(70)}
	}
	if !maps.Equal(got, want) {
		t.Errorf("the rates are %v, want %v", got, want)
	}
}

// TestCoursesFollowADwellTime uses a lognormal with sdlog 0, which is a fixed time.
func TestCoursesFollowADwellTime(t *testing.T) {
	history := mustBuild(t, `{"a": {
		"start": 1,
		"dwell": {"distribution": "lognormal", "sdlog": 0, "mean": 2.5},
		"exits": {"clinical": 0.8, "healthy": 0.2}
	}}`)
	if history.Disease().Transitions != nil {
		t.Error("a model with a dwell time is offered to the cohort engine")
	}

	const women = 20_000
	var courses model.Courses
	if err := history.Courses(model.Batch{Seed: 1, Count: women}, &courses); err != nil {
		t.Fatal(err)
	}
	var diagnosed float64
	for i, ending := range courses.Ending {
		years := courses.EndAge[i] - courses.EntryAge[i]
		if math.Abs(years-2.5) > 1e-12 {
			t.Fatalf("woman %d stays %g years", courses.Woman[i], years)
		}
		if ending == model.EndsInDiagnosis {
			diagnosed++
		}
	}

	want := 0.8 * (1 - math.Exp(-0.01*60))
	if math.Abs(diagnosed/women-want) > 4*math.Sqrt(want*(1-want)/women) {
		t.Errorf("a share of %g is diagnosed, want %g", diagnosed/women, want)
	}
}

func TestUnreachableStatesAreNamed(t *testing.T) {
	history := mustBuild(t, `{
		"a": {"start": 1, "dwell": {"distribution": "gamma", "shape": 2, "mean": 1}, "exits": {"b": 1}},
		"b": {"next": {"a": 1}},
		"c": {"next": {"d": 1}},
		"d": {"next": {"a": 1}}
	}`)
	want := []string{"no woman can reach the state c, d"}
	if !slices.Equal(history.Warnings(), want) {
		t.Errorf("the warnings are %q, want %q", history.Warnings(), want)
	}
}

func TestMistakes(t *testing.T) {
	const weibull = `"dwell": {"distribution": "weibull", "shape": 2, "mean": 3}`
	// Each set of states has one mistake, given as its path and the start of its message.
	cases := map[string]string{
		`{}`:                      "states: there are 0 states",
		`{"death": {"start": 1}}`: `states.death: "death" has a meaning of its own`,
		`{"a": {"start": 0.9}}`:   "states.*.start: the start shares add up to 0.9, not 1",

		`{"a": {"start": {"by_age": {"0": 1, "60": 0.5}}}}`: "states.*.start: " +
			"the start shares add up to 0.5, not 1, from age 60",

		`{"a": {"start": 1, "next": {"a": 1}}}`:         "states.a.next.a: a state cannot lead to itself",
		`{"a": {"start": 1, "next": {"clinicl": 1}}}`:   "states.a.next.clinicl: unknown state",
		`{"a": {"start": 1, "exits": {"clinical": 1}}}`: "states.a.exits: `exits` needs a dwell time",
		`{"a": {"start": 1, ` + weibull + `}}`:          "states.a.dwell: a dwell time needs the ways out",

		`{"a": {"start": 1, "next": {"death": 1}, ` + weibull + `}}`:    "states.a.next: a state has either",
		`{"a": {"start": 1, "exits": {"death": 0.5}, ` + weibull + `}}`: "states.a.exits: the exit shares add up to 0.5",

		`{"a": {"start": 1, "exits": {"death": 1},
			"dwell": {"distribution": "weibull", "shape": 2, "rate": 3}}}`: "states.a.dwell: these keys do not settle",
	}
	for states, want := range cases {
		_, err := build(t, states)
		var problems model.Problems
		if !errors.As(err, &problems) || len(problems) != 1 || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", states, err, want)
		}
	}
}
