package manifest

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// Plan decodes the simulation. What refers to an analysis that is not among the
// findings gets a stand-in, so such a plan serves only for checking.
func (m *Manifest) Plan(ctx context.Context, findings Findings) (*plan.Plan, plan.Notes) {
	d := m.newDecoder(ctx, inSimulation, findings)
	shares := d.shares()
	for i, name := range m.Groups {
		top := d.top()
		top.group = name
		group := top.riskGroup()
		group.Share = plan.Map(d.Binding, shares, func(all []float64) float64 { return all[i] })
		d.plan.Groups = append(d.plan.Groups, group)
		top.unusedModules()
	}
	d.evidence()
	d.calibrations()
	d.warnOfUnusedTests()
	return d.plan, d.Notes
}

// riskGroup decodes the simulation for the group of the top item.
func (it item) riskGroup() *plan.Group {
	population, _ := it.get("population")
	followUp := population.shared().followUp()
	all := strategies(append(it.ownStrategies(), it.addedStrategies()...), followUp)
	it.d.use(all)
	lifeTable := population.need("life_table", "add a built-in one, as life_table: us-2012, or your own, as {file: PATH}")
	group := &plan.Group{
		Name:       it.group,
		Population: population.population(followUp, lifeTable, all),
		Strategies: plan.List(it.d.Binding, all.values),
	}
	if discount, given := it.shared().get("discount"); given {
		group.Discount = discount.discount()
	}
	population.noteInputs("life_table", "entry", "groups")
	it.noteInputs("discount")
	// A strategy may well leave out one of several groups.
	if p := population.checkStrata(followUp, len(it.d.manifest.Groups)); p.known && group.Name == "" {
		warnOfIdleStrategies(it.d.Binding, group.Strategies.In(&plan.Binding{}), &p.Population)
	}

	shared := it.d.usedParameters
	models, _ := it.get("models")
	for _, name := range it.d.manifest.Models {
		own, _ := models.get(name)
		m := own.decodeModel(name, it)
		m.Uses = slices.Concat(shared, it.d.usedParameters)
		group.Models = append(group.Models, m)
	}
	it.d.usedParameters = shared
	return group
}

// use notes the tests of the strategies that the next modules serve.
func (d *decoder) use(all *strategySet) {
	d.usedTests = all.tests
	for name := range all.tests {
		d.everUsedTests[name] = true
	}
}

// checkStrata applies their limit to a population of so many groups, and returns its base case.
func (it item) checkStrata(followUp plan.Value[knownPopulation], groups int) knownPopulation {
	p := followUp.In(&plan.Binding{})
	if strata := len(p.Entries) * groups; strata > plan.MaxStrata {
		it.fail(fmt.Sprintf("the risk groups times the entry ages are %d, over the limit of %d", strata, plan.MaxStrata), "use fewer of either")
	}
	return p
}

// shares decodes the share of each risk group.
func (d *decoder) shares() plan.Value[[]float64] {
	if d.manifest.Groups[0] == "" {
		return plan.Fixed(slices.Repeat([]float64{1}, len(d.manifest.Groups)))
	}
	population, _ := d.top().get("population")
	groups, _ := population.get("groups")
	return groups.shares(d.manifest.Groups)
}

// shares decodes those of some groups.
func (it item) shares(names []string) plan.Value[[]float64] {
	d := it.d
	var written []plan.Value[float64]
	for _, name := range names {
		share, _ := it.get(name)
		if share.Kind == document.Map {
			share.only("share")
			share = share.need("share", "add the group's share of the population")
		}
		written = append(written, share.number("(0,1]"))
	}

	list := plan.List(d.Binding, written)
	return plan.Derive(d.Binding, func(b *plan.Binding) []float64 {
		mark := b.Mark()
		shares := slices.Clone(list.In(b))
		total := 0.0
		for _, share := range shares {
			total += share
		}
		if b.SoundSince(mark) && math.Abs(total-1) > engine.ShareTolerance {
			it.failIn(b, fmt.Sprintf("the shares add up to %.6g, not 1", total), "correct them, or add the group that is left")
		}
		for i := range shares {
			shares[i] /= total
		}
		return shares
	}, list)
}

var discountRate = &schema.Param{Range: "[0,1)", By: []model.Axis{engine.ByYear}}

func (it item) discount() plan.Value[engine.Discount] {
	var costs, effects plan.Value[model.Lookup]
	if it.Kind == document.Scalar || it.has("by_year") || it.void {
		costs = it.lookup(discountRate)
		effects = costs
	} else {
		const fix = "give both rates, as {costs: 0.03, effects: 0.03}; 0 is no discounting"
		it.only("costs", "effects")
		costs = it.need("costs", fix).lookup(discountRate)
		effects = it.need("effects", fix).lookup(discountRate)
	}
	return plan.Derive(it.d.Binding, func(b *plan.Binding) engine.Discount {
		return engine.Discount{Costs: costs.In(b), Effects: effects.In(b)}
	}, costs, effects)
}
