package host

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// exits are the ends of a transition that are no preclinical states.
var exits = []string{model.Healthy, model.Clinical, model.Death}

func checkDisease(d *model.Disease) error {
	if len(d.States) == 0 || len(d.States) > model.MaxStates {
		return fmt.Errorf("the disease has %d states, not from 1 to %d", len(d.States), model.MaxStates)
	}
	for i, state := range d.States {
		if state == "" || slices.Contains(exits, state) || slices.Index(d.States, state) < i {
			return fmt.Errorf("the state name %q is empty, reserved or repeated", state)
		}
	}
	for i := range d.Transitions {
		if err := checkTransition(&d.Transitions[i], d.States); err != nil {
			return err
		}
	}
	if err := checkStages(d); err != nil {
		return err
	}

	stages := d.StatesAtDiagnosis()
	atDiagnosis := []model.Axis{model.ByAge, model.ByState, model.ByDetection}
	if d.Utility != nil {
		rule := lookupRule{what: "the utility", within: schema.Range{Min: -1, Max: 1}, states: stages, axes: atDiagnosis}
		if err := rule.check(d.Utility); err != nil {
			return err
		}
	}
	if d.Survival == nil {
		return nil
	}
	if clock := d.Survival.Clock; clock != model.ClinicalClock && clock != model.DiagnosisClock {
		return fmt.Errorf("the survival has the unknown clock %q", clock)
	}
	fatal := lookupRule{what: "the chance that a cancer is fatal", within: probability, states: stages, axes: atDiagnosis}
	if err := fatal.check(&d.Survival.Fatal); err != nil {
		return err
	}
	hazard := lookupRule{what: "the hazard of cancer death", within: yearlyRate, states: stages}
	hazard.axes = append(atDiagnosis, model.ByYearsSinceDiagnosis)
	return hazard.check(&d.Survival.Hazard)
}

func checkStages(d *model.Disease) error {
	if len(d.Stages) == 0 {
		d.Stages = nil
		return nil
	}
	if len(d.Stages) > model.MaxStates {
		return fmt.Errorf("the disease has %d stages, over the limit of %d", len(d.Stages), model.MaxStates)
	}
	names := d.StatesAtDiagnosis()
	for i, name := range names {
		if name == "" || name == model.DefaultName || slices.Index(names, name) < i {
			return fmt.Errorf("the stage name %q is empty, reserved or repeated", name)
		}
		rule := lookupRule{what: "the share of the stage " + name, within: probability, states: d.States}
		rule.axes = []model.Axis{model.ByState, model.ByDetection}
		if err := rule.check(&d.Stages[i].Share); err != nil {
			return err
		}
	}
	return engine.CheckStages(*d)
}

func checkTransition(t *model.Transition, states []string) error {
	fromState := slices.Contains(states, t.From)
	toState := slices.Contains(states, t.To)
	isOnset := t.From == model.Healthy && toState
	leavesState := fromState && t.From != t.To && (toState || slices.Contains(exits, t.To))
	if !isOnset && !leavesState {
		return fmt.Errorf("the transition from %q to %q has an unknown state or is impossible", t.From, t.To)
	}
	rule := lookupRule{what: "the rate from " + t.From + " to " + t.To, within: yearlyRate, axes: []model.Axis{model.ByAge}}
	return rule.check(&t.Rate)
}

// A lookupRule is what a lookup that a plugin declares must meet.
type lookupRule struct {
	what   string
	within schema.Range
	states []string
	axes   []model.Axis
}

// check also replaces any default in the lookup by the names that it stands for.
func (r *lookupRule) check(l *model.Lookup) error {
	if l.By == "" {
		return checkNumbers(r.what, []float64{l.Value}, 1, r.within)
	}
	if !slices.Contains(r.axes, l.By) {
		return fmt.Errorf("%s cannot vary by %s", r.what, l.By)
	}
	if err := r.spellOut(l); err != nil {
		return err
	}
	for i := range l.Values {
		if err := r.check(&l.Values[i]); err != nil {
			return err
		}
	}
	return nil
}

// spellOut gives every name along a lookup's axis a value of its own, in place of a default.
func (r *lookupRule) spellOut(l *model.Lookup) error {
	names := r.namesAlong(l.By)
	fallback := slices.Index(l.Names, model.DefaultName)
	spelt := model.Lookup{By: l.By, Names: names}
	for _, name := range names {
		i := slices.Index(l.Names, name)
		if i < 0 {
			i = fallback
		}
		if i < 0 {
			return fmt.Errorf("%s has no value for %q", r.what, name)
		}
		spelt.Values = append(spelt.Values, l.Values[i])
	}
	if fallback < 0 {
		return nil
	}

	// The default would hide a misspelt name.
	for _, name := range l.Names {
		if name != model.DefaultName && !slices.Contains(names, name) {
			return fmt.Errorf("%s has a value for %q, which is no %s", r.what, name, l.By)
		}
	}
	*l = spelt
	return nil
}

func (r *lookupRule) namesAlong(axis model.Axis) []string {
	switch axis {
	case model.ByState:
		return r.states
	case model.ByDetection:
		return []string{string(model.ScreenDetected), string(model.ClinicallyDetected)}
	default:
		return nil
	}
}

func checkCourses(c *model.Courses, batch model.Batch, states int) error {
	n := len(c.Woman)
	if len(c.Steps) != n || len(c.Ending) != n || len(c.EndAge) != n || len(c.State) != len(c.EntryAge) {
		return fmt.Errorf("its columns differ in length: %d women, %d counts of steps, %d endings, %d end ages; %d states, %d entry ages",
			n, len(c.Steps), len(c.Ending), len(c.EndAge), len(c.State), len(c.EntryAge))
	}

	step := 0
	next := batch.First
	for i, woman := range c.Woman {
		if woman < next || woman-batch.First >= batch.Count {
			return fmt.Errorf("woman %d is out of order, or not among the %d from %d that were asked for", woman, batch.Count, batch.First)
		}
		next = woman + 1
		end := step + int(c.Steps[i])
		if end == step || end > len(c.State) {
			return fmt.Errorf("woman %d has no steps, or more than the length of the steps' columns", woman)
		}

		age := 0.0
		for ; step < end; step++ {
			if int(c.State[step]) >= states {
				return fmt.Errorf("woman %d enters the unknown state %d; the disease has %d", woman, c.State[step], states)
			}
			if !(c.EntryAge[step] >= age && c.EntryAge[step] < huge) {
				return badAge(woman, c.EntryAge[step], age)
			}
			age = c.EntryAge[step]
		}
		if c.Ending[i] > model.EndsInRegression {
			return fmt.Errorf("woman %d has the unknown ending %d", woman, c.Ending[i])
		}
		if c.Ending[i] != model.EndsNever && !(c.EndAge[i] >= age && c.EndAge[i] < huge) {
			return badAge(woman, c.EndAge[i], age)
		}
	}
	if step != len(c.State) {
		return fmt.Errorf("the steps' columns have length %d, but the women have %d steps", len(c.State), step)
	}
	return nil
}

// ErrAges marks a course whose ages are not finite or do not rise.
var ErrAges = errors.New("ages must be finite and must not fall")

func badAge(woman uint64, age, before float64) error {
	return fmt.Errorf("woman %d has the age %v after %v: %w", woman, age, before, ErrAges)
}
