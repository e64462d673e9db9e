package optimize

import (
	"fmt"
	"maps"
	"math"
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
	// Tests has those among which each screen chooses; nil is the comparator's.
	Tests []string
	// Attendance, if not nil, replaces the comparator's.
	Attendance *float64
}

// String writes the request in full, so that two differ if their texts do.
func (r Request) String() string {
	text := fmt.Sprintf("objective %v, ages %g to %g every %g, screens %v, limits %v, models %q, relative %t",
		r.objective(), r.From, r.To, r.Every, r.Screens, r.Limits, r.Models, r.Relative)
	if r.Tests != nil {
		text += fmt.Sprintf(", tests %q", r.Tests)
	}
	if r.Attendance != nil {
		text += fmt.Sprintf(", attendance %g", *r.Attendance)
	}
	return text
}

func (r Request) objective() []term {
	if r.WillingnessToPay == nil {
		return []term{{measure: r.Effect, weight: 1}}
	}
	return []term{{measure: r.Effect, weight: *r.WillingnessToPay}, {measure: r.Cost, weight: -1}}
}

// limited lists the measures that have a limit.
func (r Request) limited() []string { return slices.Sorted(maps.Keys(r.Limits)) }

// measures lists all that the search needs.
func (r Request) measures() []string {
	names := r.limited()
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

// An ideal is a model's own best value for some number of screens. Regret is the
// shortfall from it, over a scale.
type ideal struct{ value, scale float64 }

func (r Request) idealOf(best, unscreened float64) ideal {
	if !r.Relative || math.IsInf(best, 0) {
		return ideal{value: best, scale: 1}
	}
	return ideal{value: best, scale: max(math.Abs(best-unscreened), 1e-9)}
}
