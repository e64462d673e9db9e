package heggland2023

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// overdispersed is the dispersion above which the intervals are a tenth too narrow.
const overdispersed = 1.2

// reportAliased names the terms without an estimate. Two are aliased in any fit
// of the paper's model, and get only a note.
func (f *fit) reportAliased(fitted *glm.Fit, out *model.Findings) {
	d := f.design
	lastOfPeriod := -1
	if s := d.splines[periodSpline]; s != nil {
		lastOfPeriod = d.splineColumn[periodSpline] + s.Columns() - 1
	}

	var expected, unexpected []string
	for column, name := range d.names {
		if !fitted.Aliased[column] {
			continue
		}
		switch {
		case column == lastOfPeriod:
			expected = append(expected, name+" (age is year less cohort)")
		case d.counties != nil && column == len(d.names)-1:
			expected = append(expected, name+" (the other terms hold the intercept)")
		default:
			unexpected = append(unexpected, name)
		}
	}

	if expected != nil {
		out.Notes = append(out.Notes, "Aliased, and so without an estimate, as in R: "+strings.Join(expected, " and ")+".")
	}
	if unexpected != nil {
		out.Warnings = append(out.Warnings,
			"earlier terms determine these, which are aliased and have no estimate: "+findings.List(unexpected))
	}
}

// reportExcess adds the excess incidence, or else a warning of why there is none.
func (f *fit) reportExcess(fitted *glm.Fit, out *model.Findings) {
	for s := range unscreened {
		if f.design.hasShare[s] && fitted.Aliased[f.design.shareColumn[s]] {
			out.Warnings = append(out.Warnings,
				"there is no excess incidence, as an effect of screening cannot be told from the other terms")
			return
		}
	}

	m := rateModel{
		design:        f.design,
		coefficients:  fitted.Coefficients,
		covariance:    fitted.Covariance,
		countyWeights: f.countyWeights(),
	}
	if err := m.reportExcess(f.projection, out); err != nil {
		out.Warnings = append(out.Warnings,
			"there is no excess incidence, as "+err.Error()+"; keep cohort, year and ht near the data")
	}
}

// countyWeights returns each county's share of the person-years in the
// registry's year that is nearest to the projection's.
func (f *fit) countyWeights() []float64 {
	if f.design.counties == nil {
		return nil
	}
	year := singleYear(f.projection.year)
	distance := func(c *cell) float64 { return max(0, c.year.from-year.from, year.until-c.year.until) }
	nearest := math.Inf(1)
	for i := range f.cells {
		nearest = min(nearest, distance(&f.cells[i]))
	}

	weights := make([]float64, len(f.counties))
	var total float64
	for i := range f.cells {
		if c := &f.cells[i]; distance(c) == nearest {
			weights[c.county] += c.personYears
			total += c.personYears
		}
	}
	for county := range weights {
		weights[county] /= total
	}
	return weights
}

// reportFit adds the goodness of fit, the coefficients and the knots.
func (f *fit) reportFit(fitted *glm.Fit, out *model.Findings) {
	g := f.goodnessOfFit(fitted)
	g.reportStatistics(fitted, out)
	f.reportCoefficients(fitted, out)
	out.Tables = append(out.Tables, f.design.knotsTable())
	out.Parameters = map[string]any{"splines": f.design.splinesParameter()}
	g.byAge.report("age", "Age (years)", out)
	g.byYear.report("year", "Calendar year", out)
}

// reportCoefficients adds each coefficient with its Wald test and interval.
func (f *fit) reportCoefficients(fitted *glm.Fit, out *model.Findings) {
	b := model.NewTableBuilder("coefficients", "term", "estimate", "se", "p_value", "aliased")
	for column, name := range f.design.names {
		if fitted.Aliased[column] {
			b.AddRow(name, math.NaN(), math.NaN(), math.NaN(), "TRUE")
			continue
		}
		estimate := fitted.Coefficients[column]
		se := fitted.SE(column)
		pValue := 2 * distuv.UnitNormal.Survival(math.Abs(estimate/se))
		b.AddRow(name, estimate, se, pValue, "FALSE")
		out.Estimates = append(out.Estimates, findings.Normal("coef."+name, "log rate", estimate, se))
	}
	out.Tables = append(out.Tables, b.Table())
}

// goodnessOfFit compares the cases y of each cell with their fitted mean mu.
type goodnessOfFit struct {
	rows  int
	cases float64
	// pearson is sum((y - mu)² / mu).
	pearson float64
	// logLikelihood is sum(y ln(mu) - mu - ln(y!)).
	logLikelihood float64
	byAge, byYear margin
}

func (f *fit) goodnessOfFit(fitted *glm.Fit) *goodnessOfFit {
	g := &goodnessOfFit{rows: len(f.cells), byAge: margin{}, byYear: margin{}}
	row := &glm.Row{Coefficients: fitted.Coefficients}
	for i := range f.cells {
		c := &f.cells[i]
		mean := max(f.design.expectedCases(c, f.exposure, row), 1e-100) // so that its logarithm is finite
		logFactorial, _ := math.Lgamma(c.cases + 1)

		g.cases += c.cases
		g.pearson += (c.cases - mean) * (c.cases - mean) / mean
		g.logLikelihood += c.cases*math.Log(mean) - mean - logFactorial
		g.byAge.add(c.age, c, mean)
		g.byYear.add(c.year, c, mean)
	}
	return g
}

func (g *goodnessOfFit) reportStatistics(fitted *glm.Fit, out *model.Findings) {
	df := float64(g.rows - fitted.Rank)
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "deviance", Value: fitted.Deviance},
		model.Estimate{Name: "df_residual", Value: df},
		model.Estimate{Name: "aic", Value: 2*float64(fitted.Rank) - 2*g.logLikelihood})
	if df > 0 {
		g.reportDispersion(df, out)
	}
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "rows", Value: float64(g.rows)},
		model.Estimate{Name: "cases", Value: g.cases})
}

// reportDispersion warns if the dispersion is both large and significant at 1%.
func (g *goodnessOfFit) reportDispersion(df float64, out *model.Findings) {
	dispersion := g.pearson / df
	out.Estimates = append(out.Estimates, model.Estimate{Name: "dispersion", Value: dispersion})

	chiSquared := distuv.ChiSquared{K: df}
	if dispersion > overdispersed && chiSquared.Survival(g.pearson) < 0.01 {
		out.Warnings = append(out.Warnings, fmt.Sprintf(
			"the counts vary %.2f times as much as Poisson counts would, so the intervals should be %.2f times as wide",
			dispersion, math.Sqrt(dispersion)))
	}
}

// A margin sums the cells that share an age, or those that share a year.
type margin map[span]*marginalTotal

type marginalTotal struct{ cases, fitted, personYears float64 }

func (m margin) add(key span, c *cell, fitted float64) {
	total := m[key]
	if total == nil {
		total = &marginalTotal{}
		m[key] = total
	}
	total.cases += c.cases
	total.fitted += fitted
	total.personYears += c.personYears
}

// report adds a table and a plot of observed and fitted crude rates.
func (m margin) report(by, axisLabel string, out *model.Findings) {
	keys := slices.SortedFunc(maps.Keys(m), func(a, b span) int {
		return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.until, b.until))
	})
	b := model.NewTableBuilder("fit_by_" + by)
	for _, key := range keys {
		total := m[key]
		b.AddNumber(by, key.value())
		b.AddNumber("cases", total.cases)
		b.AddNumber("fitted_cases", total.fitted)
		b.AddNumber("person_years", total.personYears)
		b.AddNumber("observed_per_100k", per100k*total.cases/total.personYears)
		b.AddNumber("fitted_per_100k", per100k*total.fitted/total.personYears)
	}
	table := b.Table()

	out.Tables = append(out.Tables, table)
	out.Plots = append(out.Plots, model.Plot{
		Name:    table.Name,
		Title:   "Fit by " + by,
		XLabel:  axisLabel,
		YLabel:  "Cases per 100,000 person-years",
		Caption: "Crude rates over all the rows fitted. Points that stay to one side of the line call for more knots there.",
		Layers: []model.Layer{
			findings.Layer(&table, "observed", model.Points, by, "observed_per_100k"),
			findings.Layer(&table, "fitted", model.Line, by, "fitted_per_100k"),
		},
	})
}
