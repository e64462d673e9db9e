package enginetest

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/plan"
)

// An invitation is one age at which a woman is invited, with the round that it is of.
type invitation struct {
	age float64
	plan.Round
}

// schedule returns all that a strategy has for the case's entry age, by age.
func (c *Case) schedule(s plan.Strategy) []invitation {
	var all []invitation
	for _, round := range s.Rounds {
		ages := slices.Clone(round.Ages)
		for _, years := range round.Years {
			ages = append(ages, c.anniversary(years))
		}
		for _, age := range ages {
			tooOld := round.BelowAge != 0 && age >= round.BelowAge
			enteredOutside := c.StartAge < round.EnteredFrom || round.EnteredBelow != 0 && c.StartAge >= round.EnteredBelow
			if tooOld || enteredOutside {
				continue
			}
			all = slices.DeleteFunc(all, func(earlier invitation) bool { return earlier.age == age })
			all = append(all, invitation{age: age, Round: round})
		}
	}
	slices.SortFunc(all, func(a, b invitation) int { return int(math.Copysign(1, a.age-b.age)) })
	return all
}

// anniversary returns the age some years after entry, to the nine decimals that ages have.
func (c *Case) anniversary(years float64) float64 {
	if years == 0 {
		return c.StartAge
	}
	return math.Round((c.StartAge+years)*1e9) / 1e9
}

// windowAfter returns the longest time after an invitation in which a cancer is an interval cancer.
func windowAfter(k int, schedule []invitation, s plan.Strategy) float64 {
	switch {
	case s.IntervalWindow > 0:
		return s.IntervalWindow
	case k < len(schedule)-1:
		return math.Inf(1) // the next invitation ends it
	case k == 0:
		return 2
	default:
		return schedule[k].age - schedule[k-1].age
	}
}
