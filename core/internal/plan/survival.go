package plan

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Survival is what one place in a manifest says of survival. With a hazard it replaces
// the survival so far, and without one it amends it. Its nil fields are not given.
type Survival struct {
	Place Place
	// Shared says that it is not the model's own.
	Shared bool
	// Optional has each by_state of a survival that serves only the models whose states it names.
	Optional []*Keys
	// Removed says that the model is to have no survival.
	Removed       bool
	Clock         *model.Clock
	Fatal, Hazard *Value[model.Lookup]
	Treatments    *Value[[]engine.Treatment]
}

// Replaces reports whether nothing is left of the survival so far.
func (s *Survival) Replaces() bool { return s.Removed || s.Hazard != nil }

// Unnamed returns the states, among some, that an optional survival has no value for.
func (s *Survival) Unnamed(states []string) []string {
	var unnamed []string
	for _, state := range states {
		if slices.ContainsFunc(s.Optional, func(keys *Keys) bool { return keys.Find(state) < 0 }) {
			unnamed = append(unnamed, state)
		}
	}
	return unnamed
}

// Survivals are applied to a plugin's survival in turn: the shared one, and then the model's own.
type Survivals []*Survival

// Source says in words where a model's survival comes from.
func (all Survivals) Source() string {
	source := "plugin"
	for _, s := range all {
		own := "manifest"
		if s.Shared {
			own = "shared block"
		}
		if s.Replaces() {
			source = own
		} else if s.Fatal != nil || s.Treatments != nil {
			source += " and the " + own
		}
	}
	return source
}

// Over returns the survival that a model uses, given its plugin's. Either may be
// nil. If known is false, a mistake has hidden the plugin's.
func (all Survivals) Over(plugins *model.Survival, known bool, b *Binding) (*model.Survival, []engine.Treatment) {
	survival := plugins
	var treatments []engine.Treatment
	passedOver := false
	for _, s := range all {
		if s.Removed {
			return nil, nil
		}
		if s.Unnamed(b.States) != nil {
			passedOver = true
			continue
		}
		next := model.Survival{Clock: model.ClinicalClock, Fatal: model.Constant(1)}
		switch {
		case s.Hazard != nil:
			next.Hazard = s.Hazard.In(b)
			treatments = nil
		case survival != nil:
			next = *survival
		case passedOver:
			continue
		case known:
			b.Fail(s.Place.Mistake("`hazard` is missing", "add the yearly rate of cancer death, or a survival curve, as curve: {file: PATH}"))
		}
		if s.Clock != nil {
			next.Clock = *s.Clock
		}
		if s.Fatal != nil {
			next.Fatal = s.Fatal.In(b)
		}
		if s.Treatments != nil {
			treatments = s.Treatments.In(b)
		}
		survival = &next
	}
	return survival, treatments
}

// Unnamed returns the states for which some by_state within the lookups has no value.
func Unnamed(states []string, lookups ...model.Lookup) []string {
	var unnamed []string
	for _, l := range lookups {
		if l.By == model.ByState {
			keys := Keys{Names: l.Names}
			unnamed = append(unnamed, slices.DeleteFunc(slices.Clone(states), func(s string) bool { return keys.Find(s) >= 0 })...)
		}
		unnamed = append(unnamed, Unnamed(states, l.Values...)...)
	}
	slices.Sort(unnamed)
	return slices.Compact(unnamed)
}

// Stages is what a manifest says of a model's stages.
type Stages struct {
	Place Place
	Names []string
	// Shares goes by the preclinical states.
	Shares Value[[]model.Lookup]
}

// Apply gives a disease the stages, in place of any of its own. The receiver may be nil.
func (s *Stages) Apply(disease *model.Disease, b *Binding) {
	if s == nil {
		return
	}
	mark := b.Mark()
	disease.Stages = nil
	for i, share := range s.Shares.In(b) {
		disease.Stages = append(disease.Stages, model.Stage{Name: s.Names[i], Share: share})
	}
	if err := engine.CheckStages(*disease); err != nil && b.SoundSince(mark) {
		b.Fail(s.Place.Mistake(b.InVariant(err.Error()),
			"correct them; to vary them together, use a Dirichlet parameter, or $name and 1 - $name"))
	}
	if disease.Utility != nil && Unnamed(s.Names, *disease.Utility) != nil {
		disease.Utility = nil
		b.Warn(s.Place.Where, "the plugin's utilities go by its own states, so they are not used; give `utility` in `outcomes`")
	}
}

// CheckCovered refuses a plugin's survival that goes by other states than the stages.
func (s *Stages) CheckCovered(survival *model.Survival, b *Binding) {
	if s == nil || survival == nil {
		return
	}
	if unnamed := Unnamed(s.Names, survival.Fatal, survival.Hazard); unnamed != nil {
		b.Fail(s.Place.Mistake("the plugin's survival has no value for the stage "+diag.Some(unnamed),
			"give a `survival` that goes by these stages, here or at the top level"))
	}
}
