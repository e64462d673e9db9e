package standard

import (
	"math"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func checkValues(t *testing.T, what string, got, want []float64) {
	t.Helper()
	nearlyEqual := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9 }
	if !slices.EqualFunc(got, want, nearlyEqual) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestPerformance(t *testing.T) {
	a := accuracy{
		Sensitivity: model.ForStates([]string{"early", "late"}, []float64{0.6, 0.9}),
		Specificity: model.Steps(model.ByRound, []float64{1, 2}, []float64{0.88, 0.93}),
	}
	situations := []model.Point{
		{Age: 45, Round: 1},
		{Age: 60, Round: 5},
		{Age: 45, Round: 1, State: "early"},
		{Age: 60, Round: 5, State: "late"},
	}
	got, err := a.Performance(situations)
	if err != nil {
		t.Fatal(err)
	}
	checkValues(t, "the chance of a positive result", got.Positive, []float64{0.12, 0.07, 0.6, 0.9})
	if got.Dose != nil {
		t.Errorf("a test without a dose gives %v", got.Dose)
	}

	a.Dose = new(model.Steps(model.ByAge, []float64{40, 50}, []float64{4, 3}))
	got, err = a.Performance(situations)
	if err != nil {
		t.Fatal(err)
	}
	checkValues(t, "the dose", got.Dose, []float64{4, 3, 4, 3})
}

func TestMemoryCoversEveryLookup(t *testing.T) {
	a := accuracy{
		Sensitivity: model.Steps(model.ByYearsSinceScreen, []float64{0, 2.5}, []float64{0.7, 0.8}),
		Specificity: model.Steps(model.ByRound, []float64{1, 2}, []float64{0.88, 0.93}),
	}
	if got := a.Memory(); got != (model.Memory{Rounds: 2, Years: 2.5}) {
		t.Errorf("without a dose it is %+v", got)
	}

	a.Dose = new(model.Steps(model.ByRound, []float64{1, 4}, []float64{4, 3}))
	if got := a.Memory(); got != (model.Memory{Rounds: 4, Years: 2.5}) {
		t.Errorf("with a dose it is %+v", got)
	}
}
