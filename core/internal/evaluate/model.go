// Package evaluate takes one model at one setting of the parameters to ledgers and
// measures. Runs, draws, sweeps, exports and the search for schedules all use it.
//
// [Open] gives the base case, and [Model.At] any other setting. A model works out
// only what it is asked for, and each thing once. Whatever a setting leaves unchanged
// is taken from the base case: a new price needs no engine, and a new sensitivity
// does not open the natural history again.
package evaluate

import (
	"context"
	"fmt"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
)

// A Model is one model of a plan in one risk group, with a setting of the parameters
// bound into it and its modules opened. It is safe for concurrent use.
type Model struct {
	Plan  *plan.Model
	Group *plan.Group
	// Share is the group's share of the population.
	Share float64
	// Setting has the disease, with the manifest's survival.
	Setting    model.Setting
	Discount   engine.Discount
	Strategies []model.Strategy
	// Test is nil if no strategy screens, and Cost if the manifest gives none.
	History, Test, Cost *Module
	Outcomes            []*Module
	// Drawn holds the values that were taken from joint draws, by SOURCE.NAME.
	Drawn map[string]float64

	opener *opener
	// base is the base case, or nil if this is it.
	base *Model
	memo
}

// Open opens the base case of every model in every group, and returns them by model
// and then by group. They can be evaluated only if the notes have no error.
func Open(ctx context.Context, h *host.Host, p *plan.Plan) ([][]*Model, plan.Notes) {
	var notes plan.Notes
	shared := &opener{host: h}
	models := make([][]*Model, len(p.Groups[0].Models))
	states := map[*plan.Model][]string{}
	for _, group := range p.Groups {
		for i, planned := range group.Models {
			m := &Model{Plan: planned, Group: group, opener: shared}
			b := &plan.Binding{}
			m.open(ctx, b)
			notes.Add(b.Notes)
			models[i] = append(models[i], m)
			states[planned] = b.States
		}
	}
	notes.Record(p.CheckStates(states).Err())

	unused := &plan.Binding{}
	for _, module := range p.Unused {
		module.Bind(unused)
	}
	notes.Add(unused.Notes)
	return models, notes
}

// At returns the model under another setting of the parameters.
func (m *Model) At(ctx context.Context, variant vary.Variant) (*Model, error) {
	at := &Model{Plan: m.Plan, Group: m.Group, opener: m.opener, base: m}
	b := &plan.Binding{Variant: variant}
	at.open(ctx, b)
	return at, b.Err()
}

// WithStrategies returns the model under other strategies, of which the first must
// be that without screening.
func (m *Model) WithStrategies(strategies []model.Strategy) *Model {
	return &Model{
		Plan:       m.Plan,
		Group:      m.Group,
		Share:      m.Share,
		Setting:    m.Setting,
		Discount:   m.Discount,
		Strategies: strategies,
		History:    m.History,
		Test:       m.Test,
		Cost:       m.Cost,
		Outcomes:   m.Outcomes,
		opener:     m.opener,
	}
}

// HasRates reports whether the cohort engine can run the model.
func (m *Model) HasRates() bool { return len(m.Setting.Disease.Transitions) > 0 }

// open binds the plan and opens its modules. It goes on after a mistake, as far as it can.
func (m *Model) open(ctx context.Context, b *plan.Binding) {
	base := m.base
	if base == nil {
		base = &Model{Outcomes: make([]*Module, len(m.Plan.Outcomes))}
	}
	population := m.Group.Population.In(b)
	m.Share = m.Group.Share.In(b)
	m.Discount = m.Group.Discount.In(b)
	m.Strategies = m.Group.Strategies.In(b)
	m.Setting = model.Setting{
		StartAge:  population.StartAge,
		EndAge:    population.EndAge,
		LifeTable: population.LifeTable,
		Group:     m.Group.Name,
	}

	sound := m.openHistory(ctx, b, base.History)
	// The other modules may read the disease, so they are opened only for a sound one.
	open := func(planned *plan.Module, earlier *Module) *Module {
		bound := planned.Bind(b)
		if !sound || bound == nil {
			return nil
		}
		if bound.WithoutRates {
			return m.openModule(ctx, b, bound, host.WithoutRates(m.Setting), earlier)
		}
		return m.openModule(ctx, b, bound, m.Setting, earlier)
	}
	m.Test = open(m.Plan.Test, base.Test)
	m.Cost = open(m.Plan.Cost, base.Cost)
	for i, outcome := range m.Plan.Outcomes {
		m.Outcomes = append(m.Outcomes, open(outcome, base.Outcomes[i]))
	}
	m.Drawn = b.Drawn
}

// openHistory gives the setting its disease, and reports whether that is sound.
func (m *Model) openHistory(ctx context.Context, b *plan.Binding, earlier *Module) (sound bool) {
	m.History = m.openModule(ctx, b, m.Plan.History.Bind(b), m.Setting, earlier)
	disease := &m.Setting.Disease
	if m.History != nil {
		*disease = m.History.Disease
		sound = len(m.History.Problems) == 0
	}
	if len(disease.States) > 0 {
		b.States = disease.States
	}
	disease.Survival = m.Plan.Survival.Over(disease.Survival, sound, b)

	if len(disease.States)*len(m.Strategies) > plan.MaxBreadth {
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
