package conformance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A trial is the checking of one plugin, a module at a time.
type trial struct {
	ctx         context.Context
	options     host.Options
	host        *host.Host
	name        string
	description *schema.Plugin
	module      schema.Module
}

// restart gives the plugin a fresh process.
func (t *trial) restart() {
	if t.host != nil {
		t.host.Close()
	}
	t.host = host.New(t.options)
}

// standIn is the disease for a module whose plugin has no natural history. Its
// figures are invented.
func standIn() model.Disease {
	d := model.Disease{
		States:   []string{"early", "late"},
		Survival: &model.Survival{Clock: model.ClinicalClock, Fatal: model.ForStates([]string{"early", "late"}, []float64{0.2, 0.6}), Hazard: model.Constant(0.15)},
	}
	for _, t := range []struct {
		from, to string
		rate     float64
	}{{model.Healthy, "early", 0.002}, {"early", "late", 0.3}, {"early", model.Clinical, 0.1}, {"late", model.Clinical, 0.8}} {
		d.Transitions = append(d.Transitions, model.Transition{From: t.from, To: t.to, Rate: model.Constant(t.rate)})
	}
	return d
}

// An opened is a module that is ready for questions.
type opened struct {
	*manifest.Module
	host.Opened
	setting model.Setting
}

// open opens a module with its example, in which one parameter may be changed.
func (t *trial) open(m schema.Module, change map[string]float64) (*opened, error) {
	o := &opened{setting: model.Setting{StartAge: 40, EndAge: 100}}
	o.setting.LifeTable, _ = lifetable.Builtin("us-2012")
	if m.Kind != schema.NaturalHistory && m.Kind != schema.Analysis {
		o.setting.Disease = standIn()
		if own := t.description.Module(schema.NaturalHistory, ""); own != nil {
			history, err := t.open(*own, nil)
			if err != nil {
				return nil, skip("the plugin's natural history does not open")
			}
			o.setting.Disease = history.Disease
		}
	}
	var err error
	if o.Module, err = manifest.Example(t.ctx, t.host, t.name, m, change, o.setting.Disease.States); err != nil {
		return nil, err
	}
	if m.Kind == schema.Analysis {
		_, err = o.Analyse(t.ctx, 1, nil)
	} else if o.Opened, err = o.Open(t.ctx, o.setting); err == nil {
		err = o.Problems.Err()
	}
	return o, err
}

// isRefusal reports whether an error blames the parameters, not the plugin.
func isRefusal(err error) bool {
	_, byPlugin := errors.AsType[model.Problems](err)
	return byPlugin || diag.Of(err) != nil
}

func (t *trial) accepts() error {
	_, err := t.open(t.module, nil)
	switch {
	case isRefusal(err) && t.module.Example == "" && t.module.Kind == schema.Analysis:
		return skip("it needs input, and gives no example")
	case isRefusal(err) && t.module.Example == "":
		return fmt.Errorf("its defaults are not enough, so it needs an example: %w", err)
	case errors.Is(err, host.ErrRange):
		return nil // for inRange to report
	}
	return err
}

// A question is asked of a module in parts. Its answer is a list with an entry for
// each thing asked about, in the order asked.
type question struct {
	// size is the number of things, and ask answers for some of them.
	size int
	ask  func(from, to int, seed uint64) ([]string, error)
}

// women is how many courses are asked for.
const women = 6000

func (t *trial) question(o *opened) (question, error) {
	switch o.Kind {
	case schema.NaturalHistory:
		return question{women, func(from, to int, seed uint64) ([]string, error) {
			c, err := o.Courses(t.ctx, model.Batch{Seed: seed, First: uint64(from), Count: uint64(to - from)})
			answers, step := make([]string, to-from), 0
			for i := 0; err == nil && i < len(c.Woman); i++ {
				end := step + int(c.Steps[i])
				answers[int(c.Woman[i])-from], step = fmt.Sprint(c.State[step:end], c.EntryAge[step:end], c.Ending[i], c.EndAge[i]), end
			}
			return answers, err
		}}, nil
	case schema.Test:
		situations := situations(o.setting.Disease)
		return question{len(situations), func(from, to int, _ uint64) ([]string, error) { return t.perform(o, situations[from:to]) }}, nil
	case schema.Cost:
		return question{60, func(from, to int, _ uint64) ([]string, error) {
			layout := ledger.NewLayout(o.setting.Disease, true, 40+from, to-from)
			prices, err := o.Prices(t.ctx, layout)
			answers := make([]string, to-from)
			for _, c := range prices.Categories {
				for i, price := range c.Price {
					answers[i%len(answers)] += fmt.Sprint(price, " ")
				}
			}
			return answers, err
		}}, nil
	case schema.Outcome:
		return t.outcomeQuestion(o)
	default:
		return question{1, func(_, _ int, seed uint64) ([]string, error) {
			findings, err := o.Analyse(t.ctx, seed, func(int, int) {})
			if err != nil {
				return nil, err
			}
			encoded, err := json.Marshal(findings)
			return []string{fmt.Sprint(string(encoded), findings.Tables, findings.Draws)}, err
		}}, nil
	}
}

func situations(d model.Disease) []model.Point {
	var all []model.Point
	for _, state := range append([]string{""}, d.States...) {
		for _, age := range []float64{40, 52.5, 69, 99} {
			all = append(all, model.Point{Age: age, State: state, Round: 1, YearsSinceScreen: math.Inf(1)})
			for _, round := range []int{2, 3, 12} {
				for _, gap := range []float64{0.5, 1, 2, 4, 20} {
					all = append(all, model.Point{Age: age, State: state, Round: round, YearsSinceScreen: gap})
				}
			}
		}
	}
	return all
}

func (t *trial) perform(o *opened, situations []model.Point) ([]string, error) {
	p, err := o.Performance(t.ctx, situations)
	var answers []string
	for i, positive := range p.Positive {
		answers = append(answers, fmt.Sprint(positive, p.Dose[min(i, len(p.Dose)):min(i+1, len(p.Dose))]))
	}
	return answers, err
}

// newTask screens a disease with a test that finds a share of cancers, at each list of ages.
func newTask(setting model.Setting, sensitivity float64, schedules ...[]float64) (*engine.Task, error) {
	d := setting.Disease
	task := &engine.Task{Disease: d, Timeline: engine.NewTimeline(setting, model.Constant(0.03), model.Constant(0.03)), Prognoses: engine.NewPrognoses(d)}
	task.Layout = ledger.NewLayout(d, true, task.Timeline.FirstAge(), task.Timeline.Years())
	planner := engine.NewPlanner(d.States, &model.Memory{Rounds: 1})
	for i, ages := range append([][]float64{{}}, schedules...) {
		p, err := planner.Plan(model.Strategy{Name: fmt.Sprint("strategy", i), Ages: ages, Attendance: model.Constant(1)})
		if err != nil {
			return nil, err
		}
		task.Programmes = append(task.Programmes, p)
	}
	var performance model.Performance
	for _, s := range planner.Situations() {
		if performance.Positive, performance.Dose = append(performance.Positive, sensitivity), append(performance.Dose, 4); s.State == "" {
			performance.Positive[len(performance.Positive)-1] = 0.08
		}
	}
	planner.Answer(performance)
	return task, nil
}

// outcomeQuestion asks about a few strategies, and then about women among whom
// nothing happens, as in a small block.
func (t *trial) outcomeQuestion(o *opened) (question, error) {
	task, err := newTask(o.setting, 0.8, []float64{50}, []float64{50, 52, 54, 56, 58, 60, 62, 64, 66, 68}, []float64{45, 46, 47, 48, 49, 50, 51})
	if err != nil {
		return question{}, err
	}
	if task.Disease.Transitions == nil { // any course through the model's states will do
		first := task.Disease.States[0]
		task.Disease.Transitions = []model.Transition{{From: model.Healthy, To: first, Rate: model.Constant(0.002)}, {From: first, To: model.Clinical, Rate: model.Constant(0.3)}}
	}
	e, err := cohort.New(task)
	if err != nil {
		return question{}, err
	}
	var screened []host.Screened
	for _, p := range task.Programmes {
		strategy, _ := json.Marshal(p.Strategy) // it is finite
		screened = append(screened, host.Screened{Strategy: strategy, Ledger: e.Run(p)})
	}
	return question{len(screened), func(from, to int, _ uint64) ([]string, error) {
		measures, err := o.Measures(t.ctx, task.Layout, screened[0].Ledger, screened[from:to], 1000, true)
		if err == nil {
			_, err = o.Measures(t.ctx, task.Layout, screened[0].Ledger, screened[from:to], 0, false)
		}
		var answers []string
		for _, m := range measures {
			answers = append(answers, fmt.Sprint(m))
		}
		return answers, err
	}}, nil
}

// answer opens the module and asks its whole question, under the seed 1.
func (t *trial) answer(change map[string]float64) (question, []string, error) {
	o, err := t.open(t.module, change)
	if err != nil {
		return question{}, nil, err
	}
	q, err := t.question(o)
	if err != nil {
		return q, nil, err
	}
	answers, err := q.ask(0, q.size, 1)
	return q, slices.Clone(answers), err
}
