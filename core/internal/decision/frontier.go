// Package decision turns costs and effects into choices: efficiency frontiers,
// net benefit, acceptability and the value of information.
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
	// ICER is the extra cost for a unit of extra effect over the previous option on
	// the frontier. It is NaN for the first, and off the frontier.
	ICER float64
}

// tie is the relative difference below which two figures are equal, so that the
// rounding of decimals decides nothing.
const tie = 1e-11

func above(a, b float64) bool { return a-b > tie*max(math.Abs(a), math.Abs(b)) }

// Frontier returns the options in rising order of cost. Equal options share their
// standing and their ICER; one on the line between two others is on the frontier.
func Frontier(options []Option) []Ranked {
	ranked := make([]Ranked, len(options))
	for i, o := range options {
		ranked[i] = Ranked{o, Dominated, math.NaN()}
	}
	slices.SortStableFunc(ranked, func(a, b Ranked) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(b.Effect, a.Effect)) })

	// hull holds the frontier so far; each entry is a set of equal options.
	var hull [][]*Ranked
	slope := func(from, to *Ranked) float64 { return (to.Cost - from.Cost) / (to.Effect - from.Effect) }
	drop := func(status Status) {
		for _, r := range hull[len(hull)-1] {
			r.Status = status
		}
		hull = hull[:len(hull)-1]
	}
	for i := range ranked {
		r := &ranked[i]
		if n := len(hull); n > 0 {
			switch last := hull[n-1][0]; {
			case above(r.Effect, last.Effect):
				if !above(r.Cost, last.Cost) {
					drop(Dominated)
				}
			case above(r.Cost, last.Cost) || above(last.Effect, r.Effect):
				continue
			default:
				hull[n-1] = append(hull[n-1], r)
				continue
			}
		}
		for n := len(hull); n > 1 && above(slope(hull[n-2][0], hull[n-1][0]), slope(hull[n-1][0], r)); n-- {
			drop(ExtendedlyDominated)
		}
		hull = append(hull, []*Ranked{r})
	}
	for i, equals := range hull {
		for _, r := range equals {
			if r.Status = OnFrontier; i > 0 {
				r.ICER = slope(hull[i-1][0], equals[0])
			}
		}
	}
	return ranked
}

// Shortfall returns how far an option is from a frontier: the share of the
// frontier's gain over a baseline effect that it misses at its cost or, beyond
// the frontier's end, the share of its extra cost that buys nothing, if that is more.
func Shortfall(frontier []Ranked, o Ranked, baseline Option) float64 {
	if o.Status == OnFrontier {
		return 0
	}
	var before *Ranked
	for i := range frontier {
		switch r := &frontier[i]; {
		case r.Status != OnFrontier:
		case r.Cost <= o.Cost || before == nil:
			before = r
		default:
			reach := before.Effect + (o.Cost-before.Cost)/r.ICER
			return share(reach-o.Effect, reach-baseline.Effect)
		}
	}
	return max(share(before.Effect-o.Effect, before.Effect-baseline.Effect), share(o.Cost-before.Cost, math.Abs(o.Cost-baseline.Cost)))
}

func share(part, whole float64) float64 {
	if part <= 0 {
		return 0
	}
	return part / max(whole, part)
}

// NetBenefit is the value of an option's effect less its cost.
func (o Option) NetBenefit(willingnessToPay float64) float64 {
	return willingnessToPay*o.Effect - o.Cost
}
