package bansal2020

// A reward gives the weights of a quantity that is summed over a lifetime.
type reward struct {
	// The weights of a year of life, before diagnosis and after it.
	undiagnosed float64
	diagnosed   byStage
	// cost is the weight of one unit of currency.
	cost float64
}

var (
	lifeYearReward = reward{undiagnosed: 1, diagnosed: allStages(1)}
	costReward     = reward{cost: 1}
)

func (m *decisionModel) qalyReward() reward {
	return reward{undiagnosed: 1, diagnosed: m.utility}
}

// screenGains holds G(age, action): what one screen adds to the expected reward of a
// woman in each undiagnosed state, if no other screen follows. This is the advantage
// function of the policy that never screens. A whole schedule gains
//
//	Σ x(age) · G(age, action)
//
// over its screens, where x is the undiagnosed women who come to each.
type screenGains [endAge][numActions]stateVector

// screenGains works out the gains by backward induction.
func (m *decisionModel) screenGains(r reward) *screenGains {
	gains := &screenGains{}
	// The expected rewards without screening, from the end of the year onwards.
	var undiagnosed stateVector
	var diagnosed byStage
	for age := endAge - 1; age >= 0; age-- {
		year := &m.years[age]
		unscreened := year.actionValue(noScreen, r, undiagnosed, diagnosed)
		for a := firstScreen; a < numActions; a++ {
			gains[age][a] = year.actionValue(a, r, undiagnosed, diagnosed)
			gains[age][a].addScaled(-1, &unscreened)
		}

		undiagnosed = unscreened
		for stage, risk := range m.deathRisk {
			ifLiving := r.diagnosed[stage] + diagnosed[stage]
			diagnosed[stage] = year.survival * ((1-risk)*ifLiving + risk*r.cost*year.terminalCost[stage])
		}
	}
	return gains
}

// actionValue returns the expected reward from the start of the year under an action,
// given the rewards that undiagnosed and diagnosed women can expect after its end.
func (y *modelYear) actionValue(a action, r reward, undiagnosed stateVector, diagnosed byStage) stateVector {
	effects := &y.actions[a]
	everyState := stateVector{healthy: 1, preclinical: allStages(1)}

	value := undiagnosed
	value.addScaled(r.undiagnosed+r.cost*effects.cost, &everyState)
	effects.backward(&value)
	for stage := range numStages {
		ifDiagnosed := r.diagnosed[stage] + r.cost*y.diagnosisCost[stage] + diagnosed[stage]
		value.preclinical[stage] += effects.diagnose[stage] * ifDiagnosed
	}
	return value
}

// unscreenedWomen returns the undiagnosed women at the start of each year of age,
// per woman born, if nobody is screened.
func (m *decisionModel) unscreenedWomen() *[endAge]stateVector {
	var byAge [endAge]stateVector
	women := stateVector{healthy: 1}
	for age := range byAge {
		byAge[age] = women
		m.years[age].actions[noScreen].forward(&women)
	}
	return &byAge
}
