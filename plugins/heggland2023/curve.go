package heggland2023

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// An excessCurve is the incidence with and without screening in each year of a projection.
type excessCurve struct {
	*projection
	years []yearOfAge
	// covariance is that of the coefficients, or nil if there are no intervals.
	covariance *mat.SymDense
}

// A yearOfAge holds incidence per 100,000 person-years.
type yearOfAge struct {
	// The two rates are NaN where a table of excess incidence does not determine them.
	unscreened, screened quantity
	// relative is their ratio, and excess their difference.
	relative, excess quantity
	// cumulative is the sum of the excess up to the end of this year.
	cumulative quantity
}

// add appends a year, and works out its cumulative excess.
func (c *excessCurve) add(y yearOfAge) {
	var before quantity
	if len(c.years) > 0 {
		before = c.last().cumulative
	}
	y.cumulative = before.plus(y.excess)
	c.years = append(c.years, y)
}

func (c *excessCurve) last() *yearOfAge { return &c.years[len(c.years)-1] }

// plausible reports whether every rate is above 0 and below one case a person-year.
func (c *excessCurve) plausible() bool {
	inRange := func(rate quantity) bool { return rate.value > 1e-30 && rate.value < per100k }
	for _, y := range c.years {
		if !inRange(y.screened) || !inRange(y.unscreened) {
			return false
		}
	}
	return true
}

// estimates returns the summary of Heggland et al. (2023). With r1 and r0 the
// rates with and without screening:
//
//	cumulative excess = sum(r1 - r0) up to the follow-up age
//	screen-detected   = screen-detected share × sum(r1) over the screening ages
//	non-progressive   = cumulative excess / screen-detected
//
// The non-progressive share comes first, if follow-up is long enough to give it.
func (c *excessCurve) estimates() []model.Estimate {
	screeningYears := c.years[:c.ages.To-c.ages.From+1]
	var detected quantity
	for _, y := range screeningYears {
		detected = detected.plusScaled(c.detectedShare, y.screened)
	}
	during := screeningYears[len(screeningYears)-1].cumulative

	const unit = "per 100,000"
	ofScreening := []model.Estimate{
		c.estimate("screen_detected", unit, detected),
		c.estimate("excess_during_screening", unit, during),
	}
	if !c.outlastsScreening() {
		return ofScreening
	}

	remaining := c.last().cumulative
	share := c.estimate("nonprogressive_percent", "% of detected", remaining.dividedBy(detected).times(100))
	probability := c.estimate("probability_percent", "% of women", remaining.times(100/per100k))
	all := []model.Estimate{share, probability}
	if probability.Value > 0 {
		all = append(all, womenPerCase(probability))
	}
	all = append(all, ofScreening...)
	return append(all,
		c.estimate("deficit_after_screening", unit, during.minus(remaining)),
		c.estimate("cumulative_excess", unit, remaining))
}

// estimate returns a quantity with its interval, if the covariance is known.
func (c *excessCurve) estimate(name, unit string, q quantity) model.Estimate {
	if c.covariance == nil {
		return model.Estimate{Name: name, Unit: unit, Value: q.value}
	}
	return findings.Normal(name, unit, q.value, q.se(c.covariance))
}

// womenPerCase returns the reciprocal of a probability in percent. It has no
// interval if that of the probability includes 0.
func womenPerCase(percent model.Estimate) model.Estimate {
	women := model.Estimate{Name: "women_per_case", Unit: "women", Value: 100 / percent.Value}
	if percent.Lower != nil && *percent.Lower > 0 {
		women.Lower = new(100 / *percent.Upper)
		women.Upper = new(100 / *percent.Lower)
	}
	return women
}

// table returns the curve by age, with 95% intervals.
func (c *excessCurve) table(name string) model.Table {
	b := model.NewTableBuilder(name)
	addWithInterval := func(column string, q quantity) {
		halfWidth := findings.Z95 * q.se(c.covariance)
		b.AddNumber(column, q.value)
		b.AddNumber(column+"_lower", q.value-halfWidth)
		b.AddNumber(column+"_upper", q.value+halfWidth)
	}

	for i, y := range c.years {
		age := c.ages.From + i
		b.AddNumber("age", float64(age))
		b.AddNumber("rate_unscreened", y.unscreened.value)
		b.AddNumber("rate_screened", y.screened.value)

		// The interval of the ratio is normal on the log scale. The cap keeps it finite.
		errorFactor := math.Exp(min(100, findings.Z95*y.relative.se(c.covariance)/y.relative.value))
		b.AddNumber("relative_incidence", y.relative.value)
		b.AddNumber("relative_incidence_lower", y.relative.value/errorFactor)
		b.AddNumber("relative_incidence_upper", y.relative.value*errorFactor)

		deficit := math.NaN()
		if age > c.ages.To {
			deficit = -y.excess.value
		}
		addWithInterval("excess", y.excess)
		b.AddNumber("deficit", deficit)
		addWithInterval("excess_cumulative", y.cumulative)
	}
	return b.Table()
}

// report adds the curve's estimates and table as the main result.
func (c *excessCurve) report(out *model.Findings) {
	out.Notes = append(out.Notes,
		fmt.Sprintf("The excess incidence is for screening %v, with follow-up to age %d.", c.programme, c.followUpAge))
	for _, e := range c.estimates() {
		if e.Name == "probability_percent" && e.Value <= 0 {
			out.Notes = append(out.Notes,
				"The deficit after screening outweighs the excess during it, so there is no women_per_case.")
		}
		if e.Name == "women_per_case" && c.covariance != nil && e.Lower == nil {
			out.Notes = append(out.Notes, "women_per_case has no interval, because the interval of the excess includes 0.")
		}
		out.Estimates = append(out.Estimates, e)
	}
	out.Tables = append(out.Tables, c.table("excess_incidence"))
	out.Headline = c.headline(out)
}

// reportAsCrossSection adds the curve's estimates and table under the cross-section's names.
func (c *excessCurve) reportAsCrossSection(out *model.Findings) {
	for _, e := range c.estimates() {
		e.Name = "cross_section." + e.Name
		out.Estimates = append(out.Estimates, e)
	}
	out.Tables = append(out.Tables, c.table("excess_incidence_cross_section"))
}

// plots describes the curve's figures, with the cross-section beside it unless that is nil.
func (c *excessCurve) plots(section *excessCurve) []model.Plot {
	table := c.table("")
	layer := func(name string, style model.Style, column string) model.Layer {
		l := findings.Layer(&table, name, style, "age", column)
		if c.covariance != nil {
			l.Lower = table.Column(column + "_lower").Numbers
			l.Upper = table.Column(column + "_upper").Numbers
		}
		return l
	}
	level := func(y float64) model.Layer {
		return findings.Level(y, float64(c.ages.From), float64(c.followUpAge-1))
	}

	cumulative := []model.Layer{level(0), layer("cumulative excess", model.Line, "excess_cumulative")}
	if section != nil {
		cumulative[1].Name = fmt.Sprintf("cohort %g in %g, as in the paper", c.cohort, c.year)
		sectionTable := section.table("")
		name := fmt.Sprintf("cross-section of %g", c.year)
		cumulative = append(cumulative, findings.Layer(&sectionTable, name, model.Dashed, "age", "excess_cumulative"))
	}

	const ageLabel = "Age (years)"
	intervals := ""
	if c.covariance != nil {
		intervals = " With 95% intervals."
	}
	return []model.Plot{
		{
			Name:   "cumulative_excess",
			Title:  "Cumulative excess incidence",
			XLabel: ageLabel,
			YLabel: "Excess cases per 100,000 women",
			Caption: "The excess builds up during screening, and falls as the cancers found early fail to appear later. " +
				"What is left is taken as non-progressive." + intervals,
			Layers: cumulative,
		},
		{
			Name:    "relative_incidence",
			Title:   "Relative incidence",
			XLabel:  ageLabel,
			YLabel:  "Incidence with screening over without",
			Caption: fmt.Sprintf("Invited women are screened at ages %d to %d.%s", c.ages.From, c.ages.To, intervals),
			Layers:  []model.Layer{level(1), layer("relative incidence", model.Line, "relative_incidence")},
		},
		{
			Name:    "excess_incidence",
			Title:   "Excess and deficit by age",
			XLabel:  ageLabel,
			YLabel:  "Excess cases per 100,000 person-years",
			Caption: "Incidence with screening less incidence without; a deficit is below 0." + intervals,
			Layers:  []model.Layer{layer("excess", model.Bars, "excess")},
		},
	}
}
