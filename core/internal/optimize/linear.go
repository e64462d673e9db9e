package optimize

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/evaluate"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// A linearModel is one model in one risk group, reduced to what a screen at each
// candidate age does to the undiagnosed women and to each measure of interest.
type linearModel struct {
	*evaluate.Model
	ages []float64
	test string
	// states counts the undiagnosed states: healthy, the preclinical ones, regressed.
	states int
	memory model.Memory
	// start is the women at the first age, and transitions[k] takes them from age k to the next.
	start       []float64
	transitions [][]float64
	results     map[situation][]engine.TestResult
	// unscreened has each measure without screening.
	unscreened map[string]float64
	// marginals has, by measure and age, what each event adds to it.
	marginals map[string][]marginal
}

// A marginal is what one event, for one woman of the population, adds to a measure.
type marginal struct {
	screen, falsePositive, biopsy, dose float64
	// detection is by preclinical state: finding the cancer, against leaving it.
	detection []float64
}

// A situation is what the test can tell of a screen. Age and previous index the candidate ages.
type situation struct{ age, round, previous int }

// never is the previous screen of a woman who has had none that the test remembers.
const never = -1

// situation returns that of a screen at age k which follows so many others, the last of
// them at a previous age.
func (l *linearModel) situation(k, before, previous int) situation {
	if previous != never && engine.Gap(l.ages[previous], l.ages[k]) >= l.memory.Years {
		previous = never
	}
	return situation{age: k, round: min(before+1, l.memory.Rounds), previous: previous}
}

func newLinearModel(ctx context.Context, m *evaluate.Model, ages []float64, test string, mostScreens int, measures []string) (*linearModel, error) {
	// The ledger then has a dose if the test gives one, and a cell wherever a screen needs it.
	strategies := []plan.Strategy{m.Strategies[0], everyone.strategy("candidates", ages, slices.Repeat([]string{test}, len(ages)))}
	l := &linearModel{
		Model:      m.WithStrategies(strategies),
		ages:       ages,
		test:       test,
		states:     len(m.Setting.Disease.States) + 2,
		memory:     model.Memory{Rounds: mostScreens, Years: math.Inf(1)},
		results:    map[situation][]engine.TestResult{},
		unscreened: map[string]float64{},
		marginals:  map[string][]marginal{},
	}
	if memory := m.Tests[test].Memory; memory != nil {
		l.memory = *memory
	}
	if err := l.askTest(ctx, mostScreens); err != nil {
		return nil, err
	}
	return l, l.linearise(ctx, measures)
}

// askTest asks about every situation that a schedule can produce.
func (l *linearModel) askTest(ctx context.Context, mostScreens int) error {
	questions := engine.NewQuestionnaire(l.Setting.Disease.States)
	add := func(s situation) {
		at := model.Point{Age: l.ages[s.age], Round: s.round, YearsSinceScreen: math.Inf(1)}
		if s.previous != never {
			at.YearsSinceScreen = engine.Gap(l.ages[s.previous], at.Age)
		}
		l.results[s] = questions.Add(at)
	}
	for k := range l.ages {
		add(l.situation(k, 0, never))
		for previous := range k {
			for before := 1; before <= min(previous+1, mostScreens-1, l.memory.Rounds); before++ {
				add(l.situation(k, before, previous))
			}
		}
	}
	_, err := questions.Ask(l.ScreeningTests(ctx)[l.test])
	return err
}

// step is h in the finite difference that values an event for a measure M:
//
//	(M(unscreened + h × event) - M(unscreened)) / h
//
// This is exact for any h if M is linear in the ledger, which confirm checks.
const step = 0.01

// The order of the ledgers that events returns. From firstState on, each preclinical
// state has two: the cancer detected, then the cancer undetected.
const (
	oneScreen = iota
	oneFalsePositive
	oneBiopsy
	oneDose
	firstState
)

func (l *linearModel) events(e *cohort.Engine, age float64) []ledger.Ledger {
	events := []ledger.Ledger{
		oneScreen:        e.Posted(engine.Round{Invitations: 1, Screens: 1}, age, l.test),
		oneFalsePositive: e.Posted(engine.Round{FalsePositives: 1}, age, l.test),
		oneBiopsy:        e.Posted(engine.Round{BenignBiopsies: 1}, age, l.test),
		oneDose:          e.Posted(engine.Round{Dose: 1}, age, l.test),
	}
	for state := range l.Setting.Disease.States {
		events = append(events, e.Detected(state, age), e.Undetected(state, age))
	}
	return events
}

// linearise finds the transitions, and asks the outcome and cost modules what each event adds.
func (l *linearModel) linearise(ctx context.Context, measures []string) error {
	e, err := l.Strata[0].Cohort(ctx)
	if err != nil {
		return err
	}
	measurer, err := l.Strata[0].Measurer(ctx)
	if err != nil {
		return err
	}
	unscreened := e.Unscreened()
	l.start = make([]float64, l.states)
	advance(l.start, e.Start(), e.Transition(l.Setting.StartAge, l.ages[0]))

	for k, age := range l.ages {
		l.transitions = append(l.transitions, e.Transition(age, l.ages[min(k+1, len(l.ages)-1)]))
		// The first ledger is what the others are compared with, and the second has no event.
		ledgers := []ledger.Ledger{unscreened, unscreened}
		for _, event := range l.events(e, age) {
			ledgers = append(ledgers, floats.AddScaledTo(event, unscreened, step, event))
		}
		answers, err := measurer.Measure(ctx, ledgers, 1, false)
		if err != nil {
			return err
		}
		for _, name := range measures {
			if err := l.addMarginal(name, answers[1:]); err != nil {
				return err
			}
		}
	}
	return nil
}

// addMarginal takes the measures of the unscreened ledger, then those with each event.
func (l *linearModel) addMarginal(name string, answers [][]model.Measure) error {
	values := make([]float64, len(answers))
	for i, measures := range answers {
		found := slices.IndexFunc(measures, func(m model.Measure) bool { return m.Name == name })
		if found < 0 {
			return errNotAdditive
		}
		values[i] = measures[found].Value
	}

	base, withEvent := values[0], values[1:]
	valueOf := func(event int) float64 { return (withEvent[event] - base) / step }
	m := marginal{screen: valueOf(oneScreen), falsePositive: valueOf(oneFalsePositive), biopsy: valueOf(oneBiopsy), dose: valueOf(oneDose)}
	for state := range l.Setting.Disease.States {
		detected := firstState + 2*state
		undetected := detected + 1
		m.detection = append(m.detection, valueOf(detected)-valueOf(undetected))
	}
	l.unscreened[name] = base
	l.marginals[name] = append(l.marginals[name], m)
	return nil
}

// advance sets next = women × transition.
func advance(next, women, transition []float64) {
	clear(next)
	for i, mass := range women {
		if mass == 0 {
			continue
		}
		for j, p := range transition[i*len(next):][:len(next)] {
			next[j] += mass * p
		}
	}
}

// effect returns, by state, the share of women whom a screen leaves undiagnosed, and
// what it adds for each woman to a weighted sum of measures.
func (l *linearModel) effect(s situation, terms []term) (undiagnosed, gain []float64) {
	undiagnosed = make([]float64, l.states)
	gain = make([]float64, l.states)
	regressed := l.states - 1
	for state := range l.states {
		diseased := state != 0 && state != regressed
		result := l.results[s][0]
		undiagnosed[state] = 1
		if diseased {
			result = l.results[s][state]
			undiagnosed[state] -= result.Positive
		}
		for _, t := range terms {
			m := &l.marginals[t.measure][s.age]
			ifPositive := m.falsePositive + result.Biopsy*m.biopsy
			if diseased {
				ifPositive = m.detection[state-1]
			}
			gain[state] += l.Share * t.weight * (m.screen + result.Dose*m.dose + result.Positive*ifPositive)
		}
	}
	return undiagnosed, gain
}
