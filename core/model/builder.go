package model

import (
	"fmt"
	"slices"
)

// A TableBuilder makes a [Table] one row at a time. Give whole rows to AddRow:
//
//	b := model.NewTableBuilder("deaths", "strategy", "age", "deaths")
//	b.AddRow("biennial", 50, 1.2)
//
// Or, where the columns are many or vary, give each cell with its column's name:
//
//	b := model.NewTableBuilder("deaths")
//	b.AddLabel("strategy", "biennial")
//	b.AddNumber("age", 50)
//
// A column holds either labels or numbers. An empty label and NaN are missing.
type TableBuilder struct {
	table Table
	// codes maps the labels of each column to their indexes in Levels.
	codes []map[string]int32
}

// NewTableBuilder starts a table that has these columns and no rows.
func NewTableBuilder(name string, columns ...string) *TableBuilder {
	b := &TableBuilder{table: Table{Name: name}}
	for _, column := range columns {
		b.addColumn(column)
	}
	return b
}

// AddRow adds one cell to each column, in order. A cell is a string, a float64
// or an int. Any other type, or a wrong number of cells, is a mistake in the
// calling code, and AddRow panics.
func (b *TableBuilder) AddRow(cells ...any) {
	if len(cells) != len(b.table.Columns) {
		panic(fmt.Sprintf("table %s has %d columns, but a row has %d cells", b.table.Name, len(b.table.Columns), len(cells)))
	}
	for i, cell := range cells {
		switch value := cell.(type) {
		case string:
			b.addLabel(i, value)
		case float64:
			b.addNumber(i, value)
		case int:
			b.addNumber(i, float64(value))
		default:
			panic(fmt.Sprintf("column %s of table %s cannot hold a %T", b.table.Columns[i].Name, b.table.Name, cell))
		}
	}
}

// AddNumber adds a number to the end of a column. A new name starts a column.
func (b *TableBuilder) AddNumber(column string, value float64) {
	b.addNumber(b.indexOf(column), value)
}

// AddLabel adds a label to the end of a column. A new name starts a column.
func (b *TableBuilder) AddLabel(column, label string) {
	b.addLabel(b.indexOf(column), label)
}

// Table returns the table as it stands. Later rows do not change it.
func (b *TableBuilder) Table() Table {
	return Table{Name: b.table.Name, Columns: slices.Clone(b.table.Columns)}
}

// indexOf returns the index of a column, which it adds if the name is new.
func (b *TableBuilder) indexOf(column string) int {
	for i := range b.table.Columns {
		if b.table.Columns[i].Name == column {
			return i
		}
	}
	b.addColumn(column)
	return len(b.table.Columns) - 1
}

func (b *TableBuilder) addColumn(name string) {
	b.table.Columns = append(b.table.Columns, Column{Name: name})
	b.codes = append(b.codes, map[string]int32{"": -1})
}

func (b *TableBuilder) addNumber(i int, value float64) {
	column := &b.table.Columns[i]
	column.Numbers = append(column.Numbers, value)
}

func (b *TableBuilder) addLabel(i int, label string) {
	column := &b.table.Columns[i]
	code, known := b.codes[i][label]
	if !known {
		code = int32(len(column.Levels))
		column.Levels = append(column.Levels, label)
		b.codes[i][label] = code
	}
	column.Codes = append(column.Codes, code)
}
