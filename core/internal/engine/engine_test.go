package engine

import (
	"math"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func TestAnnuityEqualsItsClosedForm(t *testing.T) {
	for _, rate := range []float64{1e-9, 0.01, 0.0699, 0.0701, 3} {
		if got, want := Annuity(rate, 1), -math.Expm1(-rate)/rate; math.Abs(got-want) > 1e-14 {
			t.Errorf("at the rate %v the annuity is %v, want %v", rate, got, want)
		}
	}
	if got := Annuity(0, 0.7); got != 0.7 {
		t.Errorf("without a rate the annuity is %v", got)
	}
}

func TestDiscountFactorsCompoundAcrossAStep(t *testing.T) {
	setting := model.Setting{StartAge: 40.5, EndAge: 80, LifeTable: model.LifeTable{Hazard: []float64{0.01}}}
	timeline := NewTimeline(setting, Discount{
		Costs:   model.Steps(ByYear, []float64{0, 10}, []float64{0.05, 0.02}),
		Effects: model.Constant(0.03),
	})
	const age = 60.75
	got := timeline.At(age).FactorAt(age)
	want := [3]float64{1, math.Pow(1.05, -10) * math.Pow(1.02, -10.25), math.Pow(1.03, -20.25)}
	for w := range got {
		if math.Abs(got[w]-want[w]) > 1e-14 {
			t.Errorf("weighting %d has the factor %v, want %v", w, got[w], want[w])
		}
	}
	if got, want := timeline.At(age).AliveAt(age), math.Exp(-0.2025); math.Abs(got-want) > 1e-14 {
		t.Errorf("%v are alive, want %v", got, want)
	}
}

func TestPrognosisInvertsTheSurvivalCurve(t *testing.T) {
	survival := model.Survival{
		Fatal:  model.Constant(1),
		Hazard: model.Steps(model.ByYearsSinceDiagnosis, []float64{0, 1.5, 4}, []float64{0.2, 0, 0.05}),
	}
	prognosis := NewPrognoses(model.Disease{States: []string{"a"}, Survival: &survival}).Of(0, 0, 50)
	for _, years := range []float64{0.3, 4.5, 30} {
		if got := prognosis.Years(-math.Log(survival.Surviving(model.Point{}, years))); math.Abs(got-years) > 1e-12 {
			t.Errorf("got %v years, want %v", got, years)
		}
	}
}

func constantTest(memory *model.Memory, calls *int) Test {
	return Test{Memory: memory, Perform: func(situations []model.Point) (model.Performance, error) {
		*calls++
		return model.Performance{Positive: make([]float64, len(situations))}, nil
	}}
}

func TestBranchesAreMergedAsFarAsTheTestForgets(t *testing.T) {
	strategy := model.Strategy{Ages: []float64{50, 52, 54, 56}, Attendance: model.Constant(0.5)}
	for memory, want := range map[*model.Memory]int{{Rounds: 1}: 1, {Rounds: 2}: 2, {Rounds: 1, Years: 3}: 2, nil: 7} {
		calls := 0
		screening, err := NewScreening([]model.Strategy{strategy, strategy}, []string{"a"}, constantTest(memory, &calls))
		if err != nil {
			t.Fatal(err)
		}
		if got := len(screening.Programmes[0].Invitations[3].Branches); got != want || calls != 1 {
			t.Errorf("with the memory %v there are %d branches after %d calls, want %d after one", memory, got, calls, want)
		}
	}
}

func TestTooManyHistoriesAreRefused(t *testing.T) {
	strategy := model.Strategy{Attendance: model.Constant(0.5)}
	for i := range 200 {
		strategy.Ages = append(strategy.Ages, 40+float64(i)/4)
	}
	if _, err := NewScreening([]model.Strategy{strategy}, nil, constantTest(nil, new(0))); diag.Of(err) == nil {
		t.Errorf("the error is %v", err)
	}
}
