package ryser2022

import (
	"context"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

type overdiagnosisParams struct {
	posteriorParams
	Schedules sdk.Map[model.Ages] `json:"schedules" default:"{biennial: {from: 50, to: 74, every: 2}, annual: {from: 50, to: 74, every: 1}}" unit:"years" doc:"The ages of the screens of each programme, by name. Every woman attends every screen."`
	LifeTable model.LifeTable     `json:"life_table" default:"us-2012" doc:"Mortality from other causes."`
	EndAge    *float64            `json:"end_age" range:"(0,150]" unit:"years" doc:"Also count a cancer as overdiagnosed if it would not surface by this age, as a simulation does. Left out, women are followed for life."`
}

// Bounds on the memory that the draws of the results take.
const (
	maxSchedules   = 100
	maxScreenDraws = 20_000_000
)

// overdiagnosis is the analysis that summarises programmes' yields over a posterior.
type overdiagnosis struct {
	overdiagnosisParams
	posterior
}

func newOverdiagnosis(p overdiagnosisParams, _ model.Setting) (model.Analysis, error) {
	draws, err := p.readPosterior()
	if err != nil {
		return nil, err
	}
	o := &overdiagnosis{overdiagnosisParams: p, posterior: draws}

	var problems model.Problems
	if len(p.Schedules) == 0 || len(p.Schedules) > maxSchedules {
		problems.Add("schedules",
			fmt.Sprintf("there are %d schedules", len(p.Schedules)),
			fmt.Sprintf("give 1 to %d, as {biennial: {from: 50, to: 74, every: 2}}", maxSchedules))
	}
	for _, schedule := range p.Schedules {
		o.checkSchedule("schedules."+schedule.Name, schedule.Value, &problems)
	}
	if problems != nil {
		return nil, problems
	}
	return o, nil
}

func (o *overdiagnosis) checkSchedule(path string, ages []float64, problems *model.Problems) {
	switch {
	case len(ages) == 0:
		problems.Add(path, "there are no screens, so nothing can be overdiagnosed",
			"give their ages, or remove the schedule")
	case ages[0] < float64(o.LifeTable.FirstAge):
		problems.Add(path,
			fmt.Sprintf("the first screen is at %g, but the life table starts at %d", ages[0], o.LifeTable.FirstAge),
			"give a life table that covers it")
	case o.EndAge != nil && ages[len(ages)-1] > *o.EndAge:
		problems.Add(path,
			fmt.Sprintf("the last screen is at %g, after end_age", ages[len(ages)-1]),
			"raise end_age, or remove it")
	case max(len(ages), len(o.Schedules))*len(o.draws) > maxScreenDraws:
		problems.Add(path,
			fmt.Sprintf("%d draws are too many for so many screens or schedules", len(o.draws)),
			"thin the draws")
	}
}

// Warnings adds to the posterior's any implausible hazard that holds before the last screen.
func (o *overdiagnosis) Warnings() []string {
	var lastScreen float64
	for _, schedule := range o.Schedules {
		lastScreen = max(lastScreen, slices.Max(schedule.Value))
	}

	warnings := slices.Clone(o.warnings)
	for piece, age := range o.changepoints {
		if age >= lastScreen {
			break
		}
		var mean float64
		for _, m := range o.draws {
			mean += m.hazard(piece) / float64(len(o.draws))
		}
		warnings = append(warnings, implausibleOnset(age, mean)...)
	}
	return warnings
}

// A measure is something that is reported of a yield.
type measure struct {
	name string
	unit string
	of   func(yield) float64
}

// The units of the measures.
const (
	percentOfDetected = "% of screen-detected cancers"
	per1000Entrants   = "per 1000 women at the first screen"
)

// The indexes of the measures that are shares.
const (
	overdiagnosedShare = iota
	indolentShare
	progressiveShare
)

var measures = []measure{
	overdiagnosedShare: {name: "overdiagnosis_percent", unit: percentOfDetected, of: yield.overdiagnosedPercent},
	indolentShare:      {name: "indolent_percent", unit: percentOfDetected, of: yield.indolentPercent},
	progressiveShare:   {name: "progressive_percent", unit: percentOfDetected, of: yield.progressivePercent},

	{name: "screen_detected", unit: per1000Entrants, of: yield.detectedPer1000},
	{name: "overdiagnosed", unit: per1000Entrants, of: yield.overdiagnosedPer1000},
}

// summariseYields returns an estimate of each measure. A share is taken in each draw, and
// only then averaged.
func summariseYields(draws []yield) []model.Estimate {
	var estimates []model.Estimate
	for _, m := range measures {
		e := summarise(m.name, m.unit, applyToEach(draws, m.of))
		if !finite(e.Value) {
			e.Lower = nil
			e.Upper = nil
		}
		estimates = append(estimates, e)
	}
	return estimates
}

// A scheduleResult is what one schedule yields over the posterior.
type scheduleResult struct {
	name string
	ages []float64
	// draws has the whole programme's yield in each draw.
	draws []yield
	// overall has an estimate of each measure, and byScreen has the same for each screen.
	overall  []model.Estimate
	byScreen [][]model.Estimate
}

func (o *overdiagnosis) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	tick := newTicker(progress, len(o.Schedules)*len(o.draws))
	var results []*scheduleResult
	for _, schedule := range o.Schedules {
		result, err := o.evaluate(ctx, schedule, tick)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}

	lifeTableNote := "Deaths from other causes follow the life table " + o.LifeTable.Name + "."
	out := &model.Findings{
		Tables: []model.Table{programmesTable(results), screensTable(results)},
		Plots:  overdiagnosisPlots(results),
		Notes:  slices.Concat(o.notes, []string{lifeTableNote}),
	}
	draws := &model.Table{}
	for _, result := range results {
		result.addEstimates(out, draws)
	}
	if len(o.draws) > 1 && draws.Columns != nil {
		out.Draws = draws
		out.Notes = append(out.Notes, fmt.Sprintf(
			"Values are means over %d draws, se is their standard deviation, and intervals hold 95%% of them.",
			len(o.draws)))
	}
	return withHeadline(out, overdiagnosisHeadline(out, results)), nil
}

// evaluate works out one schedule's yields in every draw, and summarises them.
func (o *overdiagnosis) evaluate(
	ctx context.Context, schedule sdk.Entry[model.Ages], tick func(),
) (*scheduleResult, error) {
	p := newProgramme(schedule.Value, o.LifeTable, o.EndAge)
	result := &scheduleResult{name: schedule.Name, ages: p.ages, draws: make([]yield, len(o.draws))}
	drawsByScreen := make([][]yield, len(p.ages))
	for k := range drawsByScreen {
		drawsByScreen[k] = make([]yield, len(o.draws))
	}

	for i, m := range o.draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for k, y := range p.yields(m, o.changepoints) {
			drawsByScreen[k][i] = y
			result.draws[i].add(y)
		}
		tick()
	}

	result.overall = summariseYields(result.draws)
	for _, draws := range drawsByScreen {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		result.byScreen = append(result.byScreen, summariseYields(draws))
	}
	return result, nil
}

// addEstimates adds the whole programme's estimates to the findings, and their draws to a table.
func (r *scheduleResult) addEstimates(out *model.Findings, draws *model.Table) {
	if !finite(r.overall[overdiagnosedShare].Value) {
		out.Warnings = append(out.Warnings,
			"schedule "+r.name+" finds no cancers at some or all of these parameters, so it has no share overdiagnosed")
	}
	for i, e := range r.overall {
		if !finite(e.Value) {
			continue
		}
		e.Name = r.name + "." + e.Name
		out.Estimates = append(out.Estimates, e)
		draws.Columns = append(draws.Columns, model.Numbers(e.Name, applyToEach(r.draws, measures[i].of)))
	}
}

func programmesTable(results []*scheduleResult) model.Table {
	table := model.NewTableBuilder("programmes")
	for _, r := range results {
		table.AddLabel("schedule", r.name)
		addEstimateCells(table, r.overall)
	}
	return withoutInfinities(table.Table())
}

func screensTable(results []*scheduleResult) model.Table {
	table := model.NewTableBuilder("by_screen")
	for _, r := range results {
		for k, age := range r.ages {
			table.AddLabel("schedule", r.name)
			table.AddNumber("screen", float64(k+1))
			table.AddNumber("age", age)
			addEstimateCells(table, r.byScreen[k])
		}
	}
	return withoutInfinities(table.Table())
}

// addEstimateCells ends a row with each estimate and its interval.
func addEstimateCells(table *model.TableBuilder, estimates []model.Estimate) {
	for _, e := range estimates {
		table.AddNumber(e.Name, e.Value)
		table.AddNumber(e.Name+"_lower", orMissing(e.Lower))
		table.AddNumber(e.Name+"_upper", orMissing(e.Upper))
	}
}

// overdiagnosisPlots shows the shares by screen, for the first few schedules that have any.
func overdiagnosisPlots(results []*scheduleResult) []model.Plot {
	const maxPlots = 6
	var plots []model.Plot
	for _, r := range results {
		layers := r.shareLayers()
		all := layers[overdiagnosedShare]
		if len(plots) == maxPlots || len(all.X) == 0 {
			continue
		}

		caption := "Indolent cancers would never have surfaced. " +
			"Progressive ones count if the woman would have died of something else first."
		if all.Lower != nil {
			caption += " The interval holds 95% of the draws of their sum."
		}
		plots = append(plots, model.Plot{
			Name:    fmt.Sprint("by_screen_", len(plots)+1),
			Title:   "Overdiagnosis by screen: " + r.name,
			Caption: caption,
			XLabel:  "Age at the screen (years)",
			YLabel:  percentOfDetected,
			Layers:  layers,
		})
	}
	return plots
}

// shareLayers returns a layer for each share. Only their sum has an interval, since three
// bands would hide each other.
func (r *scheduleResult) shareLayers() []model.Layer {
	layers := []model.Layer{
		overdiagnosedShare: {Name: "all", Style: model.Line},
		indolentShare:      {Name: indolent, Style: model.Dashed},
		progressiveShare:   {Name: progressive, Style: model.Dashed},
	}
	for share := range layers {
		for k, age := range r.ages {
			e := r.byScreen[k][share]
			if !finite(e.Value) {
				continue
			}
			if share == overdiagnosedShare {
				addEstimate(&layers[share], age, e, 1)
			} else {
				addPoint(&layers[share], age, e.Value)
			}
		}
	}

	if len(layers[overdiagnosedShare].X) == 1 { // a line of one point would not show
		for share := range layers {
			layers[share].Style = model.Points
		}
	}
	return layers
}
