package optimize

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// usualLastAge is the last candidate age, unless the request gives one.
const usualLastAge = 84

func (o *Outcome) chooseAges(plan *manifest.Simulation) error {
	if math.IsNaN(o.From) {
		o.From = math.Ceil(plan.StartAge)
		o.To = max(o.From, min(usualLastAge, math.Ceil(plan.EndAge)-1))
	}
	if o.From < plan.StartAge || o.To > plan.EndAge {
		return diag.New(fmt.Sprintf("--ages %g-%g is outside the follow-up, from %g to %g", o.From, o.To, plan.StartAge, plan.EndAge), "choose ages within it")
	}
	for i := 0.0; o.From+i*o.Every <= o.To+1e-6 && len(o.Ages) <= MaxAges; i++ {
		o.Ages = append(o.Ages, min(o.To, math.Round((o.From+i*o.Every)*1e9)/1e9))
	}
	if len(o.Ages) > MaxAges {
		return diag.New(fmt.Sprintf("there are more candidate ages than the limit of %d", MaxAges), "narrow --ages, or raise --every")
	} else if o.mostScreens() > len(o.Ages) {
		return diag.New(fmt.Sprintf("%d screens do not fit into %d candidate ages", o.mostScreens(), len(o.Ages)), "ask for fewer, widen --ages, or lower --every")
	}
	return nil
}

// enrol prepares the models that can be searched, and says why the others cannot.
func (o *Outcome) enrol(ctx context.Context, m *manifest.Manifest, findings map[string]*model.Findings) error {
	if m.Models == nil {
		return diag.In(m.Path, 0, "the manifest has no models to search", "add `models`, with a test")
	}
	for _, name := range o.Models {
		if !slices.Contains(m.Models, name) {
			return diag.New("--models: there is no model "+diag.Quote(name), diag.Choose(name, m.Models))
		}
	}
	var refusals diag.List
	for _, name := range m.Models {
		c := &contender{name: name}
		for _, g := range m.Groups {
			plan, err := m.Simulation(ctx, &manifest.Values{Findings: findings}, g.Name, name)
			if err == nil && o.Ages == nil {
				err = o.chooseAges(plan)
			}
			if err != nil {
				return err
			}
			c.plans, o.AllHaveRates = append(c.plans, plan), o.AllHaveRates && plan.Models[0].Setting.Disease.Transitions != nil
		}
		if o.Models != nil && !slices.Contains(o.Models, name) {
			continue
		}
		refusal := c.plans[0].Models[0].Where()
		var err error
		if refusal.Problem, refusal.Fix, err = o.prepare(ctx, c); err != nil {
			return err
		} else if refusal.Problem == "" {
			o.contenders = append(o.contenders, c)
			continue
		}
		refusals, o.Warnings = append(refusals, refusal), append(o.Warnings, fmt.Sprintf("model %s is left out of the search: %s", name, refusal.Problem))
	}
	if o.contenders != nil && slices.ContainsFunc(o.contenders[0].plans[0].Strategies, func(s model.Strategy) bool {
		return s.NeverAttend > 0 || s.Attendance.By != "" || s.Attendance.Value < 1
	}) {
		o.Warnings = append(o.Warnings, "everyone attends the schedules that are found, but not the manifest's own strategies, so the two are not compared on equal terms")
	}
	if o.contenders == nil || o.Models != nil {
		return refusals.Err()
	}
	return nil
}

// prepare makes a model's lattices and aims, or says why it cannot be searched.
func (o *Outcome) prepare(ctx context.Context, c *contender) (problem, fix string, err error) {
	for _, plan := range c.plans {
		switch m := plan.Models[0]; {
		case m.Setting.Disease.Transitions == nil:
			return "it gives no rates, which a search needs", "search a model with rates, then run the schedules in this one", nil
		case m.Test == nil:
			return "", "", diag.List{{File: m.Where().File, Line: m.Where().Line, Where: m.Where().Where, Problem: "the model has no screening test", Fix: "add `test`"}}
		}
		l, err := newLattice(ctx, plan, plan.Models[0], o.Ages, o.mostScreens())
		if err != nil {
			return "", "", err
		}
		lacking, known, err := l.probe(ctx, o.measures())
		if err != nil {
			return "", "", err
		} else if lacking != "" {
			return "it gives no amount " + lacking, "name a measure that it gives, and that is no ratio; " + diag.Choose(lacking, known), nil
		}
		c.groups = append(c.groups, l)
	}
	c.aims = []aim{{c.groups, o.objective(), math.Inf(-1)}}
	for _, name := range slices.Sorted(maps.Keys(o.Limits)) {
		c.aims = append(c.aims, aim{c.groups, []term{{name, -1}}, -o.Limits[name]})
	}
	return "", "", nil
}

// confirm runs the schedules on the cohort engine. A difference means that some
// measure is not a sum over screens, as the search has taken it to be.
func (o *Outcome) confirm(ctx context.Context) error {
	for _, c := range o.contenders {
		exact := make([]map[string]float64, len(o.Schedules))
		for _, plan := range c.plans {
			own := *plan
			own.Strategies = plan.Strategies[:1:1]
			for _, s := range o.Schedules {
				own.Strategies = append(own.Strategies, model.Strategy{Name: "found", Ages: s.Ages, Attendance: model.Constant(1)})
			}
			job, err := study.NewJob(ctx, &own, plan.Models[0], nil)
			if err != nil {
				return err
			}
			measures, err := job.Exact(ctx)
			if err != nil {
				return err
			}
			for i := range exact {
				if exact[i] == nil {
					exact[i] = map[string]float64{}
				}
				for _, m := range measures[1+i] {
					exact[i][m.Name] += plan.Share * m.Value
				}
			}
		}
		for _, name := range o.measures() {
			alone := newSpace([]aim{{c.groups, []term{{name, 1}}, math.Inf(-1)}})
			for i, s := range o.Schedules {
				var schedule []int
				for _, age := range s.Ages {
					schedule = append(schedule, slices.Index(o.Ages, age))
				}
				if assumed := alone.evaluate(schedule)[0]; math.Abs(assumed-exact[i][name]) > 1e-5*math.Abs(assumed)+1e-5 {
					return diag.New(fmt.Sprintf("%s is not a sum over screens, so it cannot steer a search (in model %s the sum is %.6g, and the measure %.6g)",
						name, c.name, assumed, exact[i][name]), "choose a measure such as life_years_gained, qalys_gained, deaths_averted, false_positives or a cost")
				}
			}
		}
	}
	return nil
}
