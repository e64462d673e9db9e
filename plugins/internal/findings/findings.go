// Package findings helps an analysis to put its estimates and tables together.
package findings

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// Z95 is the number of standard errors on each side of a normal 95% interval.
const Z95 = 1.959963984540054

// Normal returns an estimate with the normal 95% interval of its standard error.
func Normal(name, unit string, value, se float64) model.Estimate {
	return model.Estimate{Name: name, Unit: unit, Value: value, SE: &se, Lower: new(value - Z95*se), Upper: new(value + Z95*se)}
}

// A Table is filled a row at a time.
type Table struct {
	model.Table
	codes []map[string]int32
}

// NewTable returns a table without rows.
func NewTable(name string, columns ...string) *Table {
	t := &Table{Table: model.Table{Name: name}}
	for _, column := range columns {
		t.Columns, t.codes = append(t.Columns, model.Column{Name: column}), append(t.codes, map[string]int32{"": -1})
	}
	return t
}

// Add appends a row. A column's cells are all strings, or all float64 or int.
// An empty string and NaN are missing.
func (t *Table) Add(cells ...any) {
	for i, cell := range cells {
		switch c := &t.Columns[i]; v := cell.(type) {
		case string:
			code, known := t.codes[i][v]
			if !known {
				code, c.Levels = int32(len(c.Levels)), append(c.Levels, v)
				t.codes[i][v] = code
			}
			c.Codes = append(c.Codes, code)
		case int:
			c.Numbers = append(c.Numbers, float64(v))
		default:
			c.Numbers = append(c.Numbers, cell.(float64))
		}
	}
}

// Layer returns two columns of numbers as a layer of a plot.
func (t *Table) Layer(name string, style model.Style, x, y string) model.Layer {
	return model.Layer{Name: name, Style: style, X: t.Column(x).Numbers, Y: t.Column(y).Numbers}
}

// Level returns a grey guide across a plot, at the height y.
func Level(y, from, to float64) model.Layer {
	return model.Layer{Style: model.Dashed, X: []float64{from, to}, Y: []float64{y, y}}
}

// Mark adds a word to the title of every plot, and a sentence to its caption.
func Mark(out *model.Findings, word, sentence string) {
	for i := range out.Plots {
		out.Plots[i].Title += " (" + word + ")"
		out.Plots[i].Caption += " " + sentence
	}
}

// List joins names for a message, and counts those that would make it long.
func List(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Synthetic reports whether a table's name says that its data are made up, as
// the names of the tables that plugins generate do.
func Synthetic(t *model.Table) bool {
	return strings.Contains(strings.ToLower(t.Name[strings.LastIndexAny(t.Name, `/\`)+1:]), "synthetic")
}
