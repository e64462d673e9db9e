package growth

import (
	"math"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// The reference values are from a separate calculation: by the formulas, or by quasi-Monte Carlo for mean times.

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*want) {
		t.Errorf("%s is %v, not %v", what, got, want)
	}
}

func TestTheLogisticCurve(t *testing.T) {
	l := newLogistic(logisticParams{}, 0.25)
	for diameter, years := range map[float64]float64{1: 4.22806, 5: 9.31773, 20: 14.2516, 100: 25.0481, 6.1426: 10} {
		near(t, "a time", l.timeTo(diameter), years, 1e-5)
	}
}

func TestCoursesHaveThePublishedLawsSizesAndTimes(t *testing.T) {
	const women = 200_000
	for name, want := range map[string]struct{ below10, below20, below50, fromOnset, from5, from10 float64 }{
		logisticLaw:    {0.0138325, 0.369626, 0.983744, 9.8, 3.65, 2.1},
		exponentialLaw: {0.120336, 0.548656, 0.971726, 10.1, 3.22, 1.32},
	} {
		// Symptoms come so late that hardly a tumour would begin before birth.
		late := model.Steps(model.ByAge, []float64{0, 290}, []float64{0, 1})
		h, _ := newHistory(historyParams{Law: name, Incidence: late, LastAge: 300}, model.Setting{EndAge: 300})
		var c model.Courses
		if err := h.Courses(model.Batch{Seed: 1, Count: women}, &c); err != nil {
			t.Fatal(err)
		}

		reaching := map[float64]float64{}
		years := map[float64]float64{}
		step := 0
		for i, steps := range c.Steps {
			years[0] += (c.EndAge[i] - c.EntryAge[step]) / women
			for range steps {
				reaching[ladder[c.State[step]].from] += 1.0 / women
				years[ladder[c.State[step]].from] += (c.EndAge[i] - c.EntryAge[step]) / women
				step++
			}
		}
		for diameter, below := range map[float64]float64{10: want.below10, 20: want.below20, 50: want.below50} {
			near(t, name+": a share of sizes", 1-reaching[diameter], below, 4*math.Sqrt((1-below)/below/women))
		}
		for diameter, mean := range map[float64]float64{0: want.fromOnset, 5: want.from5, 10: want.from10} {
			near(t, name+": a mean time to symptoms", years[diameter], mean, 0.02)
		}
	}
}

func TestSensitivityAndStagesGoBySize(t *testing.T) {
	for name, want := range map[string][2]float64{logisticLaw: {0.263625, 0.914835}, exponentialLaw: {0.0962155, 0.636453}} {
		made, _ := newTest(testParams{Specificity: model.Constant(0.9)}, model.Setting{Disease: model.Disease{Tags: map[string]string{lawTag: name}}})
		made.(*test).diameters = map[string]float64{"5": 5, "10": 10}
		p, _ := made.Performance([]model.Point{{State: "5"}, {State: "10"}, {}})
		near(t, "at 5 mm", p.Positive[0], want[0], 1e-5)
		near(t, "at 10 mm", p.Positive[1], want[1], 1e-5)
		near(t, "without a tumour", p.Positive[2], 0.1, 1e-9)
	}

	stages := spread{SpreadSize: math.Sqrt(20 * 22.5), SpreadPower: 2, DistantPower: 2}.stages()
	for i, want := range []float64{0.5, 0.375, 0.125} {
		near(t, stages[i].Name, stages[i].Share.At(model.Point{State: "20mm"}), want, 1e-12)
	}
	if len(ladder) != 48 {
		t.Errorf("%d rungs", len(ladder))
	}
}

func TestAnotherLawsParameterOrModelIsRefused(t *testing.T) {
	wrong := historyParams{Law: exponentialLaw, LastAge: 120, logisticParams: logisticParams{LogRateMean: new(1.0)}}
	if _, err := newHistory(wrong, model.Setting{}); err == nil {
		t.Error("the exponential law took log_rate_mean")
	}
	if _, err := newTest(testParams{}, model.Setting{}); err == nil {
		t.Error("the test took a model without sizes")
	}
}
