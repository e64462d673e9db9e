// Package plan says what to simulate: the risk groups, with their populations,
// strategies and models. A manifest is decoded into a plan once. A setting of the
// parameters, such as a draw, then binds its numbers into the plan's [Value]s.
package plan

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/vary"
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
	MaxRounds     = 100
	MaxTests      = 20
	MaxTreatments = 20
	MaxBands      = 50
	MaxGroups     = 50
	MaxEntryAges  = 150
	// MaxStrata bounds the risk groups times the entry ages.
	MaxStrata = 1000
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
	Groups   []*Group
	Evidence []*Evidence
	// Calibrations is by model, and nil for one that has none.
	Calibrations []*Calibration
	// StateKeys lists every by_state. Its keys can be judged only when the plugins
	// have said what states the models have.
	StateKeys []*StateKeys
	// Unused holds the top-level modules that every model overrides. They are only checked.
	Unused []*Module
	// DrawSources counts the independent sources of joint draws.
	DrawSources int
	// Assumptions lists the values that are no named parameters, for the report.
	Assumptions []Assumption
}

// PluginDefault is the source of a value that the manifest leaves out.
const PluginDefault = "the plugin's default"

// An Assumption is one value of the manifest, as it is written.
type Assumption struct {
	Key string `json:"key"`
	// Group is empty unless the value differs between risk groups.
	Group  string `json:"group,omitempty"`
	Value  string `json:"value"`
	Unit   string `json:"unit,omitempty"`
	Source string `json:"source,omitempty"`
}

// A Group is one risk group.
type Group struct {
	Name string
	// Share is the group's share of the population.
	Share      Value[float64]
	Population Value[Population]
	Discount   Value[engine.Discount]
	// Strategies has None first.
	Strategies Value[[]Strategy]
	Models     []*Model
}

// A Model is one natural history with the modules that serve it. A module is nil
// if a mistake has left nothing to open.
type Model struct {
	Name   string
	Place  Place
	Engine Engine
	// Uses names the parameters that it, its population or its strategies use.
	Uses []string
	// Fit is nil unless the model is calibrated.
	Fit *vary.Fit

	History *Module
	// Stages is nil if the manifest leaves them to the plugin, and so is Survival.
	Stages   *Stages
	Survival Survivals
	// Tests is by name.
	Tests map[string]*Module
	// Cost is nil if the manifest gives none.
	Cost     *Module
	Outcomes []*Module
}

// Valuers returns the modules that put values on the ledger: the cost and the outcomes.
func (m *Model) Valuers() []*Module {
	return slices.DeleteFunc(append([]*Module{m.Cost}, m.Outcomes...), func(module *Module) bool { return module == nil })
}

// Bands returns the first year of each band of time since diagnosis that those modules tell
// apart, from 0. It is nil if they have none.
func (m *Model) Bands() []int {
	var bands []int
	for _, module := range m.Valuers() {
		bands = append(bands, module.Bands...)
	}
	slices.Sort(bands)
	return slices.Compact(bands)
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
