package bansal2020

import (
	"math"
	"slices"
)

// A window is the ages at which a search may screen, both included.
type window struct{ first, last int }

// A programme solves the Markov decision process by dynamic programming
// (equations 19 to 21). It is a heuristic: at each age it believes the women
// to be as if unscreened, and every screen to be biennial.
type programme struct {
	*process
	window
	qalys, costs *gains
	belief       *[lastAge]vector
}

func (p *process) programme(w window) *programme {
	return &programme{p, w, p.gains(p.qalyReward()), p.gains(costReward), p.unscreened()}
}

// solve fills an empty schedule for one value of a QALY. With J the reward to come
// in each undiagnosed state, less that of never screening, it goes back from the last age:
//
//	Q_0 = P_0 J      Q_1 = P_1 J + value·G_qaly - G_cost      screen if ρ·Q_1 > ρ·Q_0
func (p *programme) solve(value float64, ages schedule) schedule {
	var future vector
	for age := p.last; age >= p.first; age-- {
		steps, screened := &p.years[age].steps, future
		steps[noScreen].backward(&future)
		steps[biennial].backward(&screened)
		screened.add(value, &p.qalys[age][biennial])
		screened.add(-1, &p.costs[age][biennial])
		if p.belief[age].dot(&screened) > p.belief[age].dot(&future) {
			future, ages = screened, append(ages, age)
		}
	}
	slices.Reverse(ages)
	return ages
}

// ownRange returns values of a QALY for prices that are not the paper's: from
// half the least that one screen and its false positives cost for each QALY gained, to 200 times as much.
func (p *programme) ownRange() (lowest, highest float64) {
	lowest = math.Inf(1)
	for age := p.first; age <= p.last; age++ {
		if gain := p.belief[age].dot(&p.qalys[age][biennial]); gain > 0 {
			lowest = min(lowest, p.belief[age].sum()*p.years[age].steps[biennial].cost/gain/2)
		}
	}
	if !(lowest > 0 && lowest < 1e30) { // screening is free, or useless
		lowest = 1
	}
	return lowest, 200 * lowest
}

// A choice is the programme's schedule at one value of a QALY.
type choice struct {
	value float64
	result
}

// sweep solves the process at each value of a QALY, and follows the schedules of up to so many screens.
func (p *programme) sweep(values []float64, most int, none totals) []choice {
	choices, ages := make([]choice, 0, len(values)), make(schedule, 0, lastAge)
	for _, value := range values {
		ages = p.solve(value, ages[:0])
		if n := len(choices); n > 0 && slices.Equal(ages, choices[n-1].ages) {
			choices = append(choices, choice{value, choices[n-1].result})
		} else if len(ages) <= most {
			choices = append(choices, choice{value, result{ages: slices.Clone(ages), totals: p.follow(ages), none: none}})
		}
	}
	return choices
}

// byScreens keeps, for each number of screens up to a limit that the sweep met,
// the schedule with the most QALYs, at the lowest value that chose it.
func byScreens(choices []choice, most int) []choice {
	kept := make([]choice, most+1)
	for _, c := range choices {
		if n := len(c.ages); n > 0 && n <= most && (kept[n].ages == nil || c.qalys > kept[n].qalys) {
			kept[n] = c
		}
	}
	return slices.DeleteFunc(kept, func(c choice) bool { return c.ages == nil })
}
