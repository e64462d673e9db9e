package bansal2020

import (
	"context"
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

type optimizeParams struct {
	fixedDwellParams
	searchParams
}

// An optimizer is the analysis optimize, which runs both searches once.
type optimizer struct{ *search }

func newOptimizer(p optimizeParams, _ model.Setting) (model.Analysis, error) {
	setup, setupErr := p.setup()
	if err := joinProblems(setupErr, p.checkSearch()); err != nil {
		return nil, err
	}
	s, err := newSearch(p.searchParams, setup, p.Prices != nil)
	if err != nil {
		return nil, err
	}
	return optimizer{search: s}, nil
}

func (s optimizer) Run(ctx context.Context, _ model.Progress) (*model.Findings, error) {
	m := s.decisionModel(s.rates)
	o, err := s.findOptima(ctx, m, endAge)
	if err != nil {
		return nil, err
	}

	results := o.results()
	f := &model.Findings{
		Headline:   o.headline(),
		Estimates:  s.estimates(append(results, o.unscreened), 1),
		Tables:     []model.Table{s.scheduleTable(o)},
		Parameters: scheduleParameters(results),
		Plots:      s.plots(o),
		Warnings:   m.lowerDiagnosisWarnings(results),
		Notes:      append([]string{o.bestAgesNote()}, s.notes()...),
	}
	if !o.proved {
		f.Warnings = append(f.Warnings, notProvedWarning)
	}
	if s.valuesPerQALY != nil {
		f.Tables = append(f.Tables, s.sweepTable(o))
		f.Notes = append(f.Notes, s.skippedCountNotes(o)...)
	}
	return labelled(f), nil
}

func (s optimizer) scheduleTable(o *optima) model.Table {
	b := model.NewTableBuilder("schedules")
	for _, row := range s.optimumRows(o) {
		s.addOptimumCells(b, row)
	}
	return b.Table()
}

func (s optimizer) sweepTable(o *optima) model.Table {
	b := model.NewTableBuilder("sweep")
	for _, solution := range o.sweep {
		b.AddNumber("value_per_qaly", solution.valuePerQALY)
		s.addResultCells(b, solution.result)
	}
	return b.Table()
}

// bestAgesNote puts the best schedules into words.
func (o *optima) bestAgesNote() string {
	var parts []string
	for _, r := range o.best {
		parts = append(parts, fmt.Sprintf("%s: %s", r.name, r.ages))
	}
	return "The ages of the best schedules are " + strings.Join(parts, "; ") + "."
}

// skippedCountNotes names the numbers of screens that the Markov decision process never chose.
func (s optimizer) skippedCountNotes(o *optima) []string {
	var skipped []int
	for n := 1; n <= s.maxScreens; n++ {
		if _, ok := o.mdpWith(n); !ok {
			skipped = append(skipped, n)
		}
	}
	if skipped == nil {
		return nil
	}

	lowest := s.valuesPerQALY[0]
	highest := s.valuesPerQALY[len(s.valuesPerQALY)-1]
	return []string{fmt.Sprintf(
		"At no value of a QALY in the sweep, from %.6g to %.6g %s, does the Markov decision process choose "+
			"these numbers of screens: %s. The exact search has a schedule for every number.",
		lowest, highest, s.prices.currency, formatRanges(skipped))}
}

// The two searches, as legends name them.
const (
	bestLegend = "exact search"
	mdpLegend  = "Markov decision process"
)

func (s optimizer) plots(o *optima) []model.Plot {
	gains := []series{
		{name: bestLegend, style: model.Line, results: append([]result{o.unscreened}, o.best...)},
		{name: mdpLegend, style: model.Points, results: o.mdpResults()},
	}
	const key = "The line joins the best schedules with 1, 2, ... screens. " +
		"Points are those of the paper's Markov decision process."

	plots := []model.Plot{screeningAgesPlot(o)}
	plots = append(plots, s.gainPlots(gains, key)...)
	if len(o.sweep) > 0 {
		plots = append(plots, s.screensByValuePlot(o))
	}
	return plots
}

func screeningAgesPlot(o *optima) model.Plot {
	plot := model.Plot{
		Name:  "schedules",
		Title: "Ages at which to screen",
		Caption: "Each row is a schedule, with a point for each screen. " +
			"The Markov decision process's schedule, if it has one, is just below the exact search's.",
		XLabel: ageAxis,
		YLabel: screensAxis,
	}
	plot.Layers = appendLayer(plot.Layers, screeningAgesLayer(bestLegend, o.best, 0))
	plot.Layers = appendLayer(plot.Layers, screeningAgesLayer(mdpLegend, o.mdpResults(), -0.3))
	return plot
}

// screeningAgesLayer draws each schedule as a row of points, at its number of screens plus an offset.
func screeningAgesLayer(name string, results []result, offset float64) model.Layer {
	layer := model.Layer{Name: name, Style: model.Points}
	for _, r := range results {
		for _, age := range r.ages {
			addPoint(&layer, float64(age), r.screenCount()+offset)
		}
	}
	return layer
}

// screensByValuePlot follows the sweep as far as its first schedule of more than maxScreens.
func (s optimizer) screensByValuePlot(o *optima) model.Plot {
	line := model.Layer{Name: mdpLegend, Style: model.Line}
	for _, solution := range o.sweep {
		addPoint(&line, solution.valuePerQALY, solution.screenCount())
		if len(solution.ages) > s.maxScreens {
			break
		}
	}
	return model.Plot{
		Name:  "screens_by_value",
		Title: "Screens chosen at each value of a QALY",
		Caption: "The Markov decision process screens at an age " +
			"if the QALYs that it expects are worth more than the cost.",
		XLabel: "Value of a QALY (" + s.prices.currency + ")",
		YLabel: screensAxis,
		Layers: []model.Layer{line},
	}
}
