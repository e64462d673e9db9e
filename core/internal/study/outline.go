package study

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// An outline is all that is needed to turn a study's units of work into its result. A
// shard stores it as JSON, under the names of its fields.
//
// The units are the blocks of each stratum in the base case, and then each model under
// each variant of the parameters. A stratum is one model in one risk group.
type outline struct {
	Run    results.Run
	Steps  []string
	Groups []group
	// Strata goes model by model, and within each by group.
	Strata    []stratum
	Histories string
}

type group struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

type stratum struct {
	*evaluate.Measurer
	Blocks int
	// Sampled says that it is microsimulated.
	Sampled bool
}

func (o *outline) units() int {
	units := o.Run.Design.Variants() * len(o.Run.Models)
	for _, s := range o.Strata {
		units += s.Blocks
	}
	return units
}

// A place is what one unit is about: a stratum's block, or a variant of a model.
type place struct {
	model int
	// variant is -1 in the base case, which has the rest.
	variant               int
	group, stratum, block int
}

func (o *outline) place(unit int) place {
	for i, s := range o.Strata {
		if unit < s.Blocks {
			return place{model: i / len(o.Groups), variant: -1, group: i % len(o.Groups), stratum: i, block: unit}
		}
		unit -= s.Blocks
	}
	return place{model: unit % len(o.Run.Models), variant: unit / len(o.Run.Models)}
}

// womenOf returns a group's part of so many women. Each group has numbers of its own,
// so that enlarging the population changes no woman.
func womenOf(seed uint64, group int, share float64, size uint64) model.Batch {
	count := max(1, uint64(math.Round(float64(size)*share)))
	return model.Batch{Seed: seed, First: uint64(group) * plan.MaxWomen, Count: count}
}

// women returns those whom a risk group simulates, under every setting of the parameters.
func (s *Study) women(group int, size uint64) model.Batch {
	return womenOf(s.Manifest.Seed, group, s.models[0][group].Share, size)
}

// outline lays the study out for so many women.
func (s *Study) outline(ctx context.Context, size uint64) (*outline, error) {
	o := &outline{Run: s.identity, Steps: s.Manifest.Steps, Histories: s.options.Histories}
	o.Run.Warnings = slices.Clone(s.warnings)
	if s.models == nil {
		return o, nil
	}
	for _, m := range s.models[0] {
		o.Groups = append(o.Groups, group{Name: m.Group.Name, Share: m.Share})
	}

	for _, groups := range s.models {
		for g, m := range groups {
			request := evaluate.Request{Women: s.women(g, size), Errors: true}
			if !m.Samples(request) && o.Histories != "" {
				return nil, m.Plan.Place.Refuse("the cohort engine follows no single woman, so it has no histories", "add --engine microsim")
			}
			measurer, err := m.Measurer(ctx)
			if err != nil {
				return nil, err
			}
			if err := measurer.Freeze(); err != nil {
				return nil, err
			}
			o.Strata = append(o.Strata, stratum{Measurer: measurer, Blocks: m.Blocks(request), Sampled: m.Samples(request)})
			if m.Samples(request) {
				o.Run.Size = size
			}
		}
	}
	return o, describe(&o.Run, s.models)
}

// describe puts the base case into run.json.
func describe(run *results.Run, models [][]*evaluate.Model) error {
	first := models[0][0]
	run.Manifest.StartAge = first.Setting.StartAge
	run.Manifest.EndAge = first.Setting.EndAge
	run.Manifest.LifeTable = first.Setting.LifeTable.Name
	run.Manifest.Discount = fmt.Sprintf("Discounted measures take %s for costs and %s for effects.",
		rateInWords(first.Discount.Costs), rateInWords(first.Discount.Effects))

	for _, groups := range models {
		m := groups[0]
		brief := results.Model{Name: m.Plan.Name, Plugin: m.History.Plugin.Name, Engine: string(m.Plan.Engine)}
		if survival := m.Setting.Disease.Survival; survival != nil {
			brief.Clock = string(survival.Clock)
			brief.SurvivalFrom = m.Plan.Survival.Source()
		}
		run.Models = append(run.Models, brief)
	}
	run.Strategies = describeStrategies(models[0])

	resolved, err := json.Marshal(resolve(models))
	run.Manifest.Resolved = resolved
	return err
}

// describeStrategies lists each strategy once, or for each group if its ages differ by group.
func describeStrategies(groups []*evaluate.Model) []results.Strategy {
	var described []results.Strategy
	for i, strategy := range groups[0].Strategies {
		differs := slices.ContainsFunc(groups, func(m *evaluate.Model) bool { return !slices.Equal(m.Strategies[i].Ages, strategy.Ages) })
		if !differs {
			described = append(described, results.Strategy{Name: strategy.Name, Ages: strategy.Ages})
			continue
		}
		for _, m := range groups {
			described = append(described, results.Strategy{Name: strategy.Name, Group: m.Group.Name, Ages: m.Strategies[i].Ages})
		}
	}
	return described
}

func rateInWords(rate model.Lookup) string {
	if rate.By == "" {
		return fmt.Sprintf("%.6g%% a year", 100*rate.Value)
	}
	text := rateInWords(rate.Values[0])
	for i, from := range rate.From[1:] {
		text += fmt.Sprintf(", then %s from year %g", rateInWords(rate.Values[i+1]), from)
	}
	return text
}

// A resolvedGroup is one group's base case in run.json, with every default, file and
// reference filled in.
type resolvedGroup struct {
	Group      string           `json:"group,omitempty"`
	StartAge   float64          `json:"start_age"`
	EndAge     float64          `json:"end_age"`
	LifeTable  model.LifeTable  `json:"life_table"`
	Discount   engine.Discount  `json:"discount"`
	Strategies []model.Strategy `json:"strategies"`
	Models     []resolvedModel  `json:"models"`
	Share      float64          `json:"share"`
}

type resolvedModel struct {
	Name     string             `json:"name"`
	Engine   plan.Engine        `json:"engine"`
	History  *evaluate.Module   `json:"natural_history"`
	Survival *model.Survival    `json:"survival,omitempty"`
	Test     *evaluate.Module   `json:"test,omitempty"`
	Cost     *evaluate.Module   `json:"cost,omitempty"`
	Outcomes []*evaluate.Module `json:"outcomes"`
}

func resolve(models [][]*evaluate.Model) []resolvedGroup {
	var resolved []resolvedGroup
	for g, first := range models[0] {
		own := resolvedGroup{
			Group:      first.Group.Name,
			StartAge:   first.Setting.StartAge,
			EndAge:     first.Setting.EndAge,
			LifeTable:  first.Setting.LifeTable,
			Discount:   first.Discount,
			Strategies: first.Strategies,
			Share:      first.Share,
		}
		for _, groups := range models {
			m := groups[g]
			own.Models = append(own.Models, resolvedModel{
				Name:     m.Plan.Name,
				Engine:   m.Plan.Engine,
				History:  m.History,
				Survival: m.Setting.Disease.Survival,
				Test:     m.Test,
				Cost:     m.Cost,
				Outcomes: m.Outcomes,
			})
		}
		resolved = append(resolved, own)
	}
	return resolved
}
