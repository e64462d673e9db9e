package bansal2020

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// An action is the decision in one year: no screen, or a screen with the accuracy
// of one of the four columns of Table S7.
type action int

const (
	noScreen action = iota
	firstScreen
	annual
	biennial
	triennial // three or more years after the last screen
	numActions
)

// point returns the situation of a screen of this kind, for looking up its accuracy.
func (a action) point(age int) model.Point {
	if a == firstScreen {
		return model.Point{Age: float64(age), Round: 1, YearsSinceScreen: math.Inf(1)}
	}
	return model.Point{Age: float64(age), Round: 2, YearsSinceScreen: float64(a - firstScreen)}
}

// A schedule is the whole ages of its screens, rising.
type schedule []int

func (s schedule) String() string {
	return strings.Trim(fmt.Sprint([]int(s)), "[]")
}

// action returns the kind of the schedule's screen with this index.
func (s schedule) action(index int) action {
	if index == 0 {
		return firstScreen
	}
	interval := s[index] - s[index-1]
	return min(firstScreen+action(interval), triennial)
}

// A decisionModel is the paper's Markov decision process: its transition matrices
// and rewards at every age (Tables S5 and S6, equations 22 to 24).
type decisionModel struct {
	years [endAge]modelYear
	// deathRisk is the yearly probability of cancer death after diagnosis.
	deathRisk byStage
	utility   byStage
}

// A modelYear is one year of age in the decision model.
type modelYear struct {
	actions [numActions]actionEffects
	// survival is the probability of surviving other causes of death.
	survival float64
	// The costs of a diagnosis and of a cancer death, by the stage at diagnosis.
	diagnosisCost, terminalCost byStage
}

// actionEffects are the transitions and rewards of one action in one year of age.
type actionEffects struct {
	transitionMatrix
	// For each woman who ends the year alive and undiagnosed:
	screens, falsePositives, cost float64
}

// decisionModel builds the model from the setup's test and prices, with these rates.
func (s *setup) decisionModel(r *rates) *decisionModel {
	m := &decisionModel{deathRisk: yearlyRisk(s.mortality), utility: s.utility}
	for age := range m.years {
		m.years[age] = s.modelYear(age, r.byAge[age])
	}
	return m
}

func (s *setup) modelYear(age int, r yearRates) modelYear {
	price := cmp.Or(s.prices, &prices{})
	screenCost := price.screen.AtAge(float64(age))
	workUpCost := price.workUp.AtAge(float64(age))
	falsePositiveCost := price.falsePositive.AtAge(float64(age))
	if s.doubleWorkUp {
		falsePositiveCost += workUpCost
	}

	year := modelYear{
		survival:     otherCauseSurvival(s.lifeTable, age),
		terminalCost: atStages(price.terminal, age),
	}
	for stage, treatmentCost := range atStages(price.treatment, age) {
		year.diagnosisCost[stage] = screenCost + workUpCost + treatmentCost
	}

	year.actions[noScreen] = actionEffects{transitionMatrix: r.transitions(year.survival, byStage{})}
	for a := firstScreen; a < numActions; a++ {
		at := a.point(age)
		falsePositives := s.test.probabilityPositive(at)
		year.actions[a] = actionEffects{
			transitionMatrix: r.transitions(year.survival, s.test.sensitivityByStage(at)),
			screens:          1,
			falsePositives:   falsePositives,
			cost:             screenCost + falsePositives*falsePositiveCost,
		}
	}
	return year
}

// totals are a schedule's lifetime results, per 1000 women born and undiscounted.
type totals struct {
	lifeYears      float64
	qalys          float64
	cost           float64
	screens        float64
	falsePositives float64
	diagnoses      float64
	cancerDeaths   float64
}

// evaluate follows a birth cohort through a schedule. A year's rewards depend on
// the state in which a woman ends it.
func (m *decisionModel) evaluate(s schedule) totals {
	var t totals
	women := newCohort(1000)
	nextScreen := 0
	for age := range m.years {
		year := &m.years[age]
		effects := &year.actions[noScreen]
		if nextScreen < len(s) && s[nextScreen] == age {
			effects = &year.actions[s.action(nextScreen)]
			nextScreen++
		}

		undiagnosedDeaths := women.undiagnosed.preclinical[distant] * effects.progress[distant]
		diagnoses, deaths := women.advance(&effects.transitionMatrix, year.survival, &m.deathRisk)

		undiagnosed := women.undiagnosed.sum()
		t.lifeYears += undiagnosed
		t.qalys += undiagnosed
		t.cost += undiagnosed * effects.cost
		t.screens += (undiagnosed + diagnoses.sum()) * effects.screens
		t.falsePositives += undiagnosed * effects.falsePositives
		t.cancerDeaths += undiagnosedDeaths

		for stage := range numStages {
			t.lifeYears += women.diagnosed[stage]
			t.qalys += women.diagnosed[stage] * m.utility[stage]
			t.cost += diagnoses[stage]*year.diagnosisCost[stage] + deaths[stage]*year.terminalCost[stage]
			t.diagnoses += diagnoses[stage]
			t.cancerDeaths += deaths[stage]
		}
	}
	return t
}

// lowerDiagnosisWarnings names the ages at which a screen of these schedules lowers
// the probability of diagnosis. That is an artefact of Table S6, which arises where
// a diagnostic rate is above 1/(1 - sensitivity) a year.
func (m *decisionModel) lowerDiagnosisWarnings(results []result) []string {
	var ages []int
	for _, r := range results {
		for i, age := range r.ages {
			if m.years[age].lowersDiagnosis(r.ages.action(i)) {
				ages = append(ages, age)
			}
		}
	}
	if ages == nil {
		return nil
	}

	slices.Sort(ages)
	return []string{atAges(slices.Compact(ages)) + " a diagnostic rate is so high that, " +
		"under the paper's matrices, a screen lowers the chance of diagnosis in that stage"}
}

// lowersDiagnosis reports whether a screen makes diagnosis less likely in any stage.
func (y *modelYear) lowersDiagnosis(screen action) bool {
	const rounding = 1e-12
	for stage, unscreened := range y.actions[noScreen].diagnose {
		if y.actions[screen].diagnose[stage] < unscreened-rounding {
			return true
		}
	}
	return false
}
