package model

import "math"

// A Table is typed columns of equal length. The host reads users' files into
// tables, so a plugin never sees a path; an analysis returns its own.
type Table struct {
	// Name is the file that was read or, in findings, the name of the CSV file
	// to write, without its ending.
	Name    string
	Columns []Column
}

// A Column holds either numbers or labels.
type Column struct {
	Name string
	// Numbers has NaN where a value is missing. A date is days since 1970-01-01.
	Numbers []float64
	// Until is, for a column of age groups, the age at which each group ends:
	// 45 for "40-44", 41 for "40", and +Inf for "85+". Numbers has the first age.
	Until []float64
	// Codes indexes Levels, and is -1 where a label is missing.
	Codes  []int32
	Levels []string
}

// Numbers returns a column of numbers.
func Numbers(name string, values []float64) Column { return Column{Name: name, Numbers: values} }

// Labels returns a column of labels. An empty label is missing.
func Labels(name string, labels []string) Column {
	c := Column{Name: name, Codes: make([]int32, len(labels))}
	codes := map[string]int32{"": -1}
	for i, label := range labels {
		code, seen := codes[label]
		if !seen {
			code = int32(len(c.Levels))
			codes[label] = code
			c.Levels = append(c.Levels, label)
		}
		c.Codes[i] = code
	}
	return c
}

// Len returns the number of rows.
func (c *Column) Len() int { return max(len(c.Numbers), len(c.Codes)) }

// Label returns the label in a row, or "" if it is missing.
func (c *Column) Label(row int) string {
	if c.Codes[row] < 0 {
		return ""
	}
	return c.Levels[c.Codes[row]]
}

// Missing reports whether a row has no value.
func (c *Column) Missing(row int) bool {
	if c.Codes != nil {
		return c.Codes[row] < 0
	}
	return math.IsNaN(c.Numbers[row])
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return t.Columns[0].Len()
}

// Column returns a column by name, or nil if the table lacks it.
func (t *Table) Column(name string) *Column {
	for i := range t.Columns {
		if t.Columns[i].Name == name {
			return &t.Columns[i]
		}
	}
	return nil
}

// A ColumnType says how the host reads a column's cells.
type ColumnType string

// The types of column.
const (
	NumberColumn  ColumnType = "number"
	IntegerColumn ColumnType = "integer"
	LabelColumn   ColumnType = "label"
	DateColumn    ColumnType = "date"
	// AgesColumn holds ages or age groups, from one column of labels or from a
	// first and a last age. It fills Numbers and Until.
	AgesColumn ColumnType = "ages"
	// RateColumn is a cancer's incidence. It arrives per person-year, whether the
	// file has it per 1000, per 100,000, or as cases and person-years.
	RateColumn ColumnType = "rate"
)

// A Layout says which columns a module wants from a table. The host finds them
// and checks each cell. Rows keep the file's order, with one exception: if the
// only key is a column of ages, they are sorted by it and must leave no gap.
type Layout struct {
	Columns []ColumnSpec `json:"columns"`
	// Open also passes on the file's other columns: as numbers if all their
	// cells are, and else as labels.
	Open bool `json:"open,omitempty"`
}

// A ColumnSpec describes one column of a [Layout].
type ColumnSpec struct {
	Name    string     `json:"name"`
	Type    ColumnType `json:"type"`
	Meaning string     `json:"meaning,omitempty"`
	// Synonyms are other headers for the column. Case and spacing never matter.
	Synonyms []string `json:"synonyms,omitempty"`
	// Optional lets the file lack the column, and Gaps lets cells be missing.
	Optional bool `json:"optional,omitempty"`
	Gaps     bool `json:"gaps,omitempty"`
	// Key columns together tell the rows apart: no two rows may agree in all.
	Key bool `json:"key,omitempty"`
	// Range bounds a number, as "[0,1]" or "(0,)".
	Range string `json:"range,omitempty"`
	// Levels, if given, are the only labels allowed, and fix the codes. Each is a
	// name followed by its synonyms, as "post|postmenopausal".
	Levels []string `json:"levels,omitempty"`
}
