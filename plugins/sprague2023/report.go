package sprague2023

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// reportModels adds the size of the data, and each model's deviance and coefficients.
func (r *fitRun) reportModels() {
	out := r.out
	cases, _ := countOutcomes(r.data.get(dcis))
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "screens", Value: float64(r.data.rows())},
		model.Estimate{Name: "dcis_cases", Value: float64(cases)},
		model.Estimate{Name: "imputations", Value: float64(r.Imputations)},
		model.Estimate{Name: "deviance", Value: r.dcisFit.meanDeviance()})
	r.dcisFit.reportOddsRatios("", "DCIS", out)
	r.dcisFit.plotOddsRatios(out)
	if r.competingFit == nil {
		return
	}

	r.competingFit.reportOddsRatios(competing+"_", "competing events", out)
	out.Estimates = append(out.Estimates, model.Estimate{Name: "competing_deviance", Value: r.competingFit.meanDeviance()})
	if unknown := countCodes(r.data.get(competing))[impute.Missing]; unknown > 0 {
		out.Notes = append(out.Notes,
			fmt.Sprintf("The model of competing events leaves out the %d screens for which they are unknown.", unknown))
	}
}

// reportOddsRatios adds the pooled coefficients and odds ratios, under names with a prefix.
func (r *regression) reportOddsRatios(prefix, outcome string, out *model.Findings) {
	numbers := []string{
		"odds_ratio", "lower", "upper", "p_value", "estimate", "se", "df", "variance_within", "variance_between",
	}
	b := model.NewTableBuilder(prefix+"odds_ratios", slices.Concat([]string{"term"}, numbers)...)
	var aliased []string
	for column, name := range r.names {
		b.AddLabel("term", name)
		if r.aliased(column) {
			aliased = append(aliased, name)
			for _, number := range numbers {
				b.AddNumber(number, math.NaN())
			}
			continue
		}

		p := r.pool(column)
		lower, upper := p.Interval()
		b.AddNumber("odds_ratio", missingIfHuge(math.Exp(p.Estimate)))
		b.AddNumber("lower", missingIfHuge(math.Exp(lower)))
		b.AddNumber("upper", missingIfHuge(math.Exp(upper)))
		b.AddNumber("p_value", p.PValue())
		b.AddNumber("estimate", p.Estimate)
		b.AddNumber("se", p.SE())
		b.AddNumber("df", missingIfHuge(p.DF))
		b.AddNumber("variance_within", p.Within)
		b.AddNumber("variance_between", p.Between)
		out.Estimates = append(out.Estimates, pooledEstimate(prefix+"coef."+name, "log odds", p))
	}

	if aliased != nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf(
			"in the model of %s, these never occur or are determined by earlier terms, so they are aliased: "+
				"they have no estimate, and count as 0 in predictions: %s", outcome, findings.List(aliased)))
	}
	out.Tables = append(out.Tables, b.Table())
}

// missingIfHuge returns an empty cell for a number too large for a table.
func missingIfHuge(x float64) float64 {
	if math.Abs(x) > 1e99 {
		return math.NaN()
	}
	return x
}

func pooledEstimate(name, unit string, p impute.Pooled) model.Estimate {
	lower, upper := p.Interval()
	return model.Estimate{Name: name, Unit: unit, Value: p.Estimate, SE: new(p.SE()), Lower: &lower, Upper: &upper}
}

// factorColumns returns the columns of the factors' main effects that have an estimate.
func (r *regression) factorColumns() []int {
	var columns []int
	for i, t := range r.terms {
		if t.isMainEffect() && r.blocks[i].factors != nil {
			columns = append(columns, r.estimableColumns(r.blocks[i])...)
		}
	}
	return columns
}

// plotOddsRatios plots those of the factors' main effects, on the scale of log2.
func (r *regression) plotOddsRatios(out *model.Findings) {
	const most = 40
	columns := r.factorColumns()
	if columns == nil {
		return
	}

	points := model.Layer{Name: "odds ratio", Style: model.Points}
	var names []string
	plainWords := strings.NewReplacer("=", ": ", "_", " ")
	for position, column := range columns[:min(len(columns), most)] {
		p := r.pool(column)
		lower, upper := p.Interval()
		points.X = append(points.X, float64(position))
		points.Y = append(points.Y, p.Estimate/math.Ln2)
		points.Lower = append(points.Lower, lower/math.Ln2)
		points.Upper = append(points.Upper, upper/math.Ln2)
		names = append(names, plainWords.Replace(r.names[column]))
	}

	out.Plots = append(out.Plots, model.Plot{
		Name:   "odds_ratios",
		Title:  "Odds of DCIS by risk factor",
		XLabel: "Level",
		YLabel: "Log2 odds ratio (1 doubles the odds)",
		XNames: names,
		Caption: "Against the reference level, with 95% intervals. A factor that interacts is shown at age 55 " +
			"and at the other factors' reference levels; odds_ratios.csv has every term.",
		Layers: []model.Layer{findings.Level(0, 0, float64(len(names)-1)), points},
	})
}

// modelsTable returns every imputation's coefficients, as predict reads them.
func (r *fitRun) modelsTable() *modelsTable {
	b := model.NewTableBuilder("models")
	ages := r.data.get(age).Numbers
	youngest := slices.Min(ages) + centralAge
	oldest := slices.Max(ages) + centralAge
	ranges := r.data.numericRanges()

	addModel := func(outcome string, fitted *regression) {
		for i := range fitted.fits {
			for _, c := range fitted.coefficients(i, r.data) {
				values, known := ranges[c.term]
				if !known {
					values = valueRange{least: math.NaN(), greatest: math.NaN()}
				}
				b.AddLabel("model", outcome)
				b.AddNumber("imputation", float64(i+1))
				b.AddLabel("term", c.term)
				b.AddNumber("estimate", c.estimate)
				b.AddNumber("variance", c.variance)
				b.AddNumber("min_age", youngest)
				b.AddNumber("max_age", oldest)
				b.AddNumber("min_value", values.least)
				b.AddNumber("max_value", values.greatest)
				b.AddLabel("source", r.source)
			}
		}
	}
	addModel(dcis, r.dcisFit)
	if r.competingFit != nil {
		addModel(competing, r.competingFit)
	}
	return &modelsTable{Table: b.Table()}
}

// numericRanges returns the range of each variable that enters a model as one number, but for age and year.
func (f frame) numericRanges() map[string]valueRange {
	ranges := map[string]valueRange{}
	for _, v := range f {
		if isBinary(&v) {
			ranges[v.Name] = valueRange{least: 0, greatest: 1}
		} else if v.Levels == nil && !isAgeOrYear(v.Name) {
			ranges[v.Name] = valueRange{least: slices.Min(v.Numbers), greatest: slices.Max(v.Numbers)}
		}
	}
	return ranges
}

// A coefficient has NaN for its estimate and variance if it is aliased.
type coefficient struct {
	term               string
	estimate, variance float64
}

// coefficients returns those of one imputed set, and then a 0 for each factor's
// reference level, from which a reader of the table can tell that level.
func (r *regression) coefficients(set int, data frame) []coefficient {
	fitted := r.fits[set]
	var all []coefficient
	for column, name := range r.names {
		c := coefficient{term: name, estimate: math.NaN(), variance: math.NaN()}
		if !fitted.Aliased[column] {
			c.estimate = fitted.Coefficients[column]
			c.variance = fitted.Covariance.At(column, column)
		}
		all = append(all, c)
	}

	for _, t := range r.terms {
		if v := data.get(t[0]); t.isMainEffect() && v.Levels != nil && !isBinary(v) {
			all = append(all, coefficient{term: v.Name + "=" + v.Levels[0]})
		}
	}
	return all
}
