// Package table reads users' files into typed columns. It accepts tables as
// statistical offices publish them and spreadsheets save them, and where a file
// can be read in two ways it asks instead of guessing.
package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Source is a file, with the manifest's keys that settle how to read it.
type Source struct {
	Path  string
	Sheet string
	// Per is the number of person-years to which rates refer; 0 if not stated.
	Per float64
	// Decimal is "point" or "comma", and Dates is "day_first" or "month_first".
	Decimal, Dates string
	// Columns maps a wanted column to the file's header for it, or its number.
	Columns map[string]string
	// Where keeps the rows that have these values under these headers.
	Where map[string]string
	// Exclude leaves out the rows that have any of these values under these headers.
	Exclude map[string][]string
	// Replace reads some cells under these headers as other text.
	Replace map[string]map[string]string
	// Withheld is the number, in the file's own unit, that a withheld value stands for.
	Withheld string
	// Scale multiplies a wanted column, in place of any scale in its header.
	Scale map[string]float64
	// AsFlags says that the user gives all these as flags, and not as keys of a manifest.
	AsFlags bool
}

// Data is a table that has been read.
type Data struct {
	model.Table
	// Lines holds each row's line in the file.
	Lines  []int32
	SHA256 string
	// Headers has the file's header for each wanted column.
	Headers map[string]string
	// PlainAges says that ages were single numbers, whose ends are inferred.
	PlainAges bool
	// Reading says how the file was understood, a fact to an entry.
	Reading []string
	// Warnings tell of what may not be as the user meant, such as a row left out.
	Warnings []string

	// header has all the file's, and unread the key for a column of values that is not read.
	header []string
	unread string
}

// AskFor returns the mistake of a table that lacks some optional column which it needs after all.
func (d *Data) AskFor(column, problem string) error {
	fix := "add such a column"
	if d.unread != "" {
		fix += ", or say which it is " + Source{}.advice("columns", column, d.unread)
	}
	return diag.In(d.Name, 0, problem+"; the header has "+quoted(d.header), fix)
}

func quoted(header []string) string {
	cells := make([]string, len(header))
	for i, cell := range header {
		cells[i] = diag.Quote(cell)
	}
	return diag.Some(cells)
}

// Mistake returns a mistake in a row, counted from 0.
func (d *Data) Mistake(row int, column, problem, fix string) diag.Mistake {
	m := diag.Mistake{File: d.Name, Line: int(d.Lines[row]), Problem: problem, Fix: fix}
	if column != "" {
		m.Where = "column " + column
	}
	return m
}

// AllRows returns the number of each row, from 0.
func (d *Data) AllRows() []int {
	rows := make([]int, len(d.Lines))
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// A Request says what is wanted from a file.
type Request struct {
	model.Layout
	// Scaled names number columns that follow a unit in their header or the
	// source's Per. Rates and probabilities always do.
	Scaled []string
	// Sparse lets the ages of a key leave gaps, as the steps of a lookup do.
	Sparse bool
	// Loose takes labels that differ only in case, spacing or punctuation for one.
	Loose bool
	// FirstOf names columns of which only the first present must be sound. A faulty
	// cell of the others is missing: they may be something else of the same name.
	FirstOf []string
	// Rest names a column that, if no header matches, is the only one left over.
	Rest string
	// OneSeries says that the rows with the same labels and age are one curve. Their other
	// keys may repeat, and no column that is not read may part them.
	OneSeries bool
}

// Read reads a file. Mistakes in it come back as a diag.List.
func Read(source Source, want Request) (*Data, error) {
	sheet, err := load(source)
	if err != nil {
		return nil, err
	}
	return sheet.read(source, want)
}

// Convert checks a table that an analysis or a simulation made, as if it were
// the CSV file that is written for it.
func Convert(t *model.Table, source Source, want Request) (*Data, error) {
	var text strings.Builder
	if err := Write(&text, t); err != nil {
		return nil, err
	}
	return (&sheet{name: source.Path, text: text.String()}).read(source, want)
}

func (s *sheet) read(source Source, want Request) (*Data, error) {
	r := &reader{sheet: s, source: source, want: want, data: &Data{SHA256: s.sha256, Headers: map[string]string{}}}
	r.data.Name = s.name
	if strings.Count(s.text, "\n") > MaxRows {
		return nil, diag.In(s.name, 0, "the file has more than the limit of "+diag.Count(MaxRows, "", "lines"), "keep only the rows that are needed")
	}
	for _, step := range []func(){r.findHeader, r.bindColumns, r.readRows, r.doubtSeries, r.finishColumns, r.checkKeys} {
		step()
		if len(r.mistakes) > 0 {
			return nil, r.mistakes.Err()
		}
	}
	r.describe()
	r.noteUnread()
	return r.data, nil
}

// A reader is the state of reading one sheet for one request.
type reader struct {
	*sheet
	source Source
	want   Request
	data   *Data

	shape  *shape
	header []string
	// above has the rows above the header, and units the cells of a row of units below it.
	above []row
	units []string
	// headerLine is 0 if there is no header. The data follow headerEnd.
	headerLine, headerEnd int
	split                 splitter
	rowNames              bool
	fields                []*field
	filters               []*filter
	replacements          []replacement
	// ageLabels lists the columns that are not read, but name the age groups.
	ageLabels []int
	// suggested lists the columns that a remedy has named.
	suggested []int
	// leftOut names the rows that are totals or of unknown age.
	leftOut []string
	// evidence is found when the first number needs it.
	evidence *evidence
	notes    []string
	mistakes diag.List
	enough   bool
}

// So many mistakes, or so many of one kind, end the reading of a file.
const (
	mostMistakes = 10
	mostAlike    = 3
)

func (r *reader) fail(line int, column, problem, fix string) {
	if column != "" {
		column = "column " + column
	}
	// A few examples of one fault are enough, and end the reading.
	alike := slices.DeleteFunc(slices.Clone(r.mistakes), func(m diag.Mistake) bool { return m.Where != column || m.Fix != fix })
	r.enough = r.enough || len(alike) == mostAlike || len(r.mistakes) == mostMistakes
	if !r.enough {
		r.mistakes = append(r.mistakes, diag.Mistake{File: r.name, Line: line, Where: column, Problem: problem, Fix: fix})
	}
}

// noteUnread keeps what AskFor needs, without the file's text.
func (r *reader) noteUnread() {
	for _, cell := range r.header {
		r.data.header = append(r.data.header, strings.Clone(cell))
	}
	for _, column := range r.unbound() {
		if column < len(r.shape.valued) && r.shape.valued[column] {
			r.data.unread = strings.Clone(r.nameOf(column))
			return
		}
	}
}

func (r *reader) describe() {
	header := fmt.Sprintf("header on line %d", r.headerLine)
	if r.headerLine == 0 {
		header = "no header"
	}
	format := append(slices.Clone(r.format), r.split.name, header)
	format = slices.DeleteFunc(format, func(s string) bool { return s == "" })
	var columns []string
	for _, f := range r.fields {
		if f.spare {
			continue
		}
		text := f.spec.Name
		if header := r.header[f.index]; header != f.spec.Name {
			text += " from " + diag.Quote(header)
		}
		if f.unit != "" {
			text += " " + f.unit
		} else if f.scale != 1 {
			text += " per " + diag.Thousands(fmt.Sprintf("%.0f", f.scale))
		}
		columns = append(columns, text)
		if f.withheld > 0 {
			r.notes = append(r.notes, fmt.Sprintf("%s of %s taken as %s",
				diag.Count(f.withheld, "withheld value", "withheld values"), f.spec.Name, r.source.Withheld))
		}
	}
	if r.leftOut != nil {
		r.notes = append(r.notes, "left out, as totals or of unknown age: "+diag.Some(r.leftOut))
	}
	if r.cells != nil && r.hiddenRows > 0 {
		r.warn("the sheet has " + diag.Count(r.hiddenRows, "hidden row", "hidden rows") + "; hidden rows are read too")
	}
	r.data.Reading = append([]string{
		strings.Join(append(format, diag.Count(len(r.data.Lines), "row", "rows")), ", "),
		"columns: " + diag.Some(columns),
	}, r.notes...)
	if len(r.data.Lines) > 0 && !r.want.Open && len(r.fields) <= mostShown {
		r.data.Reading = append(r.data.Reading, r.asRead(0), r.asRead(len(r.data.Lines)-1))
		r.data.Reading = slices.Compact(r.data.Reading)
	}
}

// mostShown is the most columns of a table whose first and last rows are shown.
const mostShown = 6

// asRead gives a row's values, by which a user can spot a wrong column, mark or scale.
func (r *reader) asRead(row int) string {
	var values []string
	for _, c := range r.data.Columns {
		switch {
		case c.Missing(row):
		case c.Codes != nil:
			values = append(values, c.Name+" "+diag.Quote(c.Label(row)))
		case c.Until != nil:
			values = append(values, c.Name+" "+GroupName(c.Numbers[row], c.Until[row]))
		default:
			values = append(values, c.Name+" "+Format(c.Numbers[row]))
		}
	}
	return fmt.Sprintf("line %d reads as: %s", r.data.Lines[row], strings.Join(values, ", "))
}
