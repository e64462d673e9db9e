package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// checkKeys refuses repeated rows, and sorts and checks a table by age.
func (r *reader) checkKeys() {
	var keys []*model.Column
	for _, spec := range r.want.Columns {
		if c := r.data.Column(spec.Name); spec.Key && c != nil {
			keys = append(keys, c)
		}
	}
	if keys == nil || r.want.OneSeries {
		return
	}
	compare := func(a, b int) int {
		for _, c := range keys {
			order := 0
			if c.Codes != nil {
				order = cmp.Compare(c.Codes[a], c.Codes[b])
			} else {
				order = cmp.Compare(c.Numbers[a], c.Numbers[b])
			}
			if order != 0 {
				return order
			}
		}
		return 0
	}
	order := make([]int, len(r.data.Lines))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(compare(a, b), a-b) })
	for i := 1; i < len(order); i++ {
		if compare(order[i-1], order[i]) == 0 {
			r.explainRepeat(keys, order[i-1], order[i])
			return
		}
	}
	if len(keys) == 1 && keys[0].Until != nil {
		r.data.reorder(order)
		if !r.want.Sparse {
			slices.Sort(order)
			r.mistakes = r.data.CheckAges(keys[0], order)
		}
		last := len(order) - 1
		r.notes = append(r.notes, fmt.Sprintf("ages %s to %s",
			GroupName(keys[0].Numbers[0], keys[0].Until[0]), GroupName(keys[0].Numbers[last], keys[0].Until[last])))
		r.noteRisk(keys[0])
	}
}

// explainRepeat looks for a column that tells two rows with one key apart,
// since the file then holds several years, sexes or places.
func (r *reader) explainRepeat(keys []*model.Column, a, b int) {
	var names []string
	for _, c := range keys {
		if c.Codes != nil {
			names = append(names, c.Name+" "+diag.Quote(c.Label(a)))
		} else {
			names = append(names, fmt.Sprintf("%s %g", c.Name, c.Numbers[a]))
		}
	}
	lineA := int(r.data.Lines[a])
	lineB := int(r.data.Lines[b])
	var rowA, rowB []string
	values := make([]map[string]bool, len(r.header))
	for line, cells := range r.body() {
		if !r.isChosen(cells) {
			continue
		}
		switch line {
		case lineA:
			rowA = slices.Clone(cells)
		case lineB:
			rowB = slices.Clone(cells)
		}
		for i, cell := range cells[:min(len(cells), len(values))] {
			if values[i] == nil {
				values[i] = map[string]bool{}
			}
			if len(values[i]) < 1000 && len(cells) > 1 {
				values[i][cell] = true
			}
		}
	}
	for i, header := range r.header {
		read := slices.ContainsFunc(r.fields, func(f *field) bool { return f.index == i && !f.inferred })
		if read || header == "" || cellAt(rowA, i) == cellAt(rowB, i) || 2*len(values[i]) > len(r.data.Lines)+1 {
			continue
		}
		r.askWhich(lineB, i, sortedKeys(values[i]))
		return
	}
	r.fail(lineB, "", fmt.Sprintf("%s is given twice; the first is on line %d", strings.Join(names, ", "), lineA), "remove one of the rows")
}

func (d *Data) reorder(order []int) {
	d.Lines = permute(d.Lines, order)
	for i := range d.Columns {
		c := &d.Columns[i]
		c.Numbers = permute(c.Numbers, order)
		c.Until = permute(c.Until, order)
		c.Codes = permute(c.Codes, order)
	}
}

func permute[T any](values []T, order []int) []T {
	if values == nil {
		return nil
	}
	out := make([]T, len(order))
	for i, from := range order {
		out[i] = values[from]
	}
	return out
}

// CheckAges finds gaps and overlaps between the age groups of some rows, given
// in rising order of age.
func (d *Data) CheckAges(ages *model.Column, rows []int) diag.List {
	var mistakes diag.List
	for i := 1; i < len(rows) && len(mistakes) < mostMistakes; i++ {
		before := rows[i-1]
		row := rows[i]
		switch end, start := ages.Until[before], ages.Numbers[row]; {
		case start > end:
			mistakes = append(mistakes, d.Mistake(row, ages.Name, "there is no row for age "+GroupName(end, start), "add it before this one"))
		case start < end:
			mistakes = append(mistakes, d.Mistake(row, ages.Name, fmt.Sprintf("age %s overlaps %s on line %d",
				GroupName(start, ages.Until[row]), GroupName(ages.Numbers[before], end), d.Lines[before]), "remove or correct one of the rows"))
		}
	}
	return mistakes
}

// noteRisk states the cumulative risk of each rate, 1 - exp(-Σ rate × years),
// by which a user can tell that the unit is right.
func (r *reader) noteRisk(ages *model.Column) {
	const young, until = 25, 85
	for _, spec := range r.want.Columns {
		c := r.data.Column(spec.Name)
		if spec.Type != model.RateColumn || c == nil {
			continue
		}
		var sum float64
		for row, rate := range c.Numbers {
			if !math.IsNaN(rate) {
				sum += rate * max(0, min(ages.Until[row], until)-ages.Numbers[row])
			}
		}
		span := fmt.Sprint("to age ", until)
		first := ages.Numbers[0]
		end := ages.Until[len(ages.Until)-1]
		if first > young || end < until {
			span = fmt.Sprintf("from age %g to %g alone", first, min(end, until))
		}
		r.notes = append(r.notes, fmt.Sprintf("lifetime risk %s, other deaths aside: %.1f%%", span, -100*math.Expm1(-sum)))
	}
}
