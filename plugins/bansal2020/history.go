package bansal2020

import (
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// The tags by which the model's test and costs follow its disease.
const (
	countryTag = "bansal2020.country"
	caseTag    = "bansal2020.in_situ_case"
)

type historyParams struct {
	rateParams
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
	r, err := p.rates(consistent, setting.LifeTable)
	if err != nil {
		return staged.New(disease, nil, setting), err
	}
	disease.Tags = map[string]string{countryTag: r.country, caseTag: r.inSituCase}
	add := func(from, to string, rate model.Lookup) {
		disease.Transitions = append(disease.Transitions, model.Transition{From: from, To: to, Rate: rate})
	}
	add(model.Healthy, stageNames[inSitu], staged.Product(r.lookup(func(y yearRates) float64 { return y.onset * (1 - y.startLocal) }), p.RelativeRisk))
	if slices.ContainsFunc(r.byAge[:], func(y yearRates) bool { return y.startLocal > 0 }) {
		add(model.Healthy, stageNames[local], staged.Product(r.lookup(func(y yearRates) float64 { return y.onset * y.startLocal }), p.RelativeRisk))
	}
	for i, next := range append(stageNames[1:stages:stages], model.Death) {
		add(stageNames[i], next, r.lookup(func(y yearRates) float64 { return y.progression[i] }))
		add(stageNames[i], model.Clinical, r.lookup(func(y yearRates) float64 { return y.diagnosis[i] }))
	}
	return history{staged.New(disease, nil, setting), r.warnings}, nil
}

// lookup returns one of the rates as a lookup by age, or as a constant if it is one.
func (r *rates) lookup(pick func(yearRates) float64) model.Lookup {
	values := r.series(pick)
	if slices.Min(values) == slices.Max(values) {
		return model.Constant(values[0])
	}
	return model.Steps(model.ByAge, everyAge(), values)
}
