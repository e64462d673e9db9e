package standard

import "github.com/sojourn/sojourn/core/model"

// accuracy is a screening test whose results are independent from screen to screen.
type accuracy struct {
	Sensitivity model.Lookup  `json:"sensitivity" by:"age,state,round,years_since_screen" range:"[0,1]" doc:"The chance that a screen finds a preclinical cancer."`
	Specificity model.Lookup  `json:"specificity" by:"age,round,years_since_screen" range:"[0,1]" doc:"The chance that a woman without preclinical disease tests negative."`
	Dose        *model.Lookup `json:"dose" by:"age,round,years_since_screen" range:"[0,1000]" unit:"mGy" doc:"The radiation dose of one screen. Without it, measures of dose are absent."`
	Biopsy      *model.Lookup `json:"biopsy" by:"age,round,years_since_screen" range:"[0,1]" doc:"The share of false positives that are biopsied. Without it, benign biopsies are absent."`
}

func newAccuracy(a accuracy, _ model.Setting) (model.Test, error) { return a, nil }

func (a accuracy) Performance(situations []model.Point) (model.Performance, error) {
	var p model.Performance
	for _, situation := range situations {
		p.Positive = append(p.Positive, a.chanceOfPositive(situation))
		if a.Dose != nil {
			p.Dose = append(p.Dose, a.Dose.At(situation))
		}
		if a.Biopsy != nil {
			p.Biopsy = append(p.Biopsy, a.Biopsy.At(situation))
		}
	}
	return p, nil
}

func (a accuracy) chanceOfPositive(situation model.Point) float64 {
	if situation.State == "" { // she has no preclinical disease
		return 1 - a.Specificity.At(situation)
	}
	return a.Sensitivity.At(situation)
}

// Memory tells the host from which round, and from what time since the last screen, the
// answers no longer change. It then asks about fewer situations.
func (a accuracy) Memory() model.Memory {
	lookups := []model.Lookup{a.Sensitivity, a.Specificity}
	for _, optional := range []*model.Lookup{a.Dose, a.Biopsy} {
		if optional != nil {
			lookups = append(lookups, *optional)
		}
	}
	return model.MemoryOf(lookups...)
}
