package manifest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// fallback is the key of a by_state or by_group that serves all the others.
const fallback = "default"

// lookup reads a number, a by_ mapping or a file.
func (it item) lookup(p *schema.Param) model.Lookup {
	if it.Kind != document.Map && !it.isTable() {
		return model.Constant(it.number(p.Range))
	}
	if it.has("file") || it.isTable() {
		return it.lookupFile(p).lookup(p)
	}
	keys := []string{"by_group", "file"}
	for _, axis := range p.By {
		keys = append(keys, "by_"+string(axis))
	}
	if len(it.Keys) == 1 && slices.Contains(keys[2:], it.Keys[0].Text) {
		values, _ := it.get(it.Keys[0].Text)
		axis := model.Axis(strings.TrimPrefix(it.Keys[0].Text, "by_"))
		if l := values.along(axis, p); len(l.Values) > 0 {
			return l
		}
		return model.Constant(it.voided().number(p.Range))
	}
	first := ""
	if len(it.Keys) > 0 {
		first = it.Keys[0].Text
	}
	// Where nothing else could be meant, the states need no by_state.
	if slices.Equal(p.By, []model.Axis{model.ByState}) && first != "" && !strings.HasPrefix(first, "by_") {
		return it.along(model.ByState, p)
	}
	_, numeric := parseNumber(first)
	switch {
	case numeric && slices.Contains(p.By, model.ByAge):
		it.fail("the keys need to say what they are", "if they are ages, write {by_age: {"+first+": ...}}")
	case slices.Contains(it.d.states, first) && slices.Contains(p.By, model.ByState):
		it.fail("the keys need to say what they are", "write {by_state: {"+first+": ...}}")
	case len(it.Keys) == 1 && slices.Contains(allAxes, first):
		it.fail("this cannot vary "+strings.ReplaceAll(first, "_", " "), "give a number, or one of "+diag.Some(keys))
	case len(it.Keys) == 1:
		it.fail("unknown key "+diag.Quote(first), diag.Choose(first, keys))
	default:
		it.fail("a lookup has one key, of "+diag.Some(keys), "to vary in two ways, put one lookup inside the other")
	}
	return model.Constant(it.voided().number(p.Range))
}

// doubtIncidence warns of the two usual slips in a rate of onset: the wrong unit,
// and a first age that the user takes for the start of the disease.
func (it item) doubtIncidence(l model.Lookup) {
	if len(it.d.module.spoiled) > 0 {
		return // it may be a stand-in
	}
	ages := append([]float64{0}, l.From...)
	if i := slices.IndexFunc(ages, func(age float64) bool { return l.AtAge(age) > 0.5 }); i >= 0 {
		it.d.warn(it.path, []string{fmt.Sprintf("%g a year gives nearly every woman the disease; the unit is per person-year, not per 100,000", l.AtAge(ages[i]))})
	}
	const negligible = 0.001 // of women
	if l.By == model.ByAge && l.From[0]*l.AtAge(0) > negligible {
		it.d.warn(it.path, []string{fmt.Sprintf("the rate at %g also holds below that age, from birth; if the disease starts there, add the rate 0 at age 0", l.From[0])})
	}
}

var allAxes = []string{"by_age", "by_state", "by_detection", "by_round", "by_years_since_screen", "by_years_since_diagnosis"}

func (it item) along(axis model.Axis, p *schema.Param) model.Lookup {
	l := model.Lookup{By: axis}
	if len(it.Keys) == 0 {
		it.fail("expected keys with values, but found "+it.found(), "write it as {KEY: VALUE, KEY: VALUE}")
		return l
	}
	entries := it.entries()
	values := map[string]model.Lookup{}
	for _, e := range entries {
		if e.Kind == document.Null && !e.void && strings.Trim(e.key, "0123456789") == "" {
			e.fail("this key has no value", "add one; a decimal comma, as in 0,5, makes such a key")
			continue
		}
		values[e.key] = e.lookup(p)
	}
	if !axis.Named() {
		return it.steps(axis, entries, values)
	}
	l.Names = []string{string(model.ScreenDetected), string(model.ClinicallyDetected)}
	if axis == model.ByDetection {
		it.checkNames("mode of detection", l.Names)
	} else {
		it.d.noteStates(it)
		if l.Names = it.d.states; l.Names == nil {
			l.Names = slices.Sorted(maps.Keys(values))
		}
	}
	for _, name := range l.Names {
		value, given := values[name]
		if !given {
			if value, given = values[fallback]; !given {
				value = model.Constant(it.voided().number(p.Range))
			}
		}
		l.Values = append(l.Values, value)
	}
	return l
}

// steps reads the keys of a numeric axis, which may come in any order.
func (it item) steps(axis model.Axis, entries []entry, values map[string]model.Lookup) model.Lookup {
	// The ledger is kept by whole year of age, so prices and utilities are too.
	m := it.d.module
	whole := axis == model.ByRound || axis == model.ByAge && m != nil && (m.Kind == schema.Cost || m.Kind == schema.Outcome)
	least := 0.0
	if axis == model.ByRound {
		least = 1
	}
	byKey := map[float64]model.Lookup{}
	for _, e := range entries {
		from, ok := parseNumber(e.key)
		_, twice := byKey[from]
		switch value, given := values[e.key]; {
		case !ok:
			e.fail("the key "+diag.Quote(e.key)+" is not a number", "write the number from which the value holds: 40 for 40-49, or 2 for later rounds")
		case from < least || axis != model.ByRound && from > model.MaxAge:
			e.fail(fmt.Sprintf("the key %s is out of range for by_%s", e.key, axis), fmt.Sprintf("keys run from %g; ages and years up to %d", least, model.MaxAge))
		case whole && from != math.Trunc(from):
			e.fail("the key "+e.key+" is not whole", "rounds are counted, and costs and outcomes go by whole years of age")
		case twice:
			e.fail("the key "+e.key+" is given twice", "remove one")
		case given:
			byKey[from] = value
		}
	}
	l := model.Lookup{By: axis, From: slices.Sorted(maps.Keys(byKey))}
	for _, from := range l.From {
		l.Values = append(l.Values, byKey[from])
	}
	return l
}

// checkNames checks that a mapping has a value for every name, and no other keys.
func (it item) checkNames(what string, names []string) {
	var meant []string
	for _, k := range it.Keys {
		if k.Text != fallback && !slices.Contains(names, k.Text) {
			it.failAtKey(k, fmt.Sprintf("unknown %s %s", what, diag.Quote(k.Text)), diag.Choose(k.Text, names))
			meant = append(meant, diag.Nearest(k.Text, names))
		}
	}
	missing := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return it.has(name) || slices.Contains(meant, name) })
	if len(missing) > 0 && !it.has(fallback) {
		it.fail(fmt.Sprintf("there is no value for the %s %s", what, diag.Some(missing)), "add it, or a `default` for all the others")
	}
}

// stateKeys is one by_state with the states of every model that reads it.
type stateKeys struct {
	at     item
	states []string
	// open says that some model's states are unknown.
	open bool
}

func (d *decoder) noteStates(it item) {
	keys := d.byState[it.Node]
	if keys == nil {
		keys = &stateKeys{at: it}
		d.byState[it.Node] = keys
	}
	// A plan for a single model cannot know the states of the others.
	keys.open = keys.open || d.states == nil || d.partial
	for _, state := range d.states {
		if !slices.Contains(keys.states, state) {
			keys.states = append(keys.states, state)
		}
	}
}

func (d *decoder) judgeStates() {
	for _, keys := range slices.SortedFunc(maps.Values(d.byState), func(a, b *stateKeys) int { return cmp.Compare(a.at.path, b.at.path) }) {
		if keys.open {
			for _, k := range keys.at.Keys {
				if k.Text != fallback && !slices.Contains(keys.states, k.Text) {
					keys.states = append(keys.states, k.Text)
				}
			}
		}
		keys.at.checkNames("state", keys.states)
	}
	clear(d.byState)
}

// forGroup returns the value of a by_group for the group being decoded.
func (it item) forGroup() item {
	values := it
	values.Node, values.path = it.Items[0], it.path+".by_group"
	var names []string
	for _, g := range it.d.manifest.Groups {
		names = append(names, g.Name)
	}
	switch {
	case len(names) == 0 || names[0] == "":
		it.fail("by_group needs risk groups", "add `groups` under `population`, as groups: {average: 0.9, high: 0.1}")
	case it.d.group == "":
		it.fail("this cannot differ between groups", "give one value")
	case values.Kind != document.Map:
		values.fail("expected groups with values, but found "+values.found(), "write it as {"+names[0]+": VALUE, default: VALUE}")
	default:
		values.checkNames("group", names)
		for _, key := range []string{it.d.group, fallback} {
			if value, given := values.get(key); given {
				value.path = it.path
				return value
			}
		}
	}
	return it.voided()
}
