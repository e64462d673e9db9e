package table

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// A filter keeps the rows that have one value in one column.
type filter struct {
	index int
	value string
	seen  map[string]bool
}

func (f *filter) keeps(cells []string) bool {
	cell := cellAt(cells, f.index)
	keep, known := f.seen[cell]
	if !known {
		a, errA := strconv.ParseFloat(cell, 64)
		b, errB := strconv.ParseFloat(f.value, 64)
		keep = fold(cell) == fold(f.value)
		if errA == nil && errB == nil {
			keep = a == b
		}
		f.seen[cell] = keep
	}
	return keep
}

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
			if line <= r.headerLine {
				continue
			} else if isComment(cells) {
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
			if !yield(line, cells) {
				return
			}
		}
	}
}

// isComment spots "# ...", a code fence and the rule of dashes under a header.
func isComment(cells []string) bool {
	first := cells[0]
	return first == "#" || strings.HasPrefix(first, "```") || strings.HasPrefix(first, "# ") || strings.HasPrefix(first, "---") && strings.Trim(strings.Join(cells, ""), "-+ ") == ""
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
	if len(r.data.Lines) == 0 && len(r.mistakes) == 0 {
		r.explainEmpty()
	}
}

// likeData reports whether a row fills the header's columns, with a digit beyond the first.
func (r *reader) likeData(cells []string) bool {
	return len(cells) == len(r.header) && !slices.Contains(cells, "") && r.split.separator != ' ' &&
		strings.ContainsAny(strings.Join(cells[1:], ""), "0123456789")
}

// isNote reports whether a row is prose: it starts with a sentence or stands apart
// from the data, and no wanted column holds a value. In doubt it is data, since a
// note taken for data gives a mistake, and data taken for a note would be lost.
func (r *reader) isNote(cells []string, apart bool) bool {
	i := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	if i < 0 || isNumber(cells[i]) {
		return i < 0
	}
	first := cells[i]
	words := r.split.separator == ' ' && len(cells) != len(r.header)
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
		case cell != "" && (isNumber(cell) || isMissing(cell) || !apart && !strings.Contains(cell, " ")):
			values++
		}
	}
	// The commas of "Source: a registry, 2020" make cells of their own.
	return values == 0 || strings.Contains(first, ": ") && (!named || apart && values < len(r.fields)-1 || strings.HasPrefix(fold(first), "source"))
}

func (r *reader) readRow(line int, cells []string) {
	for i := range r.filters {
		if !r.filters[i].keeps(cells) {
			return
		}
	}
	if width := len(r.header); len(cells) > width && !blank(cells[width:]) && r.cells == nil {
		r.fail(line, "", fmt.Sprintf("the row has %d cells, but the header has %d", len(cells), width),
			"put quotes round a cell that holds the separator, such as a number with a comma")
		return
	} else if len(cells) < width && r.split.separator == ' ' {
		r.fail(line, "", fmt.Sprintf("the row has %d cells, but the header has %d", len(cells), width),
			"in aligned text, write NA for an empty cell")
		return
	}
	for _, f := range r.fields {
		if cell := cellAt(cells, f.index); f.spec.Type == model.AgesColumn && isSummary(cell) {
			r.notes = append(r.notes[:min(len(r.notes), 5)], fmt.Sprintf("line %d (age %s) is left out", line, diag.Quote(cell)))
			return
		} else if f.spec.Key && f.spec.Type == model.LabelColumn && strings.EqualFold(cell, "total") {
			r.warn(fmt.Sprintf("line %d is taken for a total, and left out; if it is none, rename it", line))
			return
		}
	}
	if len(r.data.Lines) == 0 && r.holdsUnits(cells) {
		r.fail(line, "", "this row has no data, and may hold units", `move the units into the header, as "rate per 100000", and remove the row`)
		r.enough = true
		return
	}
	r.data.Lines = append(r.data.Lines, int32(line))
	if len(r.data.Lines) == 1 {
		r.doubtSex(line, cells)
	}
	for _, f := range r.fields {
		if problem, fix := f.read(r, cellAt(cells, f.index)); problem != "" && f.spare {
			f.column.Numbers[len(f.column.Numbers)-1] = math.NaN()
		} else if problem != "" {
			r.fail(line, r.header[f.index], problem+r.ageOf(cells, f), fix)
		}
	}
}

// doubtSex warns of a table of men, which is easily downloaded by mistake.
func (r *reader) doubtSex(line int, cells []string) {
	for _, i := range r.unbound() {
		if slices.Contains([]string{"sex", "gender"}, fold(r.header[i])) && slices.Contains([]string{"m", "male", "males", "men"}, fold(cellAt(cells, i))) {
			r.warn(fmt.Sprintf("line %d has %s %s, but the study is of women", line, r.header[i], diag.Quote(cells[i])))
		}
	}
}

// holdsUnits reports whether a row has words, and no digit but in a unit, where numbers belong.
func (r *reader) holdsUnits(cells []string) bool {
	words := false
	for _, f := range r.fields {
		if cell := cellAt(cells, f.index); f.spec.Type != model.LabelColumn || f.inferred {
			words = words || !isMissing(cell)
			if strings.ContainsAny(perUnit.ReplaceAllString(cell, ""), "0123456789") {
				return false
			}
		}
	}
	return words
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

func (r *reader) explainEmpty() {
	for _, f := range r.filters {
		if len(f.seen) > 0 && !slices.Contains(slices.Collect(maps.Values(f.seen)), true) {
			r.fail(0, r.header[f.index], "no row has "+diag.Quote(f.value), "the file has "+span(sortedKeys(f.seen)))
			return
		}
	}
	r.fail(r.headerLine, "", "there are no rows below the header", "add the data")
}

// span lists values, or gives the first and last of many numbers.
func span(values []string) string {
	numbers := slices.DeleteFunc(slices.Clone(values), func(v string) bool { return !isNumber(v) })
	if len(numbers) > 4 {
		return numbers[0] + " to " + numbers[len(numbers)-1]
	}
	return diag.Some(values)
}
