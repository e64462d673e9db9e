package ryser2022

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/staged"
)

// The preclinical states.
const (
	indolent    = "indolent"
	progressive = "progressive"
)

// The posterior means of Ryser et al. (2022). The tags of naturalHistoryParams repeat
// the onset and the indolent fraction, so that `sojourn plugin describe` shows them.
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

type naturalHistoryParams struct {
	Onset            *model.Lookup `json:"onset" by:"age" range:"[0,1e6]" unit:"per person-year" doc:"The hazard of preclinical onset. The first value also holds below its age, so begin with 0: 0. The published one is {by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}, which holds unless this or incidence is given."`
	Incidence        *model.Lookup `json:"incidence" by:"age" range:"[0,1]" unit:"per person-year" doc:"In place of onset: the rate of clinical diagnosis without screening, by age group. The onset is solved for."`
	IndolentFraction float64       `json:"indolent_fraction" range:"[0,1]" default:"0.045" doc:"The share of onsets that never surface."`
	sojournParams
}

type naturalHistory struct {
	*staged.History
	warnings []string
}

func (h naturalHistory) Warnings() []string { return h.warnings }

func newNaturalHistory(p naturalHistoryParams, setting model.Setting) (model.NaturalHistory, error) {
	var problems model.Problems
	rate := p.rate(&problems)
	if rate == nil {
		rate = new(1 / publishedSojourn)
	}

	disease := model.Disease{
		States: []string{indolent, progressive},
		Transitions: []model.Transition{
			{From: model.Healthy, To: indolent, Rate: model.Constant(p.IndolentFraction)},
			{From: model.Healthy, To: progressive, Rate: model.Constant(1 - p.IndolentFraction)},
			{From: progressive, To: model.Clinical, Rate: model.Constant(*rate)},
		},
	}
	onset, warnings := p.onset(disease, setting, &problems)
	// With the states in hand, the host can check the rest of the manifest too.
	return naturalHistory{History: staged.New(staged.WithOnset(disease, onset), nil, setting), warnings: warnings}, problems.Err()
}

// onset returns the one that meets the incidence, or else the given or the published one.
func (p naturalHistoryParams) onset(disease model.Disease, setting model.Setting, problems *model.Problems) (onset model.Lookup, warnings []string) {
	if p.Incidence != nil {
		if p.Onset != nil {
			problems.Add("incidence", "a model has `onset` or `incidence`, not both", "remove one")
		}
		return staged.Onset(*p.Incidence, disease, nil, problems)
	}
	onset = *cmp.Or(p.Onset, &publishedOnset)
	for _, age := range pieceStarts(onset) {
		if age < setting.EndAge {
			warnings = append(warnings, implausibleOnset(age, onset.AtAge(age))...)
		}
	}
	return onset, warnings
}

// pieceStarts returns the ages from which an onset hazard is constant, 0 first.
func pieceStarts(onset model.Lookup) []float64 {
	ages := append([]float64{0}, model.Breaks(model.ByAge, onset)...)
	return slices.Compact(ages)
}

// implausibleOnset warns of a yearly hazard far above that of any cancer. A hazard
// that the records leave to the paper's vague prior comes out that high.
func implausibleOnset(from, hazard float64) []string {
	const maxPlausible = 0.1
	if hazard <= maxPlausible {
		return nil
	}
	return []string{fmt.Sprintf(
		"the onset hazard from age %g is %.3g a year, which is implausible, and the results after that age rest on it. "+
			"Check that it is per person-year, and that the fit identified it",
		from, hazard)}
}
