package staged_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

const women = 50_000

// A course is one woman's rows of model.Courses.
type course struct {
	woman     uint64
	states    []uint32
	entryAges []float64
	ending    model.Ending
	endAge    float64
}

func (c course) onset() float64 { return c.entryAges[0] }

func drawBatch(t *testing.T, history *staged.History, batch model.Batch) []course {
	t.Helper()
	var out model.Courses
	if err := history.Courses(batch, &out); err != nil {
		t.Fatal(err)
	}

	var courses []course
	first := uint32(0)
	for i, woman := range out.Woman {
		end := first + out.Steps[i]
		courses = append(courses, course{
			woman:     woman,
			states:    out.State[first:end],
			entryAges: out.EntryAge[first:end],
			ending:    out.Ending[i],
			endAge:    out.EndAge[i],
		})
		first = end
	}
	return courses
}

func draw(t *testing.T, disease model.Disease, dwells map[string]staged.Dwell, endAge float64) []course {
	t.Helper()
	history := staged.New(disease, dwells, model.Setting{EndAge: endAge})
	return drawBatch(t, history, model.Batch{Seed: 1, Count: women})
}

// checkShare compares the share of all women whose course meets a condition with its
// probability, to four binomial standard errors. A probability of 0 or 1 must be exact.
func checkShare(t *testing.T, what string, courses []course, want float64, meets func(course) bool) {
	t.Helper()
	var count float64
	for _, c := range courses {
		if meets(c) {
			count++
		}
	}
	got := count / women
	if !(math.Abs(got-want) <= 4*math.Sqrt(want*(1-want)/women)) {
		t.Errorf("%s: the share is %.5f, want %.5f", what, got, want)
	}
}

// byAge takes pairs of an age and the value from it on.
func byAge(pairs ...float64) model.Lookup {
	var ages, values []float64
	for pair := range slices.Chunk(pairs, 2) {
		ages = append(ages, pair[0])
		values = append(values, pair[1])
	}
	return model.Steps(model.ByAge, ages, values)
}

// onsetAt gives every woman an onset in a state, within a millionth of a year after an age.
func onsetAt(age float64, state string) model.Transition {
	return model.Transition{From: model.Healthy, To: state, Rate: byAge(0, 0, age, model.Certain)}
}

func TestOnsetFollowsAPiecewiseHazard(t *testing.T) {
	disease := model.Disease{
		States: []string{"a", "b"},
		Transitions: []model.Transition{
			{From: model.Healthy, To: "a", Rate: byAge(0, 0, 30, 0.01, 50, 0, 60, 0.01)},
			{From: model.Healthy, To: "b", Rate: byAge(0, 0, 60, 0.03)},
		},
	}
	courses := draw(t, disease, nil, 80)

	// The hazard adds nothing from 50 to 60, and onsets after the study's end are left out.
	cumulativeHazards := map[float64]float64{30: 0, 40: 0.1, 50: 0.2, 60: 0.2, 70: 0.6, 80: 1, 120: 1}
	for age, cumulative := range cumulativeHazards {
		checkShare(t, fmt.Sprint("onset by ", age), courses, 1-math.Exp(-cumulative),
			func(c course) bool { return c.onset() <= age })
	}
	checkShare(t, "onset from 50 to 60", courses, 0,
		func(c course) bool { return c.onset() > 50 && c.onset() < 60 })
	checkShare(t, "onset in b", courses, 0.75*(math.Exp(-0.2)-math.Exp(-1)),
		func(c course) bool { return c.states[0] == 1 })
	checkShare(t, "an end to a state with no way out", courses, 0,
		func(c course) bool { return c.ending != model.EndsNever })
}

// TestOnsetAgeInvertsTheCumulativeHazard checks every woman, so it would notice a single
// onset that was wrongly filtered out.
func TestOnsetAgeInvertsTheCumulativeHazard(t *testing.T) {
	disease := model.Disease{
		States:      []string{"a"},
		Transitions: []model.Transition{{From: model.Healthy, To: "a", Rate: byAge(0, 0, 40, 0.004)}},
	}
	got := map[uint64]float64{}
	for _, c := range draw(t, disease, nil, 90) {
		got[c.woman] = c.onset()
	}

	stream := model.NewStream(1, "onset")
	for woman := range uint64(women) {
		want := 40 - math.Log(stream.Uniform(woman))/0.004
		onset, hasOnset := got[woman]
		if hasOnset != (want <= 90) || (hasOnset && math.Abs(onset-want) > 1e-9) {
			t.Fatalf("woman %d has the onset %g, want %g if by 90", woman, onset, want)
		}
	}
}

func TestCompetingRisks(t *testing.T) {
	disease := model.Disease{
		States: []string{"a"},
		Transitions: []model.Transition{
			onsetAt(50, "a"),
			{From: "a", To: model.Clinical, Rate: model.Constant(0.3)},
			{From: "a", To: model.Death, Rate: model.Constant(0.05)},
			{From: "a", To: model.Healthy, Rate: model.Constant(0.15)},
		},
	}
	courses := draw(t, disease, nil, 100)

	// The cumulative incidence of a cause is rate/total × (1 - exp(-total × t)).
	rates := map[model.Ending]float64{model.EndsInDiagnosis: 0.3, model.EndsInDeath: 0.05, model.EndsInRegression: 0.15}
	for ending, rate := range rates {
		for _, years := range []float64{1, 4, 100} {
			checkShare(t, fmt.Sprint("ending ", ending, " within ", years), courses, rate/0.5*(1-math.Exp(-0.5*years)),
				func(c course) bool { return c.ending == ending && c.endAge <= 50+years })
		}
	}
}

func TestTwoStagesTakeAHypoexponentialTime(t *testing.T) {
	const (
		first  = 0.3
		second = 1.0
	)
	disease := model.Disease{
		States: []string{"early", "late"},
		Transitions: []model.Transition{
			onsetAt(50, "early"),
			{From: "early", To: "late", Rate: model.Constant(first)},
			{From: "late", To: model.Clinical, Rate: model.Constant(second)},
		},
	}
	courses := draw(t, disease, nil, 52)

	// A course is followed beyond the study's end, but later states are not recorded.
	for _, years := range []float64{0.5, 2, 8} {
		surviving := (second*math.Exp(-first*years) - first*math.Exp(-second*years)) / (second - first)
		checkShare(t, fmt.Sprint("diagnosis within ", years), courses, 1-surviving,
			func(c course) bool { return c.ending == model.EndsInDiagnosis && c.endAge <= 50+years })
	}
	checkShare(t, "a late stage", courses, 1-math.Exp(-first*2),
		func(c course) bool { return len(c.states) == 2 })
}

func TestRatesFollowHerCurrentAge(t *testing.T) {
	disease := model.Disease{
		States: []string{"a"},
		Transitions: []model.Transition{
			onsetAt(50, "a"),
			{From: "a", To: model.Clinical, Rate: byAge(0, 0.2, 53, 0)},
			{From: "a", To: model.Death, Rate: byAge(0, 0, 55, 0.5, 57, 0)},
		},
	}
	courses := draw(t, disease, nil, 100)

	checkShare(t, "diagnosis", courses, 1-math.Exp(-0.6),
		func(c course) bool { return c.ending == model.EndsInDiagnosis })
	checkShare(t, "death by 56", courses, math.Exp(-0.6)*(1-math.Exp(-0.5)),
		func(c course) bool { return c.ending == model.EndsInDeath && c.endAge <= 56 })
	checkShare(t, "no end", courses, math.Exp(-1.6),
		func(c course) bool { return c.ending == model.EndsNever })
}

func TestACourseNeverEndsAfterTheHorizon(t *testing.T) {
	disease := model.Disease{
		States:      []string{"a"},
		Transitions: []model.Transition{onsetAt(50, "a"), {From: "a", To: model.Clinical, Rate: model.Constant(0.002)}},
	}
	checkShare(t, "no end", draw(t, disease, nil, 100), math.Exp(-0.002*(model.Horizon-50)),
		func(c course) bool { return c.ending == model.EndsNever })
}

func TestEachStepOfACycleIsDrawnAfresh(t *testing.T) {
	disease := model.Disease{
		States: []string{"a", "b"},
		Transitions: []model.Transition{
			onsetAt(10, "a"),
			{From: "a", To: "b", Rate: model.Constant(8)},
			{From: "a", To: model.Clinical, Rate: model.Constant(2)},
			{From: "b", To: "a", Rate: model.Constant(10)},
		},
	}
	courses := draw(t, disease, nil, 150)

	// The number of returns to a is geometric.
	for _, returns := range []int{1, 3, 10} {
		checkShare(t, fmt.Sprint("at least ", returns, " returns"), courses, math.Pow(0.8, float64(returns)),
			func(c course) bool { return len(c.states) > 2*returns })
	}
}

func TestDwellGoesByTheAgeAtEntry(t *testing.T) {
	disease := model.Disease{States: []string{"a"}, Transitions: []model.Transition{onsetAt(50, "a")}}
	dwells := map[string]staged.Dwell{"a": {
		// For those who enter at 50, the time is uniform from 0 to 10 years.
		Quantile: func(p, age float64) float64 { return p * age / 5 },
		Exits: []model.Transition{
			{From: "a", To: model.Clinical, Rate: byAge(0, 0.7, 51, 0)},
			{From: "a", To: model.Healthy, Rate: byAge(0, 0.3, 51, 1)},
		},
	}}
	courses := draw(t, disease, dwells, 100)
	for _, years := range []float64{2, 9} {
		checkShare(t, fmt.Sprint("diagnosis within ", years), courses, 0.7*years/10,
			func(c course) bool { return c.ending == model.EndsInDiagnosis && c.endAge <= 50+years })
	}

	setting := model.Setting{EndAge: 100}
	if got := staged.New(disease, dwells, setting).Disease(); got.Transitions != nil {
		t.Errorf("a disease with a dwell time declares the rates %v", got.Transitions)
	}
	if got := staged.New(disease, nil, setting).Disease(); !reflect.DeepEqual(got, disease) {
		t.Errorf("a Markov disease is declared as %+v", got)
	}
}

func TestCoursesDoNotDependOnTheBatches(t *testing.T) {
	history := staged.New(fourStages(yearly), nil, model.Setting{EndAge: 100})
	whole := drawBatch(t, history, model.Batch{Seed: 7, First: 5, Count: 5000})
	parts := slices.Concat(
		drawBatch(t, history, model.Batch{Seed: 7, First: 5, Count: 1}),
		drawBatch(t, history, model.Batch{Seed: 7, First: 6, Count: 1025}),
		drawBatch(t, history, model.Batch{Seed: 7, First: 1031, Count: 3974}))
	if len(whole) == 0 || !reflect.DeepEqual(whole, parts) {
		t.Errorf("one batch gives %d courses, and three give %d or different ones", len(whole), len(parts))
	}
}

func TestProduct(t *testing.T) {
	product := staged.Product(byAge(30, 2, 50, 3), byAge(0, 10, 40, 20, 50, 0.5))
	for age, want := range map[float64]float64{0: 20, 39.9: 20, 40: 40, 50: 1.5, 120: 1.5} {
		if got := product.AtAge(age); got != want {
			t.Errorf("at %g it is %g, want %g", age, got, want)
		}
	}
}
