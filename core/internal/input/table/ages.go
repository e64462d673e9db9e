package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An ageGroup is the ages from `from` up to, but not including, `until`.
type ageGroup struct {
	from, until float64
	// plain says that the label was a single number.
	plain bool
}

var (
	ageWords   = regexp.MustCompile(`^(ages?|aged|y_?)|years?( old)?|yrs?\.?|y$|\s`)
	ageRange   = regexp.MustCompile(`^(\d+)(?:-|to|_|\.\.)(\d+)$`)
	ageBracket = regexp.MustCompile(`^\[(\d+),(\d+|inf)\)$`)
	ageOpen    = regexp.MustCompile(`^(?:(\d+)(?:\+|plus|(?:and|or|&)(?:over|older|above|more|up))|(?:>=|≥|ge)(\d+))$`)
	ageUnder   = regexp.MustCompile(`^(?:<|under|lessthan|below|lt)(\d+)$`)
	dashes     = strings.NewReplacer("–", "-", "—", "-", "−", "-", "‑", "-", "‐", "-", "\u00a0", " ")
	// wasAgeGroup matches what spreadsheets make of "5-9" and "10-14".
	wasAgeGroup = regexp.MustCompile(`(?i)^(\d{1,2}[-. ]+[a-zä]{3,4}\.?([- ]\d+)?|[a-zä]{3,4}[-. ]+\d{2}|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}( .*)?|[34]\d{4})$`)
)

// parseAges reads a label such as 40, 40-44, "40–44 years", 85+ or <1.
func parseAges(label string) (ageGroup, bool) {
	if n := parsePlain(label); n.valid {
		return ageGroup{n.value, n.value + 1, true}, n.value >= 0 && n.value <= model.MaxAge
	}
	if len(label) > 40 || !strings.ContainsAny(label, "0123456789") {
		return ageGroup{}, false
	}
	text := ageWords.ReplaceAllString(dashes.Replace(strings.ToLower(label)), "")
	at := func(digits string) float64 {
		v, _ := strconv.ParseFloat(digits, 64)
		return v
	}
	var g ageGroup
	if m := ageRange.FindStringSubmatch(text); m != nil {
		g = ageGroup{from: at(m[1]), until: at(m[2]) + 1}
	} else if m := ageBracket.FindStringSubmatch(text); m != nil {
		g = ageGroup{from: at(m[1]), until: at(m[2])}
	} else if m := ageOpen.FindStringSubmatch(text); m != nil {
		g = ageGroup{from: at(m[1] + m[2]), until: math.Inf(1)}
	} else if m := ageUnder.FindStringSubmatch(text); m != nil {
		g = ageGroup{until: at(m[1])}
	} else if n := parsePlain(text); n.valid {
		g = ageGroup{n.value, n.value + 1, true}
	}
	if g.until > model.MaxAge+1 { // as in 85-999
		g.until = math.Inf(1)
	}
	return g, g.from >= 0 && g.from < g.until && g.from <= model.MaxAge
}

// ParseAges returns the ages of such a label, from the first up to, but not including, the second.
func ParseAges(label string) (from, until float64, ok bool) {
	g, ok := parseAges(label)
	return g.from, g.until, ok
}

func (f *field) readAges(r *reader, cell string) (from, until float64, problem, fix string) {
	g, ok := parseAnyAges(cell)
	switch {
	case ok && g.plain && r.dictionary == nil && isNumber(cell) && strings.Contains(strings.ToLower(r.header[f.index]), "recode"):
		return 0, 0, cell + " is one of SEER*Stat's codes for an age group, not an age",
			"put the export's .dic file beside it, under the same name, or export labels"
	case ok && !f.bounds.Contains(g.from):
		return 0, 0, fmt.Sprintf("age %s is not %s", cell, f.bounds), "correct or remove the row"
	case ok:
		f.plain = f.plain && (g.plain || math.IsInf(g.until, 1) || g == ageGroup{until: 1})
		return g.from, g.until, "", ""
	case groupBeforeDate(cell) != "":
		if f.datedAges == "" {
			f.datedAges = r.adviseOnDatedAges(f.index)
		}
		return 0, 0, diag.Quote(cell) + " looks like an age group that a spreadsheet turned into a date", f.datedAges
	case wasAgeGroup.MatchString(cell):
		return 0, 0, diag.Quote(cell) + " looks like an age group that a spreadsheet turned into a date",
			"format the column as text and type the group again, or write it as \"5 to 9\""
	}
	return 0, 0, diag.Quote(cell) + " is not an age or age group", fmt.Sprintf("write it as 40, 40-44, 85+ or <1, up to %d; or leave the row out %s",
		model.MaxAge, r.source.advice("exclude", r.nameOf(f.index), cell))
}

// finishAges settles where each group ends, which only its neighbours show.
func (r *reader) finishAges(f, last *field) {
	c := &f.column
	if last != nil {
		f.plain = false
		for row, to := range last.column.Numbers {
			c.Until[row] = to + 1
			if math.IsNaN(to) || to > model.MaxAge {
				c.Until[row] = math.Inf(1)
			} else if to < c.Numbers[row] {
				r.fail(int(r.data.Lines[row]), r.header[last.index], "the group ends before it starts", "correct the ages")
			}
		}
	}
	ends := map[float64]float64{}
	for row, from := range c.Numbers {
		if !math.IsNaN(from) {
			ends[from] = c.Until[row]
		}
	}
	starts := make([]float64, 0, len(ends))
	for from := range ends {
		starts = append(starts, from)
	}
	slices.Sort(starts)
	width := 0.0
	r.data.PlainAges = f.plain
	if f.plain {
		width = regularWidth(starts)
		r.doubtAgeCodes(f, starts)
	}
	// "0-1, 1-2" and "40-45, 45-50" name each group's end, not its last year.
	touching := !f.plain && len(starts) > 1
	for i := 1; i < len(starts) && touching; i++ {
		touching = ends[starts[i-1]] == starts[i]+1 || i == 1 && len(starts) > 2 && ends[0] == starts[1]
	}
	for row, from := range c.Numbers {
		switch {
		case math.IsInf(c.Until[row], 1):
		case touching && c.Until[row]-from > 1:
			c.Until[row]--
		case width > 1 && from == 1 && starts[0] == 0:
			c.Until[row] = width
		case width > 1 && (from > 0 || starts[1] != 1):
			c.Until[row] = from + width
		}
	}
}

// regularWidth returns the width of groups that are given by their first ages
// alone, as 0, 1, 5, 10 or 40, 45, 50; or 0 if the ages are single years.
func regularWidth(starts []float64) float64 {
	if len(starts) > 3 && starts[0] == 0 && starts[1] == 1 {
		starts = starts[2:]
	}
	width := math.Inf(1)
	for i := 1; i < len(starts); i++ {
		width = min(width, starts[i]-starts[i-1])
	}
	if width < 2 || math.IsInf(width, 1) {
		return 0
	}
	return width
}

// GroupName writes an age group as a person would.
func GroupName(from, until float64) string {
	switch {
	case math.IsInf(until, 1):
		return fmt.Sprintf("%g+", from)
	case until <= from+1:
		return fmt.Sprint(from)
	}
	return fmt.Sprintf("%g-%g", from, until-1)
}
