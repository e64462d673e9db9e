package bansal2020

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/model"
)

type dwellParams struct {
	decisionParams
	searchParams
	Lower       *model.Lookup `json:"lower" by:"state" range:"[0.01,1000]" unit:"years" doc:"Replaces the dwell times at the first step in the stages that it names. Table S11 has 4.5, 2.5, 1.54 and 1.5."`
	Upper       *model.Lookup `json:"upper" by:"state" range:"[0.01,1000]" unit:"years" doc:"The same at the last step. Table S11 has 5.5, 3.76, 3.1 and 2.5."`
	Steps       int           `json:"steps" range:"[1,1000]" default:"100" doc:"The equal steps from lower to upper, which all stages take together."`
	Recalibrate bool          `json:"recalibrate" default:"false" doc:"Fits onset and diagnosis anew at each step, so that every step has the given incidence. The paper's tables need the base case's rates kept."`
}

// A dwellSweep finds the schedules anew at each of a row of dwell times (section D.2).
type dwellSweep struct {
	*search
	lower, upper byStage
	steps        int
	// refit is nil if the base case's onset and diagnostic rates are kept.
	refit *inputs
}

func newDwellSweep(p dwellParams, _ model.Setting) (model.Analysis, error) {
	s, err := p.setup()
	var problems model.Problems
	lower, upper := lowerDwell, upperDwell
	if c, ok := inSituCases[s.rates.inSituCase]; ok {
		lower[inSitu], upper[inSitu] = c.dwell, c.dwell
	}
	d := &dwellSweep{lower: readStages("lower", p.Lower, lower, &problems), upper: readStages("upper", p.Upper, upper, &problems), steps: p.Steps}
	for stage, name := range stageNames {
		if d.lower[stage] > d.upper[stage] {
			problems.Add("lower", fmt.Sprintf("the lower dwell time of the stage %s, %g, is above the upper, %g", name, d.lower[stage], d.upper[stage]), "change lower or upper")
		}
	}
	if p.Recalibrate && p.Rates != nil {
		problems.Add("recalibrate", "`rates` replaces the calibration, so there is nothing to fit anew", "give the country, or the incidence and stage shares, in place of `rates`")
	} else if p.Recalibrate {
		in, _ := p.inputs(p.LifeTable) // the setup has reported any mistake
		d.refit = &in
	}
	d.search, err = p.search(s, p.Prices != nil, together(err, problems.Err()))
	return d, err
}

// dwellTimes returns those of one step, in years: lower + (upper - lower) step/steps.
func (d *dwellSweep) dwellTimes(step int) byStage {
	share := float64(step) / float64(d.steps)
	return d.lower.times(1 - share).plus(d.upper.times(share))
}

// A dwellStep is what one step found.
type dwellStep struct {
	*optima
	// warnings are those of its own calibration, if it has one, and of its schedules.
	warnings []string
	err      error
}

func (d *dwellSweep) solve(ctx context.Context, step int) (found dwellStep) {
	progression := d.dwellTimes(step).inverse()
	r := d.rates.withProgression(progression)
	if d.refit != nil {
		in := *d.refit
		in.progression = progression
		if r, found.err = in.calibrate(r.calibration); found.err != nil {
			return found
		}
		found.warnings = r.warnings
	}
	p := d.process(r)
	if found.optima, found.err = d.find(ctx, p, d.most); found.err == nil {
		found.warnings = slices.Concat(found.warnings, p.paradoxes(slices.Concat(found.best, found.mdpResults())))
	}
	return found
}

func (d *dwellSweep) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	steps := make([]dwellStep, d.steps+1)
	var taken, done atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for step := int(taken.Add(1)) - 1; step < len(steps) && ctx.Err() == nil; step = int(taken.Add(1)) - 1 {
				if steps[step] = d.solve(ctx, step); steps[step].err == nil {
					steps[step].sweep = nil // it is large, and not reported
				}
				progress(int(done.Add(1)), len(steps))
			}
		})
	}
	workers.Wait()
	schedules := newTable("schedules")
	for step, found := range steps {
		if err := cmp.Or(ctx.Err(), found.err); err != nil {
			return nil, err
		}
		d.addOptima(schedules, found.optima, func() {
			schedules.number("step", float64(step))
			schedules.stages("dwell_", d.dwellTimes(step))
		})
	}
	f := &model.Findings{Tables: []model.Table{schedules.Table}, Parameters: map[string]any{}, Plots: d.plots(steps), Notes: d.notes()}
	if d.refit == nil {
		f.Notes = append(f.Notes, "Onset and diagnostic rates are those of the base case at every step, as the paper's tables require, so incidence changes along the sweep. "+
			"To hold incidence instead, set recalibrate: true; it can reverse the trend.")
	}
	if slices.ContainsFunc(steps, func(s dwellStep) bool { return !s.proved }) {
		f.Warnings = append(f.Warnings, unproved)
	}
	d.reportEnds(f, steps[0], steps[d.steps])
	return f, nil
}

// reportEnds adds the estimates, schedules and warnings of the two ends of the sweep.
func (d *dwellSweep) reportEnds(f *model.Findings, lower, upper dwellStep) {
	var results []result
	for i, end := range []dwellStep{lower, upper} {
		name := []string{"lower", "upper"}[i]
		for _, r := range slices.Concat(end.best, end.mdpResults()) {
			r.name += "_" + name
			results, f.Parameters[r.name] = append(results, r), r.ages
		}
		for _, warning := range end.warnings {
			f.Warnings = append(f.Warnings, "at the "+name+" dwell times, "+warning)
		}
	}
	// The two ends of each schedule stand together, the exact search's first.
	slices.SortStableFunc(results, func(a, b result) int {
		return cmp.Or(cmp.Compare(a.name[0], b.name[0]), cmp.Compare(len(a.ages), len(b.ages)))
	})
	f.Estimates = d.estimates(results, 1)
}

func (d *dwellSweep) plots(steps []dwellStep) []model.Plot {
	const axis = "Step, from the lower dwell times to the upper"
	gain := model.Plot{
		Name: "gain_by_dwell", Title: "Gain by dwell time: exact search (lines) and Markov decision process (points)", XLabel: axis, YLabel: "Life-years gained" + perThousand,
		Caption: "Lines are the best schedules, found anew at each step. Points are the Markov decision process's, at the steps where it chooses that many screens.",
	}
	ages := model.Plot{
		Name: "ages_by_dwell", Title: "First (solid) and last (dashed) screen of the best schedules, by dwell time", XLabel: axis, YLabel: ageAxis,
		Caption: "The ages at the first (solid) and last (dashed) screen of the best schedules, found anew at each step.",
	}
	for _, n := range slices.Compact([]int{1, (d.most + 2) / 3, (2*d.most + 2) / 3, d.most}) {
		name := fmt.Sprintf("%d screens", n)
		if n == 1 {
			name = "1 screen"
		}
		best, mdp := model.Layer{Name: name, Style: model.Line}, model.Layer{Name: name, Style: model.Points}
		first, last := best, model.Layer{Name: name, Style: model.Dashed}
		for step, found := range steps {
			x, r := float64(step), found.best[n-1]
			addPoint(&best, x, r.lifeYearsGained())
			addPoint(&first, x, float64(r.ages[0]))
			addPoint(&last, x, float64(r.ages[n-1]))
			if i := slices.IndexFunc(found.mdp, func(c choice) bool { return len(c.ages) == n }); i >= 0 {
				addPoint(&mdp, x, found.mdp[i].lifeYearsGained())
			}
		}
		if gain.Layers, ages.Layers = append(gain.Layers, best), append(ages.Layers, first, last); mdp.X != nil {
			gain.Layers = append(gain.Layers, mdp)
		}
	}
	return []model.Plot{gain, ages}
}
