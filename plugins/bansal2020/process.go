package bansal2020

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// An action is what happens in one year: nothing, or a screen of one of the columns of Table S7.
type action int

const (
	noScreen action = iota
	firstScreen
	annual
	biennial
	triennial
	actions
)

// afterGap returns the screen that follows another by so many years.
func afterGap(years int) action { return min(firstScreen+action(years), triennial) }

// A step is one action in one year of age.
type step struct {
	matrix
	// For each woman who ends the year alive and undiagnosed:
	screens, falsePositives, cost float64
}

// A year is one year of age in the decision model.
type year struct {
	steps [actions]step
	// surviving is the chance of escaping other causes of death.
	surviving float64
	// The costs of a diagnosis and of a cancer death, by the stage at diagnosis.
	diagnosisCost, terminalCost byStage
}

// A process is the paper's Markov decision process: its matrices and rewards
// at every age (Tables S5 and S6, equations 22 to 24).
type process struct {
	years [lastAge]year
	// risk is the yearly chance of cancer death after diagnosis.
	risk, utility byStage
}

func (s *setup) process(r *rates) *process {
	p := &process{risk: yearlyRisk(s.mortality), utility: s.utility}
	price := cmp.Or(s.prices, &prices{})
	for age := range p.years {
		y, at := &p.years[age], model.Point{Age: float64(age)}
		screen, workUp, falsePositive := price.screen.At(at), price.truePositive.At(at), price.falsePositive.At(at)
		if s.doubleWorkUp {
			falsePositive += workUp
		}
		y.surviving, y.terminalCost = surviving(s.lifeTable, age), atStages(price.terminal, age)
		for stage, treatment := range atStages(price.treatment, age) {
			y.diagnosisCost[stage] = screen + workUp + treatment
		}
		y.steps[noScreen].matrix = r.byAge[age].matrix(y.surviving, byStage{})
		for a := firstScreen; a < actions; a++ {
			at := model.Point{Age: float64(age), Round: 2, YearsSinceScreen: float64(a - firstScreen)}
			if a == firstScreen {
				at.Round, at.YearsSinceScreen = 1, math.Inf(1)
			}
			positive := s.test.positive(at)
			var sensitivity byStage
			for stage, name := range stageNames {
				at.State = name
				sensitivity[stage] = s.test.positive(at)
			}
			y.steps[a] = step{r.byAge[age].matrix(y.surviving, sensitivity), 1, positive, screen + positive*falsePositive}
		}
	}
	return p
}

// A schedule is the rising whole ages of its screens.
type schedule []int

func (s schedule) String() string { return strings.Trim(fmt.Sprint([]int(s)), "[]") }

// action returns what the schedule's screen of some index is.
func (s schedule) action(index int) action {
	if index == 0 {
		return firstScreen
	}
	return afterGap(s[index] - s[index-1])
}

// totals are a schedule's lifetime results, per 1000 women born.
type totals struct {
	lifeYears, qalys, cost                           float64
	screens, falsePositives, diagnoses, cancerDeaths float64
}

// follow runs a birth cohort through a schedule. Each year's rewards go by the state in which it ends.
func (p *process) follow(s schedule) (t totals) {
	c, next := cohort{undiagnosed: vector{healthy: 1000}}, 0
	for age := range p.years {
		y := &p.years[age]
		step := &y.steps[noScreen]
		if next < len(s) && s[next] == age {
			step = &y.steps[s.action(next)]
			next++
		}
		t.cancerDeaths += c.undiagnosed.preclinical[distant] * step.progress[distant]
		diagnoses, deaths := c.advance(&step.matrix, y.surviving, &p.risk)
		undiagnosed := c.undiagnosed.sum()
		t.lifeYears += undiagnosed
		t.qalys += undiagnosed
		t.cost += undiagnosed * step.cost
		t.screens += (undiagnosed + diagnoses.sum()) * step.screens
		t.falsePositives += undiagnosed * step.falsePositives
		for stage := range stages {
			t.lifeYears += c.diagnosed[stage]
			t.qalys += c.diagnosed[stage] * p.utility[stage]
			t.cost += diagnoses[stage]*y.diagnosisCost[stage] + deaths[stage]*y.terminalCost[stage]
			t.diagnoses += diagnoses[stage]
			t.cancerDeaths += deaths[stage]
		}
	}
	return t
}

// paradoxes warns of the screens that Table S6 makes lower the chance of a
// diagnosis, as it does where a diagnostic rate is above 1/(1 - sensitivity) a year.
func (p *process) paradoxes(results []result) []string {
	var ages []int
	for _, r := range results {
		for i, age := range r.ages {
			screened, unscreened := p.years[age].steps[r.ages.action(i)].diagnose, p.years[age].steps[noScreen].diagnose
			for stage := range stages {
				if screened[stage] < unscreened[stage]-1e-12 {
					ages = append(ages, age)
				}
			}
		}
	}
	if ages == nil {
		return nil
	}
	slices.Sort(ages)
	return []string{fmt.Sprintf("%s a diagnostic rate is so high that, under the paper's matrices, a screen lowers the chance of diagnosis in that stage",
		atAges(slices.Compact(ages)))}
}
