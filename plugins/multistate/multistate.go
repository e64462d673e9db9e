// Package multistate is the plugin for any staged disease that is written in the
// manifest alone.
package multistate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
	"github.com/sojourn/sojourn/sdk/staged"
)

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	const (
		summary = "Preclinical states with yearly rates between them, or with dwell times and exit shares. " +
			"It has no survival of its own."
		example = "{onset: {by_age: {0: 0, 40: 0.003}}, states: {" +
			"idle: {start: 0.1}, " +
			"early: {start: 0.9, next: {late: 0.3, clinical: 0.1, healthy: 0.02}}, " +
			"late: {next: {clinical: 1, death: 0.1}}}}"
	)
	return sdk.Plugin{
		Name:    "multistate",
		Version: "1.0.0",
		Summary: "Any staged disease, written in the manifest alone.",
		Modules: []sdk.Module{sdk.NaturalHistory(summary, newNaturalHistory).WithExample(example)},
	}
}

type params struct {
	Onset     *model.Lookup  `json:"onset" by:"age" range:"[0,1e6]" unit:"per person-year" doc:"The rate at which healthy women get the disease, from birth on."`
	Incidence *model.Lookup  `json:"incidence" by:"age" range:"[0,1]" unit:"per person-year" doc:"In place of onset: the rate of clinical diagnosis without screening, by age group. The onset is solved for."`
	States    sdk.Map[state] `json:"states" doc:"The preclinical states. One with no way out is indolent."`
}

type state struct {
	Start model.Lookup          `json:"start" by:"age" range:"[0,1]" default:"0" doc:"The share of onsets that begin in this state. The shares add up to 1."`
	Next  sdk.Map[model.Lookup] `json:"next,omitempty" by:"age" range:"[0,1e6]" unit:"per year" doc:"Rates to other states, or to clinical (diagnosis), death (undiagnosed) or healthy (regression)."`
	Dwell *dwell                `json:"dwell" doc:"The time spent in the state, in place of next. Such a model runs on microsim only."`
	Exits sdk.Map[model.Lookup] `json:"exits,omitempty" by:"age" range:"[0,1]" doc:"With dwell: the share that leaves by each way, by age at entry. The shares add up to 1."`
}

// endings are the ways out of a state that lead to no other.
var endings = []string{model.Clinical, model.Death, model.Healthy}

// shareTolerance lets shares miss 1 by rounding in their sixth decimal.
const shareTolerance = 1e-5

type naturalHistory struct {
	*staged.History
	warnings []string
}

func (h naturalHistory) Warnings() []string { return h.warnings }

// A builder turns the manifest's states into a disease, and gathers the mistakes in them.
type builder struct {
	disease  model.Disease
	dwells   map[string]staged.Dwell
	problems model.Problems
}

func newNaturalHistory(p params, setting model.Setting) (model.NaturalHistory, error) {
	if len(p.States) == 0 || len(p.States) > model.MaxStates {
		return nil, model.Mistake("states",
			fmt.Sprintf("there are %d states", len(p.States)),
			fmt.Sprintf("give at least 1, and at most the limit of %d", model.MaxStates))
	}

	b := &builder{dwells: map[string]staged.Dwell{}}
	var startShares []model.Lookup
	for _, s := range p.States {
		b.addName(s.Name)
		startShares = append(startShares, s.Value.Start)
	}
	b.checkShares("states.*.start", "the start shares", startShares)

	for _, s := range p.States {
		b.addStart(s.Name, s.Value.Start)
		b.disease.Transitions = append(b.disease.Transitions, b.transitions(s.Name, "next", s.Value.Next)...)
		b.addDwell(s.Name, s.Value)
	}

	onset, warnings := b.onset(p)
	h := naturalHistory{History: staged.New(staged.WithOnset(b.disease, onset), b.dwells, setting), warnings: warnings}
	if unreachable := b.unreachableStates(); len(unreachable) > 0 {
		h.warnings = append(h.warnings, "no woman can reach the state "+strings.Join(unreachable, ", "))
	}
	// With the states in hand, the host can check the rest of the manifest too.
	return h, b.problems.Err()
}

func (b *builder) addName(name string) {
	if slices.Contains(endings, name) || name == "default" || name == "" {
		b.problems.Add("states."+name,
			fmt.Sprintf("%q has a meaning of its own, and cannot name a state", name),
			"choose another name")
	}
	b.disease.States = append(b.disease.States, name)
}

// addStart adds the transition from healthy to a state, with its share of the onsets for a rate.
func (b *builder) addStart(name string, share model.Lookup) {
	if share.By == "" && share.Value == 0 {
		return
	}
	b.disease.Transitions = append(b.disease.Transitions, model.Transition{From: model.Healthy, To: name, Rate: share})
}

// onset returns the one that is given, or else the one that meets the incidence. It is 0 after a mistake.
func (b *builder) onset(p params) (onset model.Lookup, warnings []string) {
	switch {
	case p.Onset == nil && p.Incidence == nil:
		b.problems.Add("", "`onset` is missing", "add the rate at which healthy women get the disease; or `incidence`, the rate of diagnosis without screening")
	case p.Incidence == nil:
		onset = *p.Onset
	case p.Onset != nil:
		b.problems.Add("incidence", "a model has `onset` or `incidence`, not both", "remove one")
	case len(b.problems) == 0:
		return staged.Onset(*p.Incidence, b.disease, b.dwells, &b.problems)
	}
	return onset, nil
}

// transitions returns the valid ways out of a state that are listed under a key, which is
// "next" or "exits".
func (b *builder) transitions(from, key string, destinations sdk.Map[model.Lookup]) []model.Transition {
	choices := slices.Concat(b.disease.States, endings)
	var transitions []model.Transition
	for _, to := range destinations {
		path := "states." + from + "." + key + "." + to.Name
		switch {
		case to.Name == from:
			b.problems.Add(path, "a state cannot lead to itself", "remove this: staying needs no rate")
		case !slices.Contains(choices, to.Name):
			b.problems.Add(path, fmt.Sprintf("unknown state %q", to.Name), sdk.Choose(to.Name, choices))
		default:
			transitions = append(transitions, model.Transition{From: from, To: to.Name, Rate: to.Value})
		}
	}
	return transitions
}

// addDwell adds a state's dwell time and exit shares, if it has them.
func (b *builder) addDwell(name string, s state) {
	if s.Dwell == nil && s.Exits == nil {
		return
	}

	path := "states." + name
	switch {
	case s.Next != nil:
		b.problems.Add(path+".next", "a state has either `next`, or `dwell` with `exits`", "remove one")
	case s.Dwell == nil:
		b.problems.Add(path+".exits", "`exits` needs a dwell time",
			"add, for example, dwell: {distribution: weibull, shape: 2, mean: 3}")
	case s.Exits == nil:
		b.problems.Add(path+".dwell", "a dwell time needs the ways out", "add, for example, exits: {clinical: 1}")
	default:
		var shares []model.Lookup
		for _, exit := range s.Exits {
			shares = append(shares, exit.Value)
		}
		b.checkShares(path+".exits", "the exit shares", shares)
		s.Dwell.check(path+".dwell", &b.problems)
		b.dwells[name] = staged.Dwell{Quantile: s.Dwell.quantile, Exits: b.transitions(name, "exits", s.Exits)}
	}
}

// checkShares reports the first age, if any, at which some shares do not add up to 1.
func (b *builder) checkShares(path, what string, shares []model.Lookup) {
	breaks := model.Breaks(model.ByAge, shares...)
	for _, age := range append([]float64{0}, breaks...) {
		var sum float64
		for _, share := range shares {
			sum += share.AtAge(age)
		}
		if math.Abs(sum-1) <= shareTolerance {
			continue
		}

		message := fmt.Sprintf("%s add up to %.6g, not 1", what, sum)
		if breaks != nil {
			message += fmt.Sprintf(", from age %g", age)
		}
		b.problems.Add(path, message, "change them so that they add up to 1")
		return
	}
}

// unreachableStates returns those to which no chain of transitions leads from healthy.
func (b *builder) unreachableStates() []string {
	transitions := slices.Clone(b.disease.Transitions)
	for _, d := range b.dwells {
		transitions = append(transitions, d.Exits...)
	}
	destinations := map[string][]string{}
	for _, t := range transitions {
		destinations[t.From] = append(destinations[t.From], t.To)
	}

	// This is a breadth-first search.
	reached := map[string]bool{}
	queue := []string{model.Healthy}
	for len(queue) > 0 {
		name := queue[0]
		queue = queue[1:]
		if !reached[name] {
			reached[name] = true
			queue = append(queue, destinations[name]...)
		}
	}
	return slices.DeleteFunc(slices.Clone(b.disease.States), func(name string) bool { return reached[name] })
}
