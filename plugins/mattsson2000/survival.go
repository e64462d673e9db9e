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
			Name: "age", Type: model.AgesColumn, Key: true, Optional: true, Synonyms: []string{"age_at_diagnosis"},
			Meaning: "The age group at diagnosis, as <50, 50-69 or 70+. Without it, one curve serves all ages.",
		},
		{
			Name: "years_since_diagnosis", Type: model.NumberColumn, Key: true, Range: "[0,150]",
			Synonyms: []string{"years_after_diagnosis", "years", "time", "follow_up", "t", "year"},
			Meaning:  "Between rows the hazard is constant; after the last, nobody dies of the cancer.",
		},
		{
			Name: "survival", Type: model.NumberColumn, Range: "[0,1]",
			Synonyms: []string{"cause_specific_survival", "net_survival", "relative_survival", "cumulative_survival", "surviving", "surv"},
			Meaning:  "The share who have not died of breast cancer by then.",
		},
		{
			Name: "death_rate", Type: model.NumberColumn, Range: "[0,1]", Optional: true, Gaps: true, Synonyms: []string{"annual_death_rate"},
			Meaning: "The share of those who die of it in the next year. Without it, all of the fall in survival is put down to the cancer.",
		},
	}}
}

// readSurvival returns population.dying, or nil after a mistake.
func readSurvival(t *model.Table, ages span, r *review) [][]float64 {
	before := len(r.Problems)
	from, until, rows := ageGroups(t, r)
	if len(r.Problems) > before {
		return nil
	}
	curves := make([][]float64, len(rows))
	for g := range rows {
		curves[g] = readDying(t, rows[g], r)
	}
	var dying [][]float64
	for i, g := range groupOfEachAge("survival", from, until, ages, r) {
		dying = append(dying, curves[g][:min(len(curves[g]), ages.years()-i)])
	}
	return dying
}

// ageGroups sorts a survival table's rows into rising groups of age at
// diagnosis, and each group's by the years since.
func ageGroups(t *model.Table, r *review) (from, until []float64, rows [][]int) {
	years, ages := t.Column("years_since_diagnosis").Numbers, t.Column("age")
	if ages == nil {
		ages = &model.Column{Numbers: make([]float64, t.Rows()), Until: slices.Repeat([]float64{math.Inf(1)}, t.Rows())}
	}
	order := make([]int, t.Rows())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(ages.Numbers[a], ages.Numbers[b]), cmp.Compare(ages.Until[a], ages.Until[b]), cmp.Compare(years[a], years[b]))
	})
	for _, row := range order {
		start, end, last := ages.Numbers[row], ages.Until[row], len(rows)-1
		switch {
		case last >= 0 && start == from[last] && end == until[last]:
			rows[last] = append(rows[last], row)
			continue
		case last >= 0 && start > until[last]:
			r.AddRow("survival", row, fmt.Sprintf("there is no curve for %s at diagnosis", span{int(until[last]), int(start) - 1}), "add one, or widen a group")
		case last >= 0 && start < until[last]:
			r.AddRow("survival", row, fmt.Sprintf("two curves cover %s at diagnosis", span{int(start), int(min(end, until[last], model.MaxAge+1)) - 1}), "correct the age groups")
		}
		from, until, rows = append(from, start), append(until, end), append(rows, []int{row})
	}
	return from, until, rows
}

// shortFollowUp is the years below which a curve misses many breast cancer deaths.
const shortFollowUp = 10

// readDying returns the share of one age group who die of the cancer in each
// year since diagnosis. It stops at the rows' first mistake.
func readDying(t *model.Table, rows []int, r *review) []float64 {
	years, survival := t.Column("years_since_diagnosis").Numbers, t.Column("survival").Numbers
	c := curve{[]float64{0}, []float64{1}}
	for _, row := range rows {
		switch at, s, before := years[row], survival[row], c.surviving[len(c.surviving)-1]; {
		case at == 0 && s != 1:
			r.AddRow("survival", row, fmt.Sprintf("survival is %g at 0 years, when everyone is alive", s), "if the row is for the end of the first year, count the years from 1")
			return nil
		case s > before:
			r.AddRow("survival", row, fmt.Sprintf("survival rises from %g to %g at %g years", before, s, at), "survival can only fall: level the curve there")
			return nil
		case at > 0:
			c.years, c.surviving = append(c.years, at), append(c.surviving, s)
		}
	}
	dying := c.dying()
	if t.Column("death_rate") != nil {
		if dying = applyRates(dying, t, rows, r); dying == nil {
			return nil
		}
	}
	if len(dying) == 0 {
		r.AddRow("survival", rows[0], "the curve has no row after diagnosis", "add survival at 1, 2, 3, ... years")
	} else if len(dying) < shortFollowUp && c.surviving[len(c.surviving)-1] > 0 {
		r.warn("a survival curve ends at %s and no deaths are counted after it, so both benefit and harm are understated", yearsInWords(len(dying)))
	}
	return dying
}

func yearsInWords(n int) string {
	if n == 1 {
		return "1 year"
	}
	return fmt.Sprintf("%d years", n)
}

// roundingSlack is how far survival and death rates, printed to two decimals,
// can seem to disagree.
const roundingSlack = 0.015

// applyRates replaces each year's fall in survival by the paper's S(t) D(t),
// where the table has a death rate. It returns nil after a mistake.
func applyRates(falls []float64, t *model.Table, rows []int, r *review) []float64 {
	years, survival, rates := t.Column("years_since_diagnosis").Numbers, t.Column("survival").Numbers, t.Column("death_rate")
	dying := []float64{}
	for year, row := range rows {
		share, last := survival[row]*rates.Numbers[row], year == len(rows)-1
		switch {
		case years[row] != float64(year):
			r.AddRow("survival", row, fmt.Sprintf("death rates need a row for every year from 0, but the curve has %g in place of %d", years[row], year),
				"add the row, or remove the column death_rate")
			return nil
		case rates.Missing(row) && last:
		case rates.Missing(row):
			dying = append(dying, falls[year])
		case !last && share > falls[year]+roundingSlack:
			r.AddRow("survival", row, fmt.Sprintf("at this death rate %.3g of the women die in the year, but survival falls by only %.3g", share, falls[year]),
				"give the share of the survivors who die in the year that follows, or remove the column death_rate")
			return nil
		default:
			dying = append(dying, share)
		}
	}
	return dying
}

// A curve is survival at rising years since diagnosis, from 1 at 0 years.
type curve struct{ years, surviving []float64 }

// at returns survival at any time, with a constant hazard between the points.
func (c curve) at(years float64) float64 {
	i, exact := slices.BinarySearch(c.years, years)
	if exact || i == len(c.years) {
		return c.surviving[min(i, len(c.years)-1)]
	}
	part := (years - c.years[i-1]) / (c.years[i] - c.years[i-1])
	return math.Pow(c.surviving[i-1], 1-part) * math.Pow(c.surviving[i], part)
}

// dying returns the share who die in each year since diagnosis, S(t) - S(t+1).
func (c curve) dying() []float64 {
	var shares []float64
	for t := 0.0; t < c.years[len(c.years)-1]; t++ {
		shares = append(shares, max(0, c.at(t)-c.at(t+1)))
	}
	return shares
}
