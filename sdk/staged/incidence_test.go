package staged_test

import (
	"math"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// hidden has a share of onsets that surface at a yearly rate, and the rest indolent.
func hidden(share, rate float64) model.Disease {
	return model.Disease{States: []string{"idle", "active"}, Transitions: []model.Transition{
		{From: model.Healthy, To: "idle", Rate: model.Constant(1 - share)},
		{From: model.Healthy, To: "active", Rate: model.Constant(share)},
		{From: "active", To: model.Clinical, Rate: model.Constant(rate)},
	}}
}

var rising = model.Steps(model.ByAge, []float64{30, 40, 45, 52, 60, 70}, []float64{0.0005, 0.0012, 0.0018, 0.0023, 0.003, 0.0036})

func TestTheOnsetMeetsEachGroupByEulersMethod(t *testing.T) {
	for _, c := range [][2]float64{{1, 0.15}, {0.5, 0.5}, {0.3, 20}} {
		share, rate := c[0], c[1]
		var problems model.Problems
		onset, warnings := staged.Onset(rising, hidden(share, rate), nil, &problems)
		if problems != nil || warnings != nil {
			t.Fatal(problems, warnings)
		}

		const step = 0.002
		healthy, active, undiagnosed := 1.0, 0.0, 1.0
		integrals := map[float64]float64{}
		years := map[float64]float64{}
		for age := step / 2; age < 80; age += step {
			if age > 30 {
				integrals[rising.AtAge(age)] += step * rate * active / undiagnosed
				years[rising.AtAge(age)] += step
			}
			begin := step * healthy * onset.AtAge(age)
			surface := step * rate * active
			healthy -= begin
			active += share*begin - surface
			undiagnosed -= surface
		}
		for want, integral := range integrals {
			if got := integral / years[want]; math.Abs(got/want-1) > 0.005 {
				t.Errorf("%v: %v for %v", c, got, want)
			}
		}
	}
}

func TestAnIncidenceThatCannotBeMetIsNamed(t *testing.T) {
	falling := model.Steps(model.ByAge, []float64{40, 50, 55}, []float64{0.003, 0.003, 0})
	var problems model.Problems
	for _, disease := range []model.Disease{hidden(1, 0.1), hidden(0.001, 1), hidden(1, 0)} {
		onset, warnings := staged.Onset(falling, disease, nil, &problems)
		if len(warnings) != 1 || !strings.Contains(warnings[0], "from 50 to 55") || !(onset.AtAge(100) >= 0) {
			t.Error(onset, warnings)
		}
	}
	if staged.Onset(model.Constant(0.01), hidden(1, 1), nil, &problems); len(problems) != 1 {
		t.Error("one rate was taken for age groups")
	}
}
