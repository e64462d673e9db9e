package manifest

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

var attendance = &schema.Param{
	Name:    "attendance",
	Type:    schema.Lookup,
	Meaning: "The chance that an invited woman comes.",
	Range:   "[0,1]",
	By:      []model.Axis{model.ByAge, model.ByRound, model.ByYearsSinceScreen},
}

// roundKeys are those of an entry of `rounds`. A strategy may have them too.
var (
	roundKeys    = []string{"ages", "years", "test", "attendance", "below_age", "entered", "relative_sensitivity"}
	strategyKeys = append([]string{"rounds", "never_attend", "interval_window", "label", "source"}, roundKeys...)
)

// A strategySet is some strategies, with none first, and the tests that they use.
type strategySet struct {
	names  []string
	values []plan.Value[plan.Strategy]
	// tests has each test's name, with the place that first uses it.
	tests map[string]item
}

// strategies decodes some entries of `strategies` for a population.
func strategies(entries []entry, population plan.Value[knownPopulation]) *strategySet {
	set := &strategySet{names: []string{plan.None}, values: []plan.Value[plan.Strategy]{plan.Fixed(plan.Unscreened())}, tests: map[string]item{}}
	for _, e := range entries {
		e.only(strategyKeys...)
		if e.key != plan.None {
			set.names = append(set.names, e.key)
			set.values = append(set.values, set.strategy(e, population))
			continue
		}
		written, given := e.get("ages")
		if given && len(written.ages(anyAge).In(e.d.Binding)) > 0 || e.has("years") || e.has("rounds") {
			e.fail("`none` is the strategy without screening, and always exists", "give this one another name")
		}
	}
	return set
}

// ownStrategies returns the entries of the item's `strategies`.
func (it item) ownStrategies() []entry {
	own, _ := it.shared().get("strategies")
	own.group = it.group
	if own.void || len(own.Keys) == 0 && own.isMapping() {
		return nil
	}
	return own.named("strategy", plan.MaxStrategies)
}

// addedStrategies returns the entries of --strategies, for the top item.
func (it item) addedStrategies() []entry {
	m := it.d.manifest
	if m.addedStrategies == nil {
		return nil
	}
	file := item{d: it.d, Node: m.addedStrategies, place: plan.Place{File: m.Overrides.StrategiesFile, Line: 1}, group: it.group}
	file.only("version", "strategies")
	file.or("version", "1").integer(1, Version)
	entries := file.need("strategies", "add `strategies`, as in a manifest").named("strategy", plan.MaxStrategies)
	for _, e := range entries {
		if it.Get("strategies").Get(e.key) != nil {
			e.fail("the manifest has a strategy of this name", "rename one")
		}
	}
	return entries
}

func (set *strategySet) strategy(e entry, population plan.Value[knownPopulation]) plan.Value[plan.Strategy] {
	var rounds []plan.Value[plan.Round]
	for _, own := range e.roundItems() {
		rounds = append(rounds, set.round(own, e.item, population))
	}
	list := plan.List(e.d.Binding, rounds)
	e.noteInputs("attendance", "never_attend", "relative_sensitivity")
	neverAttends := e.or("never_attend", "0").number("[0,1]")
	window := e.optionalNumber("interval_window", anyYears)

	return plan.Derive(e.d.Binding, func(b *plan.Binding) plan.Strategy {
		s := plan.Strategy{Name: e.key, Rounds: list.In(b), NeverAttend: neverAttends.In(b), IntervalWindow: window.In(b)}
		invitations := 0
		for _, round := range s.Rounds {
			invitations += len(round.Ages) + len(round.Years)
		}
		if invitations > plan.MaxScreens {
			e.failIn(b, "the rounds have more than the limit of "+diag.Count(plan.MaxScreens, "", "invitations"), "screen less often")
			s.Rounds = s.Rounds[:1]
		}
		return s
	}, list, neverAttends, window)
}

// roundItems returns the entries of a strategy's `rounds`, or else the strategy itself.
func (e entry) roundItems() []item {
	written, given := e.get("rounds")
	if !given {
		return []item{e.item}
	}
	for _, key := range []string{"ages", "years"} {
		if c, given := e.get(key); given {
			c.fail("a strategy has `"+key+"` or `rounds`, not both", "make this an entry of `rounds`")
		}
	}
	rounds := written.list()
	if len(rounds) == 0 || len(rounds) > plan.MaxRounds {
		written.fail(fmt.Sprintf("there are %d entries, not from 1 to %d", len(rounds), plan.MaxRounds),
			"list each kind of invitation once, as [{ages: {from: 50, to: 69, every: 2}, test: NAME}]")
		return []item{written.voided()}
	}
	for _, round := range rounds {
		round.only(roundKeys...)
		round.noteInputs("attendance", "relative_sensitivity")
	}
	return rounds
}

// round decodes one kind of invitation. What it does not give itself comes from its strategy.
func (set *strategySet) round(it, strategy item, population plan.Value[knownPopulation]) plan.Value[plan.Round] {
	giving := func(key string) item {
		if it.has(key) {
			return it
		}
		return strategy
	}
	testItem := giving("test").or("test", engine.DefaultTest)
	test := testItem.testName()
	if _, known := set.tests[test]; !known {
		set.tests[test] = testItem
	}
	when, byYears := it.when()
	times := when.ages(anyAge)
	attends := giving("attendance").or("attendance", "1").lookup(attendance)
	relativeSensitivity := giving("relative_sensitivity").or("relative_sensitivity", "1").number("[0,1]")
	belowAge := giving("below_age").optionalNumber("below_age", anyYears)
	enteredFrom, enteredBelow := giving("entered").entered()

	return plan.Derive(it.d.Binding, func(b *plan.Binding) plan.Round {
		r := plan.Round{
			Ages:                times.In(b),
			Test:                test,
			Attendance:          attends.In(b),
			RelativeSensitivity: relativeSensitivity.In(b),
			BelowAge:            belowAge.In(b),
			EnteredFrom:         enteredFrom,
			EnteredBelow:        enteredBelow,
		}
		if byYears {
			r.Ages, r.Years = nil, r.Ages
		}
		if p := population.In(b); p.known {
			when.checkRound(b, &r, &p.Population)
		}
		return r
	}, times, attends, relativeSensitivity, belowAge, population)
}

// when returns a round's `ages`, or else its `years`.
func (it item) when() (times item, byYears bool) {
	years, byYears := it.get("years")
	if byYears && it.has("ages") {
		years.fail("a round has `ages` or `years`, not both", "remove one, or make two entries of `rounds`")
	}
	if byYears {
		return years, true
	}
	if it.d.misspelt("rounds") || it.d.misspelt("years") {
		return it.or("ages", "").voided(), false
	}
	return it.need("ages", "add, for example, ages: {from: 50, to: 74, every: 2}; or years since entry, as years: [0, 2]"), false
}

func (it item) testName() string {
	if it.Kind == document.Map {
		it.fail("a strategy names its test", "put this under `tests` with a name, and write that name here")
		return ""
	}
	return it.text()
}

// entered reads the entry ages that a round is for. 0 is no limit.
func (it item) entered() (from, below float64) {
	limits, given := it.get("entered")
	if !given {
		return 0, 0
	}
	limits.only("from", "below")
	from = limits.or("from", "0").fixedNumber(anyAge)
	if c, given := limits.get("below"); given {
		below = c.fixedNumber(fmt.Sprintf("(%g,%d]", from, model.MaxAge))
	}
	return from, below
}

// checkRound refuses an invitation outside the follow-up, unless the population skips those.
func (it item) checkRound(b *plan.Binding, r *plan.Round, p *plan.Population) {
	if p.Skips {
		return
	}
	f := p.Span()
	ages := r.AgesFor(f.Start)
	if outside := slices.IndexFunc(ages, func(age float64) bool { return age < f.Start || age > f.End }); outside >= 0 {
		it.failIn(b, fmt.Sprintf("the screen at %g is outside the follow-up, from %g to %g", ages[outside], f.Start, f.End),
			"change the ages, or the population's start_age or end_age")
	}
}

// warnOfIdleStrategies warns of those that list invitations, but send none during anyone's follow-up.
func warnOfIdleStrategies(b *plan.Binding, all []plan.Strategy, p *plan.Population) {
	for _, s := range all {
		isIdle := !slices.ContainsFunc(p.FollowUps(), func(f engine.FollowUp) bool { return len(p.Schedule(s, f).Offers) > 0 })
		if isIdle && slices.ContainsFunc(s.Rounds, func(r plan.Round) bool { return len(r.Ages)+len(r.Years) > 0 }) {
			b.Warn("", "the strategy "+s.Name+" invites nobody during her follow-up")
		}
	}
}
