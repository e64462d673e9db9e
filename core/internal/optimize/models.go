package optimize

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// usualLastAge is the last candidate age, unless the request gives one.
const usualLastAge = 84

func (o *Outcome) chooseAges(setting model.Setting) error {
	if math.IsNaN(o.From) {
		o.From = math.Ceil(setting.StartAge)
		o.To = max(o.From, min(usualLastAge, math.Ceil(setting.EndAge)-1))
	}
	if o.From < setting.StartAge || o.To > setting.EndAge {
		return diag.New(fmt.Sprintf("--ages %g-%g is outside the follow-up, from %g to %g", o.From, o.To, setting.StartAge, setting.EndAge),
			"choose ages within it")
	}
	for i := 0.0; o.From+i*o.Every <= o.To+1e-6 && len(o.Ages) <= MaxAges; i++ {
		o.Ages = append(o.Ages, min(o.To, math.Round((o.From+i*o.Every)*1e9)/1e9))
	}

	if len(o.Ages) > MaxAges {
		return diag.New(fmt.Sprintf("there are more candidate ages than the limit of %d", MaxAges), "narrow --ages, or raise --every")
	}
	if o.mostScreens() > len(o.Ages) {
		return diag.New(fmt.Sprintf("%d screens do not fit into %d candidate ages", o.mostScreens(), len(o.Ages)),
			"ask for fewer, widen --ages, or lower --every")
	}
	return nil
}

// An unsearchable is the reason why a model is left out.
type unsearchable struct{ problem, fix string }

func (u unsearchable) Error() string { return u.problem }

// prepare makes the models ready that can be searched, and says why the others cannot.
func (o *Outcome) prepare(ctx context.Context, models [][]*evaluate.Model) error {
	if err := o.checkNames(models); err != nil {
		return err
	}
	o.countsRounds = slices.ContainsFunc(slices.Concat(models...), func(m *evaluate.Model) bool {
		test := m.Tests[engine.DefaultTest]
		return test != nil && (test.Memory == nil || test.Memory.Rounds > MaxScreens)
	})
	first := models[0][0]
	if first.Population.Skips {
		return first.Plan.Place.Refuse("a search needs women of one age who have never been screened",
			"give the population start_age and end_age, in place of entry, follow_up and screened_before")
	}
	if err := o.chooseAges(first.Setting); err != nil {
		return err
	}
	for _, strategy := range first.Strategies {
		o.taken = append(o.taken, strategy.Name)
	}

	var refusals diag.List
	for _, groups := range models {
		planned := groups[0].Plan
		if o.Models != nil && !slices.Contains(o.Models, planned.Name) {
			continue
		}
		m, err := o.newSearchedModel(ctx, groups)
		if reason, ok := errors.AsType[unsearchable](err); ok {
			refusals = append(refusals, planned.Place.Mistake(reason.problem, reason.fix))
			o.Warnings = append(o.Warnings, fmt.Sprintf("model %s is left out of the search: %s", planned.Name, reason.problem))
			continue
		}
		if err != nil {
			return err
		}
		o.models = append(o.models, m)
	}
	if o.models == nil || o.Models != nil && refusals != nil {
		return refusals.Err()
	}

	o.chooseAttendance(models[0])
	return nil
}

func (o *Outcome) checkNames(models [][]*evaluate.Model) error {
	var names []string
	for _, groups := range models {
		names = append(names, groups[0].Plan.Name)
	}
	for _, name := range o.Models {
		if !slices.Contains(names, name) {
			return diag.New("--models: there is no model "+diag.Quote(name), diag.Choose(name, names))
		}
	}
	return nil
}

func (o *Outcome) newSearchedModel(ctx context.Context, groups []*evaluate.Model) (*searchedModel, error) {
	searched := &searchedModel{name: groups[0].Plan.Name}
	for _, m := range groups {
		if !m.HasRates() {
			return nil, unsearchable{"it gives no rates, which a search needs", "search a model with rates, then run the schedules in this one"}
		}
		if err := checkDefaultTest(m); err != nil {
			return nil, err
		}
		linear, err := newLinearModel(ctx, m, o.Ages, o.mostScreens(), o.measures())
		if err != nil {
			return nil, err
		}
		searched.groups = append(searched.groups, linear)
	}

	searched.criteria = []criterion{{groups: searched.groups, terms: o.objective(), floor: math.Inf(-1)}}
	for _, name := range slices.Sorted(maps.Keys(o.Limits)) {
		limit := criterion{groups: searched.groups, terms: []term{{measure: name, weight: -1}}, floor: -o.Limits[name]}
		searched.criteria = append(searched.criteria, limit)
	}
	return searched, nil
}

// checkDefaultTest refuses a model that cannot screen, or value a screen, with the test that the schedules have.
func checkDefaultTest(m *evaluate.Model) error {
	if m.Tests[engine.DefaultTest] == nil {
		return m.Plan.Place.Refuse("the model has no screening test under `test`, which a search uses", "add `test`")
	}
	for _, module := range m.Plan.Valuers() {
		for _, keys := range module.ByTest {
			if err := keys.CheckCovers("test", []string{engine.DefaultTest}).Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// confirm runs the schedules on the cohort engine. A difference means that some
// measure is not a sum over screens, as the search has taken it to be.
func (o *Outcome) confirm(ctx context.Context) error {
	const tolerance = 1e-5
	for _, m := range o.models {
		exact, err := o.exactValues(ctx, m)
		if err != nil {
			return err
		}
		for _, name := range o.measures() {
			alone := newSpace([]criterion{{groups: m.groups, terms: []term{{measure: name, weight: 1}}, floor: math.Inf(-1)}})
			for i, s := range o.Schedules {
				assumed := alone.evaluate(o.indexesOf(s.Ages))[0]
				if math.Abs(assumed-exact[i][name]) <= tolerance*(1+math.Abs(assumed)) {
					continue
				}
				return diag.New(
					fmt.Sprintf("%s is not a sum over screens, so it cannot steer a search (in model %s the sum is %.6g, and the measure %.6g)",
						name, m.name, assumed, exact[i][name]),
					"choose a measure such as life_years_gained, qalys_gained, deaths_averted, false_positives or a cost")
			}
		}
	}
	return nil
}

func (o *Outcome) indexesOf(ages []float64) []int {
	schedule := make([]int, len(ages))
	for i, age := range ages {
		schedule[i] = slices.Index(o.Ages, age)
	}
	return schedule
}

// exactValues returns each schedule's measures in a model's whole population.
func (o *Outcome) exactValues(ctx context.Context, m *searchedModel) ([]map[string]float64, error) {
	exact := make([]map[string]float64, len(o.Schedules))
	strategies := []plan.Strategy{m.groups[0].Strategies[0]}
	for i, s := range o.Schedules {
		exact[i] = map[string]float64{}
		strategies = append(strategies, attendedByAll("found", s.Ages))
	}
	for _, group := range m.groups {
		estimates, err := group.WithStrategies(strategies).Evaluate(ctx, evaluate.Request{Exact: true})
		if err != nil {
			return nil, err
		}
		for i := range exact {
			for _, e := range estimates[1+i] {
				exact[i][e.Name] += group.Share * e.Value
			}
		}
	}
	return exact, nil
}

func attendedByAll(name string, ages []float64) plan.Strategy {
	return plan.AtAges(name, ages, model.Constant(1))
}
