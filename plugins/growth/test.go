package growth

import (
	"cmp"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

type testParams struct {
	HalfSize    *model.Lookup `json:"half_size" by:"age,round" range:"[0,1000]" unit:"mm" doc:"The diameter that a screen finds half of the time. Published: 6.51 with the logistic law, and 9 with the exponential."`
	Width       *model.Lookup `json:"width" by:"age,round" range:"[0.001,1000]" unit:"mm" doc:"The growth in diameter that multiplies the odds of detection by e. Published: 1.47 with the logistic law, and 1/0.56 with the exponential."`
	Specificity model.Lookup  `json:"specificity" by:"age,round,years_since_screen" range:"[0,1]" doc:"The chance that a woman without a tumour tests negative."`
	Dose        *model.Lookup `json:"dose" by:"age,round,years_since_screen" range:"[0,1000]" unit:"mGy" doc:"The radiation dose of one screen."`
	Biopsy      *model.Lookup `json:"biopsy" by:"age,round,years_since_screen" range:"[0,1]" doc:"The share of false positives that are biopsied."`
}

// A test finds a tumour of diameter d with the chance 1 / (1 + exp(-(d - half_size) / width)).
type test struct {
	testParams
	diameters map[string]float64
}

// publishedCurves has the half size and the width that were fitted together with each law.
var publishedCurves = map[string][2]float64{
	logisticLaw:    {6.51, 1.47},
	exponentialLaw: {5.04 / 0.56, 1 / 0.56},
}

func newTest(p testParams, setting model.Setting) (model.Test, error) {
	curve, isGrowth := publishedCurves[setting.Disease.Tags[lawTag]]
	if !isGrowth {
		return nil, model.Mistake("", "this test goes by a tumour's size, which only a model of the plugin growth has",
			"give the other models a `test` of their own, such as that of the plugin standard")
	}
	p.HalfSize = cmp.Or(p.HalfSize, new(model.Constant(curve[0])))
	p.Width = cmp.Or(p.Width, new(model.Constant(curve[1])))
	t := &test{testParams: p, diameters: map[string]float64{}}
	for _, r := range ladder {
		t.diameters[r.name] = r.diameter
	}
	return t, nil
}

func (t *test) Performance(situations []model.Point) (model.Performance, error) {
	var p model.Performance
	for _, at := range situations {
		if at.State == "" {
			p.Positive = append(p.Positive, 1-t.Specificity.At(at))
		} else {
			p.Positive = append(p.Positive, 1/(1+math.Exp((t.HalfSize.At(at)-t.diameters[at.State])/t.Width.At(at))))
		}
		if t.Dose != nil {
			p.Dose = append(p.Dose, t.Dose.At(at))
		}
		if t.Biopsy != nil {
			p.Biopsy = append(p.Biopsy, t.Biopsy.At(at))
		}
	}
	return p, nil
}

func (t *test) Memory() model.Memory {
	none := &model.Lookup{}
	return model.MemoryOf(*t.HalfSize, *t.Width, t.Specificity, *cmp.Or(t.Dose, none), *cmp.Or(t.Biopsy, none))
}
