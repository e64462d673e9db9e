package bansal2020

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

const (
	// firstOnsetAge is the youngest age at which a cancer can begin.
	firstOnsetAge = 15
	// endAge is the birthday at which follow-up ends. The years of age are 0 to endAge-1.
	endAge = 100
)

// An ageGroup is the incidence from one age up to, but not including, another.
type ageGroup struct {
	// until is +Inf for an open group, such as 85+.
	from, until float64
	// incidence is per woman-year.
	incidence float64
}

func (g ageGroup) isOpen() bool {
	return math.IsInf(g.until, 1)
}

// label names the group as a table would: 40, 40-44 or 85+.
func (g ageGroup) label() string {
	switch {
	case g.isOpen():
		return fmt.Sprintf("%g+", g.from)
	case g.until-g.from <= 1:
		return fmt.Sprint(g.from)
	}
	return fmt.Sprintf("%g-%g", g.from, g.until-1)
}

// middle returns the middle year of age: 42 for 40-44. An open group counts as five years wide.
func (g ageGroup) middle() float64 {
	if g.isOpen() {
		return g.from + 2
	}
	return (g.from + g.until - 1) / 2
}

type incidenceTable struct{ model.Table }

func (incidenceTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		ageColumn,
		{
			Name:    "incidence",
			Type:    model.RateColumn,
			Meaning: "The rate, with its unit in the header; or the columns cases and person_years.",
		},
	}}
}

func (t *incidenceTable) ageGroups(problems *model.Problems) []ageGroup {
	ages := t.Column("age")
	incidence := t.Column("incidence").Numbers
	var groups []ageGroup
	for row, from := range ages.Numbers {
		groups = append(groups, ageGroup{from: from, until: ages.Until[row], incidence: incidence[row]})
	}

	canBeFitted := func(g ageGroup) bool {
		return g.incidence > 0 && g.until > firstOnsetAge+1 && g.from < endAge
	}
	if !slices.ContainsFunc(groups, canBeFitted) {
		problems.Add("incidence",
			fmt.Sprintf("there is no incidence between the ages of %d and %d", firstOnsetAge, endAge),
			"check the file")
	}
	return groups
}

// yearlyIncidence returns the incidence in each year of age, per woman-year. It is
// 0 below firstOnsetAge, linear between the middles of the age groups, and
// constant after the last middle.
func (in inputs) yearlyIncidence() [endAge]float64 {
	var yearly [endAge]float64
	leftAge := firstOnsetAge - 1.0
	leftIncidence := 0.0
	older := in.incidence
	for age := firstOnsetAge; age < endAge; age++ {
		for len(older) > 0 && older[0].middle() <= float64(age) {
			leftAge = older[0].middle()
			leftIncidence = older[0].incidence
			older = older[1:]
		}

		yearly[age] = leftIncidence
		if len(older) > 0 {
			right := older[0]
			yearly[age] += (right.incidence - leftIncidence) * (float64(age) - leftAge) / (right.middle() - leftAge)
		}
	}
	return yearly
}

// fittedGroups returns the age groups on which a fit is judged, in whole years
// of age within follow-up. An open group is fitted over its first ten years.
func (in inputs) fittedGroups() []ageGroup {
	const openGroupYears = 10
	var groups []ageGroup
	for _, g := range in.incidence {
		if g.isOpen() {
			g.until = g.from + openGroupYears
		}
		g.from = math.Floor(g.from)
		g.until = min(math.Ceil(g.until), endAge)
		if g.until > max(g.from, firstOnsetAge) {
			groups = append(groups, g)
		}
	}
	return groups
}

// missingAgeWarnings names the ages at which screening matters but no incidence is given.
func (in inputs) missingAgeWarnings() []string {
	const youngest, oldest = 30, 75
	var warnings []string
	if from := in.incidence[0].from; from > youngest {
		warnings = append(warnings,
			fmt.Sprintf("there is no incidence below age %g: it is taken to rise from 0 at %d", from, firstOnsetAge))
	}
	if until := in.incidence[len(in.incidence)-1].until; until < oldest {
		warnings = append(warnings,
			fmt.Sprintf("there is no incidence from age %g on: the last group's is carried forward", until))
	}
	return warnings
}
