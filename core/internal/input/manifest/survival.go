package manifest

import (
	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

var (
	atDiagnosis = []model.Axis{model.ByAge, model.ByState, model.ByDetection}

	fatal  = lookupParam("fatal", "The chance that a diagnosed cancer can kill.", "[0,1]", atDiagnosis...)
	hazard = lookupParam("hazard", "The yearly rate at which a fatal cancer kills.", "[0,1e9]",
		model.ByAge, model.ByState, model.ByDetection, model.ByYearsSinceDiagnosis)
	treatedShare = lookupParam("share", "The share of the diagnosed who get the treatment.", "[0,1]", atDiagnosis...)
	hazardRatio  = lookupParam("hazard_ratio", "What multiplies their hazard of cancer death.", "[0,100]", atDiagnosis...)
	stageShare   = lookupParam("share", "The stage's share of the diagnoses.", "[0,1]", model.ByState, model.ByDetection)

	clocks = []string{string(model.ClinicalClock), string(model.DiagnosisClock)}
)

func lookupParam(name, meaning, bounds string, by ...model.Axis) *schema.Param {
	return &schema.Param{Name: name, Type: schema.Lookup, Meaning: meaning, Range: bounds, By: by}
}

// survivals decodes a model's own survival, after the shared one unless it replaces that.
func (it item) survivals(top item) plan.Survivals {
	var all plan.Survivals
	if own, given := it.get("survival"); given {
		all = plan.Survivals{own.survival()}
	}
	if shared, given := top.get("survival"); given && (all == nil || !all[0].Replaces()) {
		all = append(plan.Survivals{shared.sharedSurvival()}, all...)
	}
	return all
}

func (it item) sharedSurvival() *plan.Survival {
	it.mayNameOtherStates = true
	s := it.survival()
	s.Shared = true
	if it.optionalKeys != nil {
		s.Optional = *it.optionalKeys
	}
	return s
}

func (it item) survival() *plan.Survival {
	s := &plan.Survival{Place: it.place, Removed: it.Text == plan.None}
	if s.Removed {
		return s
	}
	mark := it.d.Mark()
	keys := []string{"clock", "fatal", "hazard", "curve", "treatments"}
	it.only(append(keys, "source")...)
	it.noteInputs(keys...)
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
	if treatments, given := it.get("treatments"); given {
		s.Treatments = new(treatments.treatments())
	}
	return s
}

// treatments reads `none` or an empty mapping as no treatments.
func (it item) treatments() plan.Value[[]engine.Treatment] {
	if it.Text == plan.None || it.Kind == document.Map && len(it.Keys) == 0 {
		return plan.Fixed[[]engine.Treatment](nil)
	}
	const fix = "a treatment is written {share: 0.3, hazard_ratio: 0.7}"
	var values []plan.Value[engine.Treatment]
	for _, e := range it.named("treatment", plan.MaxTreatments) {
		e.only("share", "hazard_ratio")
		share := e.need("share", fix).lookup(treatedShare)
		ratio := e.need("hazard_ratio", fix).lookup(hazardRatio)
		values = append(values, plan.Derive(it.d.Binding, func(b *plan.Binding) engine.Treatment {
			return engine.Treatment{Name: e.key, Share: share.In(b), HazardRatio: ratio.In(b)}
		}, share, ratio))
	}

	list := plan.List(it.d.Binding, values)
	return plan.Varying(func(b *plan.Binding) []engine.Treatment {
		mark := b.Mark()
		all := list.In(b)
		if err := engine.CheckTreatments(all, b.States); err != nil && b.SoundSince(mark) {
			it.failIn(b, b.InVariant(err.Error()), "a woman gets one treatment, so together they are at most 1; make a combination a treatment of its own")
		}
		return all
	})
}

func (it item) stages() *plan.Stages {
	s := &plan.Stages{Place: it.place}
	var shares []plan.Value[model.Lookup]
	for _, e := range it.named("stage", model.MaxStates) {
		if e.key == plan.Default {
			e.fail("`default` cannot name a stage", "give it another name")
		}
		s.Names = append(s.Names, e.key)
		shares = append(shares, e.lookup(stageShare))
	}
	if s.Names == nil {
		return nil
	}
	s.Shares = plan.List(it.d.Binding, shares)
	return s
}
