// Package staged is a ready-made natural history for a disease that moves between
// preclinical states. Give [New] the yearly transition rates, which may vary by age.
// The [History] that it returns declares those rates to the cohort engine and draws
// women's courses from them for the microsimulation, so both run the same model.
//
// This is a whole natural-history module, for a disease with two stages:
//
//	func build(p params, setting model.Setting) (model.NaturalHistory, error) {
//		disease := model.Disease{
//			States: []string{"early", "late"},
//			Transitions: []model.Transition{
//				{From: model.Healthy, To: "early", Rate: p.Onset},
//				{From: "early", To: "late", Rate: model.Constant(0.3)},
//				{From: "late", To: model.Clinical, Rate: model.Constant(1)},
//			},
//		}
//		return staged.New(disease, nil, setting), nil
//	}
//
// A state with no way out is indolent. A state can have a [Dwell] in place of rates,
// which makes the model semi-Markov; it then runs on the microsimulation only.
//
// [Onset] finds the onset that gives a registry's incidence, whatever the progression.
//
// A woman has at most one course. A transition back to [model.Healthy] is regression
// for good, and does not put her at risk again.
package staged

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// A Dwell gives the time spent in a state and the share that leaves by each way, in
// place of the state's rates. Both may depend on the age at entry, and the time is
// independent of the way out.
type Dwell struct {
	// Quantile returns the years within which a share p of those who enter at an age
	// leave. It is called from several goroutines at once, with 0 < p < 1.
	Quantile func(p, age float64) float64
	// Exits are the ways out. The Rate of each is a share, and the shares add up to 1.
	Exits []model.Transition
}

// A History is the [model.NaturalHistory] of a staged disease. Make one with [New].
// It is safe for concurrent use.
type History struct {
	disease model.Disease
	// healthy is the state before onset, and states follow disease.States.
	healthy state
	states  []state
	// endAge is the end of the study's follow-up.
	endAge float64
	// noOnset is the probability of no onset by endAge.
	noOnset float64
}

// New returns the natural history of a disease, for a study that follows women to
// setting.EndAge. Rates are per year, and may vary by age only.
//
// dwells holds the states that have a dwell time, by name, and may be nil. Such a
// state must not also have rates in disease.Transitions.
//
// New does not check its input. Rates and shares must be finite and not negative.
// Each transition from [model.Healthy] must lead to one of disease.States, and each
// other to one of those, [model.Clinical], [model.Death] or [model.Healthy].
func New(disease model.Disease, dwells map[string]Dwell, setting model.Setting) *History {
	h := &History{
		disease: disease,
		healthy: newState(disease.States, transitionsFrom(disease, model.Healthy)),
		endAge:  setting.EndAge,
	}
	h.noOnset = math.Exp(-h.healthy.cumulativeHazard(h.endAge))

	for _, name := range disease.States {
		exits := slices.Concat(transitionsFrom(disease, name), dwells[name].Exits)
		s := newState(disease.States, exits)
		s.dwellQuantile = dwells[name].Quantile
		h.states = append(h.states, s)
	}

	if len(dwells) > 0 {
		h.disease.Transitions = nil
	}
	return h
}

func transitionsFrom(disease model.Disease, state string) []model.Transition {
	var found []model.Transition
	for _, t := range disease.Transitions {
		if t.From == state {
			found = append(found, t)
		}
	}
	return found
}

// Disease returns the disease that was given to [New]. If any state has a dwell time
// it has no Transitions, because the cohort engine needs a Markov process.
func (h *History) Disease() model.Disease { return h.disease }

// Product returns the product of two lookups that vary by age only. Use it to split
// an onset rate between states, or to apply a relative risk.
func Product(a, b model.Lookup) model.Lookup {
	ages := pieceStarts(a, b)
	values := make([]float64, len(ages))
	for i, age := range ages {
		values[i] = a.AtAge(age) * b.AtAge(age)
	}
	return model.Steps(model.ByAge, ages, values)
}

// pieceStarts returns 0 and then each age at which one of the lookups may change.
func pieceStarts(lookups ...model.Lookup) []float64 {
	ages := append([]float64{0}, model.Breaks(model.ByAge, lookups...)...)
	return slices.Compact(ages)
}
