package ryser2022

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
)

type fitParams struct {
	recordsParams
	Changepoints []float64 `json:"changepoints" range:"[0,150]" default:"[40, 55, 65]" unit:"years" doc:"The rising ages from which the onset hazards h0, h1, ... hold. There are no onsets before the first."`
	modelParams
	Algorithm string `json:"algorithm" choices:"nuts,maximum_likelihood" default:"nuts" doc:"nuts draws the posterior. maximum_likelihood is quicker, ignores priors that are not fixed, and gives profile-likelihood intervals but no draws."`
	samplerParams
}

// fit is the analysis that estimates the mixture's parameters.
type fit struct {
	fitParams
	records records
	priors  []prior
	seed    uint64
}

func newFit(p fitParams, setting model.Setting) (model.Analysis, error) {
	var problems model.Problems
	checkChangepoints("changepoints", p.Changepoints, &problems)
	priors := p.resolvePriors(len(p.Changepoints), &problems)
	if problems != nil {
		return nil, problems
	}

	r, err := p.readForFit(earliestOnset{
		age:  p.Changepoints[0],
		name: "the first changepoint",
		fix:  "lower the first of `changepoints`, or correct the age",
	})
	if err != nil {
		return nil, err
	}
	return &fit{fitParams: p, records: r, priors: priors, seed: setting.Seed}, nil
}

func (f *fit) Warnings() []string { return f.records.summary().warnings }

func (f *fit) bayesian() bool { return f.Algorithm == "nuts" }

func (f *fit) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	t, warnings, err := newObservedTarget(f.records, f.Changepoints, f.priors, f.bayesian())
	if err != nil {
		return nil, err
	}
	out, err := f.estimate(ctx, t, progress)
	if err != nil {
		return nil, err
	}
	out.Warnings = slices.Concat(warnings, out.Warnings)
	return out, nil
}

func (f *fit) estimate(ctx context.Context, t *target, progress model.Progress) (*model.Findings, error) {
	if !f.bayesian() {
		return t.maximise(ctx, progress)
	}
	s, err := t.sample(ctx, f.samplerParams, f.seed, newTicker(progress, f.iterations()))
	if err != nil {
		return nil, err
	}
	return s.findings(), nil
}

// A fitResult is what either algorithm estimates of a target.
type fitResult struct {
	*target
	// estimates follow the target's quantities.
	estimates []model.Estimate
	// correlations are between the mixture's parameters, and NaN where there is none.
	correlations *mat.SymDense
	bayesian     bool
}

func newFitResult(t *target) *fitResult {
	n := len(t.priors)
	unknown := slices.Repeat([]float64{math.NaN()}, n*n)
	return &fitResult{target: t, correlations: mat.NewSymDense(n, unknown)}
}

// findings returns what the two algorithms have in common, with an algorithm's own
// statistics among the estimates.
func (r *fitResult) findings(statistics ...model.Estimate) *model.Findings {
	estimates := appendFinite(slices.Clone(r.estimates), statistics...)
	out := &model.Findings{
		Estimates: appendFinite(estimates, r.records.estimates()...),
		Tables:    []model.Table{r.correlationTable()},
		Plots:     r.onsetPlots(),
		Warnings:  r.identificationWarnings(),
		Notes:     slices.Clone(r.records.notes),
	}
	r.addParameters(out)
	return withHeadline(out, fitHeadline(out))
}

// addParameters gives the findings the values that a manifest can refer to, such as
// {from: fit.natural_history}.
func (r *fitResult) addParameters(out *model.Findings) {
	out.Parameters = map[string]any{"changepoints": r.changepoints}
	pieces := len(r.changepoints)

	byAge := map[string]any{"0": 0}
	for i, age := range r.changepoints {
		byAge[fmt.Sprint(age)] = r.publish(out, quantity{name: onsetName(i), index: i})
	}
	onset := map[string]any{"by_age": byAge}
	indolentValue := r.publish(out, quantity{name: indolentFraction, index: pieces + indolentOffset})
	sojournValue := r.publish(out, sojournQuantity(pieces))
	r.publish(out, quantity{name: progressionRate, index: pieces + progressionOffset})
	r.publish(out, quantity{name: sensitivity, index: pieces + sensitivityOffset})

	out.Parameters["onset"] = onset
	out.Parameters["natural_history"] = map[string]any{
		"onset":          onset,
		indolentFraction: indolentValue,
		meanSojourn:      sojournValue,
	}
}

// publish returns what stands for a quantity in a manifest. For an estimate that is a
// reference, which follows its draws. A fixed quantity has no estimate, so it is a number;
// publish adds that to the findings' parameters, with a note.
func (r *fitResult) publish(out *model.Findings, q quantity) any {
	fixed := r.priors[q.index].fixed
	if fixed == nil {
		return map[string]any{"from": q.name}
	}

	value := q.at(*fixed)
	out.Parameters[q.name] = value
	if q.name != progressionRate { // the note on mean_sojourn covers it
		out.Notes = append(out.Notes, fmt.Sprintf("%s is fixed at %g, not estimated.", q.name, value))
	}
	return value
}

func (r *fitResult) correlationTable() model.Table {
	names := parameterNames(len(r.changepoints))
	free := r.free()
	table := model.NewTableBuilder("correlations")
	for _, i := range free {
		table.AddLabel("parameter", names[i])
		for _, j := range free {
			table.AddNumber(names[j], r.correlations.At(i, j))
		}
	}
	return withoutInfinities(table.Table())
}

// findings returns those of a Bayesian fit.
func (s *posteriorSample) findings() *model.Findings {
	out := s.result().findings(
		model.Estimate{Name: "max_rhat", Value: s.worst.Rhat},
		model.Estimate{Name: "min_ess_bulk", Unit: "draws", Value: s.worst.BulkESS},
		model.Estimate{Name: "min_ess_tail", Unit: "draws", Value: s.worst.TailESS},
		model.Estimate{Name: "divergences", Unit: "draws", Value: float64(s.divergences)},
	)
	out.Warnings = slices.Concat(s.samplerWarnings(), out.Warnings)
	out.Notes = append(out.Notes,
		"Values are posterior means, se is the posterior standard deviation, and intervals are 95% credible intervals.")

	draws := s.drawsTable()
	out.Draws = &draws
	out.Tables = append(out.Tables, s.diagnosticsTable(), s.chainsTable(), draws)
	out.Plots = slices.Concat(s.posteriorPlots(), out.Plots, s.tracePlots())
	return out
}

func (s *posteriorSample) diagnosticsTable() model.Table {
	table := model.NewTableBuilder("diagnostics",
		"parameter", "mean", "sd", "mcse", "rhat", "ess_bulk", "ess_tail", "prior")
	for _, m := range s.marginals {
		priorText := s.priors[m.index].String()
		if m.reciprocal {
			priorText = "that of 1 / " + progressionRate
		}
		table.AddRow(m.name, m.estimate.Value, *m.estimate.SE, m.MCSE, m.Rhat, m.BulkESS, m.TailESS, priorText)
	}
	return withoutInfinities(table.Table())
}

func (s *posteriorSample) chainsTable() model.Table {
	table := model.NewTableBuilder("chains",
		"chain", "step_size", "acceptance", "gradients", "divergences", "at_max_depth")
	for i, c := range s.chains {
		table.AddRow(i+1, c.StepSize, c.Acceptance, c.Gradients, countDivergences(c), c.AtMaxDepth)
	}
	return withoutInfinities(table.Table())
}

func (s *posteriorSample) drawsTable() model.Table {
	builder := model.NewTableBuilder("posterior", "chain", "iteration", "diverged")
	for i, chain := range s.chains {
		for j, diverged := range chain.Diverged {
			flag := 0
			if diverged {
				flag = 1
			}
			builder.AddRow(i+1, j+1, flag)
		}
	}

	table := builder.Table()
	table.Columns = append(table.Columns, drawColumns(s.changepoints, s.draws)...)
	return table
}
