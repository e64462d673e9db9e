package manifest

import (
	"encoding/json"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// An encoded is a parameter as JSON. What is fixed in it is encoded once.
type encoded = plan.Value[json.RawMessage]

// params decodes a module's `params` against the plugin's description. Tables and
// life tables may stand under `data` instead.
func (it item) params() encoded {
	params, hasParams := it.get("params")
	data, hasData := it.get("data")
	params.void = params.void && hasParams
	data.void = data.void && hasData

	var names, files []string
	for _, p := range it.module.described {
		names = append(names, p.Name)
		if p.Type == schema.Table || p.Type == schema.LifeTable {
			files = append(files, p.Name)
		}
	}
	params.only(names...)
	data.only(files...)
	it.checkSource(append(names, "stages"))

	var fields object
	for _, p := range it.module.described {
		parent := params
		if data.has(p.Name) && slices.Contains(files, p.Name) {
			if twice, given := params.get(p.Name); given {
				twice.fail("this is also given under `data`", "remove one")
			}
			parent = data
		} else if p.Type == schema.Table && !params.has(p.Name) && it.module.Kind == schema.Analysis {
			parent = data // where it is reported missing
		}

		c, given := parent.param(&p)
		if given {
			it.noteInput(p.Name, c, p.Unit)
		}
		if given && p.Type == schema.Table {
			it.module.Tables[p.Name] = c.tableParam(&p)
		} else if given {
			fields.add(p.Name, c.value(&p))
		}
	}
	return fields.encode(it.d.Binding)
}

// tableParam gives nil where the table cannot be read.
func (it item) tableParam(p *schema.Param) plan.Value[*plan.Table] {
	return readTable(it, table.Request{Layout: *p.Layout}, func(data *table.Data) (*plan.Table, error) {
		return &plan.Table{Table: &data.Table, Lines: data.Lines}, nil
	})
}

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

	parsed, _ := document.Parse("", []byte(p.Default))
	if parsed == nil {
		parsed = document.Text(p.Default)
	}
	it.foreign = true
	it.origin = plan.PluginDefault
	it.void = false
	it.partsOf = ""
	return it.child(p.Name, it.place.Line, parsed), true
}

// value decodes one parameter.
func (it item) value(p *schema.Param) encoded {
	now := it.d.Binding
	switch p.Type {
	case schema.Number:
		return encode(now, it.number(p.Range))
	case schema.Integer:
		return encode(now, it.whole(p.Range))
	case schema.Boolean:
		return encode(now, scalar(it, item.booleanIn))
	case schema.Lookup:
		if p.Unit == incidenceUnit {
			return encode(now, it.incidence(p))
		}
		return encode(now, it.lookup(p))
	case schema.Ages:
		if p.Range == "" {
			return encode(now, it.ages(anyAge))
		}
		return encode(now, it.ages(p.Range))
	case schema.LifeTable:
		return encode(now, it.lifeTableParam())
	case schema.List:
		return orScalar(it, func(it item) encoded { return it.listParam(p.Item) })
	case schema.Map:
		return orScalar(it, func(it item) encoded { return it.mapParam(p.Item) })
	case schema.Record:
		return orScalar(it, func(it item) encoded { return it.recordParam(p.Fields) })
	}
	if p.Choices == nil {
		return encode(now, scalar(it, item.textIn))
	}
	return encode(now, scalar(it, func(it item, b *plan.Binding) string { return it.choiceIn(b, p.Choices) }))
}

func (it item) lifeTableParam() plan.Value[model.LifeTable] {
	t := it.lifeTable()
	if !t.Varies() && t.In(it.d.Binding).Hazard == nil {
		it.module.Unusable = true
	}
	return plan.Map(it.d.Binding, t, func(t model.LifeTable) model.LifeTable {
		if t.Hazard == nil {
			return standInLifeTable
		}
		return t
	})
}

func (it item) listParam(each *schema.Param) encoded {
	var values []encoded
	for _, c := range it.list() {
		values = append(values, c.value(each))
	}
	return encode(it.d.Binding, plan.List(it.d.Binding, values))
}

func (it item) mapParam(each *schema.Param) encoded {
	var fields object
	for _, e := range it.entries() {
		fields.add(e.key, e.value(each))
	}
	return fields.encode(it.d.Binding)
}

func (it item) recordParam(described []schema.Param) encoded {
	var names []string
	for _, p := range described {
		names = append(names, p.Name)
	}
	it.only(names...)
	if it.void {
		it.noteStandIn()
	}

	var fields object
	for _, p := range described {
		if c, given := it.param(&p); given {
			fields.add(p.Name, c.value(&p))
		}
	}
	return fields.encode(it.d.Binding)
}

func encode[T any](now *plan.Binding, value plan.Value[T]) encoded {
	return plan.Map(now, value, func(v T) json.RawMessage {
		// Every number is finite, so neither can fail. json.Marshal would only scan a lookup's text again.
		if l, isLookup := any(v).(model.Lookup); isLookup {
			text, _ := l.MarshalJSON()
			return text
		}
		text, _ := json.Marshal(v)
		return text
	})
}

// An object is a JSON object that keeps its order.
type object struct {
	keys   [][]byte
	values []encoded
}

func (o *object) add(key string, value encoded) {
	quoted, _ := json.Marshal(key) // a string cannot fail
	o.keys = append(o.keys, quoted)
	o.values = append(o.values, value)
}

func (o *object) encode(now *plan.Binding) encoded {
	return plan.Map(now, plan.List(now, o.values), func(values []json.RawMessage) json.RawMessage {
		size := 2
		for i, value := range values {
			size += len(o.keys[i]) + len(value) + 2
		}
		text := append(make([]byte, 0, size), '{')
		for i, value := range values {
			if i > 0 {
				text = append(text, ',')
			}
			text = append(text, o.keys[i]...)
			text = append(text, ':')
			text = append(text, value...)
		}
		return append(text, '}')
	})
}
