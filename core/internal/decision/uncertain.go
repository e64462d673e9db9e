package decision

import (
	"math"
	"slices"
)

// Uncertain gathers parameter draws of the same options, in memory that does not
// grow with their number.
type Uncertain struct {
	// Thresholds are the willingnesses to pay at which the options are compared.
	Thresholds []float64
	draws      float64
	// wins is by threshold and option; best sums each draw's greatest net benefit.
	wins [][]float64
	best []float64
	sums []Option
}

// NewUncertain prepares for draws of so many options.
func NewUncertain(thresholds []float64, options int) *Uncertain {
	u := &Uncertain{Thresholds: thresholds, best: make([]float64, len(thresholds)), sums: make([]Option, options)}
	for range thresholds {
		u.wins = append(u.wins, make([]float64, options))
	}
	return u
}

// Add takes in one draw. Options that tie for the best share its vote.
func (u *Uncertain) Add(options []Option) {
	u.draws++
	for i, o := range options {
		u.sums[i].Cost += o.Cost
		u.sums[i].Effect += o.Effect
	}
	var winners []int
	for t, threshold := range u.Thresholds {
		best := math.Inf(-1)
		for _, o := range options {
			best = max(best, o.NetBenefit(threshold))
		}
		winners = winners[:0]
		for i, o := range options {
			if !above(best, o.NetBenefit(threshold)) {
				winners = append(winners, i)
			}
		}
		for _, i := range winners {
			u.wins[t][i] += 1 / float64(len(winners))
		}
		u.best[t] += best
	}
}

// Draws returns how many draws have been added.
func (u *Uncertain) Draws() int { return int(u.draws) }

// Acceptability returns the probability that an option has the greatest net
// benefit at a threshold, and its expected net benefit there.
func (u *Uncertain) Acceptability(threshold, option int) (probability, netBenefit float64) {
	return u.wins[threshold][option] / u.draws, u.sums[option].NetBenefit(u.Thresholds[threshold]) / u.draws
}

// EVPI returns the expected value of perfect information at a threshold, in units
// of cost, with the option that is best without it:
//
//	E[max net benefit] - max E[net benefit]
func (u *Uncertain) EVPI(threshold int) (value float64, best int) {
	var greatest float64
	for i := range u.sums {
		if _, expected := u.Acceptability(threshold, i); i == 0 || expected > greatest {
			best, greatest = i, expected
		}
	}
	if informed := u.best[threshold] / u.draws; u.wins[threshold][best] < u.draws && above(informed, greatest) {
		return informed - greatest, best
	}
	return 0, best
}

// Thresholds returns an even grid from 0 to a round number beyond most of some
// ICERs and twice a chosen threshold, which it includes.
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
