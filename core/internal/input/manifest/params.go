package manifest

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// params decodes a module's `params` against the plugin's description. Tables
// and life tables may stand under `data` instead.
func (it item) params(described []schema.Param) object {
	params, hasParams := it.get("params")
	data, hasData := it.get("data")
	params.void, data.void = params.void && hasParams, data.void && hasData
	var names, files []string
	for _, p := range described {
		if names = append(names, p.Name); p.Type == schema.Table || p.Type == schema.LifeTable {
			files = append(files, p.Name)
		}
	}
	it.d.module.parameters = names
	params.only(names...)
	data.only(files...)
	o := object{}
	for _, p := range described {
		from := params
		if data.has(p.Name) && slices.Contains(files, p.Name) {
			if twice, given := params.get(p.Name); given {
				twice.fail("this is also given under `data`", "remove one")
			}
			from = data
		} else if p.Type == schema.Table && !params.has(p.Name) && it.d.module.Kind == schema.Analysis {
			from = data
		}
		if c, given := from.param(&p); given && p.Type == schema.Table {
			c.tableParam(&p)
		} else if given {
			o = append(o, pair{p.Name, c.value(&p)})
		}
	}
	return o
}

func (it item) tableParam(p *schema.Param) {
	m := it.d.module
	data, ok := readTable(it, table.Request{Layout: *p.Layout}, func(data *table.Data) (*table.Data, error) { return data, nil })
	if !ok {
		m.broken = true
		return
	}
	if m.Tables == nil {
		m.Tables = map[string]*model.Table{}
	}
	m.data[p.Name], m.Tables[p.Name] = data, &data.Table
}

func (it item) fields(described []schema.Param) object {
	o := object{}
	for _, p := range described {
		if c, given := it.param(&p); given {
			o = append(o, pair{p.Name, c.value(&p)})
		}
	}
	return o
}

// defaults holds the parsed default of each parameter, by its text.
var defaults sync.Map

// param returns a parameter's value or default, unless it may be left out and is.
func (it item) param(p *schema.Param) (item, bool) {
	if c, given := it.get(p.Name); given {
		return c, true
	}
	if p.Required {
		fix := "add it"
		if p.Meaning != "" {
			fix += ": " + p.Meaning
		}
		return it.need(p.Name, fix), true
	}
	if p.Default == "" {
		return it, false
	}
	parsed, known := defaults.Load(p.Default)
	if !known {
		n, _ := document.Parse("", []byte(p.Default))
		if n == nil {
			n = &document.Node{Kind: document.Scalar, Text: p.Default}
		}
		parsed, _ = defaults.LoadOrStore(p.Default, n)
	}
	it.borrowed, it.origin, it.void = true, "the plugin's default", false
	return it.child(p.Name, 0, parsed.(*document.Node)), true
}

// value decodes one parameter for JSON.
func (it item) value(p *schema.Param) any {
	switch p.Type {
	case schema.Number:
		return it.number(p.Range)
	case schema.Integer:
		return it.whole(p.Range)
	case schema.Boolean:
		return it.boolean()
	case schema.Lookup:
		l := it.lookup(p)
		if p.Unit == incidenceUnit {
			it.doubtIncidence(l)
		}
		return l
	case schema.Ages:
		return it.ages(p.Range)
	case schema.LifeTable:
		t, ok := it.lifeTable()
		it.d.module.broken = it.d.module.broken || !ok
		return t
	case schema.List:
		values := []any{}
		for _, c := range it.list() {
			values = append(values, c.value(p.Item))
		}
		return values
	case schema.Map:
		o := object{}
		for _, e := range it.entries() {
			o = append(o, pair{e.key, e.value(p.Item)})
		}
		return o
	case schema.Record:
		var names []string
		for _, field := range p.Fields {
			names = append(names, field.Name)
		}
		if it.only(names...); it.void {
			it.spoil()
		}
		return it.fields(p.Fields)
	default:
		if p.Choices != nil {
			return it.choice(p.Choices...)
		}
		return it.text()
	}
}

// ages reads an age, a range, or a list of both, into rising order.
func (it item) ages(bounds string) []float64 {
	if bounds == "" {
		bounds = fmt.Sprintf("[0,%d]", model.MaxAge)
	}
	ages := []float64{}
	if it.Kind == document.Null {
		it.fail("there are no ages", "write them as [50, 55] or {from: 50, to: 74, every: 2}; for no screens, []")
	}
	for _, c := range it.list() {
		before := len(it.d.mistakes)
		var more []float64
		if c.Kind == document.Map {
			more = c.ageRange(bounds)
		} else {
			more = []float64{c.number(bounds)}
		}
		if len(it.d.mistakes) > before || c.void {
			continue
		}
		if i := slices.IndexFunc(more, func(age float64) bool { return slices.Contains(ages, age) }); i >= 0 {
			c.fail(fmt.Sprintf("age %g is given twice", more[i]), "`to` is included: end one range before the next begins")
		} else if ages = append(ages, more...); len(ages) > MaxScreens {
			it.fail("there are more than the limit of "+diag.Count(MaxScreens, "", "ages"), "screen less often")
			return nil
		}
	}
	slices.Sort(ages)
	return ages
}

func (it item) ageRange(bounds string) []float64 {
	before := len(it.d.mistakes)
	it.only("from", "to", "every")
	const fix = "a range is written {from: 50, to: 74, every: 2}"
	first, last, step := it.need("from", fix), it.need("to", fix), it.need("every", fix)
	from, to, every := first.number(bounds), last.number(bounds), step.number("[0.001,)")
	if len(it.d.mistakes) > before || first.void || last.void || step.void {
		return nil
	}
	if to < from {
		it.fail(fmt.Sprintf("the range ends at %g, before it starts at %g", to, from), "swap `from` and `to`")
	}
	// The slack includes `to` where `every` is a rounded fraction, as 0.3333334.
	const slack = 1e-4
	var ages []float64
	for i := 0.0; from+i*every <= to+slack && len(ages) <= MaxScreens; i++ {
		ages = append(ages, min(to, math.Round((from+i*every)*1e9)/1e9))
	}
	return ages
}
