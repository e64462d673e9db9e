package optimize

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An attendance says who comes to the screens.
type attendance struct {
	chance model.Lookup
	never  float64
}

var everyone = attendance{chance: model.Constant(1)}

// strategy returns that of some invitations. It has one entry of rounds for each test.
func (a attendance) strategy(name string, ages []float64, tests []string) plan.Strategy {
	s := plan.AtAges(name, []float64{}, a.chance)
	s.NeverAttend = a.never
	empty := s.Rounds[0]
	if len(ages) > 0 {
		s.Rounds = nil
	}
	for i, age := range ages {
		k := slices.IndexFunc(s.Rounds, func(r plan.Round) bool { return r.Test == tests[i] })
		if k < 0 {
			k = len(s.Rounds)
			s.Rounds = append(s.Rounds, empty)
			s.Rounds[k].Test = tests[i]
		}
		s.Rounds[k].Ages = append(s.Rounds[k].Ages, age)
	}
	return s
}

// rival returns one of the manifest's strategies in a risk group, or nil.
func (o *Outcome) rival(group int, name string) *plan.Strategy {
	all := o.subject.Models[0][group].Strategies
	if i := slices.IndexFunc(all, func(s plan.Strategy) bool { return s.Name == name }); i >= 0 {
		return &all[i]
	}
	return nil
}

// examples returns the strategies whose terms the schedules follow in a risk group: the
// comparator, or if that does not screen, all that do.
func (o *Outcome) examples(group int) []plan.Strategy {
	if name := o.subject.Comparator; name != "" && name != plan.None {
		return []plan.Strategy{*o.rival(group, name)}
	}
	isIdle := func(s plan.Strategy) bool { return len(s.Rounds[0].Ages)+len(s.Rounds[0].Years) == 0 }
	return slices.DeleteFunc(slices.Clone(o.subject.Models[0][group].Strategies), isIdle)
}

// attendanceOf returns that of a strategy's first entry of rounds.
func attendanceOf(s plan.Strategy) attendance {
	return attendance{chance: s.Rounds[0].Attendance, never: s.NeverAttend}
}

// chooseAttendance takes the request's, or else the one that the examples share. If they
// differ, everyone attends the schedules, and strategies with another attendance are left out.
func (o *Outcome) chooseAttendance() {
	groups := len(o.subject.Models[0])
	if o.Attendance != nil {
		o.attendance = slices.Repeat([]attendance{{chance: model.Constant(*o.Attendance)}}, groups)
		return
	}

	o.attendance = slices.Repeat([]attendance{everyone}, groups)
	shared := true
	var partial []string
	for g := range groups {
		for i, example := range o.examples(g) {
			own := attendanceOf(example)
			if i == 0 {
				o.attendance[g] = own
			}
			shared = shared && reflect.DeepEqual(own, o.attendance[g])
			if !reflect.DeepEqual(own, everyone) && !slices.Contains(partial, example.Name) {
				partial = append(partial, example.Name)
			}
			if slices.ContainsFunc(example.Rounds, func(r plan.Round) bool { return !reflect.DeepEqual(r.Attendance, own.chance) }) {
				o.Warnings = append(o.Warnings, "the rounds of "+example.Name+" differ in attendance; the search goes by the first of them")
			}
		}
	}
	if !shared {
		o.attendance = slices.Repeat([]attendance{everyone}, groups)
		o.Unequal = partial
		o.Warnings = append(o.Warnings, "the manifest's strategies differ in attendance, so everyone attends the schedules that are found. "+
			"These are left out, since they would not meet them on equal terms: "+diag.Some(partial)+
			". To take the attendance of one, make it decision.comparator")
	}
}

// chooseTests takes the request's, or else the one that the examples share, or else the default.
func (o *Outcome) chooseTests() {
	if o.Tests != nil {
		o.Tests = slices.Compact(slices.Sorted(slices.Values(o.Tests)))
		return
	}
	used := map[string]bool{}
	for g := range o.subject.Models[0] {
		for _, example := range o.examples(g) {
			for _, round := range example.Rounds {
				used[round.Test] = true
			}
		}
	}
	o.Tests = slices.Collect(maps.Keys(used))
	if len(o.Tests) != 1 {
		o.Tests = []string{engine.DefaultTest}
	}
}

// checkTests refuses a model that cannot screen, or value a screen, with the schedules' tests.
func (o *Outcome) checkTests(m *evaluate.Model) error {
	known := slices.Sorted(maps.Keys(m.Tests))
	for _, name := range o.Tests {
		switch {
		case m.Tests[name] != nil:
		case known == nil:
			return m.Plan.Place.Refuse("the model has no screening test", "add `test`")
		case name == engine.DefaultTest:
			return m.Plan.Place.Refuse("the search cannot tell which test to use", "add --test, with one or more of "+diag.Some(known))
		default:
			return m.Plan.Place.Refuse("--test: the model has no test "+diag.Quote(name), diag.Choose(name, known))
		}
	}
	for _, module := range m.Plan.Valuers() {
		for _, keys := range module.ByTest {
			if err := keys.CheckCovers("test", o.Tests).Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// termsInWords states the attendance and the tests, as part of a sentence.
func (o *Outcome) termsInWords() string {
	first := o.attendance[0]
	varies := slices.ContainsFunc(o.attendance, func(a attendance) bool { return !reflect.DeepEqual(a, first) })
	var text string
	switch {
	case varies || first.chance.By != "" || first.never > 0:
		text = "with the attendance of " + cmp.Or(o.subject.Comparator, "the manifest's strategies")
	case first.chance.Value == 1:
		text = "with everyone attending"
	default:
		text = fmt.Sprintf("with %.4g%% attending", 100*first.chance.Value)
	}
	if !slices.Equal(o.Tests, []string{engine.DefaultTest}) {
		text += ", by the test " + strings.Join(o.Tests, " or ")
	}
	return text
}

// attendanceKeys writes the schedules' attendance as further keys of a strategy.
func (o *Outcome) attendanceKeys() string {
	chance := o.key("attendance", func(a attendance) any { return a.chance })
	return chance + o.key("never_attend", func(a attendance) any { return a.never })
}

// key writes one of them, by group if need be, unless it is the default.
func (o *Outcome) key(name string, of func(attendance) any) string {
	write := func(value any) string {
		text, _ := json.Marshal(value) // it is finite
		return strings.ReplaceAll(string(text), `":`, `": `)
	}
	byGroup := map[string]any{}
	alike := true
	first := of(o.attendance[0])
	for g, own := range o.attendance {
		byGroup[o.subject.Models[0][g].Group.Name] = of(own)
		alike = alike && reflect.DeepEqual(of(own), first)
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
