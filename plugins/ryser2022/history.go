package ryser2022

import (
	"cmp"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// The preclinical states.
const (
	indolent    = "indolent"
	progressive = "progressive"
)

// The posterior means of Ryser et al. (2022). The tags of historyParams repeat the
// onset and the indolent fraction, so that `sojourn plugin describe` shows them.
const (
	publishedIndolent    = 0.045
	publishedSojourn     = 6.6
	publishedSensitivity = 0.814
)

var publishedOnset = model.Steps(model.ByAge, []float64{0, 40, 55, 65}, []float64{0, 0.00174, 0.00288, 0.00352})

// sojournParams are two ways to say how fast progressive cancers surface.
type sojournParams struct {
	MeanSojourn     *float64 `json:"mean_sojourn" range:"[1e-6,)" unit:"years" doc:"The mean of a progressive cancer's exponential time from onset to clinical diagnosis. The published one is 6.6, which holds unless this or progression_rate is given."`
	ProgressionRate *float64 `json:"progression_rate" range:"(0,1e6]" unit:"per year" doc:"1 / mean_sojourn, in its place."`
}

// rate returns the progression rate, or nil if neither is given.
func (p sojournParams) rate(problems *model.Problems) *float64 {
	if p.MeanSojourn == nil {
		return p.ProgressionRate
	}
	if p.ProgressionRate != nil {
		problems.Add(progressionRate, "mean_sojourn is given too, and is 1 / progression_rate", "remove one")
	}
	return new(1 / *p.MeanSojourn)
}

type historyParams struct {
	Onset            model.Lookup `json:"onset" by:"age" range:"[0,1e6]" default:"{by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}" unit:"per person-year" doc:"The hazard of preclinical onset. The first value also holds below its age, so begin with 0: 0."`
	IndolentFraction float64      `json:"indolent_fraction" range:"[0,1]" default:"0.045" doc:"The share of onsets that never surface."`
	sojournParams
}

type naturalHistory struct {
	*staged.History
	warnings []string
}

func (h naturalHistory) Warnings() []string { return h.warnings }

func newHistory(p historyParams, setting model.Setting) (model.NaturalHistory, error) {
	var problems model.Problems
	rate := cmp.Or(p.rate(&problems), new(1/publishedSojourn))
	var warnings []string
	for _, age := range pieceStarts(p.Onset) {
		if age < setting.EndAge {
			warnings = append(warnings, implausibleOnset(age, p.Onset.AtAge(age))...)
		}
	}
	return naturalHistory{staged.New(model.Disease{
		States: []string{indolent, progressive},
		Transitions: []model.Transition{
			{From: model.Healthy, To: indolent, Rate: staged.Product(p.Onset, model.Constant(p.IndolentFraction))},
			{From: model.Healthy, To: progressive, Rate: staged.Product(p.Onset, model.Constant(1-p.IndolentFraction))},
			{From: progressive, To: model.Clinical, Rate: model.Constant(*rate)},
		},
	}, nil, setting), warnings}, problems.Err()
}
