package optimize

import (
	"fmt"
	"maps"
	"slices"
)

// The limits on a search.
const (
	MaxAges    = 200
	MaxScreens = 60
)

// A Request says what to search for.
type Request struct {
	// From, To and Every give the candidate ages. NaN ends are the population's, up to age 84.
	From, To, Every float64
	// Screens lists the numbers of screens to find a schedule for; nil leaves the number free.
	Screens []int
	// Effect is maximised; with a willingness to pay, its value less Cost is.
	Effect, Cost     string
	WillingnessToPay *float64
	// Limits has the most that a schedule may reach of some measures, in every model.
	Limits map[string]float64
	// Models chooses among the manifest's; nil is all that can be searched.
	Models []string
	// Relative takes regret as a share of each model's best gain, not as a difference.
	Relative bool
}

// String writes the request in full, so that two differ if their texts do.
func (r Request) String() string {
	return fmt.Sprintf("objective %v, ages %g to %g every %g, screens %v, limits %v, models %q, relative %t",
		r.objective(), r.From, r.To, r.Every, r.Screens, r.Limits, r.Models, r.Relative)
}

func (r Request) objective() []term {
	if r.WillingnessToPay == nil {
		return []term{{measure: r.Effect, weight: 1}}
	}
	return []term{{measure: r.Effect, weight: *r.WillingnessToPay}, {measure: r.Cost, weight: -1}}
}

// measures lists all that the search needs.
func (r Request) measures() []string {
	names := slices.Collect(maps.Keys(r.Limits))
	for _, t := range r.objective() {
		names = append(names, t.measure)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// anyNumber stands for a free number of screens.
const anyNumber = -1

// wanted lists the numbers of screens that each get a schedule.
func (r Request) wanted() []int {
	if r.Screens == nil {
		return []int{anyNumber}
	}
	return r.Screens
}
