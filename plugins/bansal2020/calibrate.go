package bansal2020

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

type lifeTableParam struct {
	LifeTable model.LifeTable `json:"life_table" doc:"Women's mortality from other causes, from birth: a built-in name, as peru-2010-2015 or us-2010-2015, or {file: PATH}."`
}

func (p lifeTableParam) check() error {
	const fix = "give a table that starts at age 0 and in which women live to be screened"
	if p.LifeTable.FirstAge > 0 {
		return model.Mistake("life_table", fmt.Sprintf("the table starts at age %d, but results are per 1000 women born", p.LifeTable.FirstAge), fix)
	}
	if p.LifeTable.Surviving(0, 40) < 0.01 {
		return model.Mistake("life_table", "fewer than 1% of women reach the age of 40", fix)
	}
	return nil
}

type calibrateParams struct {
	diseaseParams
	lifeTableParam
	Calibration string `json:"calibration" choices:"stage_ratio,per_stage,consistent" default:"stage_ratio" doc:"The paper's two steps, with diagnostic rates in fixed ratios (equation 8) or fitted stage by stage (equation 10); or the natural history's own fit in continuous time."`
}

// A calibrator reports a calibration.
type calibrator struct {
	inputs
	rates *rates
}

func newCalibrator(p calibrateParams, _ model.Setting) (model.Analysis, error) {
	in, err := p.inputs(p.LifeTable)
	if err = together(err, p.check()); err != nil {
		return nil, err
	}
	r, err := in.calibrate(p.Calibration)
	return calibrator{in, r}, err
}

func (c calibrator) Warnings() []string { return c.rates.warnings }

func (c calibrator) Run(context.Context, model.Progress) (*model.Findings, error) {
	findings := &model.Findings{}
	var f *fit
	if c.rates.calibration == consistent {
		f = c.continuousFit(c.rates)
		findings.Warnings = c.shareWarnings(f)
		findings.Notes = []string{"These rates are for simulations, which run in continuous time. They are not the paper's calibration."}
	} else {
		f = c.yearlyFit(c.rates)
		findings.Notes = []string{"These rates are fitted to the paper's yearly matrices. A simulation runs them in continuous time, " +
			"in which every stage is shorter, so its incidence and stage shares differ from this fit."}
	}
	groups := c.groups(f)
	findings.Estimates = c.estimates(f, groups)
	findings.Tables = []model.Table{c.rates.table(), groupTable(groups), c.yearlyTable(f), c.rates.cumulativeOnset()}
	findings.Plots = slices.Concat(fitPlots(f, groups), c.rates.plots())
	return findings, nil
}

// per100000 scales a rate per person-year.
const per100000 = 1e5

// A group is the given and the fitted incidence, per 100,000, in one of the user's age groups.
type group struct {
	band
	given, fitted byStage
}

func (c calibrator) groups(f *fit) (groups []group) {
	for _, b := range c.fittedBands() {
		diagnoses, exposure := f.over(int(b.from), int(b.until))
		if exposure < 1e-9 {
			continue // nobody lives so long
		}
		g := group{band: b, fitted: diagnoses.times(per100000 / exposure)}
		for age := int(b.from); age < int(b.until); age++ {
			g.given = g.given.plus(c.sharesAt(age).times(per100000 * b.rate * f.exposure[age] / exposure))
		}
		groups = append(groups, g)
	}
	return groups
}

func (c calibrator) estimates(f *fit, groups []group) []model.Estimate {
	diagnoses, _ := f.over(0, lastAge)
	var miss float64
	for _, g := range groups {
		miss = max(miss, math.Abs(g.fitted.sum()-g.given.sum()))
	}
	estimates := []model.Estimate{
		{Name: "diagnoses", Unit: countUnit, Value: 1000 * diagnoses.sum()},
		{Name: "largest_miss", Unit: "per 100,000 a year, in an age group", Value: miss},
	}
	for stage, name := range stageNames {
		if share := quotient(diagnoses[stage], diagnoses.sum()); !math.IsNaN(share) {
			estimates = append(estimates, model.Estimate{Name: "share." + name, Unit: fmt.Sprintf("of diagnoses (%.3g given)", c.shares[stage]), Value: share})
		}
	}
	return estimates
}

// addIncidence adds a row for all stages together, and one for each.
func addIncidence(t *table, keys func(), given, fitted byStage) {
	row := func(stage string, given, fitted float64) {
		keys()
		t.label("stage", stage)
		t.number("given_per_100000", given)
		t.number("fitted_per_100000", fitted)
	}
	row("all", given.sum(), fitted.sum())
	for stage, name := range stageNames {
		row(name, given[stage], fitted[stage])
	}
}

func groupTable(groups []group) model.Table {
	t := newTable("fit")
	t.column("first_age")
	for _, g := range groups {
		addIncidence(t, func() { t.number("first_age", g.from); t.number("last_age", g.until-1) }, g.given, g.fitted)
	}
	return t.Table
}

// incidence returns the fitted incidence at one age, per 100,000; NaN if nobody lives so long.
func (f *fit) incidence(age int) byStage {
	return f.diagnoses[age].times(quotient(per100000, f.exposure[age]))
}

func (c calibrator) yearlyTable(f *fit) model.Table {
	t, given := newTable("fit_by_age"), c.yearlyIncidence()
	for age := firstOnset; age < lastAge; age++ {
		addIncidence(t, func() { t.number("age", float64(age)) }, c.sharesAt(age).times(per100000*given[age]), f.incidence(age))
	}
	return t.Table
}

// cumulativeOnset is Table S8: the sum of the yearly risks of onset below an
// age, as a share of their sum below 85.
func (r *rates) cumulativeOnset() model.Table {
	const end = 85
	var sums [end + 1]float64
	for age := range end {
		sums[age+1] = sums[age] - math.Expm1(-r.byAge[age].onset)
	}
	t := newTable("cumulative_onset")
	for age := firstOnset; age <= end; age++ {
		t.number("age", float64(age))
		t.number("share", quotient(sums[age], sums[end]))
	}
	return t.Table
}

func fitPlots(f *fit, groups []group) []model.Plot {
	layers := func(givenName, fittedName string, pick func(byStage) float64) []model.Layer {
		given, fitted := model.Layer{Name: givenName, Style: model.Points}, model.Layer{Name: fittedName, Style: model.Line}
		for _, g := range groups {
			addPoint(&given, g.middle(), pick(g.given))
		}
		for age := firstOnset; age < lastAge; age++ {
			addPoint(&fitted, float64(age), pick(f.incidence(age)))
		}
		return []model.Layer{fitted, given}
	}
	const axis = "Diagnoses per 100,000 women a year"
	staged := model.Plot{
		Name: "fit_by_stage", Title: "Incidence by stage: given (points) and fitted (lines)", XLabel: ageAxis, YLabel: axis,
		Caption: "Points are each age group's incidence times the stage's share. Lines are the calibrated model without screening.",
	}
	for stage, name := range stageNames {
		staged.Layers = append(staged.Layers, layers(name, name, func(s byStage) float64 { return s[stage] })...)
	}
	return []model.Plot{{
		Name: "fit", Title: "Fit to incidence", XLabel: ageAxis, YLabel: axis, Layers: layers("given", "fitted", byStage.sum),
		Caption: "Points are the given incidence, at the middle of each age group. The line is the calibrated model without screening.",
	}, staged}
}

func (r *rates) plots() []model.Plot {
	line := func(name string, pick func(yearRates) float64) model.Layer {
		return model.Layer{Name: name, Style: model.Line, X: everyAge()[firstOnset:], Y: r.series(pick)[firstOnset:]}
	}
	diagnosis := model.Plot{
		Name: "diagnosis", Title: "Diagnosis without screening, by stage", XLabel: ageAxis, YLabel: "Diagnostic rate d, as d/(1+d)",
		Caption: fmt.Sprintf("The yearly rates d are drawn as d/(1+d), so that small ones show beside large ones: 0.5 is a rate of 1 a year, "+
			"and 0.98 is the two-step calibration's cap of %d.", diagnosisCap),
	}
	for stage, name := range stageNames {
		diagnosis.Layers = append(diagnosis.Layers, line(name, func(y yearRates) float64 { return y.diagnosis[stage] / (1 + y.diagnosis[stage]) }))
	}
	return []model.Plot{{
		Name: "onset", Title: "Onset", XLabel: ageAxis, YLabel: "Onsets per 100,000 healthy women a year",
		Caption: "The rate at which preclinical disease begins. In the two-step calibration it follows the slope of the incidence, so it jumps where that changes.",
		Layers:  []model.Layer{line("onset", func(y yearRates) float64 { return per100000 * y.onset })},
	}, diagnosis}
}
