package mattsson2000

import (
	"fmt"
	"math"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// An ageSpan is whole years of age, both ends included.
type ageSpan struct{ first, last int }

func (s ageSpan) years() int {
	return s.last - s.first + 1
}

func (s ageSpan) String() string {
	if s.first == s.last {
		return fmt.Sprintf("age %d", s.first)
	}
	return fmt.Sprintf("ages %d-%d", s.first, s.last)
}

// formatAges writes rising ages as "ages 40-42 and age 45".
func formatAges(ages []int) string {
	var runs []string
	start := 0
	for i, age := range ages {
		if i == len(ages)-1 || ages[i+1] != age+1 {
			runs = append(runs, ageSpan{first: ages[start], last: age}.String())
			start = i + 1
		}
	}
	return strings.Join(runs, " and ")
}

// readByAge returns a column's value in each year of follow-up, or nil after a
// mistake. The column has the same name as the table's parameter.
func readByAge(name string, t *model.Table, followUp ageSpan, d *diagnostics) []float64 {
	ages := t.Column("age")
	var values []float64
	for _, row := range groupOfEachAge(name, ages.Numbers, ages.Until, followUp, d) {
		values = append(values, t.Column(name).Numbers[row])
	}
	return values
}

// groupOfEachAge returns the index of the age group that holds each year of
// follow-up, or nil after a mistake. The groups must rise and leave no gap. The last
// is continued if follow-up goes beyond it.
func groupOfEachAge(table string, from, until []float64, followUp ageSpan, d *diagnostics) []int {
	if youngest := int(math.Ceil(from[0])); youngest > followUp.first {
		missing := ageSpan{first: followUp.first, last: youngest - 1}
		d.Add(table, fmt.Sprintf("the table has nothing for %s", missing), "add those ages, or raise start_age")
		return nil
	}
	lastGroup := len(from) - 1
	end := math.Ceil(until[lastGroup])
	if end <= float64(followUp.first) {
		d.Add(table, fmt.Sprintf("the table has nothing for %s", followUp), "add those ages")
		return nil
	}
	if end <= float64(followUp.last) {
		missing := ageSpan{first: int(end), last: followUp.last}
		d.warn("the %s table has nothing for %s, so its last age group is continued; "+
			"if that is meant, write the group as %g+", table, missing, from[lastGroup])
	}

	var groups []int
	group := 0
	for age := followUp.first; age <= followUp.last; age++ {
		for group < lastGroup && from[group+1] <= float64(age) {
			group++
		}
		groups = append(groups, group)
	}
	return groups
}
