package bansal2020

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

type dwellParams struct {
	decisionParams
	searchParams
	Lower       *model.Lookup `json:"lower" by:"state" range:"[0.01,1000]" unit:"years" doc:"Replaces the dwell times at the first step in the stages that it names. Table S11 has 4.5, 2.5, 1.54 and 1.5."`
	Upper       *model.Lookup `json:"upper" by:"state" range:"[0.01,1000]" unit:"years" doc:"The same at the last step. Table S11 has 5.5, 3.76, 3.1 and 2.5."`
	Steps       int           `json:"steps" range:"[1,1000]" default:"100" doc:"The equal steps from lower to upper, which all stages take together."`
	Recalibrate bool          `json:"recalibrate" default:"false" doc:"Fits onset and diagnosis anew at each step, so that every step has the given incidence. The paper's tables need the base case's rates kept."`
}

// A dwellSweep is the analysis dwell_sweep, a sensitivity analysis that repeats both
// searches as the dwell times go from short to long (section D.2).
type dwellSweep struct {
	*search
	// lower and upper are the mean dwell times at the two ends, in years.
	lower, upper byStage
	steps        int
	// recalibrateTo is nil if every step keeps the base case's onset and diagnostic rates.
	recalibrateTo *inputs
}

func newDwellSweep(p dwellParams, _ model.Setting) (model.Analysis, error) {
	setup, setupErr := p.setup()
	var problems model.Problems
	lower, upper := p.dwellRange(setup.rates.inSituCase, &problems)
	if p.Recalibrate && p.Rates != nil {
		problems.Add("recalibrate",
			"`rates` replaces the calibration, so there is nothing to fit anew",
			"give the country, or the incidence and stage shares, in place of `rates`")
	}
	if err := joinProblems(setupErr, problems.Err(), p.checkSearch()); err != nil {
		return nil, err
	}

	s, err := newSearch(p.searchParams, setup, p.Prices != nil)
	if err != nil {
		return nil, err
	}
	d := &dwellSweep{search: s, lower: lower, upper: upper, steps: p.Steps}
	if p.Recalibrate {
		in, err := p.inputs(p.LifeTable)
		if err != nil {
			return nil, err
		}
		d.recalibrateTo = &in
	}
	return d, nil
}

// dwellRange returns the dwell times at the two ends of the sweep. By default, an
// in-situ case other than the base case keeps its own time in situ at both.
func (p dwellParams) dwellRange(inSituCase string, problems *model.Problems) (lower, upper byStage) {
	lower = paperLowerDwell
	upper = paperUpperDwell
	if c, ok := inSituCases[inSituCase]; ok {
		lower[inSitu] = c.dwell
		upper[inSitu] = c.dwell
	}
	lower = overrideStages("lower", p.Lower, lower, problems)
	upper = overrideStages("upper", p.Upper, upper, problems)

	for stage, name := range stageNames {
		if lower[stage] > upper[stage] {
			problems.Add("lower",
				fmt.Sprintf("the lower dwell time of the stage %s, %g, is above the upper, %g",
					name, lower[stage], upper[stage]),
				"change lower or upper")
		}
	}
	return lower, upper
}

// dwellTimes returns those of one step, in years: lower + (upper - lower) × step/steps.
func (d *dwellSweep) dwellTimes(step int) byStage {
	weight := float64(step) / float64(d.steps)
	return d.lower.times(1 - weight).plus(d.upper.times(weight))
}

// A dwellStep is what the searches found at one set of dwell times.
type dwellStep struct {
	*optima
	// warnings are those of its own calibration, if it has one, and of its schedules.
	warnings []string
}

func (d *dwellSweep) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	steps := make([]dwellStep, d.steps+1)
	var done atomic.Int64
	err := parallel.Each(ctx, len(steps), func(step int) error {
		found, err := d.solve(ctx, step)
		if err != nil {
			return err
		}
		steps[step] = found
		progress(int(done.Add(1)), len(steps))
		return nil
	})
	if err != nil {
		return nil, err
	}

	ends := endResults(steps)
	return labelled(&model.Findings{
		Headline:   sweepHeadline(steps[0].optima, steps[d.steps].optima),
		Estimates:  d.estimates(ends, 1),
		Tables:     []model.Table{d.scheduleTable(steps)},
		Parameters: scheduleParameters(ends),
		Plots:      []model.Plot{d.gainPlot(steps), d.agesPlot(steps)},
		Warnings:   dwellWarnings(steps),
		Notes:      d.sweepNotes(),
	}), nil
}

func (d *dwellSweep) solve(ctx context.Context, step int) (dwellStep, error) {
	r, err := d.ratesAt(step)
	if err != nil {
		return dwellStep{}, err
	}
	m := d.decisionModel(r)
	o, err := d.findOptima(ctx, m, d.maxScreens)
	if err != nil {
		return dwellStep{}, err
	}
	o.sweep = nil // it is large, and is not reported

	warnings := m.lowerDiagnosisWarnings(o.results())
	if d.recalibrateTo != nil {
		warnings = slices.Concat(r.warnings, warnings)
	}
	return dwellStep{optima: o, warnings: warnings}, nil
}

func (d *dwellSweep) ratesAt(step int) (*rates, error) {
	progression := d.dwellTimes(step).inverse()
	if d.recalibrateTo == nil {
		return d.rates.withProgression(progression), nil
	}
	in := *d.recalibrateTo
	in.progression = progression
	return in.calibrate(d.rates.calibration)
}

func (d *dwellSweep) scheduleTable(steps []dwellStep) model.Table {
	b := model.NewTableBuilder("schedules")
	for step, found := range steps {
		for _, row := range d.optimumRows(found.optima) {
			b.AddNumber("step", float64(step))
			addStageCells(b, "dwell_", d.dwellTimes(step))
			d.addOptimumCells(b, row)
		}
	}
	return b.Table()
}

// endResults returns the schedules at the two ends of the sweep, in the order
// best_1_lower, best_1_upper, best_2_lower, ..., then mdp_1_lower, mdp_1_upper, ...
func endResults(steps []dwellStep) []result {
	lower := steps[0]
	upper := steps[len(steps)-1]
	return slices.Concat(
		interleaveEnds(lower.best, upper.best),
		interleaveEnds(lower.mdpResults(), upper.mdpResults()),
	)
}

// interleaveEnds names one search's schedules after their end, and sorts them by their number of screens.
func interleaveEnds(lower, upper []result) []result {
	var both []result
	for _, r := range lower {
		r.name += "_lower"
		both = append(both, r)
	}
	for _, r := range upper {
		r.name += "_upper"
		both = append(both, r)
	}
	slices.SortStableFunc(both, func(a, b result) int { return cmp.Compare(len(a.ages), len(b.ages)) })
	return both
}

// dwellWarnings says if the search is not proved at any step, and gives the warnings of the two ends.
func dwellWarnings(steps []dwellStep) []string {
	var warnings []string
	if slices.ContainsFunc(steps, func(s dwellStep) bool { return !s.proved }) {
		warnings = append(warnings, notProvedWarning)
	}
	for _, warning := range steps[0].warnings {
		warnings = append(warnings, "at the lower dwell times, "+warning)
	}
	for _, warning := range steps[len(steps)-1].warnings {
		warnings = append(warnings, "at the upper dwell times, "+warning)
	}
	return warnings
}

func (d *dwellSweep) sweepNotes() []string {
	if d.recalibrateTo != nil {
		return d.notes()
	}
	return append(d.notes(), "Onset and diagnostic rates are those of the base case at every step, "+
		"as the paper's tables require, so incidence changes along the sweep. "+
		"To hold incidence instead, set recalibrate: true; it can reverse the trend.")
}

const stepAxis = "Step, from the lower dwell times to the upper"

// plottedScreenCounts returns up to four numbers of screens, spread from 1 to maxScreens.
func (d *dwellSweep) plottedScreenCounts() []int {
	return slices.Compact([]int{1, (d.maxScreens + 2) / 3, (2*d.maxScreens + 2) / 3, d.maxScreens})
}

func screensLegend(screens int) string {
	if screens == 1 {
		return "1 screen"
	}
	return fmt.Sprintf("%d screens", screens)
}

func (d *dwellSweep) gainPlot(steps []dwellStep) model.Plot {
	plot := model.Plot{
		Name:  "gain_by_dwell",
		Title: "Gain by dwell time: exact search (lines) and Markov decision process (points)",
		Caption: "Lines are the best schedules, found anew at each step. " +
			"Points are the Markov decision process's, at the steps where it chooses that many screens.",
		XLabel: stepAxis,
		YLabel: "Life-years gained" + perThousand,
	}
	for _, n := range d.plottedScreenCounts() {
		best := model.Layer{Name: screensLegend(n), Style: model.Line}
		mdp := model.Layer{Name: screensLegend(n), Style: model.Points}
		for step, found := range steps {
			addPoint(&best, float64(step), found.best[n-1].lifeYearsGained())
			if r, ok := found.mdpWith(n); ok {
				addPoint(&mdp, float64(step), r.lifeYearsGained())
			}
		}
		plot.Layers = append(plot.Layers, best)
		plot.Layers = appendLayer(plot.Layers, mdp)
	}
	return plot
}

func (d *dwellSweep) agesPlot(steps []dwellStep) model.Plot {
	plot := model.Plot{
		Name:    "ages_by_dwell",
		Title:   "First (solid) and last (dashed) screen of the best schedules, by dwell time",
		Caption: "The ages at the first (solid) and last (dashed) screen of the best schedules, found anew at each step.",
		XLabel:  stepAxis,
		YLabel:  ageAxis,
	}
	for _, n := range d.plottedScreenCounts() {
		first := model.Layer{Name: screensLegend(n), Style: model.Line}
		last := model.Layer{Name: screensLegend(n), Style: model.Dashed}
		for step, found := range steps {
			ages := found.best[n-1].ages
			addPoint(&first, float64(step), float64(ages[0]))
			addPoint(&last, float64(step), float64(ages[n-1]))
		}
		plot.Layers = append(plot.Layers, first, last)
	}
	return plot
}
