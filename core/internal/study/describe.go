package study

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// describe puts the base case into run.json.
func describe(run *results.Run, models [][]*evaluate.Model) error {
	first := models[0][0]
	describePopulation(&run.Manifest, &first.Population)
	run.Manifest.Discount = fmt.Sprintf("Discounted measures take %s for costs and %s for effects.",
		rateInWords(first.Discount.Costs), rateInWords(first.Discount.Effects))

	for _, groups := range models {
		run.Models = append(run.Models, describeModel(groups[0]))
	}
	run.Strategies = describeStrategies(models[0])
	if !slices.Contains(run.StrategyNames(), run.Decision.Comparator) { // a search has left it out
		run.Decision.Comparator = ""
	}

	resolved, err := json.Marshal(resolve(models))
	run.Manifest.Resolved = resolved
	return err
}

func describePopulation(to *results.Manifest, p *plan.Population) {
	to.StartAge = p.Span().Start
	to.EndAge = p.Span().End
	to.FollowUp = p.FollowUp
	to.LifeTable = p.LifeTable.Name
	if len(p.Entries) > 1 {
		to.LastEntryAge = p.Entries[len(p.Entries)-1].Age
	}
	if p.ScreenedBefore != nil {
		to.ScreenedBefore = p.ScreenedBefore.Name
	}
}

func describeModel(m *evaluate.Model) results.Model {
	brief := results.Model{Name: m.Plan.Name, Plugin: m.History.Plugin.Name, Engine: string(m.Plan.Engine)}
	if survival := m.Setting.Disease.Survival; survival != nil {
		brief.Clock = string(survival.Clock)
		brief.SurvivalFrom = m.Plan.Survival.Source()
	}
	for _, outcome := range m.Strata[0].Outcomes {
		if outcome.Presentation != nil {
			brief.Presentations = append(brief.Presentations, *outcome.Presentation)
		}
	}
	for _, treatment := range m.Treatments {
		brief.Treatments = append(brief.Treatments, treatment.Name)
	}
	return brief
}

// describeStrategies lists each strategy once, or for each group if its invitations differ by group.
func describeStrategies(groups []*evaluate.Model) []results.Strategy {
	var described []results.Strategy
	for i := range groups[0].Strategies {
		var byGroup []results.Strategy
		for _, m := range groups {
			byGroup = append(byGroup, describeStrategy(m.Strategies[i], &m.Population))
		}
		if !slices.ContainsFunc(byGroup, func(s results.Strategy) bool { return !reflect.DeepEqual(s, byGroup[0]) }) {
			described = append(described, byGroup[0])
			continue
		}
		for g, s := range byGroup {
			s.Group = groups[g].Group.Name
			described = append(described, s)
		}
	}
	return described
}

// describeStrategy gives the invitations that anyone gets: by age, or if women of mixed ages
// are invited by years since entry, by those.
func describeStrategy(s plan.Strategy, p *plan.Population) results.Strategy {
	byYears := len(p.Entries) > 1 && !slices.ContainsFunc(s.Rounds, func(r plan.Round) bool { return r.Years == nil })
	testAt := map[float64]string{}
	for _, followUp := range p.FollowUps() {
		for _, offer := range p.Schedule(s, followUp).Offers {
			if byYears {
				offer.Age = engine.Gap(followUp.Start, offer.Age)
			}
			testAt[offer.Age] = offer.Test
		}
	}

	described := results.Strategy{Name: s.Name, Ages: []float64{}}
	times := slices.Sorted(maps.Keys(testAt))
	if byYears {
		described.Years = times
	} else {
		described.Ages = append(described.Ages, times...)
	}
	for _, time := range times {
		described.Tests = append(described.Tests, testAt[time])
	}
	if !slices.ContainsFunc(described.Tests, func(test string) bool { return test != engine.DefaultTest }) {
		described.Tests = nil
	}
	return described
}

func rateInWords(rate model.Lookup) string {
	if rate.By == "" {
		return fmt.Sprintf("%.6g%% a year", 100*rate.Value)
	}
	text := rateInWords(rate.Values[0])
	for i, from := range rate.From[1:] {
		text += fmt.Sprintf(", then %s from year %g", rateInWords(rate.Values[i+1]), from)
	}
	return text
}

// A resolvedGroup is one group's base case in run.json, with every default, file and
// reference filled in.
type resolvedGroup struct {
	Group string `json:"group,omitempty"`
	engine.FollowUp
	Entries    []plan.Entry    `json:"entry,omitempty"`
	LifeTable  model.LifeTable `json:"life_table"`
	Discount   engine.Discount `json:"discount"`
	Strategies []plan.Strategy `json:"strategies"`
	Models     []resolvedModel `json:"models"`
	Share      float64         `json:"share"`
}

type resolvedModel struct {
	Name       string                      `json:"name"`
	Engine     plan.Engine                 `json:"engine"`
	History    *evaluate.Module            `json:"natural_history"`
	Stages     []model.Stage               `json:"stages,omitempty"`
	Survival   *model.Survival             `json:"survival,omitempty"`
	Treatments []engine.Treatment          `json:"treatments,omitempty"`
	Test       *evaluate.Module            `json:"test,omitempty"`
	Tests      map[string]*evaluate.Module `json:"tests,omitempty"`
	Cost       *evaluate.Module            `json:"cost,omitempty"`
	Outcomes   []*evaluate.Module          `json:"outcomes"`
}

func resolve(models [][]*evaluate.Model) []resolvedGroup {
	var resolved []resolvedGroup
	for g, first := range models[0] {
		own := resolvedGroup{
			Group:      first.Group.Name,
			FollowUp:   first.Population.Span(),
			LifeTable:  first.Setting.LifeTable,
			Discount:   first.Discount,
			Strategies: first.Strategies,
			Share:      first.Share,
		}
		if len(first.Strata) > 1 {
			own.Entries = first.Population.Entries
		}
		for _, groups := range models {
			own.Models = append(own.Models, resolveModel(groups[g]))
		}
		resolved = append(resolved, own)
	}
	return resolved
}

func resolveModel(m *evaluate.Model) resolvedModel {
	named := maps.Clone(m.Tests)
	delete(named, engine.DefaultTest)
	return resolvedModel{
		Name:       m.Plan.Name,
		Engine:     m.Plan.Engine,
		History:    m.History,
		Stages:     m.Setting.Disease.Stages,
		Survival:   m.Setting.Disease.Survival,
		Treatments: m.Treatments,
		Test:       m.Tests[engine.DefaultTest],
		Tests:      named,
		Cost:       m.Strata[0].Cost,
		Outcomes:   m.Strata[0].Outcomes,
	}
}
