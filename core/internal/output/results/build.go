package results

import (
	"github.com/sojourn/sojourn/core/model"
)

// A Builder makes a table row by row.
type Builder struct {
	table model.Table
	codes []map[string]int32
}

// NewBuilder starts a table with these columns.
func NewBuilder(name string, columns ...string) *Builder {
	b := &Builder{table: model.Table{Name: name}}
	for _, c := range columns {
		b.table.Columns, b.codes = append(b.table.Columns, model.Column{Name: c}), append(b.codes, map[string]int32{"": -1})
	}
	return b
}

// Add adds a row. A column's cells are all strings, or all float64 or int.
func (b *Builder) Add(cells ...any) {
	for i, cell := range cells {
		c := &b.table.Columns[i]
		switch v := cell.(type) {
		case string:
			code, known := b.codes[i][v]
			if !known {
				code = int32(len(c.Levels))
				b.codes[i][v], c.Levels = code, append(c.Levels, v)
			}
			c.Codes = append(c.Codes, code)
		case int:
			c.Numbers = append(c.Numbers, float64(v))
		case float64:
			c.Numbers = append(c.Numbers, v)
		}
	}
}

// Table returns the table.
func (b *Builder) Table() model.Table { return b.table }

// OrAbsent returns an optional number, or Absent.
func OrAbsent(v *float64) float64 {
	if v == nil {
		return Absent
	}
	return *v
}

func summaryTable(rows []Row) model.Table {
	b := NewBuilder("summary", "model", "strategy", "measure", "value", "se", "lower", "upper", "unit")
	for _, r := range rows {
		b.Add(r.Model, r.Strategy, r.Measure, r.Value, r.SE, r.Lower, r.Upper, r.Unit)
	}
	return b.table
}

func groupTable(rows []Row) model.Table {
	b := NewBuilder("by_group", "model", "group", "strategy", "measure", "value", "se", "lower", "upper", "unit")
	for _, r := range rows {
		b.Add(r.Model, r.Group, r.Strategy, r.Measure, r.Value, r.SE, r.Lower, r.Upper, r.Unit)
	}
	return b.table
}

func ageTable(curves []Curve) model.Table {
	b := NewBuilder("by_age", "model", "strategy", "measure", "age", "value", "unit")
	for _, c := range curves {
		for i, v := range c.Values {
			b.Add(c.Model, c.Strategy, c.Measure, c.FirstAge+i, v, c.Unit)
		}
	}
	return b.table
}

func estimatesTable(estimates []model.Estimate) model.Table {
	b := NewBuilder("estimates", "measure", "value", "se", "lower", "upper")
	for _, e := range estimates {
		b.Add(e.Name, e.Value, OrAbsent(e.SE), OrAbsent(e.Lower), OrAbsent(e.Upper))
	}
	return b.table
}
