package study

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// An outline is all that is needed to turn a study's units of work into its
// result. A shard stores it.
//
// The units are the blocks of each stratum in the base case, model by model and
// group by group; then each model under each variant of the parameters.
type outline struct {
	Run       results.Run
	Steps     []string
	Groups    []manifest.Group
	Strata    []stratumOutline
	Histories string
}

type stratumOutline struct {
	*Measurer
	Blocks  int
	Sampled bool
}

func (o *outline) baseUnits() int {
	units := 0
	for _, st := range o.Strata {
		units += st.Blocks
	}
	return units
}

func (o *outline) units() int { return o.baseUnits() + o.Run.Design.Variants()*len(o.Run.Models) }

// A place is what one unit is about: a stratum's block, or a variant of a model.
type place struct {
	stratum, block int
	// variant is -1 in the base case.
	variant, model int
}

func (o *outline) place(unit int) place {
	for i, st := range o.Strata {
		if unit < st.Blocks {
			return place{stratum: i, block: unit, variant: -1, model: i / len(o.Groups)}
		}
		unit -= st.Blocks
	}
	return place{variant: unit / len(o.Run.Models), model: unit % len(o.Run.Models)}
}

// plan prepares the base case for so many women.
func (s *Study) plan(ctx context.Context, size uint64) (*outline, []*stratum, error) {
	m := s.manifest
	o := &outline{Run: s.identity, Steps: m.Steps, Groups: slices.Clone(m.Groups), Histories: s.options.Histories}
	if m.Models == nil {
		return o, nil, nil
	}
	plans := make([]*manifest.Simulation, len(m.Groups))
	for g, group := range m.Groups {
		var err error
		if plans[g], err = m.Simulation(ctx, &manifest.Values{Findings: s.findings}, group.Name, m.Models...); err != nil {
			return nil, nil, err
		}
		o.Groups[g].Share, o.Run.Warnings = plans[g].Share, slices.Concat(o.Run.Warnings, plans[g].Warnings)
	}
	s.warn(o.Run.Warnings)
	if err := describe(&o.Run, plans, size); err != nil {
		return nil, nil, err
	}
	var strata []*stratum
	err := ordered(ctx, s.options.Workers, len(m.Models)*len(plans), func(ctx context.Context, i int) (*stratum, error) {
		g := i % len(plans)
		return newStratum(ctx, plans[g], plans[g].Models[i/len(plans)], s.women(g, size))
	}, func(_ int, st *stratum) error {
		if st.engine == nil && o.Histories != "" {
			return st.Mistake("the cohort engine follows no single woman, so it has no histories", "add --engine microsim")
		}
		strata, o.Strata = append(strata, st), append(o.Strata, stratumOutline{&st.Measurer, st.blocks(), st.engine != nil})
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	warnings, err := s.rehearse(ctx, strata)
	s.warn(warnings)
	o.Run.Warnings = slices.Concat(o.Run.Warnings, warnings)
	return o, strata, err
}

// describe puts the base case's plans into run.json.
func describe(run *results.Run, plans []*manifest.Simulation, size uint64) (err error) {
	first := plans[0]
	run.Manifest.StartAge, run.Manifest.EndAge = first.StartAge, first.EndAge
	run.Manifest.LifeTable = first.LifeTable.Name
	run.Manifest.Discount = fmt.Sprintf("Discounted measures take %s for costs and %s for effects.", yearly(first.Discount.Costs), yearly(first.Discount.Effects))
	for _, m := range first.Models {
		brief := results.Model{Name: m.Name, Plugin: m.History.Plugin.Name, Engine: string(m.Engine)}
		if m.Survival != nil {
			brief.Clock = string(m.Survival.Clock)
		}
		if run.Models = append(run.Models, brief); m.Engine == manifest.Microsim {
			run.Size = size
		}
	}
	for i, strategy := range first.Strategies {
		if !slices.ContainsFunc(plans, func(p *manifest.Simulation) bool { return !slices.Equal(p.Strategies[i].Ages, strategy.Ages) }) {
			run.Strategies = append(run.Strategies, results.Strategy{Name: strategy.Name, Ages: strategy.Ages})
			continue
		}
		for _, p := range plans {
			run.Strategies = append(run.Strategies, results.Strategy{Name: strategy.Name, Group: p.Group, Ages: p.Strategies[i].Ages})
		}
	}
	run.Manifest.Resolved, err = json.Marshal(plans)
	return err
}

// yearly puts a discount rate in words.
func yearly(rate model.Lookup) string {
	if rate.By == "" {
		return fmt.Sprintf("%.6g%% a year", 100*rate.Value)
	}
	text := yearly(rate.Values[0])
	for i, from := range rate.From[1:] {
		text += fmt.Sprintf(", then %s from year %g", yearly(rate.Values[i+1]), from)
	}
	return text
}
