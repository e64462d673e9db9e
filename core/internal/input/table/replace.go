package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sojourn/sojourn/internal/diag"
)

// A replacement reads some cells of one column as other text.
type replacement struct {
	index int
	texts map[string]string
	// met holds the cells that a row has had.
	met map[string]bool
}

func (r *reader) addReplacement(c candidate, name string, texts map[string]string) {
	if column, found := r.columnNamed(c, name, "to replace values in"); found {
		r.replacements = append(r.replacements, replacement{index: column, texts: texts, met: map[string]bool{}})
	}
}

// replaced returns a row after the source's `replace`.
func (r *reader) replaced(cells []string) []string {
	for _, own := range r.replacements {
		cell := cellAt(cells, own.index)
		if text, found := own.texts[cell]; found && own.index < len(cells) {
			own.met[cell] = true
			cells = slices.Clone(cells)
			cells[own.index] = text
		}
	}
	return cells
}

// reportReplacements says what has been replaced, and refuses what has met no row.
func (r *reader) reportReplacements() {
	for _, own := range r.replacements {
		var pairs []string
		for _, cell := range sortedKeys(own.texts) {
			if !own.met[cell] {
				r.fail(0, r.header[own.index], "no row has "+diag.Quote(cell), "take it out of `replace`, or write it as the file does")
			}
			pairs = append(pairs, diag.Quote(cell)+" as "+own.texts[cell])
		}
		r.notes = append(r.notes, "in "+r.header[own.index]+", reading "+diag.Some(pairs))
	}
}

// adviseReplacing words the key `replace` for a column, from pairs of cell and text.
func (r *reader) adviseReplacing(column int, pairs []string) string {
	return "beside `file`, as replace: {" + pastable(r.nameOf(column)) + ": " + asMapping(pairs) + "}"
}

// adviseOnDatedAges gives the key that restores every age group of a column that a
// spreadsheet turned into a date.
func (r *reader) adviseOnDatedAges(column int) string {
	var pairs []string
	for _, cells := range r.body() {
		cell := cellAt(cells, column)
		if group := groupBeforeDate(cell); group != "" && !slices.Contains(pairs, cell) {
			pairs = append(pairs, cell, group)
		}
	}
	return "if it is so, say what the groups were " + r.adviseReplacing(column, pairs)
}

var (
	datePart = regexp.MustCompile(`\d+|\pL+`)
	// monthNames are the abbreviations, in several languages, of the months that begin age groups or end them.
	monthNames = map[string]int{
		"jan": 1, "ene": 1, "gen": 1, "apr": 4, "avr": 4, "abr": 4, "may": 5, "mai": 5, "maj": 5, "mag": 5, "mei": 5,
		"sep": 9, "set": 9, "oct": 10, "okt": 10, "ott": 10, "out": 10,
	}
)

// groupBeforeDate returns the age group that a spreadsheet may have turned into a date,
// or "". Of the usual groups, only 1-4, 5-9 and 10-14 can be taken for one.
func groupBeforeDate(cell string) string {
	if _, isAge := parseAnyAges(cell); isAge || !wasAgeGroup.MatchString(cell) {
		return ""
	}
	if serial, err := strconv.Atoi(cell); err == nil {
		cell = time.Unix(int64(serial-excelEpoch)*secondsADay, 0).UTC().Format(time.DateOnly)
	}

	has := map[int]bool{}
	for _, part := range datePart.FindAllString(strings.ToLower(cell), -1) {
		if n, err := strconv.Atoi(part); err == nil {
			has[n%100] = true
		} else {
			has[monthNames[part[:min(len(part), 3)]]] = true
		}
	}
	for _, group := range [][2]int{{10, 14}, {5, 9}, {1, 4}} {
		if has[group[0]] && has[group[1]] {
			return fmt.Sprintf("%d-%d", group[0], group[1])
		}
	}
	return ""
}

// adviseOnAgeCodes gives the key that reads the numbers of a column as five-year groups from birth.
func (r *reader) adviseOnAgeCodes(column int, codes []float64) string {
	cellOf := map[float64]string{}
	for _, cells := range r.body() {
		cell := cellAt(cells, column)
		if g, isAge := parseAnyAges(cell); isAge {
			cellOf[g.from] = cell
		}
	}
	var pairs []string
	for i, code := range codes {
		group := fmt.Sprintf("%d-%d", 5*i, 5*i+4)
		if i == len(codes)-1 {
			group = fmt.Sprintf("%d+", 5*i)
		}
		pairs = append(pairs, cellOf[code], group)
	}
	last := cellOf[codes[len(codes)-1]]
	return "say what the publisher's codes stand for, if five-year groups " + r.adviseReplacing(column, pairs) +
		"; or if these are ages, open the last " + r.adviseReplacing(column, []string{last, last + "+"})
}
