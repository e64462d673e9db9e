package evaluate

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
)

// open binds the plan and opens its modules. It goes on after a mistake, as far as it can.
// It leaves the binding with the states at diagnosis.
func (m *Model) open(ctx context.Context, b *plan.Binding) {
	m.Population = m.Group.Population.In(b)
	m.Share = m.Group.Share.In(b)
	m.Discount = m.Group.Discount.In(b)
	m.Strategies = m.Group.Strategies.In(b)
	span := m.Population.Span()
	lifeTable := m.Population.LifeTable
	if m.home != nil {
		span = joined(span, m.home.span)
		lifeTable = m.home.population.In(b).LifeTable
	}
	m.Setting = model.Setting{StartAge: span.Start, EndAge: span.End, LifeTable: lifeTable, Group: m.Group.Name}

	// The other modules may read the disease, so they are opened only for a sound one.
	sound := m.openHistory(ctx, b)
	tests := map[string]*plan.Bound{}
	for _, name := range slices.Sorted(maps.Keys(m.Plan.Tests)) {
		tests[name] = m.Plan.Tests[name].Bind(b)
	}
	m.bindAfterDiagnosis(b, sound)
	if sound {
		m.openTests(ctx, b, tests)
	}
	m.openStrata(ctx, b, sound)
	m.Drawn = b.Drawn
}

// openHistory gives the setting its disease, and reports whether that is sound.
func (m *Model) openHistory(ctx context.Context, b *plan.Binding) (sound bool) {
	var earlier *Module
	if m.base != nil {
		earlier = m.base.History
	}
	m.History = m.openModule(ctx, b, m.Plan.History.Bind(b), m.Setting, earlier)
	disease := &m.Setting.Disease
	if m.History != nil {
		*disease = m.History.Disease
		sound = len(m.History.Problems) == 0
	}
	if len(disease.States) > 0 {
		b.States = disease.States
	}

	if states := len(disease.States) * len(m.Strategies); states > plan.MaxBreadth {
		b.Fail(m.Plan.Place.Mistake(
			fmt.Sprintf("%d states times %d strategies is over the limit of %d", len(disease.States), len(m.Strategies), plan.MaxBreadth),
			"split the strategies over several runs: with one seed they meet the same women"))
	}
	if sound && m.Plan.Engine == plan.Cohort && !m.HasRates() {
		b.Fail(m.Plan.Place.Mistake(
			"this model gives no rates, as when a state has a dwell-time distribution, so the cohort engine cannot run it",
			"run it with engine: microsim, which a model may set for itself, and without --engine cohort"))
	}
	return sound
}

// bindAfterDiagnosis gives the disease the manifest's stages and survival.
func (m *Model) bindAfterDiagnosis(b *plan.Binding, sound bool) {
	disease := &m.Setting.Disease
	m.Plan.Stages.Apply(disease, b)
	if states := disease.StatesAtDiagnosis(); len(states) > 0 {
		b.States = states
	}
	disease.Survival, m.Treatments = m.Plan.Survival.Over(disease.Survival, sound, b)
	m.Plan.Stages.CheckCovered(disease.Survival, b)
}

// settingFor returns the setting as a module gets it that does not give the disease.
func (m *Model) settingFor(bound *plan.Bound, setting model.Setting) model.Setting {
	if bound.WithoutRates {
		return host.WithoutRates(setting)
	}
	setting.Disease.Survival = engine.MeanSurvival(m.Setting.Disease, m.Treatments, setting.EndAge-setting.StartAge)
	return setting
}

func (m *Model) openTests(ctx context.Context, b *plan.Binding, tests map[string]*plan.Bound) {
	// A test is also asked about the screens before entry.
	setting := m.Setting
	if before := m.Population.ScreenedBefore; before != nil {
		for _, round := range before.Rounds {
			setting.StartAge = slices.Min(append([]float64{setting.StartAge}, round.Ages...))
		}
	}

	m.Tests = map[string]*Module{}
	for _, name := range slices.Sorted(maps.Keys(tests)) {
		bound := tests[name]
		if bound == nil {
			continue
		}
		own := m.settingFor(bound, setting)
		if own.Disease.Stages != nil { // what follows a diagnosis goes by states that a test does not know
			own.Disease = model.Disease{States: own.Disease.States, Transitions: own.Disease.Transitions, Tags: own.Disease.Tags}
		}
		var earlier *Module
		if m.base != nil {
			earlier = m.base.Tests[name]
		}
		m.Tests[name] = m.openModule(ctx, b, bound, own, earlier)
	}
}

// openStrata opens the cost and outcome modules of each entry age.
func (m *Model) openStrata(ctx context.Context, b *plan.Binding, sound bool) {
	cost := m.Plan.Cost.Bind(b)
	var outcomes []*plan.Bound
	for _, outcome := range m.Plan.Outcomes {
		outcomes = append(outcomes, outcome.Bind(b))
	}

	for i, followUp := range m.Population.FollowUps() {
		s := &Stratum{model: m, index: i, FollowUp: followUp, Share: m.Population.Entries[i].Share}
		m.Strata = append(m.Strata, s)
		earlier := &Stratum{Outcomes: make([]*Module, len(outcomes))}
		if m.base != nil && i < len(m.base.Strata) {
			earlier = m.base.Strata[i]
		}
		mistakes := len(b.Mistakes)
		open := func(bound *plan.Bound, earlier *Module) *Module {
			if !sound || bound == nil {
				return nil
			}
			return m.openModule(ctx, b, bound, s.settingFor(bound), earlier)
		}
		s.Cost = open(cost, earlier.Cost)
		for k, bound := range outcomes {
			s.Outcomes = append(s.Outcomes, open(bound, earlier.Outcomes[k]))
		}
		sound = sound && len(b.Mistakes) == mistakes // one entry age's mistakes are enough
	}
}

// settingFor returns that of a cost or outcome module.
func (s *Stratum) settingFor(bound *plan.Bound) model.Setting {
	setting := s.model.Setting
	setting.StartAge = s.Start
	setting.EndAge = s.End
	return host.AtDiagnosis(s.model.settingFor(bound, setting))
}
