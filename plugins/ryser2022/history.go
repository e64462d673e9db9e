package ryser2022

import (
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/staged"
)

// The preclinical states.
const (
	indolent    = "indolent"
	progressive = "progressive"
)

// historyParams defaults to the posterior means of Ryser et al. (2022).
type historyParams struct {
	Onset            model.Lookup `json:"onset" by:"age" range:"[0,1e6]" default:"{by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}" unit:"per person-year" doc:"The hazard of preclinical onset."`
	IndolentFraction float64      `json:"indolent_fraction" range:"[0,1]" default:"0.045" doc:"The share of onsets that never surface."`
	MeanSojourn      float64      `json:"mean_sojourn" range:"[1e-6,)" default:"6.6" unit:"years" doc:"The mean of a progressive cancer's exponential time from onset to clinical diagnosis."`
}

func newHistory(p historyParams, setting model.Setting) (model.NaturalHistory, error) {
	return staged.New(model.Disease{
		States: []string{indolent, progressive},
		Transitions: []model.Transition{
			{From: model.Healthy, To: indolent, Rate: staged.Product(p.Onset, model.Constant(p.IndolentFraction))},
			{From: model.Healthy, To: progressive, Rate: staged.Product(p.Onset, model.Constant(1-p.IndolentFraction))},
			{From: progressive, To: model.Clinical, Rate: model.Constant(1 / p.MeanSojourn)},
		},
	}, nil, setting), nil
}
