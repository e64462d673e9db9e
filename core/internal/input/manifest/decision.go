package manifest

import (
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// decision decodes how strategies are to be judged.
func (d *decoder) decision() {
	it, given := d.top().get("decision")
	if !given {
		it.void = false // every key has a default
	}
	it.only("willingness_to_pay", "frontiers", "nearly", "comparator", "information")
	rule := &d.manifest.Decision
	rule.Nearly = it.or("nearly", "0.05").fixedNumber("[0,1)")
	if value, given := it.get("willingness_to_pay"); given {
		rule.WillingnessToPay = new(value.fixedNumber("[0,)"))
	}
	if name, given := it.get("comparator"); given {
		rule.Comparator = name.choice(d.manifest.strategyNames()...)
	}

	if information, given := it.get("information"); given {
		rule.Information = information.information()
	}

	frontiers, _ := it.get("frontiers")
	for _, frontier := range frontiers.list() {
		const fix = "name two measures, as {cost: screens, effect: life_years_gained}"
		frontier.only("cost", "effect")
		cost := frontier.need("cost", fix)
		effect := frontier.need("effect", fix)
		rule.Frontiers = append(rule.Frontiers, results.Axes{Cost: cost.text(), Effect: effect.text()})
		if results.IsHarm(effect.Text) {
			d.Warn(effect.place.Where, results.Harmful(effect.Text))
		}
		for _, measure := range []item{cost, effect} {
			measure.place.Where = "decision.frontiers"
			d.manifest.MeasurePlaces[measure.Text] = measure.place
		}
	}
}
