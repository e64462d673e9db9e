package mattsson2000

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

type survivalTable struct{ model.Table }

func (survivalTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:     "age",
			Type:     model.AgesColumn,
			Key:      true,
			Optional: true,
			Synonyms: []string{"age_at_diagnosis"},
			Meaning:  "The age group at diagnosis, as <50, 50-69 or 70+. Without it, one curve serves all ages.",
		},
		{
			Name:     "years_since_diagnosis",
			Type:     model.NumberColumn,
			Key:      true,
			Range:    "[0,150]",
			Synonyms: []string{"years_after_diagnosis", "years", "time", "follow_up", "t", "year"},
			Meaning:  "Between rows the hazard is constant; after the last, nobody dies of the cancer.",
		},
		{
			Name:  "survival",
			Type:  model.NumberColumn,
			Range: "[0,1]",
			Synonyms: []string{
				"cause_specific_survival", "net_survival", "relative_survival",
				"cumulative_survival", "surviving", "surv",
			},
			Meaning: "The share who have not died of breast cancer by then.",
		},
		{
			Name:     "death_rate",
			Type:     model.NumberColumn,
			Range:    "[0,1]",
			Optional: true,
			Gaps:     true,
			Synonyms: []string{"annual_death_rate"},
			Meaning: "The share of those who die of it in the next year. " +
				"Without it, all of the fall in survival is put down to the cancer.",
		},
	}}
}

func (t *survivalTable) years() []float64    { return t.Column("years_since_diagnosis").Numbers }
func (t *survivalTable) survival() []float64 { return t.Column("survival").Numbers }

// fatality returns population.fatality. It is of no use after a mistake.
func (t *survivalTable) fatality(followUp ageSpan, d *diagnostics) [][]float64 {
	groups := t.ageGroups()
	if !checkAdjacent(groups, d) {
		return nil
	}

	var from, until []float64
	var byGroup [][]float64
	for _, g := range groups {
		from = append(from, g.from)
		until = append(until, g.until)
		byGroup = append(byGroup, t.groupFatality(g.rows, d))
	}

	var byAge [][]float64
	for i, group := range groupOfEachAge("survival", from, until, followUp, d) {
		shares := byGroup[group]
		yearsLeft := followUp.years() - i
		byAge = append(byAge, shares[:min(len(shares), yearsLeft)])
	}
	return byAge
}

// A survivalGroup is the rows of one survival curve, for the ages at diagnosis from
// one up to, but not including, another.
type survivalGroup struct {
	from, until float64
	// rows are in order of the years since diagnosis.
	rows []int
}

// ageGroups splits the rows by age at diagnosis, the youngest first.
func (t *survivalTable) ageGroups() []survivalGroup {
	ages := t.Column("age")
	if ages == nil {
		ages = &model.Column{
			Numbers: make([]float64, t.Rows()),
			Until:   slices.Repeat([]float64{math.Inf(1)}, t.Rows()),
		}
	}
	years := t.years()

	order := make([]int, t.Rows())
	for row := range order {
		order[row] = row
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(
			cmp.Compare(ages.Numbers[a], ages.Numbers[b]),
			cmp.Compare(ages.Until[a], ages.Until[b]),
			cmp.Compare(years[a], years[b]),
		)
	})

	var groups []survivalGroup
	for _, row := range order {
		from := ages.Numbers[row]
		until := ages.Until[row]
		last := len(groups) - 1
		if last >= 0 && groups[last].from == from && groups[last].until == until {
			groups[last].rows = append(groups[last].rows, row)
		} else {
			groups = append(groups, survivalGroup{from: from, until: until, rows: []int{row}})
		}
	}
	return groups
}

// checkAdjacent reports whether each age group begins where the one before ends.
func checkAdjacent(groups []survivalGroup, d *diagnostics) bool {
	adjacent := true
	for i := 1; i < len(groups); i++ {
		younger := groups[i-1]
		older := groups[i]
		if older.from == younger.until {
			continue
		}

		adjacent = false
		if older.from > younger.until {
			gap := ageSpan{first: int(younger.until), last: int(older.from) - 1}
			d.AddRow("survival", older.rows[0],
				fmt.Sprintf("there is no curve for %s at diagnosis", gap),
				"add one, or widen a group")
		} else {
			overlap := ageSpan{first: int(older.from), last: int(min(older.until, younger.until, model.MaxAge+1)) - 1}
			d.AddRow("survival", older.rows[0],
				fmt.Sprintf("two curves cover %s at diagnosis", overlap),
				"correct the age groups")
		}
	}
	return adjacent
}

// groupFatality returns the share of one age group who die of the cancer in each year
// since diagnosis. It stops at the first mistake in the rows.
func (t *survivalTable) groupFatality(rows []int, d *diagnostics) []float64 {
	// A curve of fewer years than this misses many breast cancer deaths.
	const shortCurve = 10

	curve, ok := t.curve(rows, d)
	if !ok {
		return nil
	}
	shares := curve.yearlyFalls()
	if t.Column("death_rate") != nil {
		shares, ok = t.fatalityFromRates(rows, shares, d)
		if !ok {
			return nil
		}
	}

	if len(shares) == 0 {
		d.AddRow("survival", rows[0], "the curve has no row after diagnosis", "add survival at 1, 2, 3, ... years")
	} else if len(shares) < shortCurve && curve.lastSurvival() > 0 {
		d.warn("a survival curve ends at %s and no deaths are counted after it, "+
			"so both benefit and harm are understated", formatYears(len(shares)))
	}
	return shares
}

func formatYears(n int) string {
	if n == 1 {
		return "1 year"
	}
	return fmt.Sprintf("%d years", n)
}

// curve reads one age group's rows, and reports whether they are a survival curve.
func (t *survivalTable) curve(rows []int, d *diagnostics) (survivalCurve, bool) {
	c := survivalCurve{years: []float64{0}, survival: []float64{1}}
	for _, row := range rows {
		years := t.years()[row]
		survival := t.survival()[row]
		if years == 0 && survival != 1 {
			d.AddRow("survival", row,
				fmt.Sprintf("survival is %g at 0 years, when everyone is alive", survival),
				"if the row is for the end of the first year, count the years from 1")
			return survivalCurve{}, false
		}
		if survival > c.lastSurvival() {
			d.AddRow("survival", row,
				fmt.Sprintf("survival rises from %g to %g at %g years", c.lastSurvival(), survival, years),
				"survival can only fall: level the curve there")
			return survivalCurve{}, false
		}

		if years > 0 {
			c.years = append(c.years, years)
			c.survival = append(c.survival, survival)
		}
	}
	return c, true
}

// fatalityFromRates returns the paper's S(t) D(t), survival times the death rate. A
// year without a death rate takes its fall in survival. It reports whether the rows
// are free of mistakes.
func (t *survivalTable) fatalityFromRates(rows []int, falls []float64, d *diagnostics) ([]float64, bool) {
	// Survival and death rates that are printed to two decimals can seem to disagree by this much.
	const rounding = 0.015

	rates := t.Column("death_rate")
	var shares []float64
	for year, row := range rows {
		if given := t.years()[row]; given != float64(year) {
			d.AddRow("survival", row,
				fmt.Sprintf("death rates need a row for every year from 0, but the curve has %g in place of %d",
					given, year),
				"add the row, or remove the column death_rate")
			return nil, false
		}

		hasFall := year < len(rows)-1 // the last row has no next one
		if rates.Missing(row) {
			if hasFall {
				shares = append(shares, falls[year])
			}
			continue
		}

		share := t.survival()[row] * rates.Numbers[row]
		if hasFall && share > falls[year]+rounding {
			d.AddRow("survival", row,
				fmt.Sprintf("at this death rate %.3g of the women die in the year, but survival falls by only %.3g",
					share, falls[year]),
				"give the share of the survivors who die in the year that follows, or remove the column death_rate")
			return nil, false
		}
		shares = append(shares, share)
	}
	return shares, true
}

// A survivalCurve is survival at rising years since diagnosis. It starts from 1 at 0 years.
type survivalCurve struct{ years, survival []float64 }

func (c survivalCurve) lastSurvival() float64 {
	return c.survival[len(c.survival)-1]
}

// at returns survival at any time. It is piecewise exponential: the hazard is constant
// between points, and 0 after the last.
func (c survivalCurve) at(years float64) float64 {
	i, exact := slices.BinarySearch(c.years, years)
	if exact {
		return c.survival[i]
	}
	if i == len(c.years) {
		return c.lastSurvival()
	}
	weight := (years - c.years[i-1]) / (c.years[i] - c.years[i-1])
	return math.Pow(c.survival[i-1], 1-weight) * math.Pow(c.survival[i], weight)
}

// yearlyFalls returns S(t) - S(t+1) for each whole year t since diagnosis.
func (c survivalCurve) yearlyFalls() []float64 {
	end := c.years[len(c.years)-1]
	var falls []float64
	for t := 0.0; t < end; t++ {
		falls = append(falls, max(0, c.at(t)-c.at(t+1)))
	}
	return falls
}
