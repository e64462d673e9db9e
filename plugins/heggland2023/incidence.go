package heggland2023

import (
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// An incidenceTable has relative and excess incidence by age, as the paper's Table S.3 does.
type incidenceTable struct{ model.Table }

func (incidenceTable) Layout() model.Layout {
	rate := func(name, meaning string, synonyms ...string) model.ColumnSpec {
		return model.ColumnSpec{
			Name:     name,
			Type:     model.NumberColumn,
			Range:    "[-1e5,1e5]",
			Optional: name != "excess",
			Gaps:     true,
			Synonyms: synonyms,
			Meaning:  meaning,
		}
	}
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The year of age, or an age group."},
		{
			Name:     "relative_incidence",
			Type:     model.NumberColumn,
			Range:    "[1e-6,1e6]",
			Synonyms: []string{"rate_ratio", "relative_risk"},
			Meaning:  "Incidence with screening over incidence without.",
		},
		rate("excess", "Their difference per 100,000 person-years, negative for a deficit.", "excess_incidence"),
		rate("deficit", "The deficit, of either sign, where excess is empty.", "incidence_deficit"),
		rate("excess_cumulative", "The running sum of the excess, if it was taken before rounding.",
			"cumulative_excess", "excess_cumulative_incidence"),
		rate("rate_unscreened", "Incidence per 100,000 without screening; needed only where the relative incidence is 1."),
	}}
}

// ageGroup returns the ages of a row.
func (t *incidenceTable) ageGroup(row int) span {
	ages := t.Column("age")
	return span{from: ages.Numbers[row], until: ages.Until[row]}
}

// ages returns those that the table covers. The host has sorted its rows by age.
func (t *incidenceTable) ages() (span, error) {
	last := t.Rows() - 1
	ages := span{from: t.ageGroup(0).from, until: t.ageGroup(last).until}
	var problems model.Problems
	if math.IsInf(ages.until, 1) {
		problems.AddRow("incidence", last,
			"an open age group has no cumulative excess",
			"give its last age, or remove the row")
	}
	return ages, problems.Err()
}

// number returns a cell, or NaN if the table lacks the column.
func (t *incidenceTable) number(column string, row int) float64 {
	if c := t.Column(column); c != nil {
		return c.Numbers[row]
	}
	return math.NaN()
}

// excessCurve spreads each row's rates over its years of age.
func (t *incidenceTable) excessCurve(p *projection) (*excessCurve, error) {
	curve := &excessCurve{projection: p}
	var problems model.Problems
	// beforeScreening is the table's own cumulative excess at the first screening age.
	var beforeScreening float64
	for row := range t.Rows() {
		group := t.ageGroup(row)
		screened := group.from <= float64(p.ages.To) && group.until > float64(p.ages.From)
		rates := t.readRates(row, screened, &problems)

		for age := int(group.from); age < min(int(group.until), p.followUpAge); age++ {
			if age < p.ages.From {
				beforeScreening += rates.excess.value
				continue
			}
			curve.add(rates)
			if age+1 == int(group.until) {
				t.usePrintedSum(row, beforeScreening, curve.last(), &problems)
			}
		}
	}

	if problems != nil {
		return nil, problems[:min(len(problems), maxProblems)]
	}
	return curve, nil
}

// readRates reads a row. Unless the table gives the incidence without screening, it is
//
//	excess / (relative incidence - 1)
//
// That is needed at the screened ages, and elsewhere may be NaN.
func (t *incidenceTable) readRates(row int, screened bool, problems *model.Problems) yearOfAge {
	relative := t.number("relative_incidence", row)
	excess := t.number("excess", row)
	if math.IsNaN(excess) {
		excess = -math.Abs(t.number("deficit", row))
	}
	baseline := t.number("rate_unscreened", row)
	if math.IsNaN(baseline) && relative != 1 && excess != 0 {
		baseline = excess / (relative - 1)
	}

	positive := baseline > 0 && baseline+excess > 0
	switch {
	case math.IsNaN(excess):
		problems.AddRow("incidence", row, "the excess is missing", "fill it in")
	case excess*(relative-1) < 0:
		problems.AddRow("incidence", row,
			fmt.Sprintf("an excess of %g does not go with a relative incidence of %g", excess, relative),
			"write a deficit as a negative excess")
	case screened && !positive:
		problems.AddRow("incidence", row,
			"the row gives no positive incidence with and without screening",
			"add the column rate_unscreened, per 100,000")
	}
	return yearOfAge{
		unscreened: quantity{value: baseline},
		screened:   quantity{value: baseline + excess},
		relative:   quantity{value: relative},
		excess:     quantity{value: excess},
	}
}

// usePrintedSum gives the last year of a row the table's own cumulative excess, if
// it has one. That was summed before rounding, so it is more exact than ours.
func (t *incidenceTable) usePrintedSum(row int, beforeScreening float64, y *yearOfAge, problems *model.Problems) {
	printed := t.number("excess_cumulative", row) - beforeScreening
	if math.IsNaN(printed) {
		return
	}

	// Each of the two running sums, and each year's excess, may be rounded to a whole number.
	rounding := 1 + t.ageGroup(row).width()/2
	if math.Abs(printed-y.cumulative.value) > rounding {
		problems.AddRow("incidence", row,
			fmt.Sprintf("excess_cumulative is %g, but the excess adds up to %g",
				printed+beforeScreening, y.cumulative.value+beforeScreening),
			"correct one of them, or remove the column")
	}
	y.cumulative.value = printed
}
