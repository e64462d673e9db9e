// Package decision turns costs and effects into choices: cost-effectiveness
// frontiers, net benefit, acceptability and the value of information.
package decision

import (
	"cmp"
	"math"
	"slices"
)

// An Option is one strategy's cost and effect.
type Option struct {
	Name         string
	Cost, Effect float64
}

// NetBenefit is the value of an option's effect less its cost, in units of cost.
func (o Option) NetBenefit(willingnessToPay float64) float64 {
	return willingnessToPay*o.Effect - o.Cost
}

// A Status is an option's standing against the others.
type Status string

// The standings.
const (
	OnFrontier Status = "frontier"
	// Dominated options cost no less than another for no more effect, and are worse in one.
	Dominated Status = "dominated"
	// ExtendedlyDominated options are beaten by a mix of two others.
	ExtendedlyDominated Status = "extendedly_dominated"
)

// A Ranked is an option with its standing.
type Ranked struct {
	Option
	Status Status
	// ICER is the incremental cost-effectiveness ratio over the previous option on the
	// frontier. It is NaN for the first, and off the frontier.
	ICER float64
}

// tie is the relative difference below which two figures are equal, so that the
// rounding of decimals decides nothing.
const tie = 1e-11

func above(a, b float64) bool { return a-b > tie*max(math.Abs(a), math.Abs(b)) }

func equal(a, b float64) bool { return !above(a, b) && !above(b, a) }

func icer(from, to *Ranked) float64 { return (to.Cost - from.Cost) / (to.Effect - from.Effect) }

// Frontier returns the options in rising order of cost. Equal options share their
// standing and their ICER; one on the line between two others is on the frontier.
//
// The frontier is a convex hull, and is found in one pass as in Andrew's monotone chain.
func Frontier(options []Option) []Ranked {
	ranked := make([]Ranked, len(options))
	for i, o := range options {
		ranked[i] = Ranked{Option: o, Status: Dominated, ICER: math.NaN()}
	}
	slices.SortStableFunc(ranked, func(a, b Ranked) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(b.Effect, a.Effect))
	})

	var h hull
	for i := range ranked {
		h.add(&ranked[i])
	}
	for i, equals := range h {
		for _, r := range equals {
			r.Status = OnFrontier
			if i > 0 {
				r.ICER = icer(h[i-1][0], equals[0])
			}
		}
	}
	return ranked
}

// A hull is the frontier so far. Each of its points is a set of equal options.
type hull [][]*Ranked

// fromEnd returns an option of the last point, or of one so many before it.
func (h hull) fromEnd(back int) *Ranked { return h[len(h)-1-back][0] }

func (h *hull) dropLast(status Status) {
	last := len(*h) - 1
	for _, r := range (*h)[last] {
		r.Status = status
	}
	*h = (*h)[:last]
}

// add takes an option that costs no less than any before it.
func (h *hull) add(r *Ranked) {
	if len(*h) > 0 {
		last := h.fromEnd(0)
		if equal(r.Effect, last.Effect) && equal(r.Cost, last.Cost) {
			(*h)[len(*h)-1] = append((*h)[len(*h)-1], r)
			return
		}
		if !above(r.Effect, last.Effect) {
			return
		}
		if equal(r.Cost, last.Cost) {
			h.dropLast(Dominated)
		}
	}
	for len(*h) > 1 && above(icer(h.fromEnd(1), h.fromEnd(0)), icer(h.fromEnd(0), r)) {
		h.dropLast(ExtendedlyDominated)
	}
	*h = append(*h, []*Ranked{r})
}

// Shortfall returns how far an option is from a frontier. That is the share which it
// misses of the frontier's gain over a baseline, at its own cost. Beyond the frontier's
// end it is the share of its extra cost that buys nothing, if that is more.
func Shortfall(frontier []Ranked, o Ranked, baseline Option) float64 {
	if o.Status == OnFrontier {
		return 0
	}
	var cheaper *Ranked
	for i := range frontier {
		r := &frontier[i]
		if r.Status != OnFrontier {
			continue
		}
		if r.Cost > o.Cost && cheaper != nil {
			reachable := cheaper.Effect + (o.Cost-cheaper.Cost)/r.ICER
			return share(reachable-o.Effect, reachable-baseline.Effect)
		}
		cheaper = r
	}
	missedGain := share(cheaper.Effect-o.Effect, cheaper.Effect-baseline.Effect)
	wastedCost := share(o.Cost-cheaper.Cost, math.Abs(o.Cost-baseline.Cost))
	return max(missedGain, wastedCost)
}

// share returns part/whole, within 0 and 1.
func share(part, whole float64) float64 {
	if part <= 0 {
		return 0
	}
	return part / max(whole, part)
}
