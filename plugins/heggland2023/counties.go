package heggland2023

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// totalPattern matches the names that a row of totals is likely to have.
var totalPattern = regexp.MustCompile(`(?i)^(all|sum|overall|(grand )?totals?|(all|total)[ _-].*)$`)

// checkCounties warns of labels that are probably no region: a total, known by
// its name or by its numbers, and a misspelt name, known by its few rows.
func (r *registry) checkCounties() {
	n := len(r.counties)
	if n < 2 {
		return
	}
	rows := make([]int, n)
	cases := make([]float64, n)
	personYears := make([]float64, n)
	for i := range r.cells {
		c := &r.cells[i]
		rows[c.county]++
		cases[c.county] += c.cases
		personYears[c.county] += c.personYears
	}

	const farFewer = 5
	mostRows := slices.Max(rows)
	var small []string
	for county, name := range r.counties {
		sumsTheOthers := n > 2 && isHalfOfSum(cases, county) && isHalfOfSum(personYears, county)
		if totalPattern.MatchString(name) || sumsTheOthers {
			r.warnings.add("county %q looks like the total of the others. "+
				"If so, every case counts twice and the standard errors are too small: remove its rows", name)
		} else if farFewer*rows[county] < mostRows {
			small = append(small, fmt.Sprintf("%q (%d)", name, rows[county]))
		}
	}
	if small != nil {
		r.warnings.add("some counties have far fewer rows than the %d of the fullest: %s. "+
			"Each counts as a region of its own, so check their spelling", mostRows, findings.List(small))
	}
}

// isHalfOfSum reports whether value i equals the sum of the others, but for rounding.
func isHalfOfSum(values []float64, i int) bool {
	return math.Abs(2*values[i]/floats.Sum(values)-1) < 1e-4
}

// orderCounties renumbers the counties that still have cells, in the order of compareCounties.
func (r *registry) orderCounties() {
	if r.counties == nil {
		return
	}
	used := make([]bool, len(r.counties))
	for i := range r.cells {
		used[r.cells[i].county] = true
	}
	var ordered []string
	for county, name := range r.counties {
		if used[county] {
			ordered = append(ordered, name)
		} else {
			r.warnings.add("county %s has no rows left, and so no term", name)
		}
	}

	slices.SortFunc(ordered, compareCounties)
	for i := range r.cells {
		c := &r.cells[i]
		c.county = slices.Index(ordered, r.counties[c.county])
	}
	r.counties = ordered
}

// compareCounties puts numbers first, in numeric order, and then names in alphabetical order.
func compareCounties(a, b string) int {
	number := func(name string) float64 {
		v, err := strconv.ParseFloat(name, 64)
		if err != nil {
			return math.Inf(1)
		}
		return v
	}
	return cmp.Or(cmp.Compare(number(a), number(b)), cmp.Compare(a, b))
}

// sameCounty lets names differ in case, and numbers in leading zeros.
func sameCounty(a, b string) bool {
	return strings.EqualFold(strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0"))
}
