package decision

import (
	"math"
	"slices"
)

// Acceptability gathers parameter draws of the same options, for cost-effectiveness
// acceptability curves and the EVPI. Its memory does not grow with their number.
type Acceptability struct {
	// Thresholds are the willingnesses to pay at which the options are compared.
	Thresholds []float64
	draws      float64
	// wins counts, by threshold and option, the draws in which the option is best.
	wins [][]float64
	// bestSums adds up each draw's greatest net benefit, by threshold.
	bestSums []float64
	// sums adds up each option's cost and effect.
	sums []Option
}

// NewAcceptability prepares for draws of so many options.
func NewAcceptability(thresholds []float64, options int) *Acceptability {
	a := &Acceptability{Thresholds: thresholds, bestSums: make([]float64, len(thresholds)), sums: make([]Option, options)}
	for range thresholds {
		a.wins = append(a.wins, make([]float64, options))
	}
	return a
}

// Add takes in one draw. Options that tie for the best share its vote.
func (a *Acceptability) Add(options []Option) {
	a.draws++
	for i, o := range options {
		a.sums[i].Cost += o.Cost
		a.sums[i].Effect += o.Effect
	}

	var winners []int
	for t, threshold := range a.Thresholds {
		best := math.Inf(-1)
		for _, o := range options {
			best = max(best, o.NetBenefit(threshold))
		}
		a.bestSums[t] += best

		winners = winners[:0]
		for i, o := range options {
			if !above(best, o.NetBenefit(threshold)) {
				winners = append(winners, i)
			}
		}
		for _, i := range winners {
			a.wins[t][i] += 1 / float64(len(winners))
		}
	}
}

// Probability returns the share of draws in which an option is best at a threshold.
func (a *Acceptability) Probability(threshold, option int) float64 {
	return a.wins[threshold][option] / a.draws
}

// ExpectedNetBenefit returns an option's mean net benefit at a threshold.
func (a *Acceptability) ExpectedNetBenefit(threshold, option int) float64 {
	return a.sums[option].NetBenefit(a.Thresholds[threshold]) / a.draws
}

// EVPI returns the expected value of perfect information at a threshold, in units
// of cost, with the option that is best without it:
//
//	E[max net benefit] - max E[net benefit]
func (a *Acceptability) EVPI(threshold int) (value float64, best int) {
	for i := range a.sums {
		if a.ExpectedNetBenefit(threshold, i) > a.ExpectedNetBenefit(threshold, best) {
			best = i
		}
	}
	uninformed := a.ExpectedNetBenefit(threshold, best)
	informed := a.bestSums[threshold] / a.draws
	if a.Probability(threshold, best) < 1 && above(informed, uninformed) {
		return informed - uninformed, best
	}
	return 0, best
}

// Thresholds returns an even grid from 0 to a round number. That is twice a chosen
// threshold, which the grid includes, or else beyond most of some ICERs.
func Thresholds(icers []float64, chosen *float64) []float64 {
	const steps = 50
	icers = slices.DeleteFunc(slices.Clone(icers), math.IsNaN)
	slices.Sort(icers)
	top := 0.0
	if chosen != nil {
		top = 2 * *chosen
	}
	if top == 0 && len(icers) > 0 {
		top = 1.5 * icers[len(icers)*3/4]
	}
	top = max(top, 1e-6)
	unit := math.Pow(10, math.Floor(math.Log10(top)))
	top = math.Ceil(top/unit) * unit

	var grid []float64
	for i := range steps + 1 {
		if v := top * float64(i) / steps; chosen == nil || math.Abs(v-*chosen) > tie*top {
			grid = append(grid, v)
		}
	}
	if chosen != nil {
		grid = append(grid, *chosen)
	}
	slices.Sort(grid)
	return grid
}
