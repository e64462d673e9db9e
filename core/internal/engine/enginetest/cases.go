package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// A Case is one model under some strategies, the first without screens. All its
// figures are invented.
type Case struct {
	model.Setting
	Strategies []plan.Strategy
	Tests      map[string]Accuracy
	// ScreenedBefore and Skips are as in a plan's population.
	ScreenedBefore *plan.Strategy
	Skips          bool
	Treatments     []engine.Treatment
	Bands          []int
	// Costs are discounted at the first rate for CostRateChanges years, then at the second.
	CostRates       [2]float64
	CostRateChanges float64
	EffectRate      float64
}

// An Accuracy is a test.
type Accuracy struct{ Sensitivity, Specificity, Dose, Biopsy model.Lookup }

// Simple returns a case that closed forms can solve: constant rates, one preclinical
// state, and no deaths from other causes. Onset begins at the start age of 40.
func Simple(onset, clinical float64) *Case {
	return &Case{
		Setting: model.Setting{
			StartAge:  40,
			EndAge:    80,
			LifeTable: model.LifeTable{Hazard: []float64{0}},
			Disease: model.Disease{
				States: []string{"preclinical"},
				Transitions: []model.Transition{
					{From: model.Healthy, To: "preclinical", Rate: model.Steps(model.ByAge, []float64{0, 40}, []float64{0, onset})},
					{From: "preclinical", To: model.Clinical, Rate: model.Constant(clinical)},
				},
			},
		},
		Strategies:      []plan.Strategy{plan.Unscreened()},
		Tests:           map[string]Accuracy{engine.DefaultTest: {Sensitivity: model.Constant(0.8), Specificity: model.Constant(0.9)}},
		CostRateChanges: 1,
	}
}

// Screen adds a strategy that everyone attends.
func (c *Case) Screen(ages ...float64) *Case {
	c.Strategies = append(c.Strategies, plan.AtAges(fmt.Sprint(ages), ages, model.Constant(1)))
	return c
}

// A generator makes the parts of a random case.
type generator struct{ *rand.Rand }

func (g generator) between(low, high float64) float64 { return low + (high-low)*g.Float64() }

// steps returns a lookup with a random value from each key on.
func (g generator) steps(by model.Axis, low, high float64, from ...float64) model.Lookup {
	values := make([]float64, len(from))
	for i := range values {
		values[i] = g.between(low, high)
	}
	return model.Steps(by, from, values)
}

func (g generator) byAge(low, high float64) model.Lookup {
	return g.steps(model.ByAge, low, high, 0, g.between(48, 66))
}

func byName(by model.Axis, names []string, value func() model.Lookup) model.Lookup {
	l := model.Lookup{By: by, Names: names}
	for range names {
		l.Values = append(l.Values, value())
	}
	return l
}

// Random returns a case with most of what the engines must get right: loops,
// regression, indolent disease, undiagnosed death, a test with memory, partial
// attendance, ages that are not whole, stepped discounting and survival curves. The
// disease is common, so that few women show a fault.
func Random(seed uint64) *Case {
	g := generator{rand.New(rand.NewPCG(seed, 1))}
	setting := model.Setting{StartAge: g.between(42, 46), EndAge: math.Round(g.between(68, 74)) + float64(seed%2)/2}
	test := Accuracy{Specificity: g.steps(model.ByRound, 0.7, 0.95, 1, 2, 4), Dose: g.steps(model.ByRound, 2, 5, 1, 2)}
	c := &Case{
		Setting:         setting,
		CostRates:       [2]float64{g.between(0.03, 0.08), g.between(0, 0.03)},
		CostRateChanges: g.between(5, 15),
		EffectRate:      g.between(0.01, 0.05),
	}
	for age := range 100 {
		c.LifeTable.Hazard = append(c.LifeTable.Hazard, 2e-4*math.Exp(0.085*float64(age)))
	}
	c.Disease = g.disease()
	c.Disease.Survival = g.survival(c.Disease.States, seed)
	test.Sensitivity = byName(model.ByState, c.Disease.States, func() model.Lookup {
		return g.steps(model.ByYearsSinceScreen, 0.2, 1, 0, 2.7)
	})

	var regular []float64
	every := g.between(1.5, 3)
	for age := 50.0; age < 66; age += every {
		regular = append(regular, age)
	}
	c.Strategies = []plan.Strategy{
		plan.Unscreened(),
		plan.AtAges("regular", regular, model.Constant(g.between(0.5, 0.9))),
		plan.AtAges("twice", []float64{50, g.between(52, 62)}, g.steps(model.ByRound, 0.4, 1, 1, 2)),
	}
	c.Strategies[1].NeverAttend = 0.2
	if seed%3 == 0 { // a test without memory, which opens more short cuts
		test.Specificity = model.Constant(0.85)
		test.Dose = model.Constant(4)
		test.Sensitivity = byName(model.ByState, c.Disease.States, func() model.Lookup { return g.byAge(0.2, 1) })
	}
	c.Tests = map[string]Accuracy{engine.DefaultTest: test}
	return c.Screen(c.StartAge, 55, c.EndAge).Screen(g.between(50, 60))
}

func (g generator) disease() model.Disease {
	d := model.Disease{States: []string{"indolent"}}
	add := func(from, to string, rate model.Lookup) {
		d.Transitions = append(d.Transitions, model.Transition{From: from, To: to, Rate: rate})
	}
	add(model.Healthy, "indolent", model.Constant(0.002))

	progressive := 2 + g.IntN(2)
	for i := range progressive {
		state := fmt.Sprint("state", i)
		d.States = append(d.States, state)
		add(model.Healthy, state, g.steps(model.ByAge, 0.002, 0.015, 0, 40, g.between(48, 66)))
		add(state, model.Clinical, g.byAge(0.05, 0.6))
		for _, to := range []string{model.Death, model.Healthy, fmt.Sprint("state", (i+1)%progressive)} {
			if g.IntN(3) > 0 {
				add(state, to, model.Constant(g.between(0.05, 0.3)))
			}
		}
	}
	return d
}

func (g generator) survival(states []string, seed uint64) *model.Survival {
	if seed%5 == 4 {
		return nil
	}
	return &model.Survival{
		Clock: []model.Clock{model.ClinicalClock, model.DiagnosisClock}[seed%2],
		Fatal: byName(model.ByState, states, func() model.Lookup { return g.byAge(0.1, 1) }),
		Hazard: byName(model.ByDetection, detections, func() model.Lookup {
			return g.steps(model.ByYearsSinceDiagnosis, 0.03, 0.4, 0, 1, g.between(2, 6))
		}),
	}
}

// positive returns the chance of a positive result.
func (a Accuracy) positive(at model.Point) float64 {
	if at.State == "" {
		return 1 - a.Specificity.At(at)
	}
	return a.Sensitivity.At(at)
}

func (a Accuracy) test() engine.Test {
	memory := model.MemoryOf(a.Sensitivity, a.Specificity, a.Dose, a.Biopsy)
	return engine.Test{Memory: &memory, Perform: func(situations []model.Point) (model.Performance, error) {
		var p model.Performance
		for _, at := range situations {
			p.Positive = append(p.Positive, a.positive(at))
			p.Dose = append(p.Dose, a.Dose.At(at))
			p.Biopsy = append(p.Biopsy, a.Biopsy.At(at))
		}
		return p, nil
	}}
}

// Task returns the case as the engines take it.
func (c *Case) Task() *engine.Task {
	population := plan.Population{Entries: []plan.Entry{{Age: c.StartAge}}, EndAge: c.EndAge, ScreenedBefore: c.ScreenedBefore, Skips: c.Skips}
	tests := map[string]engine.Test{}
	for name, accuracy := range c.Tests {
		tests[name] = accuracy.test()
	}
	screening, err := engine.NewScreening(population.Schedules(c.Strategies), c.Disease.States, tests)
	if err != nil {
		panic(err) // a case is far within the limits
	}
	tasks, err := engine.NewTasks(engine.Inputs{
		Disease:    c.Disease,
		Treatments: c.Treatments,
		LifeTable:  c.LifeTable,
		Discount: engine.Discount{
			Costs:   model.Steps(engine.ByYear, []float64{0, c.CostRateChanges}, c.CostRates[:]),
			Effects: model.Constant(c.EffectRate),
		},
		SplitsTests: len(c.Tests) > 1,
		Bands:       c.Bands,
	}, population.FollowUps(), screening)
	if err != nil {
		panic(err)
	}
	return tasks[0]
}

// Ledger lays tallies out as an engine does. Those that the layout lacks are dropped.
func (t *Tallies) Ledger(layout *ledger.Layout) ledger.Ledger {
	l := layout.New()
	for series, key := range layout.Keys {
		for column := range layout.Columns {
			p := layout.Period(column)
			layout.Add(l, ledger.Series(series), column, t.Amounts[Place{Key: key, Age: p.Age, Year: p.Year}])
		}
	}
	for number, totals := range t.Rounds {
		*layout.Round(l, number) = totals
	}
	return l
}

// Total returns a ledger's sum over all ages and states of one tally.
func Total(layout *ledger.Layout, l ledger.Ledger, tally model.Tally, weighting model.Weighting) float64 {
	sum := 0.0
	for series, key := range layout.Keys {
		if key.Tally == tally {
			sum += floats.Sum(layout.Row(l, ledger.Series(series), weighting))
		}
	}
	return sum
}
