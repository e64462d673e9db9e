package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Writer writes CSV that R and pandas read as it is, and that no spreadsheet runs.
type Writer struct {
	csv    *csv.Writer
	record []string
}

// NewWriter returns a writer, which must be closed.
func NewWriter(to io.Writer) *Writer { return &Writer{csv: csv.NewWriter(to)} }

// Row writes a row of text and numbers. NaN and nil are empty cells.
func (w *Writer) Row(cells ...any) {
	w.record = w.record[:0]
	for _, cell := range cells {
		var text string
		switch v := cell.(type) {
		case string:
			text = Guard(v)
		case float64:
			text = Format(v)
		case *float64:
			if v != nil {
				text = Format(*v)
			}
		default:
			text = fmt.Sprint(v)
		}
		w.record = append(w.record, text)
	}
	_ = w.csv.Write(w.record) // Err and Close report it
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.csv.Error() }

// Close writes what is buffered, and returns the first error of all.
func (w *Writer) Close() error {
	w.csv.Flush()
	return w.Err()
}

// Write writes a table, with its header.
func Write(to io.Writer, t *model.Table) error {
	w := NewWriter(to)
	cells := make([]any, len(t.Columns))
	for i, c := range t.Columns {
		cells[i] = c.Name
	}
	w.Row(cells...)
	for row := range t.Rows() {
		for i := range t.Columns {
			switch c := &t.Columns[i]; {
			case c.Codes != nil:
				cells[i] = c.Label(row)
			case c.Until != nil:
				cells[i] = GroupName(c.Numbers[row], c.Until[row])
			default:
				cells[i] = c.Numbers[row]
			}
		}
		w.Row(cells...)
	}
	return w.Close()
}

// Format writes a number to twelve significant digits, which hides the rounding
// of sums and nothing else. NaN is missing.
func Format(v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case v == 0:
		return "0"
	case v == math.Trunc(v) && math.Abs(v) < 1<<53:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 12, 64)
}

// Guard puts an apostrophe before text that a spreadsheet would run as a formula.
func Guard(text string) string {
	if looksLikeFormula(text) {
		return "'" + text
	}
	return text
}

func unguard(cell string) string {
	if rest, guarded := strings.CutPrefix(cell, "'"); guarded && looksLikeFormula(rest) {
		return rest
	}
	return cell
}

func looksLikeFormula(text string) bool {
	start := strings.TrimLeft(text, " \n")
	return start != "" && strings.IndexByte("=+-@\t\r", start[0]) >= 0 && !parsePlain(text).valid
}

// ReadOwn reads back a file that Write wrote, and copies its bytes to a digest.
// A column is numbers if all its cells are, unless it is named as text.
func ReadOwn(path string, digest io.Writer, text ...string) (*model.Table, error) {
	data, err := ReadFile(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	if _, err := digest.Write(data); err != nil {
		return nil, err
	}
	r := csv.NewReader(bytes.NewReader(data))
	r.ReuseRecord = true
	header, err := r.Read()
	header = slices.Clone(header)
	cells := make([][]string, len(header))
	for err == nil {
		var record []string
		record, err = r.Read()
		if err == nil {
			for i, cell := range record {
				cells[i] = append(cells[i], unguard(cell))
			}
		}
	}
	if !errors.Is(err, io.EOF) || header == nil {
		return nil, diag.In(path, 0, "the file is damaged: "+err.Error(), "restore it, or run the study again")
	}
	t := &model.Table{}
	for i, name := range header {
		t.Columns = append(t.Columns, ownColumn(unguard(name), cells[i], slices.Contains(text, name)))
	}
	return t, nil
}

func ownColumn(name string, cells []string, isText bool) model.Column {
	numbers := make([]float64, len(cells))
	for i, cell := range cells {
		n := parsePlain(cell)
		numbers[i] = n.value
		if isText || !n.valid && cell != "" {
			return model.Labels(name, cells)
		}
		if cell == "" {
			numbers[i] = math.NaN()
		}
	}
	return model.Numbers(name, numbers)
}
