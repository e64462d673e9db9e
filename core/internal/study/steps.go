package study

import (
	"context"
	"errors"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
)

// needed returns, in order, the steps that are wanted, and all that they or the
// simulation use.
func (s *Study) needed(wanted func(i int) bool) []string {
	m := s.Manifest
	used := m.SimulationUses()
	for i, name := range slices.Backward(m.Steps) {
		if wanted(i) || slices.Contains(used, name) {
			used = append(used, name)
			used = append(used, m.StepUses(name)...)
		}
	}
	return slices.DeleteFunc(slices.Clone(m.Steps), func(name string) bool { return !slices.Contains(used, name) })
}

// runSteps does, or reads back, the steps that fall to this shard.
func (s *Study) runSteps(ctx context.Context, work *journal.Journal) ([]*journal.Step, error) {
	var steps []*journal.Step
	for _, name := range s.needed(s.options.Shard.Has) {
		step, err := s.step(ctx, work, name)
		if err != nil {
			return nil, err
		}
		s.warn(step.Warnings...)
		s.findings[name] = step.Findings
		steps = append(steps, step)
	}
	return steps, nil
}

// A pendingStep is ready to run.
type pendingStep struct {
	// input is a digest of all that decides its findings.
	input string
	run   func() (*journal.Step, error)
}

// step returns a saved step if it had the same input, and else runs and saves it.
func (s *Study) step(ctx context.Context, work *journal.Journal, name string) (*journal.Step, error) {
	prepare := s.prepareAnalysis
	if s.Manifest.IsExport(name) {
		prepare = s.prepareExport
	}
	pending, err := prepare(ctx, name)
	if err != nil {
		return nil, err
	}
	if saved := work.Step(name, pending.input); saved != nil && s.stillHolds(saved) {
		s.options.Log.Debug().Str("step", name).Msg("read back from the saved work")
		return saved, nil
	}

	step, err := pending.run()
	if err != nil {
		return nil, err
	}
	step.Input = pending.input
	return step, work.SaveStep(step)
}

func (s *Study) analysisModule(analysis *manifest.Analysis) *host.Module {
	module := s.host.Module(analysis.Plugin, analysis.Kind, analysis.Method)
	module.Params = analysis.JSON
	module.Tables = analysis.ModelTables()
	return module
}

func (s *Study) prepareAnalysis(ctx context.Context, name string) (*pendingStep, error) {
	analysis, notes := s.Manifest.Analysis(ctx, s.findings, name)
	if err := notes.Err(); err != nil {
		return nil, err
	}
	module := s.analysisModule(analysis)
	executable, err := module.Plugin.SHA256()
	if err != nil {
		return nil, err
	}
	synthetic := s.Manifest.Synthetic(name)

	input := newDigest()
	input.add(executable, module.Method, string(module.Params), analysis.Seed, synthetic)
	input.addTables(module.Tables)
	return &pendingStep{input: input.String(), run: func() (*journal.Step, error) {
		description, err := module.Plugin.Describe(ctx)
		if err != nil {
			return nil, err
		}
		findings, err := module.Analyse(ctx, analysis.Seed, s.options.stage("analysis "+name))
		if problems, ok := errors.AsType[model.Problems](err); ok {
			return nil, analysis.Locate(problems).Err()
		}
		if err != nil {
			return nil, err
		}
		if synthetic {
			markSynthetic(findings)
		}

		notes.Warn("analysis "+name, findings.Warnings...)
		return &journal.Step{Warnings: notes.Warnings, Analysis: results.Analysis{
			Name:     name,
			Plugin:   analysis.Plugin,
			Method:   analysis.Method,
			Summary:  description.Module(analysis.Kind, analysis.Method).Summary,
			Params:   analysis.JSON,
			Seed:     &analysis.Seed,
			Findings: findings,
		}}, nil
	}}, nil
}

func markSynthetic(findings *model.Findings) {
	const note = "The data are synthetic: they rest on histories that this manifest simulates."
	findings.Notes = append([]string{note}, findings.Notes...)
	for i := range findings.Plots {
		findings.Plots[i].Title += " (synthetic data)"
	}
}

// addFindings adds to a digest what a manifest can take from some steps.
func (s *Study) addFindings(to digest, steps []string) {
	for _, name := range slices.Compact(slices.Sorted(slices.Values(steps))) {
		findings := s.findings[name]
		for _, e := range findings.Estimates {
			to.add(e.Name, e.Value)
		}
		to.add(findings.Parameters)
		for i := range findings.Tables {
			to.addTable(&findings.Tables[i])
		}
		if findings.Draws != nil {
			to.addTable(findings.Draws)
		}
	}
}
