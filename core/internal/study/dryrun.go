package study

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/ordered"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// Check makes the dry run, unless the simulation waits for an analysis.
func (s *Study) Check(ctx context.Context) error { return s.dryRun(ctx) }

// dryRunWomen is the number of women of a dry run.
const dryRunWomen = 2000

// units maps the name of each measure that a model gives to its unit.
type units map[string]string

func (u units) hasBoth(axes results.Axes) bool {
	_, hasCost := u[axes.Cost]
	_, hasEffect := u[axes.Effect]
	return hasCost && hasEffect
}

// dryRun learns what measures the modules give, from a run that takes no time. So a
// mistake about them is found before the work, and not after it.
func (s *Study) dryRun(ctx context.Context) error {
	if s.models == nil {
		return nil
	}
	models := slices.Concat(s.models...)
	if err := s.warnOfHarmlessStates(ctx, models); err != nil {
		return err
	}
	if err := s.warnOfKeenTests(ctx); err != nil {
		return err
	}
	if err := s.checkEvidence(ctx); err != nil {
		return err
	}
	given, err := s.measuresOf(ctx, models, 2, dryRunWomen)
	if err != nil {
		return err
	}
	if s.checkMeasures(given) != nil {
		// A module may give a measure for some strategies only, or only with many women.
		given, err = s.measuresOf(ctx, models, plan.MaxStrategies+1, pilotWomen)
		if err != nil {
			return err
		}
	}
	if err := s.warnOfPrices(ctx, models); err != nil {
		return err
	}
	if err := s.checkUnits(models, given); err != nil {
		return err
	}
	return s.checkMeasures(given).Err()
}

func (s *Study) warnOfHarmlessStates(ctx context.Context, models []*evaluate.Model) error {
	for _, m := range models {
		states, err := m.FatalOnlyIfFound(ctx)
		if err != nil {
			return err
		}
		for _, state := range states {
			s.warn(fmt.Sprintf("model %s: a cancer in the state %s never surfaces, but on the diagnosis clock it can kill once a screen finds it; "+
				"unless that is meant, use clock: clinical, or make `fatal` 0 in that state", m.Plan.Name, state))
		}
	}
	return nil
}

func (s *Study) warnOfKeenTests(ctx context.Context) error {
	for _, groups := range s.models {
		for _, m := range withEvidence(groups) {
			test, state, err := m.FindsTooSmall(ctx)
			if err != nil {
				return err
			}
			if test != "" {
				s.warn(fmt.Sprintf("model %s: the test %s often finds tumours of size %s, which no real test can, so benefits and overdiagnosis are too high; "+
					"give the model a test whose sensitivity goes by size, such as its plugin's own", m.Plan.Name, test, state))
			}
		}
	}
	return nil
}

// warnOfPrices passes on what cost modules have said of their prices.
func (s *Study) warnOfPrices(ctx context.Context, models []*evaluate.Model) error {
	for _, m := range models {
		measurer, err := m.Strata[0].Measurer(ctx)
		if err != nil {
			return err
		}
		if measurer.Tariff == nil || len(m.Strategies) < 2 {
			continue
		}
		for _, warning := range measurer.Tariff.Warnings {
			s.warn("model " + m.Plan.Name + ": " + warning)
		}
	}
	return nil
}

// measuresOf returns the measures of each model and group under its first few strategies.
func (s *Study) measuresOf(ctx context.Context, models []*evaluate.Model, strategies int, women uint64) ([]units, error) {
	var given []units
	measure := func(ctx context.Context, i int) (units, error) {
		m := models[i]
		// This is the run's own question to the test, which shows if it is too large.
		if _, err := m.Strata[0].Measurer(ctx); err != nil {
			return nil, err
		}
		if strategies < len(m.Strategies) {
			m = m.WithStrategies(m.Strategies[:strategies])
		}
		request := evaluate.Request{Women: evaluate.WomenOf(s.Manifest.Seed, i%len(s.models[0]), 1, women)}
		return unitsOf(ctx, m, request, women > dryRunWomen)
	}
	err := ordered.Each(ctx, s.options.Workers, len(models), measure, func(_ int, own units) error {
		given = append(given, own)
		return nil
	})
	return given, err
}

// unitsOf asks about the first entry age alone, unless it is to be thorough.
func unitsOf(ctx context.Context, m *evaluate.Model, request evaluate.Request, thorough bool) (units, error) {
	own := units{}
	for _, s := range m.Strata {
		block, err := s.Block(ctx, request, 0)
		if err != nil || block.Women == 0 {
			return nil, err
		}
		measurer, err := s.Measurer(ctx)
		if err != nil {
			return nil, err
		}
		measures, err := measurer.Measure(ctx, block.Ledgers, block.Women, false)
		if err != nil {
			return nil, err
		}
		for _, measure := range slices.Concat(measures...) {
			own[measure.Name] = measure.Unit
		}
		if !thorough {
			break
		}
	}
	return own, nil
}

// checkUnits refuses measures in different units where they would be added or valued
// alike, and warns of the others.
func (s *Study) checkUnits(models []*evaluate.Model, given []units) error {
	rule := s.Manifest.Decision
	valued := decision.ValuedAxes(rule)
	var mixed []string
	for i, own := range given {
		for _, name := range slices.Sorted(maps.Keys(own)) {
			differs := func(other units) bool { return other[name] != "" && other[name] != own[name] }
			other := slices.IndexFunc(given[:i], differs)
			if other < 0 {
				continue
			}
			earlierGroups := given[i-i%len(s.models[0]) : i]
			if g := slices.IndexFunc(earlierGroups, differs); g >= 0 {
				return models[i].Plan.Place.Refuse(
					fmt.Sprintf("its groups give %s in %s and in %s, which cannot be added", name, earlierGroups[g][name], own[name]),
					"give every group the same unit")
			}
			if rule.WillingnessToPay != nil && (name == valued.Cost || name == valued.Effect) {
				return models[i].Plan.Place.Refuse(
					fmt.Sprintf("it gives %s in %s, and model %s in %s, but there is one willingness_to_pay",
						name, own[name], models[other].Plan.Name, given[other][name]),
					"give every model the same unit, or run them apart")
			}
			if !slices.Contains(mixed, name) {
				mixed = append(mixed, name)
			}
		}
	}
	if mixed != nil {
		s.warn("the models give these in different units, so they have no median or range across models: " + diag.Some(mixed))
	}
	return nil
}

// checkMeasures returns the mistakes of naming measures that no model gives.
func (s *Study) checkMeasures(given []units) diag.List {
	all := units{}
	for _, own := range given {
		maps.Copy(all, own)
	}
	var mistakes diag.List
	for _, name := range slices.Sorted(maps.Keys(s.Manifest.MeasurePlaces)) {
		if _, known := all[name]; !known {
			fix := diag.Choose(name, slices.Sorted(maps.Keys(all)))
			mistakes = append(mistakes, s.Manifest.MeasurePlaces[name].Mistake("no model gives the measure "+diag.Quote(name), fix))
		}
	}
	for _, axes := range s.Manifest.Decision.Frontiers {
		if all.hasBoth(axes) && !slices.ContainsFunc(given, func(own units) bool { return own.hasBoth(axes) }) {
			mistakes = append(mistakes, s.Manifest.MeasurePlaces[axes.Cost].Mistake(
				fmt.Sprintf("no model gives the frontier of %s against %s: some give the one, and others the other", axes.Effect, axes.Cost),
				"give one model both, or remove this frontier"))
		}
	}
	return mistakes
}
