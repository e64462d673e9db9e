package table

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A filter keeps the rows that have one value in one column, or leaves them out.
type filter struct {
	index    int
	value    string
	excludes bool
	// seen says of each cell so far whether it is the value.
	seen map[string]bool
	// leftOut counts the rows that it has left out.
	leftOut int
}

func (r *reader) addFilter(c candidate, name, value string, excludes bool) {
	if column, found := r.columnNamed(c, name, "to choose rows by"); found {
		r.filters = append(r.filters, &filter{index: column, value: value, excludes: excludes, seen: map[string]bool{}})
	}
}

// columnNamed finds the column that a key of the source gives by header or number.
func (r *reader) columnNamed(c candidate, name, purpose string) (int, bool) {
	if found := c.find(name, nil); found != nil {
		return found[0], true
	}
	column, numbered := numberOf(name, len(r.header))
	if !numbered {
		r.fail(r.headerLine, "", "there is no column "+diag.Quote(name)+" "+purpose, diag.Choose(name, r.header))
	}
	return column, numbered
}

// matches compares numbers as numbers, ages as ages, and words whatever their case and spacing.
func (f *filter) matches(cell string) bool {
	a, errA := strconv.ParseFloat(cell, 64)
	b, errB := strconv.ParseFloat(f.value, 64)
	if errA == nil && errB == nil {
		return a == b
	}
	own, isAge := parseAges(cell)
	wanted, wantsAge := parseAges(f.value)
	switch {
	case isAge && wantsAge:
		return own == wanted
	case fold(f.value) == "":
		return cell == f.value
	default:
		return Alike(cell, f.value)
	}
}

func (f *filter) keeps(cells []string) bool {
	cell := cellAt(cells, f.index)
	matches, known := f.seen[cell]
	if !known {
		matches = f.matches(cell)
		f.seen[cell] = matches
	}
	return matches != f.excludes
}

// isChosen reports whether a row passes the source's `where` and `exclude`.
func (r *reader) isChosen(cells []string) bool {
	for _, f := range r.filters {
		if !f.keeps(cells) {
			f.leftOut++
			return false
		}
	}
	return true
}

// reportFilters says what the filters have left out, and refuses one that has met no row.
func (r *reader) reportFilters() {
	for _, f := range r.filters {
		header := r.header[f.index]
		if len(f.seen) > 0 && !slices.Contains(slices.Collect(maps.Values(f.seen)), true) {
			r.fail(0, header, "no row has "+diag.Quote(f.value), "the file has "+span(sortedKeys(f.seen)))
			return
		}
		rows := diag.Count(f.leftOut, "row is", "rows are")
		if f.excludes {
			r.notes = append(r.notes, fmt.Sprintf("%s left out for having %s %s", rows, header, diag.Quote(f.value)))
		} else if f.leftOut > 0 {
			r.notes = append(r.notes, fmt.Sprintf("%s left out for not having %s %s", rows, header, diag.Quote(f.value)))
		}
	}
}

// span lists values, or gives the first and last of many numbers.
func span(values []string) string {
	numbers := slices.DeleteFunc(slices.Clone(values), func(v string) bool { return !isNumber(v) })
	if len(numbers) > 4 {
		return numbers[0] + " to " + numbers[len(numbers)-1]
	}
	return diag.Some(values)
}

var summaryLabels = []string{
	"total", "totals", "all", "allages", "allagegroups", "unknown", "ageunknown", "unknownage", "notstated", "agenotstated",
	"unspecified", "unk", "insgesamt", "gesamt", "zusammen", "unbekannt", "ensemble", "tousâges", "inconnu", "totaal", "onbekend",
	"totale", "totalt", "ialt", "todaslasedades", "desconocido",
}

// isSummary spots the label of a row that is a total, or of unknown age.
func isSummary(label string) bool {
	return label != "" && label[0] > '9' && slices.Contains(summaryLabels, bare(label))
}

// findAgeLabels notes the columns that no one has asked for, but that name the age groups.
func (r *reader) findAgeLabels() {
	s := r.shape
	for _, column := range r.unbound() {
		groups := 0
		for _, own := range s.rows {
			if g, isAge := parseAnyAges(cellAt(own.cells, column)); isAge && !g.plain {
				groups++
			}
		}
		if groups > 0 && 2*groups >= s.length {
			r.ageLabels = append(r.ageLabels, column)
		}
	}
}

// belongsToNoAge says why a row of a table by age is no age group, or returns "".
func (r *reader) belongsToNoAge(ages *field, cells []string) string {
	age := cellAt(cells, ages.index)
	if isSummary(age) {
		return "age " + diag.Quote(age)
	}
	_, isAge := parseAnyAges(age)
	for column, cell := range cells {
		if (!isAge || slices.Contains(r.ageLabels, column)) && isSummary(cell) && !r.isBound(column) {
			if slices.Contains(r.ageLabels, column) || isGap(age) || isNumber(age) {
				return diag.Quote(cell)
			}
		}
	}
	// Registries give an unknown age a code, and no person-years.
	for _, f := range r.fields {
		if f.spec.Name == "person_years" && f.standsFor != nil && isNumber(age) {
			years := parseNumber(cellAt(cells, f.index))
			if years.valid && years.value == 0 && parseNumber(age).value >= 99 {
				return "age " + age + ", without person-years"
			}
		}
	}
	return ""
}

// isLeftOut reports, and notes, a row that is a total or of unknown age.
func (r *reader) isLeftOut(line int, cells []string) bool {
	for _, f := range r.fields {
		if f.spec.Type == model.AgesColumn {
			if why := r.belongsToNoAge(f, cells); why != "" {
				r.leftOut = append(r.leftOut, fmt.Sprintf("line %d (%s)", line, why))
				return true
			}
		}
		if f.spec.Key && f.spec.Type == model.LabelColumn && fold(cellAt(cells, f.index)) == "total" {
			r.warn(fmt.Sprintf("line %d is taken for a total, and left out; if it is none, rename it", line))
			return true
		}
	}
	return false
}
