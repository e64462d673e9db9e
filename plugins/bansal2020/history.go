package bansal2020

import (
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// The natural history sets these tags, from which the test and the costs take their defaults.
const (
	countryTag = "bansal2020.country"
	caseTag    = "bansal2020.in_situ_case"
)

type historyParams struct {
	rateParams
	RelativeRisk model.Lookup `json:"relative_risk" by:"age" range:"[0,100]" default:"1" doc:"Multiplies the calibrated onset rate, as for a risk group."`
}

// A history is the natural history module: the four stages in continuous time.
type history struct {
	*staged.History
	warnings []string
}

func (h history) Warnings() []string { return h.warnings }

func newHistory(p historyParams, setting model.Setting) (model.NaturalHistory, error) {
	r, err := p.rates(consistent, setting.LifeTable)
	if err != nil {
		// With the states, the host can still check the model's other modules.
		return staged.New(newDisease(p.Country, p.InSituCase), nil, setting), err
	}

	disease := newDisease(r.country, r.inSituCase)
	disease.Transitions = slices.Concat(r.onsetTransitions(p.RelativeRisk), r.stageTransitions())
	return history{History: staged.New(disease, nil, setting), warnings: r.warnings}, nil
}

// newDisease returns the paper's stages, survival and utilities, without transitions.
func newDisease(country, inSituCase string) model.Disease {
	return model.Disease{
		States: stageNames,
		Survival: &model.Survival{
			Clock:  model.DiagnosisClock,
			Fatal:  model.Constant(1),
			Hazard: paperMortality.lookup(),
		},
		Utility: new(paperUtility.lookup()),
		Tags:    map[string]string{countryTag: country, caseTag: inSituCase},
	}
}

// onsetTransitions lead from healthy to in-situ disease and, if any cancer skips that, to local.
func (r *rates) onsetTransitions(relativeRisk model.Lookup) []model.Transition {
	toInSitu := r.lookup(func(y yearRates) float64 { return y.onset * (1 - y.startLocal) })
	transitions := []model.Transition{
		{From: model.Healthy, To: stageNames[inSitu], Rate: staged.Product(toInSitu, relativeRisk)},
	}
	if !slices.ContainsFunc(r.byAge[:], func(y yearRates) bool { return y.startLocal > 0 }) {
		return transitions
	}

	toLocal := r.lookup(func(y yearRates) float64 { return y.onset * y.startLocal })
	return append(transitions,
		model.Transition{From: model.Healthy, To: stageNames[local], Rate: staged.Product(toLocal, relativeRisk)})
}

// stageTransitions lead out of each stage, by progression and by clinical diagnosis.
func (r *rates) stageTransitions() []model.Transition {
	var transitions []model.Transition
	for stage, name := range stageNames {
		next := model.Death
		if stage < distant {
			next = stageNames[stage+1]
		}
		progression := r.lookup(func(y yearRates) float64 { return y.progression[stage] })
		diagnosis := r.lookup(func(y yearRates) float64 { return y.diagnosis[stage] })
		transitions = append(transitions,
			model.Transition{From: name, To: next, Rate: progression},
			model.Transition{From: name, To: model.Clinical, Rate: diagnosis})
	}
	return transitions
}

// lookup returns one of the rates as a lookup by age, or as a constant if it does not vary.
func (r *rates) lookup(pick func(yearRates) float64) model.Lookup {
	values := r.atEveryAge(pick)
	if slices.Min(values) == slices.Max(values) {
		return model.Constant(values[0])
	}
	return model.Steps(model.ByAge, everyAge(), values)
}
