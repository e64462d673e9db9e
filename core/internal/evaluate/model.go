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
	Share      float64
	Population plan.Population
	// Setting spans all entry ages. Its disease has the manifest's stages and survival.
	Setting    model.Setting
	Treatments []engine.Treatment
	Discount   engine.Discount
	Strategies []plan.Strategy
	History    *Module
	// Tests is by name.
	Tests map[string]*Module
	// Strata is by entry age.
	Strata []*Stratum
	// Drawn holds the values that were taken from joint draws, by SOURCE.NAME.
	Drawn map[string]float64
	// Evidence has an inquiry for each piece. Only the base case of the first risk group has them.
	Evidence []*Inquiry

	opener *opener
	// home is nil unless the model is opened for a piece of evidence.
	home *home
	// base is the base case, or nil if this is it.
	base *Model
	memo
}

// Open opens the base case of every model in every group, and returns them by model
// and then by group. They can be evaluated only if the notes have no error.
func Open(ctx context.Context, h *host.Host, p *plan.Plan) ([][]*Model, plan.Notes) {
	var notes plan.Notes
	shared := &opener{host: h}
	states := map[plan.Reader][]string{}
	open := func(m *Model) {
		m.opener = shared
		b := &plan.Binding{Variant: m.Plan.Fit.Over(vary.Variant{})}
		m.open(ctx, b)
		if fit := m.Plan.Fit; fit != nil && fit.Mode == nil { // this is not yet the base case
			b.Warnings = nil
		}
		notes.Add(b.Notes)
		states[plan.Reader{Model: m.Plan}] = m.Setting.Disease.States
		states[plan.Reader{Model: m.Plan, AtDiagnosis: true}] = b.States
	}

	models := make([][]*Model, len(p.Groups[0].Models))
	for _, group := range p.Groups {
		for i, planned := range group.Models {
			m := &Model{Plan: planned, Group: group}
			open(m)
			models[i] = append(models[i], m)
		}
	}
	openEvidence(p, models, open, &notes)
	notes.Add(p.CheckStates(states))

	unused := &plan.Binding{}
	for _, module := range p.Unused {
		module.Bind(unused)
	}
	notes.Add(unused.Notes)
	return models, notes
}

// At returns the model under another setting of the parameters.
func (m *Model) At(ctx context.Context, variant vary.Variant) (*Model, error) {
	at := &Model{Plan: m.Plan, Group: m.Group, opener: m.opener, home: m.home, base: m}
	b := &plan.Binding{Variant: m.Plan.Fit.Over(variant)}
	at.open(ctx, b)
	return at, b.Err()
}

// WithStrategies returns the model under other strategies, of which the first must
// be that without screening.
func (m *Model) WithStrategies(strategies []plan.Strategy) *Model {
	with := &Model{
		Plan:       m.Plan,
		Group:      m.Group,
		Share:      m.Share,
		Population: m.Population,
		Setting:    m.Setting,
		Treatments: m.Treatments,
		Discount:   m.Discount,
		Strategies: strategies,
		History:    m.History,
		Tests:      m.Tests,
		opener:     m.opener,
	}
	for i, s := range m.Strata {
		with.Strata = append(with.Strata, &Stratum{model: with, index: i, FollowUp: s.FollowUp, Share: s.Share, Cost: s.Cost, Outcomes: s.Outcomes})
	}
	return with
}

// HasRates reports whether the cohort engine can run the model.
func (m *Model) HasRates() bool { return len(m.Setting.Disease.Transitions) > 0 }
