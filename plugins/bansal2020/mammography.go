package bansal2020

import (
	"cmp"

	"github.com/sojourn/sojourn/core/model"
)

type accuracyParams struct {
	Accuracy    string        `json:"accuracy" choices:"base,low,us_validation" default:"base" doc:"A test of Table S7: by age and time since the last screen; or by age alone, with the specificity of Peru's sensitivity analysis or of the US validation."`
	Sensitivity *model.Lookup `json:"sensitivity" by:"age,state,round,years_since_screen" range:"[0,1]" doc:"Replaces the paper's sensitivity in every state, as for a model that was fitted with its own."`
	Specificity *model.Lookup `json:"specificity" by:"age,round,years_since_screen" range:"[0,1]" doc:"Replaces the paper's specificity."`
}

type mammographyParams struct {
	accuracyParams
	InSituCase string        `json:"in_situ_case,omitempty" choices:"base,1,2,3,4,5" doc:"The case of Table S14 that sets the sensitivity in the state in_situ. Left out, it is the model's."`
	Dose       *model.Lookup `json:"dose" by:"age" range:"[0,1000]" unit:"mGy" doc:"The radiation dose of one screen. The paper gives none."`
}

// mammography is the screening test, in the analyses and in simulations.
type mammography struct {
	accuracy
	// inSituSensitivity replaces the sensitivity in that stage, unless it is nil.
	inSituSensitivity *model.Lookup
	// dose is in mGy a screen, or nil.
	dose *model.Lookup
}

func newMammography(p mammographyParams, setting model.Setting) (model.Test, error) {
	m := p.mammography(cmp.Or(p.InSituCase, setting.Disease.Tags[caseTag]))
	m.dose = p.Dose
	return m, nil
}

func (p accuracyParams) mammography(inSituCase string) mammography {
	m := mammography{accuracy: accuracies[p.Accuracy]}
	if p.Specificity != nil {
		m.specificity = *p.Specificity
	}
	if p.Sensitivity != nil {
		m.sensitivity = *p.Sensitivity
	} else if c, ok := inSituCases[inSituCase]; ok {
		byAge := model.Steps(model.ByAge, []float64{0, 50}, []float64{c.sensitivityUnder50, c.sensitivityFrom50})
		m.inSituSensitivity = &byAge
	}
	return m
}

// probabilityPositive returns the sensitivity or, for a woman without cancer, 1 - specificity.
func (m mammography) probabilityPositive(at model.Point) float64 {
	switch {
	case at.State == "":
		return 1 - m.specificity.At(at)
	case at.State == stageNames[inSitu] && m.inSituSensitivity != nil:
		return m.inSituSensitivity.At(at)
	}
	return m.sensitivity.At(at)
}

func (m mammography) sensitivityByStage(at model.Point) byStage {
	var sensitivity byStage
	for stage, name := range stageNames {
		at.State = name
		sensitivity[stage] = m.probabilityPositive(at)
	}
	return sensitivity
}

func (m mammography) Performance(situations []model.Point) (model.Performance, error) {
	var p model.Performance
	for _, at := range situations {
		p.Positive = append(p.Positive, m.probabilityPositive(at))
		if m.dose != nil {
			p.Dose = append(p.Dose, m.dose.At(at))
		}
	}
	return p, nil
}

func (m mammography) Memory() model.Memory {
	return model.MemoryOf(m.sensitivity, m.specificity)
}
