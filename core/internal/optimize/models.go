package optimize

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	if o.Screens != nil && o.mostScreens() > len(o.Ages) {
		return diag.New(fmt.Sprintf("%d screens do not fit into %d candidate ages", o.mostScreens(), len(o.Ages)),
			"ask for fewer, widen --ages, or lower --every")
	}
	return nil
}

// prepare settles the candidate ages, the schedules' terms and the models.
func (o *Outcome) prepare(ctx context.Context) error {
	if err := o.checkNames(); err != nil {
		return err
	}
	if err := o.chooseAges(o.subject.Models[0][0].Setting); err != nil {
		return err
	}
	o.chooseAttendance()
	o.chooseTests()

	var refusals diag.List
	for _, groups := range o.subject.Models {
		planned := groups[0].Plan
		if o.Models != nil && !slices.Contains(o.Models, planned.Name) {
			continue
		}
		if err := o.checkTests(groups[0]); err != nil {
			return err
		}
		m := &searchedModel{name: planned.Name, base: groups}
		lacked, amounts, err := o.lackedMeasure(ctx, m)
		if err != nil {
			return err
		}
		if lacked == "" {
			o.models = append(o.models, m)
			continue
		}
		problem := "it gives no amount " + lacked
		refusals = append(refusals, planned.Place.Mistake(problem, "name a measure that it gives, and that is no ratio; "+diag.Choose(lacked, amounts)))
		o.Warnings = append(o.Warnings, fmt.Sprintf("model %s is left out of the search: %s", planned.Name, problem))
	}
	if o.models == nil || o.Models != nil {
		return refusals.Err()
	}
	return nil
}

func (o *Outcome) checkNames() error {
	var names []string
	for _, groups := range o.subject.Models {
		names = append(names, groups[0].Plan.Name)
	}
	for _, name := range o.Models {
		if !slices.Contains(names, name) {
			return diag.New("--models: there is no model "+diag.Quote(name), diag.Choose(name, names))
		}
	}
	return nil
}

// lackedMeasure tries one screen in a model. It returns a measure that the search needs and the
// model lacks, if there is one, and all the amounts that the model gives.
func (o *Outcome) lackedMeasure(ctx context.Context, m *searchedModel) (lacked string, amounts []string, err error) {
	const fewWomen = 1000
	estimates, err := o.evaluate(ctx, m, []candidate{{0}}, sample{seed: o.subject.Seed, size: fewWomen})
	if err != nil {
		return "", nil, err
	}
	for _, e := range estimates[1] {
		if !e.IsRatio {
			amounts = append(amounts, e.Name)
		}
	}
	for _, name := range o.measures() {
		if !slices.Contains(amounts, name) {
			return name, amounts, nil
		}
	}
	return "", amounts, nil
}
