package sprague2023

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// manyRows is the size of table whose memory is worth handing back to the system.
const manyRows = 500_000

// jobs counts the chains, fits and scorings of the whole analysis.
func (f *fit) jobs() int {
	sets := max(1, f.Imputations)
	fits := len(f.designs) + len(f.candidates) + polynomialFits*len(f.Polynomials) + f.Folds
	return f.Imputations*(1+2*f.Folds) + sets*(fits+1+f.Folds) + riskJobs
}

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	if f.data.rows() > manyRows {
		debug.FreeOSMemory()
	}
	c := newCrew(ctx, progress, f.data.rows(), f.jobs())
	out := &model.Findings{Notes: f.before.Notes, Tables: f.before.Tables}
	im, err := f.impute(c, f.data, "the screens")
	if err != nil {
		return nil, err
	}
	main, err := im.regress(c, f.designs[dcis], dcis, nil)
	if err != nil {
		return nil, blame(err, "the DCIS model", "terms")
	}
	var rival *regression
	if d := f.designs[competing]; d != nil {
		if rival, err = im.regress(c, d, competing, nil); err != nil {
			return nil, blame(err, "the model of competing events", "competing_terms")
		}
	}
	if err := f.validate(c, im, main, out); err != nil {
		return nil, err
	}
	models := f.modelsTable(main, rival)
	if err := f.reportRisks(c, im, models, out); err != nil {
		return nil, err
	}
	if err := f.testTerms(c, im, main, out); err != nil {
		return nil, err
	}
	if err := f.checkPolynomials(c, im, main, out); err != nil {
		return nil, err
	}
	out.Estimates = append(out.Estimates,
		model.Estimate{Name: "screens", Value: float64(f.data.rows())},
		model.Estimate{Name: "dcis_cases", Value: float64(counts(f.data.get(dcis))[1])},
		model.Estimate{Name: "imputations", Value: float64(f.Imputations)},
		model.Estimate{Name: "deviance", Value: main.deviance()})
	main.report("", "DCIS", out)
	main.plot(out)
	if rival != nil {
		rival.report(competing+"_", "competing events", out)
		out.Estimates = append(out.Estimates, model.Estimate{Name: "competing_deviance", Value: rival.deviance()})
		if n := counts(f.data.get(competing))[impute.Missing]; n > 0 {
			out.Notes = append(out.Notes, fmt.Sprintf("The model of competing events leaves out the %d screens for which they are unknown.", n))
		}
	}
	out.Tables = append(out.Tables, models.Table)
	markPlots(f.source, out)
	return out, nil
}

// report adds the pooled coefficients and odds ratios, under names with a prefix.
func (r *regression) report(prefix, outcome string, out *model.Findings) {
	t := findings.NewTable(prefix+"odds_ratios", "term", "odds_ratio", "lower", "upper", "p_value",
		"estimate", "se", "df", "variance_within", "variance_between")
	var aliased []string
	for column, name := range r.names {
		if r.aliased(column) {
			nan := math.NaN()
			aliased = append(aliased, name)
			t.Add(name, nan, nan, nan, nan, nan, nan, nan, nan, nan)
			continue
		}
		p := r.pool(column)
		lower, upper := p.Interval()
		t.Add(name, finite(math.Exp(p.Estimate)), finite(math.Exp(lower)), finite(math.Exp(upper)), p.PValue(), p.Estimate, p.SE(), finite(p.DF), p.Within, p.Between)
		out.Estimates = append(out.Estimates, pooledEstimate(prefix+"coef."+name, "log odds", p))
	}
	if aliased != nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf("in the model of %s, these never occur or are determined by earlier terms, so they are aliased: "+
			"they have no estimate, and count as 0 in predictions: %s", outcome, findings.List(aliased)))
	}
	out.Tables = append(out.Tables, t.Table)
}

// finite returns an empty cell for a number too large for a table.
func finite(x float64) float64 {
	if math.Abs(x) > 1e99 {
		return math.NaN()
	}
	return x
}

func pooledEstimate(name, unit string, p impute.Pooled) model.Estimate {
	lower, upper := p.Interval()
	return model.Estimate{Name: name, Unit: unit, Value: p.Estimate, SE: new(p.SE()), Lower: &lower, Upper: &upper}
}

// plot describes the odds ratios of the categories' main effects.
func (r *regression) plot(out *model.Findings) {
	const most = 40
	points := model.Layer{Name: "odds ratio", Style: model.Points}
	var names []string
	for _, b := range r.blocks {
		for column := b.first; len(b.factors) == 1 && b.numbers == nil && column < b.first+b.count && len(names) < most; column++ {
			p := r.pool(column)
			if lower, upper := p.Interval(); !r.aliased(column) {
				points.X, points.Y = append(points.X, float64(len(names))), append(points.Y, p.Estimate/math.Ln2)
				points.Lower, points.Upper = append(points.Lower, lower/math.Ln2), append(points.Upper, upper/math.Ln2)
				names = append(names, strings.NewReplacer("=", ": ", "_", " ").Replace(r.names[column]))
			}
		}
	}
	if names != nil {
		out.Plots = append(out.Plots, model.Plot{
			Name: "odds_ratios", Title: "Odds of DCIS by risk factor", XLabel: "Level", YLabel: "Log2 odds ratio (1 doubles the odds)", XNames: names,
			Caption: "Against the reference level, with 95% intervals. A factor that interacts is shown at age 55 and at the other factors' reference levels; odds_ratios.csv has every term.",
			Layers:  []model.Layer{findings.Level(0, 0, float64(len(names)-1)), points},
		})
	}
}

// modelsTable returns every imputation's coefficients, as predict reads them.
// A reference level has a row too, with an estimate of 0.
func (f *fit) modelsTable(main, rival *regression) *modelsTable {
	t := findings.NewTable("models", "model", "imputation", "term", "estimate", "variance", "min_age", "max_age", "min_value", "max_value", "source")
	ages := f.data.get(age).Numbers
	youngest, oldest := slices.Min(ages)+centralAge, slices.Max(ages)+centralAge
	ranges := map[string][2]float64{}
	for _, v := range f.data {
		if slices.Equal(v.Levels, noYes) {
			ranges[v.Name] = [2]float64{0, 1}
		} else if v.Levels == nil && !isTime(v.Name) {
			ranges[v.Name] = [2]float64{slices.Min(v.Numbers), slices.Max(v.Numbers)}
		}
	}
	for k, r := range []*regression{main, rival} {
		for i := 0; r != nil && i < len(r.fits); i++ {
			add := func(name string, estimate, variance float64) {
				values, known := ranges[name]
				if !known {
					values = [2]float64{math.NaN(), math.NaN()}
				}
				t.Add([]string{dcis, competing}[k], i+1, name, estimate, variance, youngest, oldest, values[0], values[1], f.source)
			}
			for column, name := range r.names {
				if fitted := r.fits[i]; fitted.Aliased[column] {
					add(name, math.NaN(), math.NaN())
				} else {
					add(name, fitted.Coefficients[column], fitted.Covariance.At(column, column))
				}
			}
			for _, term := range r.terms {
				if v := f.data.get(term[0]); len(term) == 1 && v.Levels != nil && !slices.Equal(v.Levels, noYes) {
					add(v.Name+"="+v.Levels[0], 0, 0)
				}
			}
		}
	}
	return &modelsTable{t.Table}
}

// reportRisks adds the six-year risks of the women in the imputed sets.
func (f *fit) reportRisks(c *crew, im *imputed, models *modelsTable, out *model.Findings) error {
	m, err := models.read()
	if err != nil {
		return err
	}
	if m.variables.get(interval) == nil {
		out.Notes = append(out.Notes, "The models have no term for the interval, so only the number of screens differs between the six-year risks.")
	}
	women, err := im.combinations(c.ctx, append(m.covariates(), f.strata.variables()...))
	if err != nil {
		return err
	} else if women == nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf("there are no tables of six-year risk, as the covariates have over %d combinations; "+
			"round the numbers, or give the method `tables` this model and some women", maxCombinations))
		return nil
	}
	return f.summarise(c, m, women, f.strata, out)
}
