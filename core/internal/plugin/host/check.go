package host

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// huge bounds every number in a reply, so that no sum or square overflows.
const huge = 1e100

var (
	finite      = schema.Range{Min: -huge, Max: huge}
	notNegative = schema.Range{Min: 0, Max: huge}
	probability = schema.Range{Min: 0, Max: 1}
	yearlyRate  = schema.Range{Min: 0, Max: model.Certain}
)

// ErrRange marks a number that a reply cannot hold.
var ErrRange = errors.New("out of range")

func checkNumbers(what string, values []float64, length int, within schema.Range) error {
	if len(values) != length {
		return fmt.Errorf("%s has %d values, not %d", what, len(values), length)
	}
	for _, v := range values {
		switch {
		case within.Contains(v):
		case !finite.Contains(v):
			return fmt.Errorf("%w: %s is %v, which is not a finite number", ErrRange, what, v)
		case within.Max == huge:
			return fmt.Errorf("%w: %s is %v, which is negative", ErrRange, what, v)
		default:
			return fmt.Errorf("%w: %s is %v, which is not %s", ErrRange, what, v, within)
		}
	}
	return nil
}

// names checks that names are fit for columns and files, and that none repeats.
type names map[string]bool

func (seen names) add(what, name string) error {
	for i, c := range []byte(name) {
		if (c < 'a' || c > 'z') && (i == 0 || c != '_' && (c < '0' || c > '9')) {
			return fmt.Errorf("the %s name %q is not lower-case letters, digits and underscores", what, name)
		}
	}
	if name == "" || len(name) > 100 || seen[name] {
		return fmt.Errorf("the %s name %q is empty, too long or taken", what, name)
	}
	seen[name] = true
	return nil
}

func checkDisease(d model.Disease) error {
	if len(d.States) == 0 || len(d.States) > model.MaxStates {
		return fmt.Errorf("the disease has %d states, not from 1 to %d", len(d.States), model.MaxStates)
	}
	exits := []string{model.Healthy, model.Clinical, model.Death}
	for i, state := range d.States {
		if state == "" || slices.Contains(exits, state) || slices.Index(d.States, state) < i {
			return fmt.Errorf("the state name %q is empty, reserved or repeated", state)
		}
	}
	for _, t := range d.Transitions {
		fromState, toState := slices.Contains(d.States, t.From), slices.Contains(d.States, t.To)
		onset := t.From == model.Healthy && toState
		if !onset && (!fromState || t.From == t.To || !toState && !slices.Contains(exits, t.To)) {
			return fmt.Errorf("the transition from %q to %q has an unknown state or is impossible", t.From, t.To)
		}
		if err := checkLookup("the rate from "+t.From+" to "+t.To, t.Rate, yearlyRate, d.States, model.ByAge); err != nil {
			return err
		}
	}
	axes := []model.Axis{model.ByAge, model.ByState, model.ByDetection}
	if d.Utility != nil {
		if err := checkLookup("the utility", *d.Utility, schema.Range{Min: -1, Max: 1}, d.States, axes...); err != nil {
			return err
		}
	}
	s := d.Survival
	if s == nil {
		return nil
	}
	if s.Clock != model.ClinicalClock && s.Clock != model.DiagnosisClock {
		return fmt.Errorf("the survival has the unknown clock %q", s.Clock)
	}
	return cmp.Or(
		checkLookup("the chance that a cancer is fatal", s.Fatal, probability, d.States, axes...),
		checkLookup("the hazard of cancer death", s.Hazard, yearlyRate, d.States, append(axes, model.ByYearsSinceDiagnosis)...))
}

func checkLookup(what string, l model.Lookup, within schema.Range, states []string, axes ...model.Axis) error {
	if l.By == "" {
		return checkNumbers(what, []float64{l.Value}, 1, within)
	}
	if !slices.Contains(axes, l.By) {
		return fmt.Errorf("%s cannot vary by %s", what, l.By)
	}
	needed := map[model.Axis][]string{
		model.ByState:     states,
		model.ByDetection: {string(model.ScreenDetected), string(model.ClinicallyDetected)},
	}
	for _, name := range needed[l.By] {
		if !slices.Contains(l.Names, name) {
			return fmt.Errorf("%s has no value for %q", what, name)
		}
	}
	for _, inner := range l.Values {
		if err := checkLookup(what, inner, within, states, axes...); err != nil {
			return err
		}
	}
	return nil
}

func checkCourses(c *model.Courses, batch model.Batch, states int) error {
	if n := len(c.Woman); len(c.Steps) != n || len(c.Ending) != n || len(c.EndAge) != n || len(c.State) != len(c.EntryAge) {
		return fmt.Errorf("its columns differ in length: %d women, %d counts of steps, %d endings, %d end ages; %d states, %d entry ages",
			n, len(c.Steps), len(c.Ending), len(c.EndAge), len(c.State), len(c.EntryAge))
	}
	step, next := 0, batch.First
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

func checkPrices(prices model.Prices, cells int) error {
	seen := names{"discounted": true}
	for _, c := range prices.Categories {
		if err := cmp.Or(seen.add("category", c.Name), checkNumbers("the price of "+c.Name, c.Price, cells, finite)); err != nil {
			return err
		}
	}
	return nil
}

func checkMeasures(measures []model.Measure, years int) error {
	seen := make(names, len(measures))
	for _, m := range measures {
		if err := seen.add("measure", m.Name); err != nil {
			return err
		}
		if !finite.Contains(m.Value) || !finite.Contains(m.Denominator) {
			return checkNumbers("the measure "+m.Name, []float64{m.Value, m.Denominator}, 2, finite)
		}
		if m.ByAge != nil {
			if err := checkNumbers("the curve of "+m.Name, m.ByAge, years, finite); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkTable(t *model.Table) error {
	if len(t.Columns) == 0 {
		return errors.New("it has no columns")
	}
	for _, c := range t.Columns {
		if c.Len() != t.Rows() || c.Numbers != nil && c.Codes != nil || c.Until != nil && len(c.Until) != len(c.Numbers) {
			return fmt.Errorf("column %q has the wrong length, or both numbers and labels", c.Name)
		}
		if slices.ContainsFunc(c.Codes, func(code int32) bool { return code < -1 || int(code) >= len(c.Levels) }) {
			return fmt.Errorf("column %q has a code without a label", c.Name)
		}
		if slices.ContainsFunc(c.Numbers, func(v float64) bool { return math.IsInf(v, 0) }) {
			return fmt.Errorf("column %q has an infinite number", c.Name)
		}
	}
	return nil
}

func checkFindings(f *model.Findings) error {
	files, plots, estimates := names{"estimates": true}, names{}, map[string]bool{}
	for _, t := range f.Tables {
		if err := files.add("table", t.Name); err != nil {
			return err
		}
	}
	for _, e := range f.Estimates {
		if e.Name == "" || estimates[e.Name] {
			return fmt.Errorf("the estimate name %q is empty or taken", e.Name)
		}
		estimates[e.Name] = true
	}
	if f.Draws != nil {
		for _, c := range f.Draws.Columns {
			if estimates[c.Name] {
				if err := checkNumbers("a draw of "+c.Name, c.Numbers, f.Draws.Rows(), finite); err != nil {
					return err
				}
			}
		}
	}
	for _, p := range f.Plots {
		if err := plots.add("plot", p.Name); err != nil {
			return err
		}
		if err := p.Check(); err != nil {
			return err
		}
	}
	return nil
}
