package summary

import "slices"

// A Table is rows of text under a header.
type Table struct {
	// Header may have line breaks in its cells.
	Header []string
	Rows   [][]string
	// Left is the number of columns, from the first, that are aligned left.
	Left int
	// Longest is the width to which a terminal cuts a cell; 0 is the usual.
	Longest int
}

// missing stands for a measure that a model does not give.
const missing = "-"

// newTable starts a table with a column that names its rows.
func newTable(header string, names []string) Table {
	t := Table{Header: []string{header}, Rows: make([][]string, len(names))}
	for i, name := range names {
		t.Rows[i] = []string{name}
	}
	return t
}

// HasFigures reports whether there is more than the names of the rows.
func (t *Table) HasFigures() bool { return len(t.Header) > 1 && len(t.Rows) > 0 }

// AddRow adds a row at the end.
func (t *Table) AddRow(cells ...string) { t.Rows = append(t.Rows, cells) }

func (t *Table) addColumn(header string, cells []string) {
	t.Header = append(t.Header, header)
	for i, cell := range cells {
		t.Rows[i] = append(t.Rows[i], cell)
	}
}

// Relabel replaces each cell of a column by its label.
func (t *Table) Relabel(column int, label func(string) string) {
	for _, row := range t.Rows {
		row[column] = label(row[column])
	}
}

// RelabelHeader replaces the header's cells, from one column on, by their labels.
func (t *Table) RelabelHeader(from int, label func(string) string) {
	for i := from; i < len(t.Header); i++ {
		t.Header[i] = label(t.Header[i])
	}
}

// RemoveColumn removes the column at an index.
func (t *Table) RemoveColumn(column int) {
	t.Header = slices.Delete(t.Header, column, column+1)
	for i := range t.Rows {
		t.Rows[i] = slices.Delete(t.Rows[i], column, column+1)
	}
}
