package sprague2023

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestAUCWithTiesAgreesWithPROC(t *testing.T) {
	controls := []float64{0.3, 0.1, 0.1, 0.1, 0.2, 0.1, 0.1, 0.2, 0.2, 0.3}
	cases := []float64{0.5, 0.2, 0.3, 0.3}
	p := measurePerformance(controls, cases)
	near(t, "AUC", p.auc, 0.8625)
	near(t, "variance", p.aucVariance, 0.00954861111111111)
}

func TestDecilesAgreeWithCountingScreens(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var controls, cases []float64
	var expected, observed [deciles]float64
	for i := range 1000 {
		risk := (float64(i) + random.Float64()) / 1000
		expected[i/100] += risk / 100
		if random.Float64() < risk {
			cases = append(cases, risk)
			observed[i/100] += 1.0 / 100
		} else {
			controls = append(controls, risk)
		}
	}
	slices.Reverse(controls)

	p := measurePerformance(controls, cases)
	tied := measurePerformance(slices.Repeat([]float64{0.2}, 9), slices.Repeat([]float64{0.2}, 3))
	for d := range deciles {
		near(t, "expected", p.expected[d], expected[d])
		near(t, "observed", p.observed[d], observed[d])
		near(t, "observed when all tie", tied.observed[d], 0.25)
	}
}

func TestCalibrationIntervalsByHand(t *testing.T) {
	folds := []*validation{{}, {}}
	for g := range overall + 1 {
		folds[0].groups[g] = calibrationGroup{expected: 0.10, observed: 0.08, variance: 0.0001}
		folds[1].groups[g] = calibrationGroup{expected: 0.12, observed: 0.12, variance: 0.0003}
	}
	folds[0].groups[0].variance = 1

	var out model.Findings
	reportCalibration(folds, "", &out)
	e := out.Estimates[0] // the variance is 0.0002 over two folds, so the standard error is 0.01
	near(t, "ratio", e.Value, 1.1)
	near(t, "lower", *e.Lower, 0.11/0.11959963984540054)
	near(t, "upper", *e.Upper, 0.11/0.08040036015459946)
	if upper := out.Tables[0].Column("upper"); !upper.Missing(0) {
		t.Errorf("an unbounded limit is %v", upper.Numbers[0])
	}
}

func TestRandomFoldsAreEvenAndIgnoreTheOrderOfRows(t *testing.T) {
	ids := strings.Split("abcdefghiabc", "")
	women := model.Labels(womanColumn, ids)
	folds := randomFolds(&women, 3, 1)
	if got := slices.Sorted(slices.Values(folds[:9])); !slices.Equal(got, []uint8{0, 0, 0, 1, 1, 1, 2, 2, 2}) {
		t.Errorf("the women's folds are %v", got)
	}
	if !slices.Equal(folds[:3], folds[9:]) {
		t.Errorf("a woman is in two folds: %v", folds)
	}

	slices.Reverse(ids)
	women = model.Labels(womanColumn, ids)
	reversed := randomFolds(&women, 3, 1)
	slices.Reverse(reversed)
	if !slices.Equal(reversed, folds) {
		t.Errorf("reversed rows give %v, not %v", reversed, folds)
	}
}
