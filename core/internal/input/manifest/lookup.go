package manifest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A lookupValue is a lookup of the plan.
type lookupValue = plan.Value[model.Lookup]

// lookup reads a number, a by_ mapping or a file.
func (it item) lookup(p *schema.Param) lookupValue {
	return orScalar(it, func(it item) lookupValue {
		switch {
		case it.hasFactor():
			return it.withFactor(p)
		case it.has("file") || it.isTable():
			return it.lookupFile(p)
		case it.Kind == document.Map:
			return it.lookupMapping(p)
		default:
			return plan.Map(it.d.Binding, it.number(p.Range), model.Constant)
		}
	})
}

// standInLookup returns what replaces a faulty lookup.
func (it item) standInLookup(p *schema.Param) lookupValue {
	it.noteStandIn()
	return plan.StandIn(anyWithin(p))
}

func anyWithin(p *schema.Param) model.Lookup {
	within, _ := schema.ParseRange(p.Range)
	return model.Constant(within.Inside())
}

func (it item) lookupMapping(p *schema.Param) lookupValue {
	first := ""
	if len(it.Keys) > 0 {
		first = it.Keys[0].Text
	}
	axis, hasPrefix := strings.CutPrefix(first, "by_")
	if len(it.Keys) == 1 && hasPrefix && slices.Contains(p.By, model.Axis(axis)) {
		values, _ := it.get(first)
		return values.along(model.Axis(axis), p)
	}
	// Where nothing else could be meant, the states need no by_state.
	if slices.Equal(p.By, []model.Axis{model.ByState}) && first != "" && !hasPrefix {
		return it.along(model.ByState, p)
	}

	if !slices.Contains(p.By, model.ByState) {
		it.fail(it.lookupMistake(p, first, nil))
		return it.standInLookup(p)
	}
	// The best advice depends on the model's states.
	it.noteStandIn()
	return plan.Varying(func(b *plan.Binding) model.Lookup {
		problem, fix := it.lookupMistake(p, first, b.States)
		it.failIn(b, problem, fix)
		return anyWithin(p)
	})
}

var allAxes = []string{"by_age", "by_state", "by_detection", "by_round", "by_years_since_screen", "by_years_since_diagnosis", "by_test"}

// lookupMistake explains why a mapping with some first key is no lookup.
func (it item) lookupMistake(p *schema.Param, first string, states []string) (problem, fix string) {
	keys := []string{"by_group", "file"}
	for _, axis := range p.By {
		keys = append(keys, "by_"+string(axis))
	}
	_, numeric := parseNumber(first)
	switch {
	case numeric && slices.Contains(p.By, model.ByAge):
		return "the keys need to say what they are", "if they are ages, write {by_age: {" + first + ": ...}}"
	case slices.Contains(states, first):
		return "the keys need to say what they are", "write {by_state: {" + first + ": ...}}"
	case len(it.Keys) == 1 && slices.Contains(allAxes, first):
		problem = "this cannot vary " + strings.ReplaceAll(first, "_", " ")
		if it.module != nil && it.module.Plugin != "" {
			problem += " in the plugin " + it.module.Plugin
		}
		return problem, "give a number, or one of " + diag.Some(keys)
	case len(it.Keys) == 1:
		return "unknown key " + diag.Quote(first), diag.Choose(first, keys)
	default:
		return "a lookup has one key, of " + diag.Some(keys), "to vary in two ways, put one lookup inside the other"
	}
}

// along reads the keys and values below a by_ key.
func (it item) along(axis model.Axis, p *schema.Param) lookupValue {
	if len(it.Keys) == 0 {
		it.fail("expected keys with values, but found "+it.found(), "write it as {KEY: VALUE, KEY: VALUE}")
		return it.standInLookup(p)
	}
	entries := it.entries()
	values := make([]lookupValue, len(entries))
	for i, e := range entries {
		if e.Kind == document.Null && !e.void && strings.Trim(e.key, "0123456789") == "" {
			e.fail("this key has no value", "add one; a decimal comma, as in 0,5, makes such a key")
			values[i] = e.standInLookup(p)
		} else {
			values[i] = e.lookup(p)
		}
	}

	switch axis {
	case model.ByState:
		return it.byState(plan.List(it.d.Binding, values), p)
	case model.ByDetection:
		return it.byDetection(plan.List(it.d.Binding, values), p)
	case model.ByTest:
		return it.byTest(plan.List(it.d.Binding, values), p)
	default:
		return it.steps(axis, entries, values, p)
	}
}

// forNames returns the lookup that has a value for each of some names.
func forNames(b *plan.Binding, axis model.Axis, names []string, keys *plan.Keys, values []model.Lookup, p *schema.Param) model.Lookup {
	l := model.Lookup{By: axis, Names: names, Values: make([]model.Lookup, len(names))}
	for i, name := range names {
		if key := keys.Find(name); key >= 0 {
			l.Values[i] = values[key]
		} else {
			b.NoteStandIn()
			l.Values[i] = anyWithin(p)
		}
	}
	return l
}

var detections = []string{string(model.ScreenDetected), string(model.ClinicallyDetected)}

func (it item) byDetection(values plan.Value[[]model.Lookup], p *schema.Param) lookupValue {
	keys := it.keys()
	for _, mistake := range keys.Check("mode of detection", detections) {
		it.d.Fail(mistake)
		it.noteStandIn()
	}
	return plan.Derive(it.d.Binding, func(b *plan.Binding) model.Lookup {
		return forNames(b, model.ByDetection, detections, &keys, values.In(b), p)
	}, values)
}

// byState is filled in when the model's states are known. In the base case its keys
// are judged with those of all models, by plan.Plan.CheckStates.
func (it item) byState(values plan.Value[[]model.Lookup], p *schema.Param) lookupValue {
	shared := it.d.stateKeys[it.Node]
	if it.optionalKeys != nil {
		shared = &plan.StateKeys{Keys: it.keys()}
		*it.optionalKeys = append(*it.optionalKeys, &shared.Keys)
	} else if shared == nil {
		shared = &plan.StateKeys{Keys: it.keys(), Open: it.mayNameOtherStates}
		it.d.stateKeys[it.Node] = shared
		it.d.plan.StateKeys = append(it.d.plan.StateKeys, shared)
	}
	shared.Readers = append(shared.Readers, plan.Reader{Model: it.model, AtDiagnosis: it.atDiagnosis})

	keys := &shared.Keys
	written := slices.Sorted(slices.Values(keys.Names))
	return plan.Varying(func(b *plan.Binding) model.Lookup {
		if b.States == nil {
			return forNames(b, model.ByState, written, keys, values.In(b), p)
		}
		if b.Variant.Kind != vary.Base { // a parameter may change the states
			b.Record(keys.CheckCovers("state", b.States).Err())
		}
		return forNames(b, model.ByState, b.States, keys, values.In(b), p)
	})
}

// steps reads the keys of a numeric axis, which may come in any order.
func (it item) steps(axis model.Axis, entries []entry, values []lookupValue, p *schema.Param) lookupValue {
	type step struct {
		from  float64
		value lookupValue
	}
	var steps []step
	taken := map[float64]bool{}
	for i, e := range entries {
		from, ok := e.numericKey(axis)
		if ok && taken[from] {
			e.fail("the key "+e.key+" is given twice", "remove one")
		} else if ok {
			taken[from] = true
			steps = append(steps, step{from: from, value: values[i]})
		}
	}
	if steps == nil {
		return it.standInLookup(p)
	}

	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.from, b.from) })
	keys := make([]float64, len(steps))
	sorted := make([]lookupValue, len(steps))
	for i, s := range steps {
		keys[i] = s.from
		sorted[i] = s.value
	}
	if axis == model.ByYearsSinceDiagnosis && it.readsLedger() {
		it.addBands(keys)
	}
	return plan.Map(it.d.Binding, plan.List(it.d.Binding, sorted), func(values []model.Lookup) model.Lookup {
		return model.Lookup{By: axis, From: keys, Values: values}
	})
}

func (it item) readsLedger() bool {
	return it.module != nil && (it.module.Kind == schema.Cost || it.module.Kind == schema.Outcome)
}

// addBands has the ledger tell apart the times since diagnosis from each of some years on.
func (it item) addBands(years []float64) {
	if it.module.Plugin == "" {
		it.fail("a file that a sweep chooses cannot vary by years since diagnosis here", "write the lookup in the manifest, and sweep its values")
		return
	}
	bands := append(it.module.Bands, 0)
	for _, year := range years[1:] {
		bands = append(bands, int(year))
	}
	slices.Sort(bands)
	it.module.Bands = slices.Compact(bands)
	if len(it.module.Bands) > plan.MaxBands {
		it.fail(fmt.Sprintf("the module tells apart more than the limit of %d times since diagnosis", plan.MaxBands), "use fewer keys")
		it.module.Bands = nil
	}
}

// numericKey reads an entry's key as a place on an axis, and reports whether it is one.
func (e entry) numericKey(axis model.Axis) (float64, bool) {
	least := 0.0
	if axis == model.ByRound {
		least = 1
	}
	// The ledger is kept by whole years, so prices and utilities are too.
	mustBeWhole := axis == model.ByRound || e.readsLedger()

	from, ok := parseNumber(e.key)
	switch {
	case !ok:
		e.fail("the key "+diag.Quote(e.key)+" is not a number",
			"write the number from which the value holds: 40 for 40-49, or 2 for later rounds")
	case from < least || axis != model.ByRound && from > model.MaxAge:
		e.fail(fmt.Sprintf("the key %s is out of range for by_%s", e.key, axis),
			fmt.Sprintf("keys run from %g; ages and years up to %d", least, model.MaxAge))
	case mustBeWhole && from != math.Trunc(from):
		e.fail("the key "+e.key+" is not whole", "rounds are counted, and costs and outcomes go by whole years")
	default:
		return from, true
	}
	return 0, false
}

// incidenceUnit marks a parameter that is a rate of onset or of diagnosis.
const incidenceUnit = "per person-year"

// incidence reads such a lookup, and warns of the two usual slips in it: the wrong
// unit, and a first age that the user takes for the start of the disease.
func (it item) incidence(p *schema.Param) lookupValue {
	const (
		implausibleRate = 0.5   // per year
		negligibleRisk  = 0.001 // of women
	)
	rate := it.lookup(p)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) model.Lookup {
		mark := b.Mark()
		l := rate.In(b)
		if !b.SoundSince(mark) || b.Variant.Kind != vary.Base {
			return l
		}
		ages := append([]float64{0}, l.From...)
		if i := slices.IndexFunc(ages, func(age float64) bool { return l.AtAge(age) > implausibleRate }); i >= 0 {
			b.Warn(it.place.Where, fmt.Sprintf(
				"%g a year gives nearly every woman the disease; the unit is per person-year, not per 100,000", l.AtAge(ages[i])))
		}
		if p.Name != "incidence" && l.By == model.ByAge && l.From[0]*l.AtAge(0) > negligibleRisk {
			b.Warn(it.place.Where, fmt.Sprintf(
				"the rate at %g also holds below that age, from birth; if the disease starts there, add the rate 0 at age 0", l.From[0]))
		}
		return l
	}, rate)
}
