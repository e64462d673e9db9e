package manifest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// An item is a value of the manifest, with its place and what it is decoded for.
type item struct {
	d *decoder
	*document.Node
	place plan.Place

	// group is the risk group; "" for what all groups must have in common.
	group string
	// model and module are those that the item belongs to, if any.
	model  *plan.Model
	module *moduleDecoder
	// atDiagnosis says that its states are those at diagnosis, and mayNameOtherStates that
	// it may name some which no model has.
	atDiagnosis, mayNameOtherStates bool

	// optionalKeys, if not nil, gathers each by_state, which then need not name a model's states.
	optionalKeys *[]*plan.Keys
	// dir is the folder of its file, from the manifest's, in slashes.
	dir string

	// origin says where a value came from that is not written here, for messages.
	origin string
	// varied is not nil if a range, a sweep or a draw may replace the value.
	varied variation
	// partsOf names the Dirichlet parameter whose parts are the item's keys, if any.
	partsOf string
	// source is set on a reference to an analysis, and on what it stands for.
	source *source

	// foreign says that the node's lines are not those of the place's file.
	foreign bool
	// fromTable says that the node was made from a table, whose labels may be in any case.
	fromTable bool
	// void marks a value that is missing, faulty or still to be estimated. Its
	// mistake is already known, so reading it gives a stand-in in silence.
	void bool
	// literal keeps the references within it as they are written.
	literal bool
}

// fail reports a mistake in the item's value.
func (it item) fail(problem, fix string) { it.failIn(it.d.Binding, problem, fix) }

// failIn reports a mistake that the item's value has under a binding.
func (it item) failIn(b *plan.Binding, problem, fix string) {
	if b == it.d.Binding {
		it.noteStandIn()
	}
	if it.void {
		b.NoteStandIn()
		return
	}
	if it.origin != "" {
		problem += " (" + it.origin + ")"
	}
	b.Fail(it.place.Mistake(problem, fix))
}

// noteStandIn records that the item's module, if any, gets a stand-in here.
func (it item) noteStandIn() {
	if it.module != nil {
		it.module.StandIns = append(it.module.StandIns, it.place.Where)
	}
}

func (it item) voided() item {
	it.Node = &document.Node{}
	it.void = true
	it.varied = nil
	return it
}

// asWritten returns the item such that references within it are not followed.
func (it item) asWritten() item {
	it.literal = true
	return it
}

// shared returns the item such that nothing within it may differ between groups.
func (it item) shared() item {
	it.group = ""
	return it
}

// lineOf returns the line of a node within the item.
func (it item) lineOf(n *document.Node) int {
	if it.foreign || n.Line == 0 {
		return it.place.Line
	}
	return n.Line
}

// child returns the item for a node within this one, with references resolved.
func (it item) child(key string, line int, n *document.Node) item {
	c := it
	c.Node = n
	c.place.Line = line
	c.place.Where = strings.TrimPrefix(it.place.Where+"."+key, ".")
	c.varied = nil
	c.partsOf = ""
	if it.partsOf != "" {
		c.varied = parameterVariation(it.partsOf + "." + key)
	}
	c = c.resolve()
	if it.module != nil {
		it.module.Places[c.place.Where] = c.place
	}
	return c
}

func (it item) has(key string) bool { return it.Get(key) != nil }

// get returns a key's value, or a void item if the key is not given.
func (it item) get(key string) (item, bool) {
	for i, k := range it.Keys {
		if k.Text == key {
			return it.child(key, it.lineOf(k), it.Items[i]), true
		}
	}
	return it.child(key, it.place.Line, &document.Node{}).voided(), false
}

// or returns a key's value, or else a default.
func (it item) or(key, text string) item {
	if c, given := it.get(key); given {
		return c
	}
	return it.child(key, it.place.Line, document.Text(text))
}

// need returns a key that must be there. A misspelling of it is mistake enough.
func (it item) need(key, fix string) item {
	c, given := it.get(key)
	misspelt := slices.ContainsFunc(it.Keys, func(k *document.Node) bool { return it.d.meantFor[k] == key })
	if !given && it.isMapping() && !misspelt && !it.void {
		it.d.Fail(it.place.Mistake("`"+key+"` is missing", fix))
	}
	return c
}

// isMapping reports whether the item has keys and values, or is empty.
func (it item) isMapping() bool { return it.Kind == document.Map || it.Kind == document.Null }

// only checks that the item is a mapping, perhaps empty, with no other keys.
func (it item) only(keys ...string) {
	if !it.isMapping() {
		it.fail("expected keys and values, but found "+it.found(), "the keys here are "+diag.Some(keys))
	}
	for i, k := range it.Keys {
		if slices.Contains(keys, k.Text) {
			continue
		}
		it.d.meantFor[k] = diag.Nearest(k.Text, keys)
		fix := diag.Choose(k.Text, keys)
		if strings.Contains(k.Text, ":") {
			fix = "put a space after the colon"
		} else if _, err := strconv.Atoi(k.Text); err == nil && it.Items[i].Kind == document.Null {
			fix = "a comma separates keys: write numbers with a decimal point, and without thousands separators"
		}
		at := it.place
		at.Line = it.lineOf(k)
		it.d.Fail(at.Mistake("unknown key "+diag.Quote(k.Text), fix))
	}
}

// found describes the item for a message.
func (it item) found() string {
	switch it.Kind {
	case document.Scalar:
		return diag.Quote(it.Text)
	case document.List:
		return "a list"
	case document.Map:
		return "keys and values"
	default:
		return "nothing"
	}
}

// keys returns the item's keys, to be matched with states, groups or modes of detection.
func (it item) keys() plan.Keys {
	keys := plan.Keys{Place: it.place}
	for _, k := range it.Keys {
		keys.Names = append(keys.Names, k.Text)
		keys.Lines = append(keys.Lines, it.lineOf(k))
	}
	if it.fromTable {
		keys.Alike = table.Alike
	}
	return keys
}

// An entry is one key of a mapping with its value.
type entry struct {
	key string
	item
}

func (it item) entries() []entry {
	if !it.isMapping() || it.void {
		it.fail("expected names with values, but found "+it.found(), "write each as `name: value`")
	}
	entries := make([]entry, len(it.Keys))
	for i, k := range it.Keys {
		entries[i] = entry{key: k.Text, item: it.child(k.Text, it.lineOf(k), it.Items[i])}
	}
	return entries
}

// maxName is the limit on the length of a name, in bytes.
const maxName = 100

// named returns at least one entry, and at most a limit, with printable names.
func (it item) named(what string, most int) []entry {
	if len(it.Keys) > most {
		it.fail(fmt.Sprintf("there are %d, over the limit of %d", len(it.Keys), most), "split the study into several")
		return nil
	}
	if len(it.Keys) == 0 && it.isMapping() {
		it.fail("there is no "+what+" here", "add one, as `name: ...`")
	}
	entries := it.entries()
	for _, e := range entries {
		unprintable := strings.ContainsFunc(e.key, func(r rune) bool { return !strconv.IsPrint(r) })
		if strings.TrimSpace(e.key) == "" || len(e.key) > maxName || unprintable {
			e.fail("this cannot be the name of a "+what, fmt.Sprintf("use one line of at most %d characters", maxName))
		}
	}
	return entries
}

// list returns a list's items. A single value is a list of one.
func (it item) list() []item {
	switch {
	case it.void:
		it.noteStandIn()
		return nil
	case it.Kind == document.Null:
		return nil
	case it.Kind != document.List:
		return []item{it}
	}
	items := make([]item, len(it.Items))
	for i, n := range it.Items {
		items[i] = it.child(strconv.Itoa(i), it.lineOf(n), n)
	}
	return items
}
