package manifest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

var standInEntries = []plan.Entry{{Age: 40, Share: 1}}

// entryAges decodes a population's `entry`, or else its `start_age`. There is at least one.
func (it item) entryAges() plan.Value[[]plan.Entry] {
	written, given := it.get("entry")
	if given && it.has("start_age") {
		written.fail("`entry` stands in place of `start_age`", "remove one")
		return plan.StandIn(standInEntries)
	}
	if !given && it.d.misspelt("entry") {
		return plan.StandIn(standInEntries)
	}
	if !given {
		written = it.need("start_age", "add the age at which follow-up starts, as start_age: 40; or several, with `entry`")
	}

	var entries plan.Value[[]plan.Entry]
	switch {
	case !given || written.Kind != document.Map:
		return plan.Map(it.d.Binding, written.number(anyAge), func(age float64) []plan.Entry { return []plan.Entry{{Age: age, Share: 1}} })
	case written.has("file"):
		entries = written.entryFile()
	case written.has("from") || written.has("below"):
		entries = written.evenEntry()
	default:
		entries = written.entryShares()
	}
	return plan.Derive(it.d.Binding, func(b *plan.Binding) []plan.Entry {
		mark := b.Mark()
		all := slices.Clone(entries.In(b))
		if !b.SoundSince(mark) || !written.checkEntries(b, all) {
			return standInEntries
		}
		return all
	}, entries)
}

// checkEntries sorts them, turns their counts into shares, and reports whether they are sound.
func (it item) checkEntries(b *plan.Binding, entries []plan.Entry) bool {
	if len(entries) == 0 || len(entries) > plan.MaxEntryAges {
		it.failIn(b, fmt.Sprintf("women enter at %d ages, not from 1 to %d", len(entries), plan.MaxEntryAges),
			"give some ages a share above 0, as {50: 0.6, 60: 0.4}, and at most one to a year")
		return false
	}
	slices.SortFunc(entries, func(a, b plan.Entry) int { return cmp.Compare(a.Age, b.Age) })
	total := 0.0
	for i, e := range entries {
		if i > 0 && e.Age == entries[i-1].Age {
			it.failIn(b, fmt.Sprintf("the entry age %g is given twice", e.Age), "remove one; a group such as 50-54 includes its last year")
			return false
		}
		total += e.Share
	}
	// Counts may add up to anything, but shares that miss 1 have probably lost one.
	if total < 2 && !it.has("file") && it.Get("from") == nil && math.Abs(total-1) > 0.01 {
		b.Warn(it.place.Where, fmt.Sprintf("the shares add up to %.4g, and are scaled to 1", total))
	}
	for i := range entries {
		entries[i].Share /= total
	}
	return true
}

// spread shares some women evenly among the middles of the years of age from one age up to another.
func spread(from, until, women float64) []plan.Entry {
	var entries []plan.Entry
	for age := from; age < until; age++ {
		end := min(age+1, until)
		entries = append(entries, plan.Entry{Age: math.Round((age+end)/2*1e9) / 1e9, Share: women * (end - age) / (until - from)})
	}
	return entries
}

func (it item) evenEntry() plan.Value[[]plan.Entry] {
	const fix = "an even spread is written {from: 45, below: 70}"
	mark := it.d.Mark()
	it.only("from", "below")
	from := it.need("from", fix).unvaried(anyAge)
	below := it.need("below", fix).unvaried(fmt.Sprintf("(%g,%d]", from, model.MaxAge))
	if !it.d.SoundSince(mark) {
		return plan.StandIn(standInEntries)
	}
	return plan.Fixed(spread(from, below, 1))
}

// unvaried reads a number that decides the strata, which are the same under every setting.
func (it item) unvaried(bounds string) float64 {
	if it.varied != nil {
		it.fail("the entry ages cannot vary between settings of the parameters", "write a number, or vary the shares")
	}
	return it.fixedNumber(bounds)
}

// entryShares reads exact ages, or age groups, each with its share or count.
func (it item) entryShares() plan.Value[[]plan.Entry] {
	var parts []plan.Value[[]plan.Entry]
	for _, e := range it.entries() {
		age, isExact := parseNumber(e.key)
		from, until, isAge := table.ParseAges(e.key)
		if !isAge || math.IsInf(until, 1) {
			e.fail(diag.Quote(e.key)+" is not an age, or an age group with an end",
				"write entry as {48: 0.6, 55-59: 0.4}, as {from: 45, below: 70} or as {file: PATH}")
			return plan.StandIn(standInEntries)
		}
		if e.varied == nil && e.fixedNumber("[0,)") == 0 {
			continue
		}
		parts = append(parts, plan.Map(it.d.Binding, e.number("(0,)"), func(women float64) []plan.Entry {
			if isExact {
				return []plan.Entry{{Age: age, Share: women}}
			}
			return spread(from, until, women)
		}))
	}
	return plan.Map(it.d.Binding, plan.List(it.d.Binding, parts), func(all [][]plan.Entry) []plan.Entry { return slices.Concat(all...) })
}

var womenByAge = table.Request{Sparse: true, Rest: "women", Layout: model.Layout{Columns: []model.ColumnSpec{
	{Name: "age", Type: model.AgesColumn, Key: true},
	{Name: "women", Type: model.NumberColumn, Range: "[0,)", Synonyms: []string{
		"female", "females", "population", "count", "share", "n", "number", "value",
	}},
}}}

// entryFile reads a population by age, of which `from` and `below` may choose a part.
func (it item) entryFile() plan.Value[[]plan.Entry] {
	from := it.or("from", "0").unvaried(anyAge)
	below := math.Inf(1)
	if c, given := it.get("below"); given {
		below = c.unvaried(fmt.Sprintf("(%g,%d]", from, model.MaxAge))
	}
	rows := readTable(it, womenByAge, func(data *table.Data) (*table.Data, error) { return data, nil }, "from", "below")
	if rows.Varies() {
		it.fail("the entry ages cannot vary between settings of the parameters", "choose the file's rows without a parameter")
		return plan.StandIn(standInEntries)
	}
	data := rows.In(it.d.Binding)
	if data == nil {
		return plan.StandIn(standInEntries)
	}

	ages := data.Column("age")
	areExact := slices.ContainsFunc(ages.Numbers, func(age float64) bool { return age != math.Trunc(age) })
	var entries []plan.Entry
	for row, women := range data.Column("women").Numbers {
		switch first := ages.Numbers[row]; {
		case women == 0 || first >= below:
		case areExact:
			entries = append(entries, plan.Entry{Age: first, Share: women})
		case math.IsInf(ages.Until[row], 1):
			it.d.Fail(data.Mistake(row, "age", fmt.Sprintf("the group %g+ has no end, so its women have no entry ages", first),
				fmt.Sprintf("leave it out beside `file`, as below: %g", first)))
			return plan.StandIn(standInEntries)
		default:
			entries = append(entries, spread(first, ages.Until[row], women)...)
		}
	}
	return plan.Fixed(slices.DeleteFunc(entries, func(e plan.Entry) bool { return e.Age < from || e.Age >= below }))
}
