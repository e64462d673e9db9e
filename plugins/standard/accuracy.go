package standard

import "github.com/sojourn/sojourn/core/model"

type test struct {
	Sensitivity model.Lookup  `json:"sensitivity" by:"age,state,round,years_since_screen" range:"[0,1]" doc:"The chance that a screen finds a preclinical cancer."`
	Specificity model.Lookup  `json:"specificity" by:"age,round,years_since_screen" range:"[0,1]" doc:"The chance that a woman without preclinical disease tests negative."`
	Dose        *model.Lookup `json:"dose" by:"age,round,years_since_screen" range:"[0,1000]" unit:"mGy" doc:"The radiation dose of one screen. Without it, measures of dose are absent."`
}

func (t test) Performance(situations []model.Point) (model.Performance, error) {
	var p model.Performance
	for _, at := range situations {
		if at.State == "" {
			p.Positive = append(p.Positive, 1-t.Specificity.At(at))
		} else {
			p.Positive = append(p.Positive, t.Sensitivity.At(at))
		}
		if t.Dose != nil {
			p.Dose = append(p.Dose, t.Dose.At(at))
		}
	}
	return p, nil
}

func (t test) Memory() model.Memory {
	if t.Dose == nil {
		return model.MemoryOf(t.Sensitivity, t.Specificity)
	}
	return model.MemoryOf(t.Sensitivity, t.Specificity, *t.Dose)
}
