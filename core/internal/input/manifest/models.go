package manifest

import (
	"cmp"
	"slices"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/schema"
)

var engines = []string{string(plan.Microsim), string(plan.Cohort)}

// decodeModel decodes one of `models`. What it does not give itself comes from the top item.
func (it item) decodeModel(name string, top item) *plan.Model {
	m := it.decodeDisease(name, top)
	it.model = m
	top.model = m
	m.Tests = it.tests(testItems(top, it), it.d.usedTests)

	it.atDiagnosis = true
	top.atDiagnosis = true
	m.Survival = it.survivals(top)
	it.d.parametersOf[m] = it.d.usedParameters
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

// decodeDisease decodes a model's natural history, stages and engine.
func (it item) decodeDisease(name string, top item) *plan.Model {
	m := &plan.Model{Name: name, Place: it.place, Engine: plan.Microsim}
	it.d.usedParameters = nil
	m.History = it.decodeModule(schema.NaturalHistory, "stages", "survival", "test", "tests", "cost", "outcomes", "engine", "calibrate", "label")
	// All that follows goes by the states that the natural history declares.
	it.model = m
	if stages, given := it.get("stages"); given {
		m.Stages = stages.stages()
		it.noteInput("stages", stages, "")
	}

	if engine, given := it.shared().getOr("engine", top.shared()); given {
		m.Engine = plan.Engine(engine.choice(engines...))
	}
	m.Engine = cmp.Or(it.d.manifest.Overrides.Engine, m.Engine)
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
	if survival, given := it.get("survival"); given {
		it.unusedSurvival(survival)
	}
	if tests, given := it.get("tests"); given {
		for _, test := range tests.entries() {
			inherited := func(name string) bool { return models.Get(name).Get("tests").Get(test.key) == nil }
			if !slices.ContainsFunc(it.d.manifest.Models, inherited) {
				it.d.plan.Unused = append(it.d.plan.Unused, test.decodeModule(schema.Test))
			}
		}
	}
}

// unusedSurvival checks the shared survival, and warns of it, if every model of the latest group replaces it.
func (it item) unusedSurvival(survival item) {
	groups := it.d.plan.Groups
	shares := func(m *plan.Model) bool { return m.Survival[0].Shared }
	if !slices.ContainsFunc(groups[len(groups)-1].Models, shares) {
		survival.sharedSurvival()
		it.d.Warn("", "no model uses the shared survival, since each has its own")
	}
}
