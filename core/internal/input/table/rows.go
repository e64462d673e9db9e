package table

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func cellAt(cells []string, i int) string {
	if i < len(cells) {
		return cells[i]
	}
	return ""
}

// body yields the rows below the header, without comments or R's row names.
func (r *reader) body() iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		first := true
		for line, cells := range r.rows(r.split, len(r.header)) {
			if line <= r.headerEnd {
				continue
			}
			if isComment(cells) {
				if r.likeData(cells) {
					r.warn(fmt.Sprintf("line %d (%s) is taken for a comment, and left out", line, diag.Quote(cells[0])))
				}
				continue
			}
			if first {
				// R's write.table gives its row names no header.
				first = false
				r.rowNames = len(cells) == len(r.header)+1 && cells[0] == "1" && cells[len(cells)-1] != ""
			}
			if r.rowNames && len(cells) > len(r.header) {
				cells = cells[1:]
			}
			if r.dictionary != nil {
				r.dictionary.decode(r.header, cells)
			}
			if !yield(line, r.replaced(cells)) {
				return
			}
		}
	}
}

// isComment spots "# ...", a code fence and the rule of dashes under a header.
func isComment(cells []string) bool {
	first := cells[0]
	isRule := strings.HasPrefix(strings.TrimPrefix(cmp.Or(first, cellAt(cells, 1)), ":"), "---") && strings.Trim(strings.Join(cells, ""), "-+: ") == ""
	return first == "#" || strings.HasPrefix(first, "```") || strings.HasPrefix(first, "# ") || isRule
}

// readRows reads every row. Text after the last row of data is a note; the
// same text before it is a mistake.
func (r *reader) readRows() {
	var noteLine, lastLine int
	var note []string
	for line, cells := range r.body() {
		if len(r.data.Lines) > 0 && r.isNote(cells, line > lastLine+1 || note != nil) {
			if note == nil {
				noteLine = line
				note = slices.Clone(cells)
			}
			continue
		}
		lastLine = line
		if note != nil {
			r.readRow(noteLine, note)
			note = nil
		}
		r.readRow(line, cells)
		if r.enough {
			return
		}
	}
	if note != nil {
		text := fmt.Sprintf("line %d (%s) and any below it are taken for notes", noteLine, diag.Quote(note[0]))
		r.notes = append(r.notes, text)
		if noteLine == lastLine+1 && r.fields[0].spec.Type == model.LabelColumn || r.likeData(note) && !strings.Contains(note[0], ": ") {
			r.warn(text)
		}
	}
	if len(r.mistakes) == 0 {
		r.reportFilters()
		r.reportReplacements()
	}
	if len(r.data.Lines) == 0 && len(r.mistakes) == 0 {
		r.fail(r.headerLine, "", "there are no rows below the header", "add the data")
	}
}

// likeData reports whether a row fills the header's columns, with a digit beyond the first.
func (r *reader) likeData(cells []string) bool {
	return len(cells) == len(r.header) && !slices.Contains(cells, "") && r.split != aligned &&
		strings.ContainsAny(strings.Join(cells[1:], ""), "0123456789")
}

// isNote reports whether a row is prose: it starts with a sentence or stands apart
// from the data, and no wanted column holds a value. In doubt it is data, since a
// note taken for data gives a mistake, and data taken for a note would be lost.
func (r *reader) isNote(cells []string, apart bool) bool {
	i := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	if i < 0 || isNumber(cells[i]) || slices.Contains(cells, noStoredValue) {
		return i < 0
	}
	first := cells[i]
	words := r.split == aligned && len(cells) != len(r.header)
	if !apart && !words && !strings.ContainsAny(first, " :") {
		return false
	}
	if _, isAge := parseAges(first); isAge || words {
		return !isAge && (apart || strings.HasSuffix(first, ":") || !slices.ContainsFunc(cells, isNumber))
	}
	values := 0
	named := false
	for _, f := range r.fields {
		switch cell := cellAt(cells, f.index); {
		case f.index == i:
			named = f.spec.Type == model.LabelColumn
		case cell != "" && (isNumber(cell) || isGap(cell) || !apart && !strings.Contains(cell, " ")):
			values++
		}
	}
	// The commas of "Source: a registry, 2020" make cells of their own.
	return values == 0 || strings.Contains(first, ": ") && (!named || apart && values < len(r.fields)-1 || strings.HasPrefix(fold(first), "source"))
}

func (r *reader) readRow(line int, cells []string) {
	if !r.isChosen(cells) || !r.checkWidth(line, cells) || r.isLeftOut(line, cells) {
		return
	}
	r.data.Lines = append(r.data.Lines, int32(line))
	if len(r.data.Lines) == 1 {
		r.doubtSex(line, cells)
	}
	for _, f := range r.fields {
		problem, fix := f.read(r, cellAt(cells, f.index))
		switch {
		case problem == "":
		case f.spare:
			f.column.Numbers[len(f.column.Numbers)-1] = math.NaN()
		default:
			r.fail(line, r.header[f.index], problem+r.ageOf(cells, f), fix)
		}
	}
}

// checkWidth reports whether a row's cells can be matched to the header's.
func (r *reader) checkWidth(line int, cells []string) bool {
	width := len(r.header)
	var fix string
	switch {
	case len(cells) > width && !blank(cells[width:]) && r.cells == nil:
		fix = "put quotes round a cell that holds the separator, such as a number with a comma"
	case len(cells) < width && r.split == aligned:
		fix = "in aligned text, write NA for an empty cell"
	default:
		return true
	}
	r.fail(line, "", fmt.Sprintf("the row has %d cells, but the header has %d", len(cells), width), fix)
	return false
}

func (r *reader) warn(warning string) {
	warning = r.name + ": " + warning
	if len(r.data.Warnings) < mostMistakes && !slices.Contains(r.data.Warnings, warning) {
		r.data.Warnings = append(r.data.Warnings, warning)
	}
}

// ageOf says which age a faulty row belongs to, as " at age 57".
func (r *reader) ageOf(cells []string, faulty *field) string {
	for _, f := range r.fields {
		if f.spec.Type == model.AgesColumn && f != faulty && cellAt(cells, f.index) != "" {
			return " (at age " + strings.Trim(diag.Quote(cells[f.index]), `"`) + ")"
		}
	}
	return ""
}
