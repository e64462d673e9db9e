package ryser2022

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
)

type fitParams struct {
	recordsParams
	Changepoints []float64 `json:"changepoints" range:"[0,150]" default:"[40, 55, 65]" unit:"years" doc:"The rising ages from which the onset hazards h0, h1, ... hold. There are no onsets before the first."`
	modelParams
	Algorithm string `json:"algorithm" choices:"nuts,maximum_likelihood" default:"nuts" doc:"nuts draws the posterior. maximum_likelihood is quicker, ignores priors that are not fixed, and gives profile-likelihood intervals but no draws."`
	samplerParams
}

type fit struct {
	fitParams
	records records
	priors  []prior
	seed    uint64
}

func newFit(p fitParams, setting model.Setting) (model.Analysis, error) {
	var problems model.Problems
	checkChangepoints("changepoints", p.Changepoints, &problems)
	f := &fit{fitParams: p, priors: p.resolve(len(p.Changepoints), &problems), seed: setting.Seed}
	if problems != nil {
		return nil, problems
	}
	var err error
	f.records, err = p.readForFit(start{p.Changepoints[0], "the first changepoint", "lower the first of `changepoints`, or correct the age"})
	return f, err
}

// readForFit also refuses records that say nothing of how cancers behave.
func (p *recordsParams) readForFit(first start) (records, error) {
	r, err := p.read(first)
	if err != nil {
		return nil, err
	}
	if f := r.facts(); f.screenDetected+f.interval == 0 {
		path := "histories"
		if p.Rounds != nil {
			path = "rounds"
		}
		return nil, model.Mistake(path, "no woman has a cancer, so there is nothing to fit", "include the screen-detected and clinical cancers")
	}
	return r, nil
}

// counter returns a function that reports one more of so many steps as done.
func counter(progress model.Progress, total int) func() {
	var done atomic.Int64
	progress(0, total)
	return func() { progress(int(done.Add(1)), total) }
}

func (f *fit) Warnings() []string { return f.records.facts().warnings }

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	t, warnings, err := reachedTarget(f.records, f.Changepoints, f.priors, f.Algorithm == "nuts")
	if err != nil {
		return nil, err
	}
	out, err := f.estimate(ctx, t, progress)
	if err == nil {
		out.Warnings = append(warnings, out.Warnings...)
	}
	return out, err
}

func (f *fit) estimate(ctx context.Context, t *target, progress model.Progress) (*model.Findings, error) {
	if f.Algorithm != "nuts" {
		return t.maximise(ctx, progress)
	}
	s, err := t.sample(ctx, f.samplerParams, f.seed, counter(progress, f.iterations()))
	if err != nil {
		return nil, err
	}
	return s.findings(), nil
}

func (s *sample) fitted() *fitted {
	f := newFitted(s.target, true)
	for _, a := range s.marginals {
		f.estimates = append(f.estimates, a.estimate)
		for _, b := range s.marginals {
			if !a.reciprocal && !b.reciprocal {
				f.correlations.SetSym(a.entry, b.entry, stat.Correlation(a.draws, b.draws, nil))
			}
		}
	}
	return f
}

func (s *sample) findings() *model.Findings {
	out := s.fitted().findings(
		model.Estimate{Name: "max_rhat", Value: s.worst.Rhat},
		model.Estimate{Name: "min_ess_bulk", Unit: "draws", Value: s.worst.BulkESS},
		model.Estimate{Name: "min_ess_tail", Unit: "draws", Value: s.worst.TailESS},
		model.Estimate{Name: "divergences", Unit: "draws", Value: float64(s.divergences)},
	)
	out.Warnings = append(s.mixingWarnings(), out.Warnings...)
	out.Notes = append(out.Notes, "Values are posterior means, se is the posterior standard deviation, and intervals are 95% credible intervals.")

	diagnostics, chains, draws := newSheet("diagnostics"), newSheet("chains"), newSheet("posterior")
	for _, m := range s.marginals {
		diagnostics.label("parameter", m.name)
		diagnostics.number("mean", m.estimate.Value)
		diagnostics.number("sd", *m.estimate.SE)
		diagnostics.number("mcse", m.MCSE)
		diagnostics.number("rhat", m.Rhat)
		diagnostics.number("ess_bulk", m.BulkESS)
		diagnostics.number("ess_tail", m.TailESS)
		if m.reciprocal {
			diagnostics.label("prior", "that of 1 / "+progressionRate)
		} else {
			diagnostics.label("prior", s.priors[m.entry].String())
		}
	}
	for i, c := range s.chains {
		var divergences float64
		for j, diverged := range c.Diverged {
			var flag float64
			if diverged {
				flag = 1
			}
			divergences += flag
			draws.number("chain", float64(i+1))
			draws.number("iteration", float64(j+1))
			draws.number("diverged", flag)
		}
		chains.number("chain", float64(i+1))
		chains.number("step_size", c.StepSize)
		chains.number("acceptance", c.Acceptance)
		chains.number("gradients", float64(c.Gradients))
		chains.number("divergences", divergences)
		chains.number("at_max_depth", float64(c.CutShort))
	}
	table := draws.table()
	table.Columns = append(table.Columns, posterior{s.changepoints, s.draws}.columns()...)
	out.Draws = &table
	out.Tables = append(out.Tables, diagnostics.table(), chains.table(), table)
	out.Plots = slices.Concat(s.posteriorPlots(), out.Plots, s.tracePlots())
	return out
}

// findings returns what the two algorithms have in common.
func (f *fitted) findings(more ...model.Estimate) *model.Findings {
	out := &model.Findings{
		Estimates: appendFinite(slices.Clone(f.estimates), append(more, f.facts.estimates()...)...),
		Tables:    []model.Table{f.correlationTable()},
		Plots:     f.onsetPlot(), Warnings: f.identificationWarnings(), Notes: slices.Clone(f.facts.notes),
		Parameters: map[string]any{"changepoints": f.changepoints},
	}
	// A fixed value is no estimate, but a manifest can refer to it all the same.
	value := func(name string, entry int, reciprocal bool) any {
		fixed := f.priors[entry].fixed
		if fixed == nil {
			return map[string]any{"from": name}
		}
		v := quantity{reciprocal: reciprocal}.of(mixture{*fixed})
		if out.Parameters[name] = v; name != progressionRate {
			out.Notes = append(out.Notes, fmt.Sprintf("%s is fixed at %g, not estimated.", name, v))
		}
		return v
	}
	n, byAge := len(f.changepoints), map[string]any{"0": 0}
	for i, age := range f.changepoints {
		byAge[fmt.Sprint(age)] = value(onsetName(i), i, false)
	}
	onset := map[string]any{"by_age": byAge}
	out.Parameters["onset"] = onset
	out.Parameters["natural_history"] = map[string]any{
		"onset": onset, indolentFraction: value(indolentFraction, n, false), meanSojourn: value(meanSojourn, n+1, true),
	}
	value(progressionRate, n+1, false)
	value(sensitivity, n+2, false)
	return out
}
