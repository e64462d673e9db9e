package manifest

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// An item is a value of the manifest, with its place.
type item struct {
	d *decoder
	*document.Node
	file string
	line int
	path string
	// origin says where a value came from that is not written here, for messages.
	origin string
	// varied says that a distribution, range or sweep chose the value.
	varied bool
	// borrowed says that the node's lines are not this file's.
	borrowed bool
	// void marks a value that is missing, faulty or still to be estimated. Its
	// mistake is already known, so reading it gives a stand-in in silence.
	void bool
	// raw keeps the references within it as they are written.
	raw bool
	// source is set on a reference to an analysis, and on what it stands for.
	source *reference
}

func (it item) fail(problem, fix string) {
	if it.spoil(); it.void {
		return
	}
	if it.origin != "" {
		problem += " (" + it.origin + ")"
	}
	it.d.mistakes = append(it.d.mistakes, diag.Mistake{File: it.file, Line: it.line, Where: it.path, Problem: problem, Fix: fix})
}

// spoil notes that the module being decoded gets a stand-in here.
func (it item) spoil() {
	if m := it.d.module; m != nil {
		m.spoiled = append(m.spoiled, it.path)
	}
}

func (it item) voided() item {
	it.Node, it.void = &document.Node{}, true
	return it
}

// child returns the item for a node within this one, with references resolved.
func (it item) child(key string, line int, n *document.Node) item {
	c := it
	c.Node, c.path = n, strings.TrimPrefix(it.path+"."+key, ".")
	if !it.borrowed && line > 0 {
		c.line = line
	}
	c = c.resolve()
	if m := it.d.module; m != nil {
		m.places[c.path] = c
	}
	return c
}

func (it item) has(key string) bool { return it.Get(key) != nil }

func (it item) get(key string) (item, bool) {
	for i, k := range it.Keys {
		if k.Text == key {
			return it.child(key, k.Line, it.Items[i]), true
		}
	}
	return it.child(key, 0, &document.Node{}).voided(), false
}

// or returns a key's value, or else a default.
func (it item) or(key, text string) item {
	if c, given := it.get(key); given {
		return c
	}
	return it.child(key, 0, &document.Node{Kind: document.Scalar, Text: text})
}

// need returns a key that must be there. A misspelling of it is mistake enough.
func (it item) need(key, fix string) item {
	c, given := it.get(key)
	misspelt := func(k *document.Node) bool { return it.d.unknown[k] == key }
	if !given && (it.Kind == document.Map || it.Kind == document.Null) && !slices.ContainsFunc(it.Keys, misspelt) && !it.void {
		it.d.mistakes = append(it.d.mistakes, diag.Mistake{File: it.file, Line: it.line, Where: it.path, Problem: "`" + key + "` is missing", Fix: fix})
	}
	return c
}

// only checks that the item is a mapping, perhaps empty, with no other keys.
func (it item) only(keys ...string) {
	if it.Kind != document.Map && it.Kind != document.Null {
		it.fail("expected keys and values, but found "+it.found(), "the keys here are "+diag.Some(keys))
	}
	for _, k := range it.Keys {
		if !slices.Contains(keys, k.Text) {
			it.d.unknown[k] = diag.Nearest(k.Text, keys)
			fix := diag.Choose(k.Text, keys)
			if strings.Contains(k.Text, ":") {
				fix = "put a space after the colon"
			} else if _, err := strconv.Atoi(k.Text); err == nil && it.Get(k.Text).Kind == document.Null {
				fix = "a comma separates keys: write numbers with a decimal point, and without thousands separators"
			}
			it.failAtKey(k, "unknown key "+diag.Quote(k.Text), fix)
		}
	}
}

// failAtKey reports a key that is passed over, which spoils no value.
func (it item) failAtKey(key *document.Node, problem, fix string) {
	if !it.borrowed && key.Line > 0 {
		it.line = key.Line
	}
	it.d.mistakes = append(it.d.mistakes, diag.Mistake{File: it.file, Line: it.line, Where: it.path, Problem: problem, Fix: fix})
}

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

// An entry is one key of a mapping with its value.
type entry struct {
	key string
	item
}

func (it item) entries() []entry {
	if it.Kind != document.Map && it.Kind != document.Null || it.void {
		it.fail("expected names with values, but found "+it.found(), "write each as `name: value`")
	}
	entries := make([]entry, len(it.Keys))
	for i, k := range it.Keys {
		entries[i] = entry{k.Text, it.child(k.Text, k.Line, it.Items[i])}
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
	} else if len(it.Keys) == 0 && (it.Kind == document.Map || it.Kind == document.Null) {
		it.fail("there is no "+what+" here", "add one, as `name: ...`")
	}
	entries := it.entries()
	for _, e := range entries {
		if strings.TrimSpace(e.key) == "" || len(e.key) > maxName || strings.ContainsFunc(e.key, func(r rune) bool { return !strconv.IsPrint(r) }) {
			e.fail("this cannot be the name of a "+what, fmt.Sprintf("use one line of at most %d characters", maxName))
		}
	}
	return entries
}

// list returns a list's items. A single value is a list of one.
func (it item) list() []item {
	switch {
	case it.void:
		it.spoil()
		return nil
	case it.Kind == document.Null:
		return nil
	case it.Kind != document.List:
		return []item{it}
	}
	items := make([]item, len(it.Items))
	for i, n := range it.Items {
		items[i] = it.child(strconv.Itoa(i), n.Line, n)
	}
	return items
}

func (it item) text() string {
	if it.Kind != document.Scalar {
		it.fail("expected text, but found "+it.found(), "write it after the colon, in quotes if it has a colon or brackets")
	}
	return it.Text
}

func (it item) choice(choices ...string) string {
	if text := it.text(); slices.Contains(choices, text) {
		return text
	} else if it.Kind == document.Scalar {
		it.fail(diag.Quote(text)+" is not one of "+diag.Some(choices), diag.Choose(text, choices))
	}
	return choices[0]
}

func (it item) boolean() bool {
	switch strings.ToLower(it.Text) {
	case "true", "yes":
		return true
	case "false", "no":
	default:
		it.fail("expected true or false, but found "+it.found(), "write true or false")
	}
	return false
}

var decimal = regexp.MustCompile(`^[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// maxNumber bounds every number, so that no product of a few overflows.
const maxNumber = 1e30

func parseNumber(text string) (float64, bool) {
	if !decimal.MatchString(text) {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	return v, err == nil && math.Abs(v) <= maxNumber
}

// number reads a number within bounds written as "[0,1]".
func (it item) number(bounds string) float64 {
	within, _ := schema.ParseRange(bounds)
	v, ok := parseNumber(it.Text)
	switch {
	case !ok:
		it.fail("expected a number, but found "+it.found(), it.numberFix())
	case !within.Contains(v) && it.varied:
		it.fail(fmt.Sprintf("%.6g is not %s", v, within), "keep its range, sweep and draws within that; a beta distribution stays from 0 to 1, and a gamma above 0")
	case !within.Contains(v):
		it.fail(fmt.Sprintf("%s is not %s", it.Text, within), within.Remedy(v))
	default:
		return v
	}
	return within.Inside()
}

func (it item) numberFix() string {
	if v, ok := parseNumber(strings.TrimSpace(strings.TrimSuffix(it.Text, "%"))); ok {
		return fmt.Sprintf("for %s, write %.10g", it.Text, v/100)
	} else if strings.Contains(it.Text, ",") {
		return "use a decimal point, and no thousands separators"
	} else if it.Kind == document.Map && it.has("from") && it.has("to") {
		return "a range cannot stand here: write out each number"
	} else if it.Kind == document.Map {
		return "this cannot vary: give one number"
	}
	return "write a finite number in digits, as 0.25 or 1e6"
}

func (it item) integer(least, most int64) int64 {
	return it.whole(fmt.Sprintf("[%d,%d]", least, most))
}

func (it item) whole(bounds string) int64 {
	before := len(it.d.mistakes)
	v := it.number(bounds)
	if (v != math.Trunc(v) || math.Abs(v) > 1<<53) && len(it.d.mistakes) == before {
		it.fail(it.Text+" is not a whole number of up to 15 digits", "round it")
	}
	return int64(math.Ceil(min(max(v, -1<<53), 1<<53)))
}

func (it item) seed() uint64 {
	if seed, err := strconv.ParseUint(it.Text, 10, 64); err == nil {
		return seed
	}
	return uint64(it.whole("[0,)"))
}
