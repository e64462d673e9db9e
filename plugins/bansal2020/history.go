package bansal2020

import (
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/staged"
)

// The tags by which the model's test and costs follow its disease.
const (
	countryTag = "bansal2020.country"
	caseTag    = "bansal2020.in_situ_case"
)

type historyParams struct {
	diseaseParams
	RelativeRisk model.Lookup `json:"relative_risk" by:"age" range:"[0,100]" default:"1" doc:"Multiplies the calibrated onset rate, as for a risk group."`
}

type history struct {
	*staged.History
	warnings []string
}

func (h history) Warnings() []string { return h.warnings }

func newHistory(p historyParams, setting model.Setting) (model.NaturalHistory, error) {
	disease := model.Disease{
		States:   stageNames,
		Survival: &model.Survival{Clock: model.DiagnosisClock, Fatal: model.Constant(1), Hazard: mortality.lookup()},
		Utility:  new(utility.lookup()),
		Tags:     map[string]string{countryTag: p.Country, caseTag: p.InSituCase},
	}
	in, err := p.inputs()
	var c *calibration
	if err == nil {
		c, err = in.calibrate()
	}
	if err != nil {
		return staged.New(disease, nil, setting), err
	}
	ages := make([]float64, lastAge)
	for age := range ages {
		ages[age] = float64(age)
	}
	onset := staged.Product(model.Steps(model.ByAge, ages, c.onset[:]), p.RelativeRisk)
	add := func(from, to string, rate model.Lookup) {
		disease.Transitions = append(disease.Transitions, model.Transition{From: from, To: to, Rate: rate})
	}
	add(model.Healthy, stageNames[inSitu], staged.Product(onset, model.Constant(1-in.startLocal)))
	if in.startLocal > 0 {
		add(model.Healthy, stageNames[local], staged.Product(onset, model.Constant(in.startLocal)))
	}
	for i, next := range append(stageNames[1:stages:stages], model.Death) {
		add(stageNames[i], next, model.Constant(in.progression[i]))
		add(stageNames[i], model.Clinical, model.Constant(c.diagnostic[i]))
	}
	return history{staged.New(disease, nil, setting), c.warnings()}, nil
}
