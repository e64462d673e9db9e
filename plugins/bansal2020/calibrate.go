package bansal2020

import (
	"context"
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

type calibrateParams struct {
	diseaseParams
	lifeTableParam
	Calibration string `json:"calibration" choices:"stage_ratio,per_stage,consistent" default:"stage_ratio" doc:"The paper's two steps, with diagnostic rates in fixed ratios (equation 8) or fitted stage by stage (equation 10); or the natural history's own fit in continuous time."`
}

// A calibrator is the analysis calibrate, which reports the rates and their fit.
type calibrator struct {
	inputs
	rates *rates
}

func newCalibrator(p calibrateParams, _ model.Setting) (model.Analysis, error) {
	in, inputErr := p.inputs(p.LifeTable)
	if err := joinProblems(inputErr, p.checkLifeTable()); err != nil {
		return nil, err
	}
	r, err := in.calibrate(p.Calibration)
	if err != nil {
		return nil, err
	}
	return calibrator{inputs: in, rates: r}, nil
}

func (c calibrator) Warnings() []string { return c.rates.warnings }

func (c calibrator) Run(context.Context, model.Progress) (*model.Findings, error) {
	findings := &model.Findings{}
	var f *fit
	if c.rates.calibration == consistent {
		f = c.continuousFit(c.rates)
		findings.Warnings = c.shareWarnings(f)
		findings.Notes = []string{
			"These rates are for simulations, which run in continuous time. They are not the paper's calibration.",
		}
	} else {
		f = c.yearlyFit(c.rates)
		findings.Notes = []string{
			"These rates are fitted to the paper's yearly matrices. A simulation runs them in continuous time, " +
				"in which every stage is shorter, so its incidence and stage shares differ from this fit.",
		}
	}

	groups := c.groupFits(f)
	findings.Estimates = c.estimates(f, groups)
	findings.Tables = []model.Table{
		c.rates.table(),
		groupFitTable(groups),
		c.yearlyFitTable(f),
		c.rates.cumulativeOnsetTable(),
	}
	findings.Plots = []model.Plot{
		fitPlot(f, groups),
		stageFitPlot(f, groups),
		c.rates.onsetPlot(),
		c.rates.diagnosisPlot(),
	}
	return labelled(findings), nil
}

// A groupFit is the given and the fitted incidence in one age group, per 100,000.
type groupFit struct {
	ageGroup
	given, fitted byStage
}

// groupFits compares the fit with each age group that anyone lives to reach. Where
// the stage shares vary within a group, they are weighted by the exposure.
func (c calibrator) groupFits(f *fit) []groupFit {
	const minExposure = 1e-9
	var fits []groupFit
	for _, g := range c.fittedGroups() {
		diagnoses, exposure := f.between(int(g.from), int(g.until))
		if exposure < minExposure {
			continue
		}

		var given byStage
		for age := int(g.from); age < int(g.until); age++ {
			weighted := per100000 * g.incidence * f.exposure[age] / exposure
			given = given.plus(c.sharesAt(age).times(weighted))
		}
		fits = append(fits, groupFit{ageGroup: g, given: given, fitted: diagnoses.times(per100000 / exposure)})
	}
	return fits
}

func (c calibrator) estimates(f *fit, groups []groupFit) []model.Estimate {
	var largestMiss float64
	for _, g := range groups {
		largestMiss = max(largestMiss, math.Abs(g.fitted.sum()-g.given.sum()))
	}
	diagnoses, _ := f.between(0, endAge)
	estimates := []model.Estimate{
		{Name: "diagnoses", Unit: countUnit, Value: 1000 * diagnoses.sum()},
		{Name: "largest_miss", Unit: "per 100,000 a year, in an age group", Value: largestMiss},
	}

	for stage, name := range stageNames {
		share := quotient(diagnoses[stage], diagnoses.sum())
		if math.IsNaN(share) {
			continue
		}
		estimates = append(estimates, model.Estimate{
			Name:  "share." + name,
			Unit:  fmt.Sprintf("of diagnoses (%.3g given)", c.shares[stage]),
			Value: share,
		})
	}
	return estimates
}

// A fitRow is the given and the fitted incidence of one stage, per 100,000.
type fitRow struct {
	stage         string
	given, fitted float64
}

// fitRows returns a row for all stages together, then one for each.
func fitRows(given, fitted byStage) []fitRow {
	rows := []fitRow{{stage: "all", given: given.sum(), fitted: fitted.sum()}}
	for stage, name := range stageNames {
		rows = append(rows, fitRow{stage: name, given: given[stage], fitted: fitted[stage]})
	}
	return rows
}

func (r fitRow) addCells(b *model.TableBuilder) {
	b.AddLabel("stage", r.stage)
	b.AddNumber("given_per_100000", r.given)
	b.AddNumber("fitted_per_100000", r.fitted)
}

func groupFitTable(groups []groupFit) model.Table {
	// A table needs a column even if it has no rows.
	b := model.NewTableBuilder("fit", "first_age")
	for _, g := range groups {
		for _, row := range fitRows(g.given, g.fitted) {
			b.AddNumber("first_age", g.from)
			b.AddNumber("last_age", g.until-1)
			row.addCells(b)
		}
	}
	return b.Table()
}

func (c calibrator) yearlyFitTable(f *fit) model.Table {
	b := model.NewTableBuilder("fit_by_age")
	incidence := c.yearlyIncidence()
	for age := firstOnsetAge; age < endAge; age++ {
		given := c.sharesAt(age).times(per100000 * incidence[age])
		for _, row := range fitRows(given, f.incidence(age)) {
			b.AddNumber("age", float64(age))
			row.addCells(b)
		}
	}
	return b.Table()
}

// cumulativeOnsetTable is Table S8: the sum of the yearly risks of onset below an
// age, as a share of their sum below 85.
func (r *rates) cumulativeOnsetTable() model.Table {
	const oldest = 85
	var sumBelow [oldest + 1]float64
	for age := range oldest {
		risk := -math.Expm1(-r.byAge[age].onset)
		sumBelow[age+1] = sumBelow[age] + risk
	}

	b := model.NewTableBuilder("cumulative_onset", "age", "share")
	for age := firstOnsetAge; age <= oldest; age++ {
		b.AddRow(age, quotient(sumBelow[age], sumBelow[oldest]))
	}
	return b.Table()
}

const incidenceAxis = "Diagnoses per 100,000 women a year"

func fitPlot(f *fit, groups []groupFit) model.Plot {
	return model.Plot{
		Name:  "fit",
		Title: "Fit to incidence",
		Caption: "Points are the given incidence, at the middle of each age group. " +
			"The line is the calibrated model without screening.",
		XLabel: ageAxis,
		YLabel: incidenceAxis,
		Layers: []model.Layer{fittedLine("fitted", f, byStage.sum), givenPoints("given", groups, byStage.sum)},
	}
}

func stageFitPlot(f *fit, groups []groupFit) model.Plot {
	plot := model.Plot{
		Name:  "fit_by_stage",
		Title: "Incidence by stage: given (points) and fitted (lines)",
		Caption: "Points are each age group's incidence times the stage's share. " +
			"Lines are the calibrated model without screening.",
		XLabel: ageAxis,
		YLabel: incidenceAxis,
	}
	for stage, name := range stageNames {
		inStage := func(incidence byStage) float64 { return incidence[stage] }
		plot.Layers = append(plot.Layers, fittedLine(name, f, inStage), givenPoints(name, groups, inStage))
	}
	return plot
}

func fittedLine(name string, f *fit, pick func(byStage) float64) model.Layer {
	line := model.Layer{Name: name, Style: model.Line}
	for age := firstOnsetAge; age < endAge; age++ {
		addPoint(&line, float64(age), pick(f.incidence(age)))
	}
	return line
}

func givenPoints(name string, groups []groupFit, pick func(byStage) float64) model.Layer {
	points := model.Layer{Name: name, Style: model.Points}
	for _, g := range groups {
		addPoint(&points, g.middle(), pick(g.given))
	}
	return points
}

func (r *rates) onsetPlot() model.Plot {
	onset := func(y yearRates) float64 { return per100000 * y.onset }
	return model.Plot{
		Name:  "onset",
		Title: "Onset",
		Caption: "The rate at which preclinical disease begins. In the two-step calibration it follows " +
			"the slope of the incidence, so it jumps where that changes.",
		XLabel: ageAxis,
		YLabel: "Onsets per 100,000 healthy women a year",
		Layers: []model.Layer{r.line("onset", onset)},
	}
}

func (r *rates) diagnosisPlot() model.Plot {
	plot := model.Plot{
		Name:  "diagnosis",
		Title: "Diagnosis without screening, by stage",
		Caption: fmt.Sprintf("The yearly rates d are drawn as d/(1+d), so that small ones show beside large ones: "+
			"0.5 is a rate of 1 a year, and 0.98 is the two-step calibration's cap of %d.", diagnosisCap),
		XLabel: ageAxis,
		YLabel: "Diagnostic rate d, as d/(1+d)",
	}
	for stage, name := range stageNames {
		scaled := func(y yearRates) float64 { return y.diagnosis[stage] / (1 + y.diagnosis[stage]) }
		plot.Layers = append(plot.Layers, r.line(name, scaled))
	}
	return plot
}

// line draws one of the rates against age.
func (r *rates) line(name string, pick func(yearRates) float64) model.Layer {
	return model.Layer{
		Name:  name,
		Style: model.Line,
		X:     everyAge()[firstOnsetAge:],
		Y:     r.atEveryAge(pick)[firstOnsetAge:],
	}
}
