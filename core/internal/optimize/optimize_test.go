package optimize

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
)

// All figures are invented.
const study = `version: 1
engine: cohort
population: {start_age: 40, end_age: 70, life_table: us-2012}
discount: 0.03
models:
  early:
    plugin: multistate
    params: {onset: {by_age: {0: 0, 38: 0.01, 46: 0.002}}, states: {pre: {start: 1, next: {clinical: 0.5}}}}
    survival: &survival {fatal: {by_detection: {screen: 0.1, clinical: 0.5}}, hazard: 0.2}
  late:
    plugin: multistate
    params: {onset: {by_age: {0: 0, 30: 0.001, 48: 0.012}}, states: {pre: {start: 1, next: {clinical: 0.2}}}}
    survival: *survival
test:
  plugin: standard
  params:
    sensitivity: {by_years_since_screen: {0: 0.6, 3: 0.9}}
    specificity: {by_round: {1: 0.8, 2: {by_age: {0: 0.85, 50: 0.97}}}}
`

const effect = "life_years_gained"

func open(t *testing.T, text string, overrides manifest.Overrides) [][]*evaluate.Model {
	t.Helper()
	h := hosttest.New(t, standard.Plugin(), multistate.Plugin())
	m, notes := manifest.Parse(t.Context(), "study.yaml", []byte(text), h, overrides)
	p, more := m.Plan(t.Context(), nil)
	notes.Add(more)
	models, more := evaluate.Open(t.Context(), h.Host, p)
	notes.Add(more)
	if err := notes.Err(); err != nil {
		t.Fatal(err)
	}
	return models
}

func find(t *testing.T, models [][]*evaluate.Model, r Request) *Outcome {
	t.Helper()
	r.Effect = cmp.Or(r.Effect, effect)
	o, err := Search(t.Context(), Subject{Models: models, Seed: 1, Size: 200_000, Workers: 2, Progress: func(int, int) {}}, r)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// A trial is one schedule, run on the cohort engine in each model.
type trial struct {
	ages                 []float64
	gain, falsePositives []float64
}

// everySchedule runs all 255 schedules over the ages 42, 44, ..., 56.
func everySchedule(t *testing.T, models [][]*evaluate.Model, attendance float64) []trial {
	t.Helper()
	trials := make([]trial, 255)
	strategies := []plan.Strategy{models[0][0].Strategies[0]}
	for i := range trials {
		for k := range 8 {
			if (i+1)>>k&1 == 1 {
				trials[i].ages = append(trials[i].ages, float64(42+2*k))
			}
		}
		strategies = append(strategies, plan.AtAges("s", trials[i].ages, model.Constant(attendance)))
	}
	for _, groups := range models {
		estimates, err := groups[0].WithStrategies(strategies).Evaluate(t.Context(), evaluate.Request{})
		if err != nil {
			t.Fatal(err)
		}
		for i := range trials {
			trials[i].gain = append(trials[i].gain, estimates.Find(1+i, effect).Value)
			trials[i].falsePositives = append(trials[i].falsePositives, estimates.Find(1+i, "false_positives").Value)
		}
	}
	return trials
}

// best returns the ages of the trial with the highest score.
func best(trials []trial, score func(trial) float64) trial {
	return slices.MaxFunc(trials, func(a, b trial) int { return int(math.Copysign(1, score(a)-score(b))) })
}

func TestTheProofEqualsBruteForce(t *testing.T) { checkAgainstBruteForce(t, 1) }

func TestTheHeuristicEqualsBruteForce(t *testing.T) { checkAgainstBruteForce(t, 0.7) }

func checkAgainstBruteForce(t *testing.T, attendance float64) {
	models := open(t, study, manifest.Overrides{})
	all := everySchedule(t, models, attendance)
	where := func(keep func(trial) bool) []trial {
		return slices.DeleteFunc(slices.Clone(all), func(c trial) bool { return !keep(c) })
	}
	gainIn := func(m int) func(trial) float64 { return func(c trial) float64 { return c.gain[m] } }
	check := func(what string, r Request, want trial) {
		r.From, r.To, r.Every = 42, 56, 2
		r.Attendance = &attendance
		got := find(t, models, r).Schedules[0]
		if !slices.Equal(got.Ages, want.ages) || got.Proved != (attendance == 1) {
			t.Errorf("%s: found %v (proved: %t), want %v", what, got.Ages, got.Proved, want.ages)
		}
	}

	for _, n := range []int{1, 3, 5} {
		rivals := where(func(c trial) bool { return len(c.ages) == n })
		early := best(rivals, gainIn(0))
		late := best(rivals, gainIn(1))
		check(fmt.Sprint(n, " screens in one model"), Request{Screens: []int{n}, Models: []string{"early"}}, early)
		safest := best(rivals, func(c trial) float64 { return min(c.gain[0]-early.gain[0], c.gain[1]-late.gain[1]) })
		check(fmt.Sprint(n, " screens of minimax regret"), Request{Screens: []int{n}}, safest)
	}
	limited := best(where(func(c trial) bool { return c.falsePositives[0] <= 400 }), gainIn(0))
	check("within a limit", Request{Limits: map[string]float64{"false_positives": 400}, Models: []string{"early"}}, limited)
}

func TestAFreeSearchHasNoLimitOnScreens(t *testing.T) {
	text := strings.Replace(study, "{by_years_since_screen: {0: 0.6, 3: 0.9}}", "0.5", 1)
	request := Request{From: 49, To: 65, Every: 0.25, Models: []string{"late"}, Limits: map[string]float64{"screens": 1e6}}
	got := find(t, open(t, text, manifest.Overrides{}), request).Schedules[0]
	if len(got.Ages) != 65 || !got.Proved {
		t.Errorf("found %d screens (proved: %t), but each of the 65 adds life-years", len(got.Ages), got.Proved)
	}
}

func TestASearchThatIsCutShortProvesNothing(t *testing.T) {
	text := strings.Replace(study, "{by_years_since_screen: {0: 0.6, 3: 0.9}}", "{by_round: {1: 0.5, 90: 0.6}}", 1)
	request := Request{From: 49, To: 65, Every: 0.25, Models: []string{"late"}, Limits: map[string]float64{"screens": 1e6}}
	o := find(t, open(t, text, manifest.Overrides{}), request)
	if o.Schedules[0].Proved || !strings.Contains(strings.Join(o.Warnings, ""), "stops at 60") {
		t.Errorf("proved: %t, with the warnings %q", o.Schedules[0].Proved, o.Warnings)
	}
}

func TestSchedulesMeetTheirRivalsOnEqualTerms(t *testing.T) {
	request := Request{From: 42, To: 56, Every: 2, Screens: []int{2}}
	const terms = "attendance: {by_group: {a: 0.8, b: {by_round: {1: 0.5, 2: 0.9}}}}, never_attend: 0.1"
	text := strings.Replace(study, "us-2012}", "us-2012, groups: {a: 0.5, b: 0.5}}", 1)
	text += "strategies:\n  one: {ages: [50], " + terms + "}\n"

	o := find(t, open(t, text, manifest.Overrides{}), request)
	again := open(t, text, manifest.Overrides{Strategies: o.YAML(manifest.Version), StrategiesFile: "strategies.yaml"})
	for g, m := range again[0] {
		if found := o.Strategies(g)[0]; !reflect.DeepEqual(found.Rounds[0].Attendance, m.Strategies[1].Rounds[0].Attendance) || found.NeverAttend != 0.1 || !reflect.DeepEqual(found, m.Strategies[2]) {
			t.Errorf("group %d: found %+v, and the manifest with strategies.yaml has %+v", g, found, m.Strategies[1:])
		}
	}

	o = find(t, open(t, text+"  two: {ages: [50, 52]}\n", manifest.Overrides{}), request)
	if !slices.Equal(o.Unequal, []string{"one"}) || !reflect.DeepEqual(o.attendance[0], everyone) {
		t.Errorf("among unlike rivals, %v are left out and the schedule is %+v", o.Unequal, o.Strategies(0)[0])
	}
}

func TestTwoLikeGroupsAreWorthOnePopulation(t *testing.T) {
	valueIn := func(text string) float64 {
		request := Request{From: 42, To: 56, Every: 2, Screens: []int{2}, Effect: "life_years"}
		return find(t, open(t, text, manifest.Overrides{}), request).Schedules[0].In[0].Value
	}
	whole := valueIn(study)
	if got := valueIn(strings.Replace(study, "us-2012}", "us-2012, groups: {a: 0.3, b: 0.7}}", 1)); math.Abs(got-whole) > 1e-9*whole {
		t.Errorf("with groups the schedule is worth %v, and without them %v", got, whole)
	}
}

// A dwell time with the shape 1 is exponential, but gives no rates. The model with rates is then the truth.
func TestASearchOnSimulatedWomenComesNearTheProvedBest(t *testing.T) {
	text := strings.Replace(study, "engine: cohort\n", "", 1)
	text = strings.Replace(text, "next: {clinical: 0.2}", "dwell: {distribution: weibull, shape: 1, mean: 5}, exits: {clinical: 1}", 1)
	request := Request{From: 42, To: 62, Every: 1, Screens: []int{4}, Models: []string{"late"}, Limits: map[string]float64{"false_positives": 290}}
	found := find(t, open(t, text, manifest.Overrides{}), request).Schedules[0]
	if in := found.In[0]; found.Proved || in.Value < in.Regular {
		t.Errorf("found %+v", found)
	}

	exact := open(t, study, manifest.Overrides{})
	best := find(t, exact, request).Schedules[0]
	strategies := []plan.Strategy{plan.Unscreened(), everyone.strategy("found", found.Ages, found.Tests)}
	truth, err := exact[1][0].WithStrategies(strategies).Evaluate(t.Context(), evaluate.Request{})
	if err != nil {
		t.Fatal(err)
	}
	if value := truth.Find(1, effect).Value; value < 0.98*best.In[0].Value {
		t.Errorf("%v is truly worth %v, and %v is worth %v", found.Ages, value, best.Ages, best.In[0].Value)
	}
}

func TestEachScreenGetsTheBetterTestForItsAge(t *testing.T) {
	text := study + `tests:
  young: {plugin: standard, params: {sensitivity: {by_age: {0: 0.9, 49: 0.2}}, specificity: 0.9}}
  old: {plugin: standard, params: {sensitivity: {by_age: {0: 0.2, 49: 0.9}}, specificity: 0.9}}
`
	o := find(t, open(t, text, manifest.Overrides{}), Request{From: 42, To: 56, Every: 2, Screens: []int{4}, Tests: []string{"young", "old"}})
	s := o.Schedules[0]
	for i, age := range s.Ages {
		if (s.Tests[i] == "young") != (age < 49) {
			t.Errorf("the ages %v have the tests %v", s.Ages, s.Tests)
		}
	}
	again := open(t, text, manifest.Overrides{Strategies: o.YAML(manifest.Version), StrategiesFile: "strategies.yaml"})
	if found := o.Strategies(0)[0]; len(found.Rounds) != 2 || !reflect.DeepEqual(found, again[0][0].Strategies[1]) {
		t.Errorf("found %+v, and strategies.yaml has %+v", found, again[0][0].Strategies[1])
	}
}

func TestTheSchedulesHaveTheComparatorsAttendanceAndTest(t *testing.T) {
	text := study + `tests: {other: {plugin: standard, params: {sensitivity: 0.5, specificity: 0.9}}}
strategies: {usual: {ages: [50]}, current: {ages: [50], attendance: 0.6, test: other}}
`
	subject := Subject{Models: open(t, text, manifest.Overrides{}), Comparator: "current", Progress: func(int, int) {}}
	o, err := Search(t.Context(), subject, Request{From: 48, To: 52, Every: 2, Screens: []int{1}, Effect: effect})
	if err != nil {
		t.Fatal(err)
	}
	if round := o.Strategies(0)[0].Rounds[0]; round.Test != "other" || round.Attendance.Value != 0.6 || o.Unequal != nil {
		t.Errorf("the schedule has %+v, and %v are left out", round, o.Unequal)
	}
}
