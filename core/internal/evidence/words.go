package evidence

import (
	"fmt"
	"math"
	"strings"
)

// Question puts a row into words.
func (r *Row) Question() string {
	text := inWords(r.Measure, r.States) + " per " + inWords(r.Per, r.PerStates) + " under " + r.Strategy
	if r.Versus != "" {
		text += ", over the same under " + r.Versus
	}
	parts := []string{text}
	add := func(given bool, format string, values ...any) {
		if given {
			parts = append(parts, fmt.Sprintf(format, values...))
		}
	}
	add(r.Ages != everything, "ages %s", r.Ages)
	add(r.Years != everything, "years %s", r.Years)
	switch last := r.Rounds.Below - 1; {
	case last == r.Rounds.From:
		add(true, "round %g", last)
	case math.IsInf(last, 1):
		add(r.Rounds.From > 1, "from round %g", r.Rounds.From)
	default:
		add(true, "rounds %g to %g", r.Rounds.From, last)
	}
	add(r.Screen != "", "%s screens", r.Screen)
	add(r.Test != "", "test %s", r.Test)
	add(r.SinceScreen != everything, "%s years since the screen", r.SinceScreen)
	add(r.Accrual.ThroughYear != noAccrual.ThroughYear, "diagnosed through year %g", r.Accrual.ThroughYear)
	add(r.Accrual.BelowAge != noAccrual.BelowAge, "diagnosed below age %g", r.Accrual.BelowAge)
	return strings.Join(parts, "; ")
}

func inWords(m Measure, states []string) string {
	if m == "" {
		return "woman"
	}
	words := strings.ReplaceAll(string(m), "_", " ")
	if states == nil {
		return words
	}
	return words + " (" + strings.Join(states, " or ") + ")"
}

func (b Band) String() string {
	if math.IsInf(b.Below, 1) {
		return fmt.Sprintf("from %g", b.From)
	}
	return fmt.Sprintf("%g to below %g", b.From, b.Below)
}
