package heggland2023

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// overdispersed is the dispersion above which the intervals are a tenth too narrow.
const overdispersed = 1.2

// A margin sums the cells that share an age or a year.
type margin map[span]*struct{ cases, fitted, personYears float64 }

func (m margin) add(s span, c *cell, fitted float64) {
	sum := m[s]
	if sum == nil {
		sum = &struct{ cases, fitted, personYears float64 }{}
		m[s] = sum
	}
	sum.cases += c.cases
	sum.fitted += fitted
	sum.personYears += c.personYears
}

func (m margin) report(by, label string, out *model.Findings) {
	t := findings.NewTable("fit_by_"+by, by, "cases", "fitted_cases", "person_years", "observed_per_100k", "fitted_per_100k")
	for _, s := range slices.SortedFunc(maps.Keys(m), func(a, b span) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.until, b.until)) }) {
		sum := m[s]
		t.Add(s.value(), sum.cases, sum.fitted, sum.personYears, per100k*sum.cases/sum.personYears, per100k*sum.fitted/sum.personYears)
	}
	out.Tables = append(out.Tables, t.Table)
	out.Plots = append(out.Plots, model.Plot{
		Name: t.Name, Title: "Fit by " + by, XLabel: label, YLabel: "Cases per 100,000 person-years",
		Caption: "Crude rates over all the rows fitted. Points that stay to one side of the line call for more knots there.",
		Layers:  []model.Layer{t.Layer("observed", model.Points, by, "observed_per_100k"), t.Layer("fitted", model.Line, by, "fitted_per_100k")},
	})
}

// reportFit adds the goodness of fit and the coefficients.
func (f *fit) reportFit(fitted *glm.Fit, out *model.Findings) {
	byAge, byYear := margin{}, margin{}
	var cases, pearson, logLikelihood float64
	row := &glm.Row{At: fitted.Coefficients}
	for i := range f.cells {
		c := &f.cells[i]
		mean := max(f.design.expected(c, f.exposure, row), 1e-100)
		byAge.add(c.age, c, mean)
		byYear.add(c.year, c, mean)
		logFactorial, _ := math.Lgamma(c.cases + 1)
		cases += c.cases
		pearson += (c.cases - mean) * (c.cases - mean) / mean
		logLikelihood += c.cases*math.Log(mean) - mean - logFactorial
	}
	df := float64(len(f.cells) - fitted.Rank)
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "deviance", Value: fitted.Deviance},
		model.Estimate{Name: "df_residual", Value: df},
		model.Estimate{Name: "aic", Value: 2*float64(fitted.Rank) - 2*logLikelihood})
	if df > 0 {
		out.Estimates = append(out.Estimates, model.Estimate{Name: "dispersion", Value: pearson / df})
		if pearson/df > overdispersed && (distuv.ChiSquared{K: df}).Survival(pearson) < 0.01 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("the counts vary %.2f times as much as Poisson counts would, so the intervals should be %.2f times as wide",
				pearson/df, math.Sqrt(pearson/df)))
		}
	}
	out.Estimates = append(out.Estimates, model.Estimate{Name: "rows", Value: float64(len(f.cells))}, model.Estimate{Name: "cases", Value: cases})

	t := findings.NewTable("coefficients", "term", "estimate", "se", "p_value", "aliased")
	for column, name := range f.design.names {
		if fitted.Aliased[column] {
			t.Add(name, math.NaN(), math.NaN(), math.NaN(), "TRUE")
			continue
		}
		estimate, se := fitted.Coefficients[column], fitted.SE(column)
		t.Add(name, estimate, se, 2*distuv.UnitNormal.Survival(math.Abs(estimate/se)), "FALSE")
		out.Estimates = append(out.Estimates, findings.Normal("coef."+name, "log rate", estimate, se))
	}
	knots, splines := f.design.knots()
	out.Tables, out.Parameters = append(out.Tables, t.Table, knots), map[string]any{"splines": splines}
	byAge.report("age", "Age (years)", out)
	byYear.report("year", "Calendar year", out)
}
