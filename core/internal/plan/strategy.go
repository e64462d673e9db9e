package plan

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
)

// A Strategy is the invitations to screening, for women of any entry age.
type Strategy struct {
	Name string `json:"name"`
	// Rounds may fall on one age. The later then replaces the earlier.
	Rounds      []Round `json:"rounds"`
	NeverAttend float64 `json:"never_attend,omitempty"`
	// IntervalWindow is the longest time after a screen in which a cancer is an interval cancer; 0 if not given.
	IntervalWindow float64 `json:"interval_window,omitempty"`
}

// A Round is invitations of one kind. It has ages, or else years since entry.
type Round struct {
	Ages                []float64    `json:"ages,omitempty"`
	Years               []float64    `json:"years,omitempty"`
	Test                string       `json:"test"`
	Attendance          model.Lookup `json:"attendance"`
	RelativeSensitivity float64      `json:"relative_sensitivity"`
	// Only women below BelowAge are invited, who entered from EnteredFrom to below EnteredBelow. 0 is no limit.
	BelowAge     float64 `json:"below_age,omitempty"`
	EnteredFrom  float64 `json:"entered_from,omitempty"`
	EnteredBelow float64 `json:"entered_below,omitempty"`
}

// AtAges returns the strategy that invites everyone to the default test at some ages.
func AtAges(name string, ages []float64, attendance model.Lookup) Strategy {
	round := Round{Ages: ages, Test: engine.DefaultTest, Attendance: attendance, RelativeSensitivity: 1}
	return Strategy{Name: name, Rounds: []Round{round}}
}

// Unscreened returns the strategy None.
func Unscreened() Strategy { return AtAges(None, []float64{}, model.Constant(1)) }

// IsPlain reports whether the strategy is no more than ages, an attendance and a share who never attend.
func (s Strategy) IsPlain() bool {
	if len(s.Rounds) != 1 || s.IntervalWindow != 0 {
		return false
	}
	r := s.Rounds[0]
	return r.Years == nil && r.Test == engine.DefaultTest && r.RelativeSensitivity == 1 && r.BelowAge+r.EnteredFrom+r.EnteredBelow == 0
}

// MarshalJSON writes a plain strategy without its rounds, as a manifest does.
func (s Strategy) MarshalJSON() ([]byte, error) {
	if s.IsPlain() {
		return json.Marshal(model.Strategy{Name: s.Name, Ages: s.Rounds[0].Ages, Attendance: s.Rounds[0].Attendance, NeverAttend: s.NeverAttend})
	}
	type fields Strategy
	return json.Marshal(fields(s))
}

// AgesFor returns the ages at which a round invites a woman who entered at some age.
func (r *Round) AgesFor(entry float64) []float64 {
	if entry < r.EnteredFrom || r.EnteredBelow > 0 && entry >= r.EnteredBelow {
		return nil
	}
	ages := slices.Clone(r.Ages)
	for _, years := range r.Years {
		ages = append(ages, engine.After(entry, years))
	}
	return slices.DeleteFunc(ages, func(age float64) bool { return r.BelowAge > 0 && age >= r.BelowAge })
}

// loneGap is the interval, in years, after a strategy's only screen.
const loneGap = 2

// offers returns all that a strategy would send to a woman who entered at some age, also
// before her entry and after her follow-up.
func (s Strategy) offers(entry float64) []engine.Offer {
	byAge := map[float64]engine.Offer{}
	for _, r := range s.Rounds {
		for _, age := range r.AgesFor(entry) {
			byAge[age] = engine.Offer{Age: age, Test: r.Test, Attendance: r.Attendance, RelativeSensitivity: r.RelativeSensitivity}
		}
	}

	ages := slices.Sorted(maps.Keys(byAge))
	offers := make([]engine.Offer, len(ages))
	gap := float64(loneGap)
	for k, age := range ages {
		offers[k] = byAge[age]
		isLast := k+1 == len(ages)
		if !isLast {
			gap = engine.Gap(age, ages[k+1])
		}
		offers[k].WindowEnd = engine.After(age, cmp.Or(s.IntervalWindow, gap))
		if !isLast && (s.IntervalWindow == 0 || s.IntervalWindow >= gap) {
			offers[k].WindowEnd = ages[k+1]
		}
	}
	return offers
}
