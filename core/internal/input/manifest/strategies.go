package manifest

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

var attendance = &schema.Param{
	Name:    "attendance",
	Type:    schema.Lookup,
	Meaning: "The chance that an invited woman comes.",
	Range:   "[0,1]",
	By:      []model.Axis{model.ByAge, model.ByRound, model.ByYearsSinceScreen},
}

// strategies decodes those of the top item and of --strategies, after none.
func (it item) strategies(ages plan.Value[followUp]) []plan.Value[model.Strategy] {
	none := model.Strategy{Name: plan.None, Ages: []float64{}, Attendance: model.Constant(1)}
	strategies := []plan.Value[model.Strategy]{plan.Fixed(none)}
	for _, e := range it.strategyEntries() {
		e.only("ages", "attendance", "never_attend")
		if e.key != plan.None {
			strategies = append(strategies, e.strategy(ages))
			continue
		}
		if written, given := e.get("ages"); given && len(written.ages(anyAge).In(it.d.Binding)) > 0 {
			e.fail("`none` is the strategy without screening, and always exists", "give this one another name")
		}
	}
	return strategies
}

func (it item) strategyEntries() []entry {
	own, _ := it.shared().get("strategies")
	own.group = it.group
	var entries []entry
	if !own.void && (len(own.Keys) > 0 || !own.isMapping()) {
		entries = own.named("strategy", plan.MaxStrategies)
	}

	m := it.d.manifest
	if m.addedStrategies == nil {
		return entries
	}
	file := item{d: it.d, Node: m.addedStrategies, place: plan.Place{File: m.Overrides.StrategiesFile, Line: 1}, group: it.group}
	file.only("version", "strategies")
	file.or("version", "1").integer(1, Version)
	for _, e := range file.need("strategies", "add `strategies`, as in a manifest").named("strategy", plan.MaxStrategies) {
		if own.has(e.key) {
			e.fail("the manifest has a strategy of this name", "rename one")
		}
		entries = append(entries, e)
	}
	return entries
}

func (e entry) strategy(followed plan.Value[followUp]) plan.Value[model.Strategy] {
	agesItem := e.need("ages", "add, for example, ages: {from: 50, to: 74, every: 2}")
	ages := agesItem.ages(anyAge)
	attends := e.or("attendance", "1").lookup(attendance)
	neverAttends := e.or("never_attend", "0").number("[0,1]")

	return plan.Derive(e.d.Binding, func(b *plan.Binding) model.Strategy {
		s := model.Strategy{Name: e.key, Ages: ages.In(b), Attendance: attends.In(b), NeverAttend: neverAttends.In(b)}
		f := followed.In(b)
		outside := slices.IndexFunc(s.Ages, func(age float64) bool { return age < f.start || age > f.end })
		if outside >= 0 && f.known {
			agesItem.failIn(b, fmt.Sprintf("the screen at %g is outside the follow-up, from %g to %g", s.Ages[outside], f.start, f.end),
				"change the ages, or the population's start_age or end_age")
		}
		return s
	}, ages, attends, neverAttends, followed)
}
