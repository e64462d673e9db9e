package manifest

import (
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// decision decodes how strategies are to be judged.
func (d *decoder) decision() {
	it, given := d.top().get("decision")
	if !given {
		it.void = false
	}
	it.only("willingness_to_pay", "frontiers", "nearly")
	rule := &d.manifest.Decision
	rule.Nearly = it.or("nearly", "0.05").number("[0,1)")
	if c, given := it.get("willingness_to_pay"); given {
		rule.WillingnessToPay = new(c.number("[0,)"))
	}
	frontiers, _ := it.get("frontiers")
	for _, c := range frontiers.list() {
		c.only("cost", "effect")
		const fix = "name two measures, as {cost: screens, effect: life_years_gained}"
		cost, effect := c.need("cost", fix), c.need("effect", fix)
		rule.Frontiers = append(rule.Frontiers, results.Axes{Cost: cost.text(), Effect: effect.text()})
		if results.IsHarm(effect.Text) {
			d.warn(effect.path, []string{results.Harmful(effect.Text)})
		}
		d.manifest.MeasureLines[cost.Text], d.manifest.MeasureLines[effect.Text] = cost.line, effect.line
	}
}
