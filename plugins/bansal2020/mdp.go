package bansal2020

import (
	"math"
	"slices"
)

// An mdpSolver solves the Markov decision process by dynamic programming (equations
// 19 to 21). It is a heuristic: a backward pass cannot know the earlier screens, so
// at each age it takes the women to be unscreened and the screen to be biennial.
type mdpSolver struct {
	*decisionModel
	window               ageWindow
	qalyGains, costGains *screenGains
	// belief is the paper's ρ: the women in each undiagnosed state, by age.
	belief *[endAge]stateVector
}

func newMDPSolver(m *decisionModel, w ageWindow) *mdpSolver {
	return &mdpSolver{
		decisionModel: m,
		window:        w,
		qalyGains:     m.screenGains(m.qalyReward()),
		costGains:     m.screenGains(costReward),
		belief:        m.unscreenedWomen(),
	}
}

// solve returns the schedule for one value of a QALY (the willingness to pay). Let J
// be the net monetary benefit still to come in each undiagnosed state, less that of
// never screening. Going back from the last age, with the transition matrices P and
// the gains G of one screen:
//
//	Q_0 = P_0 J
//	Q_1 = P_1 J + value × G_qaly - G_cost
//
// It screens if ρ·Q_1 > ρ·Q_0, and J becomes the Q of the action chosen. The schedule
// overwrites buffer, which may be nil.
func (s *mdpSolver) solve(valuePerQALY float64, buffer schedule) schedule {
	ages := buffer[:0]
	var future stateVector
	for age := s.window.last; age >= s.window.first; age-- {
		actions := &s.years[age].actions
		screened := future
		actions[biennial].backward(&screened)
		screened.addScaled(valuePerQALY, &s.qalyGains[age][biennial])
		screened.addScaled(-1, &s.costGains[age][biennial])
		actions[noScreen].backward(&future)

		if s.belief[age].dot(&screened) > s.belief[age].dot(&future) {
			future = screened
			ages = append(ages, age)
		}
	}
	slices.Reverse(ages)
	return ages
}

// valueRange returns a range of values of a QALY for prices that are not the paper's.
// It starts at half the lowest cost per QALY of a single screen with its false
// positives, and ends at 200 times that.
func (s *mdpSolver) valueRange() (lowest, highest float64) {
	lowest = math.Inf(1)
	for age := s.window.first; age <= s.window.last; age++ {
		cost := s.belief[age].sum() * s.years[age].actions[biennial].cost
		qalys := s.belief[age].dot(&s.qalyGains[age][biennial])
		if qalys > 0 {
			lowest = min(lowest, cost/qalys/2)
		}
	}

	usable := lowest > 0 && lowest < 1e30
	if !usable { // screening is free, or gains nothing
		lowest = 1
	}
	return lowest, 200 * lowest
}

// An mdpSolution is the solver's schedule at one value of a QALY.
type mdpSolution struct {
	valuePerQALY float64
	result
}

// sweep solves the process at each value of a QALY, and evaluates the schedules. It
// leaves out those with more than maxScreens.
func (s *mdpSolver) sweep(values []float64, maxScreens int, unscreened totals) []mdpSolution {
	solutions := make([]mdpSolution, 0, len(values))
	// One buffer for all schedules saves about a tenth of BenchmarkPeruDwellSweep.
	buffer := make(schedule, 0, endAge)
	var latest result
	for _, value := range values {
		ages := s.solve(value, buffer)
		if len(ages) > maxScreens {
			continue
		}
		// Neighbouring values often give the same schedule. Evaluating it only once
		// saves 15% of BenchmarkPeruDwellSweep.
		if len(solutions) == 0 || !slices.Equal(ages, latest.ages) {
			latest = result{ages: slices.Clone(ages), totals: s.evaluate(ages), unscreened: unscreened}
		}
		solutions = append(solutions, mdpSolution{valuePerQALY: value, result: latest})
	}
	return solutions
}

// bestByScreenCount returns, for each number of screens from 1 to maxScreens that
// occurs, the schedule with the most QALYs, at the lowest value that chose it.
func bestByScreenCount(solutions []mdpSolution, maxScreens int) []mdpSolution {
	best := make([]mdpSolution, maxScreens+1)
	for _, s := range solutions {
		n := len(s.ages)
		if n == 0 || n > maxScreens {
			continue
		}
		if best[n].ages == nil || s.qalys > best[n].qalys {
			best[n] = s
		}
	}
	return slices.DeleteFunc(best, func(s mdpSolution) bool { return s.ages == nil })
}
