package sprague2023

import (
	"math"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// fourWomen returns two rows aged 50 and two aged 60.
func fourWomen(weights ...float64) *population {
	return &population{frame: frame{{Name: age, Numbers: []float64{-5, -5, 5, 5}}}, weights: weights}
}

func TestReweightingByHand(t *testing.T) {
	risks := []byFormula{{0.002}, {0.004}, {0.006}, {0.01}}
	target := &targetTable{Table: model.Table{Columns: []model.Column{
		{Name: age, Numbers: []float64{50, 60, 70}, Until: []float64{60, 70, math.Inf(1)}},
		model.Numbers(weightColumn, []float64{0.7, 0.3, 0.5}),
	}}}
	means := map[string]float64{"poststratified": 0.00438666666666667, "printed": 0.00292727272727273}
	for weighting, want := range means {
		s, err := summaryParams{Target: target, Weighting: weighting}.readStrata(nil)
		if err != nil {
			t.Fatal(err)
		}
		var out model.Findings
		weights, err := s.reweight(fourWomen(60, 30, 4, 6), &out)
		if err != nil || len(out.Warnings) != 1 {
			t.Fatalf("%v; the empty stratum gives the warnings %q", err, out.Warnings)
		}

		all := newBreakdown(fourWomen(weights...), nil).subgroups(risks, printed)[0][0]
		near(t, weighting, all.weightedSum/all.weight, want)
	}
}

func TestWeightedQuartilesByHand(t *testing.T) {
	risks := []byFormula{{3}, {1}, {4}, {2}}
	all := newBreakdown(fourWomen(4, 1, 2, 1), nil).subgroups(risks, printed)[0][0]
	if !slices.Equal(all.quartiles, []float64{2, 3, 3}) {
		t.Errorf("the quartiles are %v", all.quartiles)
	}
}
