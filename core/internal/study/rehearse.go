package study

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Check finds the mistakes that only a plan shows, and logs the warnings. It cannot
// if the simulation waits for an analysis.
func Check(ctx context.Context, m *manifest.Manifest, warnings []string, options Options) error {
	s := &Study{manifest: m, options: options, warned: map[string]bool{}}
	if s.warn(warnings); m.Uses("") != nil {
		return nil
	}
	_, _, err := s.plan(ctx, m.Size)
	return err
}

// rehearse learns what measures the modules give from a trial that takes no time,
// so that a mistake about them is found before the work and not after it.
func (s *Study) rehearse(ctx context.Context, strata []*stratum) (warnings []string, err error) {
	units, err := unitsOf(ctx, strata, 2, 2000)
	if err == nil && s.unknownMeasures(units) != nil {
		// A module may give a measure for some strategies only, or only with many women.
		units, err = unitsOf(ctx, strata, manifest.MaxStrategies+1, pilot)
	}
	if err != nil {
		return nil, err
	}
	mistakes, groups, rule := s.unknownMeasures(units), len(s.manifest.Groups), s.manifest.Decision
	valued := append(slices.Clone(rule.Frontiers), decision.CostPerQALY)[0]
	var mixed []string
	for i, own := range units {
		for _, name := range slices.Sorted(maps.Keys(own)) {
			differs := func(earlier map[string]string) bool { return earlier[name] != "" && earlier[name] != own[name] }
			other := slices.IndexFunc(units[:i], differs)
			if other < 0 {
				continue
			}
			first := i - i%groups
			if group := slices.IndexFunc(units[first:i], differs); group >= 0 {
				return nil, strata[i].Mistake(fmt.Sprintf("its groups give %s in %s and in %s, which cannot be added", name, units[first+group][name], own[name]), "give every group the same unit")
			} else if rule.WillingnessToPay != nil && (name == valued.Cost || name == valued.Effect) {
				return nil, strata[i].Mistake(fmt.Sprintf("it gives %s in %s, and model %s in %s, but there is one willingness_to_pay", name, own[name], strata[other].Model.Name, units[other][name]),
					"give every model the same unit, or run them apart")
			} else if !slices.Contains(mixed, name) {
				mixed = append(mixed, name)
			}
		}
	}
	if mixed != nil {
		warnings = []string{"the models give these in different units, so they have no median or range across models: " + diag.Some(mixed)}
	}
	return warnings, mistakes.Err()
}

// unitsOf returns, for each stratum, the unit of each measure of its first strategies.
func unitsOf(ctx context.Context, strata []*stratum, strategies int, women uint64) ([]map[string]string, error) {
	all := make([]map[string]string, len(strata))
	for i, st := range strata {
		job, task := *st.Job, *st.Task
		job.Task, task.Programmes = &task, task.Programmes[:min(strategies, len(task.Programmes))]
		var measures [][]model.Measure
		var err error
		if st.engine == nil {
			measures, err = job.Exact(ctx)
		} else {
			block := microsim.New(&task, st.women.Seed).NewBlock()
			err = job.simulate(ctx, block, model.Batch{Seed: st.women.Seed, First: st.women.First, Count: women}, func(uint64) {})
			if err == nil && block.Women > 0 {
				measures, err = job.Measure(ctx, block.Ledgers(), float64(block.Women), false)
			}
		}
		if err != nil {
			return nil, err
		}
		all[i] = map[string]string{}
		for _, m := range slices.Concat(measures...) {
			all[i][m.Name] = m.Unit
		}
	}
	return all, nil
}

// unknownMeasures returns the mistakes of frontiers whose measures no model gives.
func (s *Study) unknownMeasures(units []map[string]string) (mistakes diag.List) {
	given := map[string]string{}
	for _, own := range units {
		maps.Copy(given, own)
	}
	for _, axes := range s.manifest.Decision.Frontiers {
		for _, name := range []string{axes.Cost, axes.Effect} {
			if _, known := given[name]; !known {
				mistakes = append(mistakes, diag.Mistake{
					File: s.manifest.Path, Line: s.manifest.MeasureLines[name], Where: "decision.frontiers",
					Problem: "no model gives the measure " + diag.Quote(name), Fix: diag.Choose(name, slices.Sorted(maps.Keys(given))),
				})
			}
		}
	}
	return mistakes
}
