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
	timeline := NewTimeline(FollowUp{Start: 40.5, End: 80}, model.LifeTable{Hazard: []float64{0.01}}, Discount{
		Costs:   model.Steps(ByYear, []float64{0, 10}, []float64{0.05, 0.02}),
		Effects: model.Constant(0.03),
	}, nil)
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
	prognosis := NewPrognoses(model.Disease{States: []string{"a"}, Survival: &survival}, nil).Of(0, 0, 50).ArmOf(0.5)
	for _, years := range []float64{0.3, 4.5, 30} {
		if got := prognosis.Years(-math.Log(survival.Surviving(model.Point{}, years))); math.Abs(got-years) > 1e-12 {
			t.Errorf("got %v years, want %v", got, years)
		}
	}
}

func constantTest(memory *model.Memory, calls *int) map[string]Test {
	return map[string]Test{DefaultTest: {Memory: memory, Perform: func(situations []model.Point) (model.Performance, error) {
		*calls++
		return model.Performance{Positive: make([]float64, len(situations))}, nil
	}}}
}

func halfAttended(ages ...float64) Schedule {
	var s Schedule
	for _, age := range ages {
		s.Offers = append(s.Offers, Offer{Age: age, Test: DefaultTest, Attendance: model.Constant(0.5), RelativeSensitivity: 1})
	}
	return s
}

// With half treated at the ratio 0.5, S(t) = 1 - 0.6 + 0.6 × (exp(-0.1t) + exp(-0.2t))/2.
func TestMeanSurvivalMixesTheTreatments(t *testing.T) {
	disease := model.Disease{States: []string{"a"}, Survival: &model.Survival{Fatal: model.Constant(0.6), Hazard: model.Constant(0.2)}}
	mean := MeanSurvival(disease, []Treatment{{Share: model.Constant(0.5), HazardRatio: model.Constant(0.5)}}, 30)
	for _, years := range []float64{0.5, 7, 29.5} {
		got := mean.Surviving(model.Point{Age: 50, State: "a", Detection: model.ScreenDetected}, years)
		if want := 0.4 + 0.3*(math.Exp(-0.1*years)+math.Exp(-0.2*years)); math.Abs(got-want) > 1e-12 {
			t.Errorf("after %v years survival is %v, want %v", years, got, want)
		}
	}
}

func TestBranchesAreMergedAsFarAsTheTestForgets(t *testing.T) {
	strategy := halfAttended(50, 52, 54, 56)
	for memory, want := range map[*model.Memory]int{{Rounds: 1}: 1, {Rounds: 2}: 2, {Rounds: 1, Years: 3}: 2, nil: 7} {
		calls := 0
		screening, err := NewScreening([][]Schedule{{strategy}, {strategy}}, []string{"a"}, constantTest(memory, &calls))
		if err != nil {
			t.Fatal(err)
		}
		if got := len(screening.Programmes[0][0].Invitations[3].Branches); got != want || calls != 1 {
			t.Errorf("with the memory %v there are %d branches after %d calls, want %d after one", memory, got, calls, want)
		}
	}
}

func TestTooManyHistoriesAreRefused(t *testing.T) {
	var ages []float64
	for i := range 200 {
		ages = append(ages, 40+float64(i)/4)
	}
	if _, err := NewScreening([][]Schedule{{halfAttended(ages...)}}, nil, constantTest(nil, new(0))); diag.Of(err) == nil {
		t.Errorf("the error is %v", err)
	}
}
