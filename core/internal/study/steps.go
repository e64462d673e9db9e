package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// A step is an analysis or an export that has run.
type step struct {
	results.Analysis
	// Warnings has those about its input, and its own, each with its name.
	Warnings []string
}

// needed returns, in order, the steps that are wanted and all that they or the simulation use.
func (s *Study) needed(wanted func(i int) bool) []string {
	m := s.manifest
	used := m.Uses("")
	for i, name := range slices.Backward(m.Steps) {
		if wanted(i) || slices.Contains(used, name) {
			used = append(append(used, name), m.Uses(name)...)
		}
	}
	return slices.DeleteFunc(slices.Clone(m.Steps), func(name string) bool { return !slices.Contains(used, name) })
}

// Findings runs only the steps that the simulation uses, and saves nothing.
func (s *Study) Findings(ctx context.Context) (map[string]*model.Findings, error) {
	for _, name := range s.needed(func(int) bool { return false }) {
		done, err := s.runStep(ctx, name)
		if err != nil {
			return nil, err
		}
		s.findings[name], s.early[name] = done.Findings, done
	}
	return s.findings, nil
}

// runSteps does, or reads back, the steps that fall to this shard.
func (s *Study) runSteps(ctx context.Context) (steps []*step, err error) {
	for _, name := range s.needed(s.options.Shard.has) {
		done := cmp.Or(s.early[name], s.work.loadStep(name))
		if done == nil {
			if done, err = s.runStep(ctx, name); err != nil {
				return nil, err
			}
			if err := s.work.saveStep(done); err != nil {
				return nil, err
			}
		}
		s.warn(done.Warnings)
		s.findings[name], steps = done.Findings, append(steps, done)
	}
	return steps, nil
}

func (s *Study) runStep(ctx context.Context, name string) (*step, error) {
	values, done := &manifest.Values{Findings: s.findings}, &step{Analysis: results.Analysis{Name: name}}
	if s.manifest.IsExport(name) {
		e, err := s.manifest.Export(ctx, values, name)
		if err != nil {
			return nil, err
		}
		done.Method, done.Summary = "export", "Simulated screening histories."
		if done.Params, err = json.Marshal(e); err == nil {
			done.Findings, err = s.export(ctx, e, s.options.stage("export "+name))
		}
		return done, err
	}
	module, warnings, err := s.manifest.Analysis(ctx, values, name)
	if err != nil {
		return nil, err
	}
	description, err := module.Plugin.Describe(ctx)
	if err != nil {
		return nil, err
	}
	done.Plugin, done.Method, done.Params = module.Plugin.Name, module.Method, module.Params
	done.Summary = description.Module(schema.Analysis, module.Method).Summary
	done.Findings, err = module.Analyse(ctx, s.manifest.Seed, s.options.stage("analysis "+name))
	if problems, ok := errors.AsType[model.Problems](err); ok {
		return nil, module.Locate(problems)
	} else if err != nil {
		return nil, err
	}
	if done.Warnings = warnings; s.manifest.Synthetic(name) {
		f := done.Findings
		f.Notes = append([]string{"The data are synthetic: they rest on histories that this manifest simulates."}, f.Notes...)
		for i := range f.Plots {
			f.Plots[i].Title += " (synthetic data)"
		}
	}
	for _, w := range done.Findings.Warnings {
		done.Warnings = append(done.Warnings, "analysis "+name+": "+w)
	}
	return done, nil
}
