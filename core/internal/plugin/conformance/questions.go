package conformance

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// A question is asked of a module about many things: women, situations, ages or
// strategies. Its answer has a text for each, so that answers can be compared.
type question struct {
	// size is the number of things.
	size int
	// ask answers for the things from one index up to another.
	ask func(from, to int, seed uint64) ([]string, error)
}

func (t *trial) question(o *opened) (question, error) {
	switch o.Kind {
	case schema.NaturalHistory:
		return t.historyQuestion(o), nil
	case schema.Test:
		all := situations(o.setting.Disease)
		ask := func(from, to int, _ uint64) ([]string, error) { return t.perform(o, all[from:to]) }
		return question{len(all), ask}, nil
	case schema.Cost:
		return t.costQuestion(o), nil
	case schema.Outcome:
		return t.outcomeQuestion(o)
	default:
		return t.analysisQuestion(o), nil
	}
}

func (t *trial) historyQuestion(o *opened) question {
	const women = 6000
	ask := func(from, to int, seed uint64) ([]string, error) {
		c, err := o.Courses(t.ctx, model.Batch{Seed: seed, First: uint64(from), Count: uint64(to - from)})
		if err != nil {
			return nil, err
		}
		answers := make([]string, to-from)
		first := 0
		for i, woman := range c.Woman {
			end := first + int(c.Steps[i])
			answers[int(woman)-from] = fmt.Sprint(c.State[first:end], c.EntryAge[first:end], c.Ending[i], c.EndAge[i])
			first = end
		}
		return answers, nil
	}
	return question{women, ask}
}

func (t *trial) costQuestion(o *opened) question {
	const firstAge, years = 40, 60
	ask := func(from, to int, _ uint64) ([]string, error) {
		prices, err := o.Prices(t.ctx, ledger.NewLayout(ledger.Contents{Disease: o.setting.Disease, HasDose: true, HasBiopsy: true, Tests: []string{engine.DefaultTest}, Bands: []int{0, 5}}, firstAge+from, to-from))
		if err != nil {
			return nil, err
		}
		answers := make([]string, to-from)
		for _, category := range prices.Categories {
			for i, price := range category.Price {
				answers[i%len(answers)] += fmt.Sprint(price, " ")
			}
		}
		return answers, nil
	}
	return question{years, ask}
}

func (t *trial) analysisQuestion(o *opened) question {
	ask := func(_, _ int, seed uint64) ([]string, error) {
		findings, err := o.Analyse(t.ctx, seed, func(int, int) {})
		if err != nil {
			return nil, err
		}
		encoded, err := json.Marshal(findings)
		if err != nil {
			return nil, err
		}
		return []string{fmt.Sprint(string(encoded), findings.Tables, findings.Draws)}, nil
	}
	return question{1, ask}
}

// situations lists screens of several ages, rounds and gaps, with and without disease.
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
	performance, err := o.Performance(t.ctx, situations)
	if err != nil {
		return nil, err
	}
	answers := make([]string, len(situations))
	for i, positive := range performance.Positive {
		answers[i] = fmt.Sprint(positive)
		if performance.Dose != nil {
			answers[i] += fmt.Sprint(" ", performance.Dose[i])
		}
		if performance.Biopsy != nil {
			answers[i] += fmt.Sprint(" ", performance.Biopsy[i])
		}
	}
	return answers, nil
}

// plainTest finds a share of cancers. Its false positives and its dose are invented.
func plainTest(sensitivity float64) engine.Test {
	perform := func(situations []model.Point) (model.Performance, error) {
		var p model.Performance
		for _, s := range situations {
			positive := sensitivity
			if s.State == "" {
				positive = 0.08
			}
			p.Positive = append(p.Positive, positive)
			p.Dose = append(p.Dose, 4)
		}
		return p, nil
	}
	return engine.Test{Memory: &model.Memory{Rounds: 1}, Perform: perform}
}

// newTask screens a disease with a plain test: never, and then at each list of ages.
func newTask(setting model.Setting, sensitivity float64, schedules ...[]float64) (*engine.Task, error) {
	population := plan.Population{Entries: []plan.Entry{{Age: setting.StartAge, Share: 1}}, EndAge: setting.EndAge}
	var strategies []plan.Strategy
	for i, ages := range append([][]float64{{}}, schedules...) {
		strategies = append(strategies, plan.AtAges(fmt.Sprint("strategy", i), ages, model.Constant(1)))
	}
	tests := map[string]engine.Test{engine.DefaultTest: plainTest(sensitivity)}
	screening, err := engine.NewScreening(population.Schedules(strategies), setting.Disease.States, tests)
	if err != nil {
		return nil, err
	}
	rate := model.Constant(0.03)
	inputs := engine.Inputs{Disease: setting.Disease, LifeTable: setting.LifeTable, Discount: engine.Discount{Costs: rate, Effects: rate}}
	tasks, err := engine.NewTasks(inputs, population.FollowUps(), screening)
	if err != nil {
		return nil, err
	}
	return tasks[0], nil
}

// outcomeQuestion asks about a few strategies, and then about women among whom
// nothing happens, as in a small block.
func (t *trial) outcomeQuestion(o *opened) (question, error) {
	once := []float64{50}
	biennial := []float64{50, 52, 54, 56, 58, 60, 62, 64, 66, 68}
	annual := []float64{45, 46, 47, 48, 49, 50, 51}
	task, err := newTask(o.setting, 0.8, once, biennial, annual)
	if err != nil {
		return question{}, err
	}
	if task.Disease.Transitions == nil { // any course through the model's states will do
		first := task.Disease.States[0]
		task.Disease.Transitions = []model.Transition{
			{From: model.Healthy, To: first, Rate: model.Constant(0.002)},
			{From: first, To: model.Clinical, Rate: model.Constant(0.3)},
		}
	}
	exact, err := cohort.New(task)
	if err != nil {
		return question{}, err
	}
	var screened []host.Screened
	for _, p := range task.Programmes {
		strategy, _ := json.Marshal(p.Schedule.Strategy()) // it is finite
		screened = append(screened, host.Screened{Strategy: strategy, Ledger: exact.Run(p)})
	}

	ask := func(from, to int, _ uint64) ([]string, error) {
		empty := host.Ledgers{Layout: task.Layout, Unscreened: screened[0].Ledger, Strategies: screened[from:to]}
		full := empty
		full.Scale = 1000
		full.Curves = true
		measures, err := o.Measures(t.ctx, full)
		if err != nil {
			return nil, err
		}
		if _, err := o.Measures(t.ctx, empty); err != nil {
			return nil, err
		}
		var answers []string
		for _, m := range measures {
			answers = append(answers, fmt.Sprint(m))
		}
		return answers, nil
	}
	return question{len(screened), ask}, nil
}
