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
	return sdk.Plugin{
		Name:    "multistate",
		Version: "1.0.0",
		Summary: "Any staged disease, written in the manifest alone.",
		Modules: []sdk.Module{
			sdk.NaturalHistory("Preclinical states with yearly rates between them, or with dwell times and exit shares. It has no survival of its own.", build).
				WithExample("{onset: {by_age: {0: 0, 40: 0.003}}, states: {idle: {start: 0.1}, early: {start: 0.9, next: {late: 0.3, clinical: 0.1, healthy: 0.02}}, late: {next: {clinical: 1, death: 0.1}}}}"),
		},
	}
}

type params struct {
	Onset  model.Lookup   `json:"onset" by:"age" range:"[0,1e6]" unit:"per person-year" doc:"The rate at which healthy women get the disease, from birth on."`
	States sdk.Map[state] `json:"states" doc:"The preclinical states. One with no way out is indolent."`
}

type state struct {
	Start model.Lookup          `json:"start" by:"age" range:"[0,1]" default:"0" doc:"The share of onsets that begin in this state. The shares add up to 1."`
	Next  sdk.Map[model.Lookup] `json:"next,omitempty" by:"age" range:"[0,1e6]" unit:"per year" doc:"Rates to other states, or to clinical (diagnosis), death (undiagnosed) or healthy (regression)."`
	Dwell *dwell                `json:"dwell" doc:"The time spent in the state, in place of next. Such a model runs on microsim only."`
	Exits sdk.Map[model.Lookup] `json:"exits,omitempty" by:"age" range:"[0,1]" doc:"With dwell: the share that leaves by each way, by age at entry. The shares add up to 1."`
}

// ends are the ways out of a state that lead to no other.
var ends = []string{model.Clinical, model.Death, model.Healthy}

// shareTolerance lets shares miss 1 by rounding in their sixth decimal.
const shareTolerance = 1e-5

type history struct {
	*staged.History
	warnings []string
}

func (h history) Warnings() []string { return h.warnings }

// checker gathers a disease and the mistakes in it.
type checker struct {
	model.Disease
	problems model.Problems
}

func build(p params, setting model.Setting) (model.NaturalHistory, error) {
	if len(p.States) == 0 || len(p.States) > model.MaxStates {
		return nil, model.Mistake("states", fmt.Sprintf("there are %d states", len(p.States)),
			fmt.Sprintf("give at least 1, and at most the limit of %d", model.MaxStates))
	}
	var c checker
	var starts []model.Lookup
	for _, s := range p.States {
		if slices.Contains(ends, s.Name) || s.Name == "default" || s.Name == "" {
			c.problems.Add("states."+s.Name, fmt.Sprintf("%q has a meaning of its own, and cannot name a state", s.Name), "choose another name")
		}
		c.States, starts = append(c.States, s.Name), append(starts, s.Value.Start)
	}
	c.checkShares("states.*.start", "the start shares", starts)
	dwells := map[string]staged.Dwell{}
	for _, s := range p.States {
		if s.Value.Start.By != "" || s.Value.Start.Value > 0 {
			c.Transitions = append(c.Transitions, model.Transition{From: model.Healthy, To: s.Name, Rate: staged.Product(p.Onset, s.Value.Start)})
		}
		c.Transitions = append(c.Transitions, c.ways(s.Name, "next", s.Value.Next)...)
		if d, ok := c.dwell(s.Name, s.Value); ok {
			dwells[s.Name] = d
		}
	}
	return history{staged.New(c.Disease, dwells, setting), c.unreached(dwells)}, c.problems.Err()
}

func (c *checker) ways(from, key string, ways sdk.Map[model.Lookup]) []model.Transition {
	var transitions []model.Transition
	for _, way := range ways {
		path, choices := "states."+from+"."+key+"."+way.Name, slices.Concat(c.States, ends)
		switch {
		case way.Name == from:
			c.problems.Add(path, "a state cannot lead to itself", "remove this: staying needs no rate")
		case !slices.Contains(choices, way.Name):
			c.problems.Add(path, fmt.Sprintf("unknown state %q", way.Name), sdk.Choose(way.Name, choices))
		default:
			transitions = append(transitions, model.Transition{From: from, To: way.Name, Rate: way.Value})
		}
	}
	return transitions
}

func (c *checker) dwell(name string, s state) (staged.Dwell, bool) {
	path := "states." + name
	switch {
	case s.Dwell == nil && s.Exits == nil:
	case s.Next != nil:
		c.problems.Add(path+".next", "a state has either `next`, or `dwell` with `exits`", "remove one")
	case s.Dwell == nil:
		c.problems.Add(path+".exits", "`exits` needs a dwell time", "add, for example, dwell: {distribution: weibull, shape: 2, mean: 3}")
	case s.Exits == nil:
		c.problems.Add(path+".dwell", "a dwell time needs the ways out", "add, for example, exits: {clinical: 1}")
	default:
		var shares []model.Lookup
		for _, e := range s.Exits {
			shares = append(shares, e.Value)
		}
		c.checkShares(path+".exits", "the exit shares", shares)
		return staged.Dwell{Quantile: s.Dwell.quantile(path+".dwell", &c.problems), Exits: c.ways(name, "exits", s.Exits)}, true
	}
	return staged.Dwell{}, false
}

func (c *checker) checkShares(path, what string, shares []model.Lookup) {
	breaks := model.Breaks(model.ByAge, shares...)
	for _, age := range append([]float64{0}, breaks...) {
		var sum float64
		for _, share := range shares {
			sum += share.AtAge(age)
		}
		if math.Abs(sum-1) > shareTolerance {
			message := fmt.Sprintf("%s add up to %.6g, not 1", what, sum)
			if breaks != nil {
				message += fmt.Sprintf(", from age %g", age)
			}
			c.problems.Add(path, message, "change them so that they add up to 1")
			return
		}
	}
}

// unreached warns of the states that no woman can enter.
func (c *checker) unreached(dwells map[string]staged.Dwell) []string {
	leads := map[string][]string{}
	ways := slices.Clone(c.Transitions)
	for _, d := range dwells {
		ways = append(ways, d.Exits...)
	}
	for _, t := range ways {
		leads[t.From] = append(leads[t.From], t.To)
	}
	reached := map[string]bool{}
	for queue := []string{model.Healthy}; len(queue) > 0; queue = queue[1:] {
		if !reached[queue[0]] {
			reached[queue[0]], queue = true, append(queue, leads[queue[0]]...)
		}
	}
	if left := slices.DeleteFunc(slices.Clone(c.States), func(s string) bool { return reached[s] }); len(left) > 0 {
		return []string{"no woman can reach the state " + strings.Join(left, ", ")}
	}
	return nil
}
