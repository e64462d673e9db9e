package manifest

import (
	"cmp"
	"slices"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

var engines = []string{string(plan.Microsim), string(plan.Cohort)}

// decodeModel decodes one of `models`. What it does not give itself comes from the top item.
func (it item) decodeModel(name string, top item, screens bool) *plan.Model {
	m := &plan.Model{Name: name, Place: it.place, Engine: plan.Microsim}
	m.History = it.decodeModule(schema.NaturalHistory, "survival", "test", "cost", "outcomes", "engine")
	// All that follows goes by the states that the natural history declares.
	it.model = m
	top.model = m
	if survival, given := it.get("survival"); given {
		m.Survival = survival.survival()
	}

	if engine, given := it.shared().getOr("engine", top.shared()); given {
		m.Engine = plan.Engine(engine.choice(engines...))
	}
	m.Engine = cmp.Or(it.d.manifest.Overrides.Engine, m.Engine)

	if test, given := it.getOr("test", top); given {
		m.Test = test.decodeModule(schema.Test)
	} else if screens && !it.d.misspelt("test") {
		it.fail("the model has no screening test",
			"add, here or at the top level, test: {plugin: standard, params: {sensitivity: 0.85, specificity: 0.92}}")
	}
	if cost, given := it.getOr("cost", top); given && cost.Text != plan.None {
		m.Cost = cost.decodeModule(schema.Cost)
	}

	outcomes, given := it.getOr("outcomes", top)
	if !given {
		outcomes = top.or("outcomes", plan.UsualOutcomes)
	}
	for _, outcome := range outcomes.list() {
		m.Outcomes = append(m.Outcomes, outcome.decodeModule(schema.Outcome))
	}
	if m.Outcomes == nil {
		outcomes.fail("there is no outcome module", "list at least one, as [standard]")
	}
	return m
}

// getOr returns a key's value in the item, or else in another.
func (it item) getOr(key string, other item) (item, bool) {
	if c, given := it.get(key); given {
		return c, true
	}
	return other.get(key)
}

// unusedModules decodes, for their mistakes, the keys of the top item that every model overrides.
func (it item) unusedModules() {
	models, _ := it.get("models")
	for _, shared := range []struct {
		key  string
		kind schema.Kind
	}{{"test", schema.Test}, {"cost", schema.Cost}, {"outcomes", schema.Outcome}} {
		inherited := slices.ContainsFunc(it.d.manifest.Models, func(name string) bool {
			return models.Get(name).Get(shared.key) == nil
		})
		modules, given := it.get(shared.key)
		if !given || inherited || modules.Text == plan.None {
			continue
		}
		for _, module := range modules.list() {
			it.d.plan.Unused = append(it.d.plan.Unused, module.decodeModule(shared.kind))
		}
	}
	if engine, given := it.get("engine"); given {
		engine.choice(engines...)
	}
}

var (
	fatal = &schema.Param{
		Name:    "fatal",
		Type:    schema.Lookup,
		Meaning: "The chance that a diagnosed cancer can kill.",
		Range:   "[0,1]",
		By:      []model.Axis{model.ByAge, model.ByState, model.ByDetection},
	}
	hazard = &schema.Param{
		Name:    "hazard",
		Type:    schema.Lookup,
		Meaning: "The yearly rate at which a fatal cancer kills.",
		Range:   "[0,1e9]",
		By:      []model.Axis{model.ByAge, model.ByState, model.ByDetection, model.ByYearsSinceDiagnosis},
	}
	clocks = []string{string(model.ClinicalClock), string(model.DiagnosisClock)}
)

func (it item) survival() *plan.Survival {
	s := &plan.Survival{Place: it.place, Removed: it.Text == plan.None}
	if s.Removed {
		return s
	}
	mark := it.d.Mark()
	it.only("clock", "fatal", "hazard", "curve")
	curve, hasCurve := it.get("curve")
	rate, hasRate := it.get("hazard")
	switch {
	case hasCurve && hasRate:
		curve.fail("survival has a hazard or a curve, not both", "remove one")
		s.Hazard = new(plan.StandIn(model.Lookup{}))
	case hasCurve:
		s.Hazard = new(curve.survivalCurve())
	case hasRate:
		s.Hazard = new(rate.lookup(hazard))
	case it.void || !it.d.SoundSince(mark) && (!it.isMapping() || it.d.misspelt("hazard")):
		s.Hazard = new(plan.StandIn(model.Lookup{}))
	}

	if clock, given := it.get("clock"); given {
		s.Clock = new(model.Clock(clock.choice(clocks...)))
	}
	if chance, given := it.get("fatal"); given {
		s.Fatal = new(chance.lookup(fatal))
	}
	return s
}
