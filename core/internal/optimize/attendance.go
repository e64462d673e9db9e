package optimize

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// termsOf returns a strategy's attendance alone.
func termsOf(s model.Strategy) model.Strategy {
	return model.Strategy{Attendance: s.Attendance, NeverAttend: s.NeverAttend}
}

var everyone = model.Strategy{Attendance: model.Constant(1)}

// chooseAttendance settles the terms on which the schedules meet the manifest's own
// strategies. If those share one attendance, the schedules get it too. Otherwise everyone
// attends the schedules, and strategies with another attendance are left out.
func (o *Outcome) chooseAttendance(groups []*evaluate.Model) {
	shared := true
	var partial []string
	for _, m := range groups {
		var seen []model.Strategy
		for _, schedule := range m.Population.Schedules(m.Strategies)[0] {
			rival := schedule.Strategy()
			if len(rival.Ages) == 0 {
				continue
			}
			seen = append(seen, termsOf(rival))
			shared = shared && reflect.DeepEqual(seen[0], termsOf(rival))
			if !reflect.DeepEqual(termsOf(rival), everyone) && !slices.Contains(partial, rival.Name) {
				partial = append(partial, rival.Name)
			}
		}
		seen = append(seen, everyone)
		o.attendance = append(o.attendance, seen[0])
		o.groups = append(o.groups, m.Group.Name)
	}

	switch {
	case partial == nil:
	case shared:
		o.Warnings = append(o.Warnings, "the search takes everyone to attend, and schedules.csv has its values; "+
			"in the rest of the result the schedules have the attendance of the manifest's own strategies")
	default:
		o.attendance = slices.Repeat([]model.Strategy{everyone}, len(groups))
		o.Unequal = partial
		o.Warnings = append(o.Warnings, "the manifest's strategies differ in attendance, and everyone attends the schedules that are found; "+
			"these are left out, since they would not meet them on equal terms: "+diag.Some(partial))
	}
}

// attendanceKeys writes the schedules' terms as further keys of a strategy.
func (o *Outcome) attendanceKeys() string {
	attendance := o.key("attendance", func(s model.Strategy) any { return s.Attendance })
	return attendance + o.key("never_attend", func(s model.Strategy) any { return s.NeverAttend })
}

// key writes one of the terms, by group if need be, unless it is the default.
func (o *Outcome) key(name string, of func(model.Strategy) any) string {
	write := func(value any) string {
		text, _ := json.Marshal(value) // it is finite
		return strings.ReplaceAll(string(text), `":`, `": `)
	}
	byGroup := map[string]any{}
	alike := true
	first := of(o.attendance[0])
	for g, terms := range o.attendance {
		byGroup[o.groups[g]] = of(terms)
		alike = alike && reflect.DeepEqual(of(terms), first)
	}
	switch {
	case !alike:
		return fmt.Sprintf(", %s: {by_group: %s}", name, write(byGroup))
	case reflect.DeepEqual(first, of(everyone)):
		return ""
	default:
		return fmt.Sprintf(", %s: %s", name, write(first))
	}
}
