// Package plan says what to simulate: the risk groups, with their populations,
// strategies and models. A manifest is decoded into a plan once. A setting of the
// parameters, such as a draw, then binds its numbers into the plan's [Value]s.
package plan

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// None is the strategy without screening, which every simulation has first.
const None = "none"

// UsualOutcomes is the plugin whose outcome module serves if the manifest names none.
const UsualOutcomes = "standard"

// The limits on a study.
const (
	MaxWomen      = 1_000_000_000_000
	MaxModels     = 100
	MaxStrategies = 1000
	MaxScreens    = 1000
	MaxGroups     = 50
	// MaxBreadth bounds a model's states times the strategies, and so its memory.
	MaxBreadth = 10_000
)

// An Engine is a way to work a model out.
type Engine string

// The engines.
const (
	Microsim Engine = "microsim"
	Cohort   Engine = "cohort"
)

// A Plan is a manifest's simulation.
type Plan struct {
	// Groups has one nameless group if the population has none. Each has the same
	// models and strategies, in the same order.
	Groups []*Group
	// StateKeys lists every by_state. Its keys can be judged only when the plugins
	// have said what states the models have.
	StateKeys []*StateKeys
	// Unused holds the top-level modules that every model overrides. They are only checked.
	Unused []*Module
	// DrawSources counts the independent sources of joint draws.
	DrawSources int
}

// A Group is one risk group.
type Group struct {
	Name string
	// Share is the group's share of the population.
	Share      Value[float64]
	Population Value[Population]
	Discount   Value[engine.Discount]
	// Strategies has None first.
	Strategies Value[[]model.Strategy]
	Models     []*Model
}

// A Population says over which ages women are followed, and how they die of other causes.
type Population struct {
	StartAge, EndAge float64
	LifeTable        model.LifeTable
}

// A Model is one natural history with the modules that serve it. A module is nil
// if a mistake has left nothing to open.
type Model struct {
	Name   string
	Place  Place
	Engine Engine

	History *Module
	// Survival is nil if the manifest leaves it to the plugin.
	Survival *Survival
	// Test is nil if no strategy screens, and Cost if the manifest gives none.
	Test, Cost *Module
	Outcomes   []*Module
}

// A Survival is what a manifest says of a model's survival. With a hazard it replaces
// the plugin's survival, and without one it amends it. Its nil fields are not given.
type Survival struct {
	Place Place
	// Removed says that the model is to have no survival.
	Removed       bool
	Clock         *model.Clock
	Fatal, Hazard *Value[model.Lookup]
}

// Replaces reports whether nothing is left of the plugin's survival.
func (s *Survival) Replaces() bool { return s != nil && (s.Removed || s.Hazard != nil) }

// Source says in words where a model's survival comes from. The receiver may be nil.
func (s *Survival) Source() string {
	switch {
	case s.Replaces():
		return "manifest"
	case s != nil && s.Fatal != nil:
		return "plugin and the manifest"
	default:
		return "plugin"
	}
}

// Over returns the survival that a model uses, given its plugin's. Either may be
// nil. If known is false, a mistake has hidden the plugin's.
func (s *Survival) Over(plugins *model.Survival, known bool, b *Binding) *model.Survival {
	if s == nil {
		return plugins
	}
	if s.Removed {
		return nil
	}

	survival := model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(1)}
	switch {
	case s.Hazard != nil:
		survival.Hazard = s.Hazard.In(b)
	case plugins != nil:
		survival = *plugins
	case known:
		b.Fail(s.Place.Mistake("`hazard` is missing", "add the yearly rate of cancer death, or a survival curve, as curve: {file: PATH}"))
	}
	if s.Clock != nil {
		survival.Clock = *s.Clock
	}
	if s.Fatal != nil {
		survival.Fatal = s.Fatal.In(b)
	}
	return &survival
}

// A Place is where something stands in a user's file.
type Place struct {
	File string
	Line int
	// Where is the path of its key, as "models.simple.params".
	Where string
}

// Mistake returns a mistake at the place.
func (p Place) Mistake(problem, fix string) diag.Mistake {
	return diag.Mistake{File: p.File, Line: p.Line, Where: p.Where, Problem: problem, Fix: fix}
}

// Refuse returns that mistake as an error.
func (p Place) Refuse(problem, fix string) error { return diag.List{p.Mistake(problem, fix)} }
