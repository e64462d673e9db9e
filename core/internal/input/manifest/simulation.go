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
	return d.plan, d.Notes
}

// riskGroup decodes the simulation for the group of the top item.
func (it item) riskGroup() *plan.Group {
	population, _ := it.get("population")
	followUp := population.shared().followUp()
	group := &plan.Group{Name: it.group, Population: population.population(followUp)}
	if discount, given := it.shared().get("discount"); given {
		group.Discount = discount.discount()
	}
	strategies := it.strategies(followUp)
	group.Strategies = plan.List(it.d.Binding, strategies)

	models, _ := it.get("models")
	for _, name := range it.d.manifest.Models {
		own, _ := models.get(name)
		group.Models = append(group.Models, own.decodeModel(name, it, len(strategies) > 1))
	}
	return group
}

// shareTolerance lets shares miss 1 by rounding in their sixth decimal.
const shareTolerance = 1e-5

// shares decodes the share of each risk group.
func (d *decoder) shares() plan.Value[[]float64] {
	if d.manifest.Groups[0] == "" {
		return plan.Fixed(slices.Repeat([]float64{1}, len(d.manifest.Groups)))
	}
	population, _ := d.top().get("population")
	groups, _ := population.get("groups")
	var written []plan.Value[float64]
	for _, name := range d.manifest.Groups {
		share, _ := groups.get(name)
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
		if b.SoundSince(mark) && math.Abs(total-1) > shareTolerance {
			groups.failIn(b, fmt.Sprintf("the shares add up to %.6g, not 1", total), "correct them, or add the group that is left")
		}
		for i := range shares {
			shares[i] /= total
		}
		return shares
	}, list)
}

// A followUp is the ages between which women are followed.
type followUp struct {
	start, end float64
	// known is false if they are stand-ins.
	known bool
}

func (it item) followUp() plan.Value[followUp] {
	start := it.need("start_age", "add the age at which follow-up starts, as start_age: 40").number(anyAge)
	endItem := it.or("end_age", "100")
	end := endItem.number(anyAge)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) followUp {
		mark := b.Mark()
		f := followUp{start: start.In(b), end: end.In(b), known: true}
		if b.SoundSince(mark) && f.end <= f.start {
			endItem.failIn(b, fmt.Sprintf("follow-up ends at %g, but starts at %g", f.end, f.start), "make end_age greater than start_age")
		}
		if !b.SoundSince(mark) {
			return followUp{start: 40, end: 100}
		}
		return f
	}, start, end)
}

// shortLifeTable is the age below which a life table's end deserves a warning.
const shortLifeTable = 80

func (it item) population(ages plan.Value[followUp]) plan.Value[plan.Population] {
	tableItem := it.need("life_table", "add a built-in one, as life_table: us-2012, or your own, as {file: PATH}")
	lifeTable := tableItem.lifeTable()
	return plan.Derive(it.d.Binding, func(b *plan.Binding) plan.Population {
		f := ages.In(b)
		t := lifeTable.In(b)
		if t.Hazard == nil {
			return plan.Population{StartAge: f.start, EndAge: f.end, LifeTable: standInLifeTable}
		}

		lastAge := t.FirstAge + len(t.Hazard) - 1
		if f.known && float64(t.FirstAge) > f.start {
			tableItem.failIn(b, fmt.Sprintf("the life table starts at %d, after start_age %g", t.FirstAge, f.start),
				"add the younger ages, or start later")
		} else if len(t.Hazard) > 1 && lastAge < shortLifeTable && float64(lastAge+1) < f.end {
			b.Warn("", fmt.Sprintf("the life table %s ends at age %d; that row's mortality continues to %g", t.Name, lastAge, f.end))
		}
		return plan.Population{StartAge: f.start, EndAge: f.end, LifeTable: t}
	}, ages, lifeTable)
}

var standInLifeTable = model.LifeTable{Hazard: []float64{0.01}}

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
