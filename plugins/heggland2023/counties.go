package heggland2023

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/plugins/internal/findings"
)

var totalName = regexp.MustCompile(`(?i)^(all|sum|overall|(grand )?totals?|(all|total)[ _-].*)$`)

// checkCounties warns of labels that are probably no region: a total, by its name
// or by its numbers, and a slip of the keyboard.
func (r *registry) checkCounties() {
	n := len(r.counties)
	if n < 2 {
		return
	}
	rows, cases, personYears := make([]int, n), make([]float64, n), make([]float64, n)
	for i := range r.cells {
		c := &r.cells[i]
		rows[c.county]++
		cases[c.county] += c.cases
		personYears[c.county] += c.personYears
	}
	const rounded, farFewer = 1e-4, 5
	var small []string
	most := slices.Max(rows)
	for county, name := range r.counties {
		half := func(of []float64) bool { return math.Abs(2*of[county]/floats.Sum(of)-1) < rounded }
		if totalName.MatchString(name) || n > 2 && half(cases) && half(personYears) {
			r.warnings = append(r.warnings, fmt.Sprintf("county %q looks like the total of the others. If so, every case counts twice and the standard errors are too small: remove its rows", name))
		} else if farFewer*rows[county] < most {
			small = append(small, fmt.Sprintf("%q (%d)", name, rows[county]))
		}
	}
	if small != nil {
		r.warnings = append(r.warnings, fmt.Sprintf("some counties have far fewer rows than the %d of the fullest: %s. Each counts as a region of its own, so check their spelling",
			most, findings.List(small)))
	}
}

// orderCounties numbers the counties that still have cells, in numeric order if
// they are numbers and else in alphabetical order.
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
			r.warnings = append(r.warnings, "county "+name+" has no rows left, and so no term")
		}
	}
	number := func(name string) float64 {
		if v, err := strconv.ParseFloat(name, 64); err == nil {
			return v
		}
		return math.Inf(1)
	}
	slices.SortFunc(ordered, func(a, b string) int { return cmp.Or(cmp.Compare(number(a), number(b)), cmp.Compare(a, b)) })
	for i := range r.cells {
		r.cells[i].county = slices.Index(ordered, r.counties[r.cells[i].county])
	}
	r.counties = ordered
}
