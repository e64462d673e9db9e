package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// headerWithin is the number of rows in which the header is looked for.
const headerWithin = 100

// findHeader settles how the sheet is split, and then which row heads it.
func (r *reader) findHeader() {
	s := r.findShape()
	r.shape = s
	r.split = s.split
	if i := slices.IndexFunc(s.rows, func(own row) bool { return len(own.cells) > maxColumns }); i >= 0 {
		r.fail(s.rows[i].line, "", "the row has more than the limit of "+diag.Count(maxColumns, "", "columns"), "keep only the columns that are needed")
		return
	}
	if r.dictionary != nil && r.dictionary.variables != nil {
		r.header = r.dictionary.variables
		return
	}
	if len(s.rows) == 0 {
		fix := strings.TrimSuffix("it needs a header and rows, with the columns "+r.wanted(), ", with the columns ")
		r.fail(0, "", "the file is empty", fix)
		return
	}

	at := s.header
	if !r.allByNumber() {
		at = r.bestNamed()
	}
	if at < 0 && s.first < 0 {
		at = 0
	}
	if at < 0 {
		r.goWithoutHeader()
		return
	}
	r.takeHeader(at)
}

// numberOf returns the column, from 0, that a source gives by its number.
func numberOf(header string, columns int) (int, bool) {
	n, err := strconv.Atoi(header)
	return n - 1, err == nil && n >= 1 && n <= columns
}

// allByNumber reports whether the source numbers every column that is required.
func (r *reader) allByNumber() bool {
	for _, header := range r.source.Columns {
		if _, numbered := numberOf(header, r.shape.width); !numbered {
			return false
		}
	}
	lacksNumber := func(spec model.ColumnSpec) bool { return !spec.Optional && r.source.Columns[spec.Name] == "" }
	return len(r.source.Columns) > 0 && !slices.ContainsFunc(r.want.Columns, lacksNumber)
}

// bestNamed returns the row that names the most wanted columns. Among equals it is the one
// that the shape suggests, or else the nearest to the data.
func (r *reader) bestNamed() int {
	s := r.shape
	best := s.header
	most := 0
	if best >= 0 {
		most, _ = r.countNames(r.headerAt(best))
	}
	for i := range min(len(s.rows), headerWithin) {
		cells := r.headerAt(i)
		named, whole := r.countNames(cells)
		aboveData := i < s.first || s.first < 0
		eligible := whole && (i <= s.first || !s.isData(cells)) || aboveData && s.couldHead(cells) || best < 0 && i <= s.first
		isNearer := named == most && named > 0 && best != s.header && aboveData
		if (named > most || isNearer) && eligible && !strings.HasPrefix(cells[0], "# ") {
			best = i
			most = named
		}
	}
	return best
}

// headerAt returns a row as a header. In a workbook its empty cells are filled from the
// row above, as where the two are merged.
func (r *reader) headerAt(i int) []string {
	header := slices.Clone(r.shape.rows[i].cells)
	if r.cells == nil || i == 0 || len(r.shape.rows[i-1].cells) < 2 || r.shape.isData(header) {
		return header
	}
	for column := range header {
		if header[column] == "" {
			header[column] = cellAt(r.shape.rows[i-1].cells, column)
		}
	}
	return header
}

// countNames counts the wanted columns that a row names, and says if no required one is missing.
func (r *reader) countNames(cells []string) (count int, whole bool) {
	c := newCandidate(cells)
	whole = true
	for _, spec := range r.want.Columns {
		before := count
		numbered := false
		for _, s := range append(standIns(spec), spec) {
			_, byNumber := numberOf(r.source.Columns[s.Name], r.shape.width)
			numbered = numbered || byNumber
			if byNumber && c.find(s.Name, s.Synonyms) != nil || !byNumber && r.locate(c, s) != nil {
				count++
			}
		}
		whole = whole && (spec.Optional || numbered || count > before)
	}
	return count, whole
}

// takeHeader makes a row the header, with the rows that stand above and just below it.
func (r *reader) takeHeader(at int) {
	s := r.shape
	r.header = r.headerAt(at)
	r.headerLine = s.rows[at].line
	r.headerEnd = r.headerLine
	r.above = s.rows[:at]
	if at+1 < s.first && s.isUnits(s.rows[at+1].cells) || at+1 < len(s.rows) && allDashes(s.rows[at+1].cells) {
		r.units = s.rows[at+1].cells
		r.headerEnd = s.rows[at+1].line
		r.notes = append(r.notes, fmt.Sprintf("line %d is taken for units: %s", r.headerEnd, strings.Join(r.units, " ")))
	}

	// Data above the header would be lost.
	if s.first >= 0 && s.first < at && !calendarYear.MatchString(s.rows[s.first].cells[len(s.rows[s.first].cells)-1]) {
		r.warn(fmt.Sprintf("the header is on line %d, so the rows of values from line %d on that stand above it are left out",
			r.headerLine, s.rows[s.first].line))
	}
}

// allDashes reports whether a row has a dash in every cell, as one of units may.
func allDashes(cells []string) bool {
	return len(cells) > 1 && !slices.ContainsFunc(cells, func(cell string) bool { return strings.Trim(dashes.Replace(cell), "[]()") != "-" })
}

// goWithoutHeader reads a table whose first row is data. Its columns must be given by number.
func (r *reader) goWithoutHeader() {
	s := r.shape
	// Whatever may be data is read, so that it gives a mistake and is not lost.
	first := slices.IndexFunc(s.rows, func(own row) bool { return s.isData(own.cells) })
	r.above = s.rows[:first]
	r.headerEnd = s.rows[first].line - 1
	for column := range s.width {
		r.header = append(r.header, fmt.Sprint("column ", column+1))
	}
	if r.allByNumber() {
		return
	}

	fix := "add a header"
	var numbers []string
	for _, spec := range r.want.Columns {
		if !spec.Optional || len(r.want.FirstOf) > 0 && spec.Name == r.want.FirstOf[0] {
			numbers = append(numbers, spec.Name, fmt.Sprint(1+len(numbers)/2))
		}
	}
	if numbers != nil {
		fix += ", or number the columns " + r.source.advice("columns", numbers...)
	}
	r.fail(s.rows[first].line, "", "this row looks like data, and there is no header above it", fix)
}

func (r *reader) wanted() string {
	var names []string
	for _, spec := range r.want.Columns {
		if !spec.Optional {
			names = append(names, spec.Name)
		}
	}
	return strings.Join(names, ", ")
}

// heading returns what stands over a column in the row above the header, unless that
// is a title. It is spanning if it begins further left.
func (r *reader) heading(column int) (text string, spanning bool) {
	if len(r.above) == 0 || r.split == aligned {
		return "", false
	}
	upper := r.above[len(r.above)-1].cells
	if filled(upper) == 1 && upper[0] != "" {
		return "", false
	}
	for i := min(column, len(upper)-1); i >= 0; i-- {
		if upper[i] != "" {
			return upper[i], i < column
		}
	}
	return "", false
}

// title returns all that stands above the header.
func (r *reader) title() string {
	var cells []string
	for _, own := range r.above {
		cells = append(cells, own.cells...)
	}
	return strings.Join(cells, " ")
}
