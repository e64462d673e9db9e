package optimize

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/model"
)

// A lattice is one model in one risk group, reduced to what a screen at each
// candidate age does to the undiagnosed and to each measure of interest.
type lattice struct {
	job   *study.Job
	share float64
	ages  []float64
	// states counts the undiagnosed states: healthy, the preclinical ones, regressed.
	states int
	memory model.Memory
	// start is the women at the first age, and moves[k] takes them from age k to the next.
	start []float64
	moves [][]float64
	// results is by age, round and the previous screen's age; see context.
	results map[situation][]engine.Result
	// base and worth are by measure: its value without screening, and by age what each event adds.
	base  map[string]float64
	worth map[string][]worth
}

// worth is what one event, for one woman of the population, adds to a measure.
type worth struct {
	screen, falsePositive, dose float64
	// found is by preclinical state: finding the cancer, against leaving it.
	found []float64
}

type situation struct{ age, round, previous int }

// never is the previous screen of a woman who has had none that the test remembers.
const never = -1

// situation returns what the test can tell of a screen at age k that follows so
// many others, the last of them at an earlier age.
func (l *lattice) situation(k, before, previous int) situation {
	if previous != never && engine.Gap(l.ages[previous], l.ages[k]) >= l.memory.Years {
		previous = never
	}
	return situation{k, min(before+1, l.memory.Rounds), previous}
}

func newLattice(ctx context.Context, plan *manifest.Simulation, m *manifest.Model, ages []float64, mostScreens int) (*lattice, error) {
	l := &lattice{
		share: plan.Share, ages: ages, states: len(m.Setting.Disease.States) + 2,
		memory: model.Memory{Rounds: mostScreens, Years: math.Inf(1)}, results: map[situation][]engine.Result{},
	}
	if m.Memory != nil {
		l.memory = *m.Memory
	}
	planner := engine.NewPlanner(m.Setting.Disease.States, m.Memory)
	ask := func(s situation) {
		at := model.Point{Age: ages[s.age], Round: s.round, YearsSinceScreen: math.Inf(1)}
		if s.previous != never {
			at.YearsSinceScreen = engine.Gap(ages[s.previous], at.Age)
		}
		l.results[s] = planner.Ask(at)
	}
	for k := range ages {
		ask(l.situation(k, 0, never))
		for previous := range k {
			for before := 1; before <= min(previous+1, mostScreens-1, l.memory.Rounds); before++ {
				ask(l.situation(k, before, previous))
			}
		}
	}
	alone := *plan
	alone.Strategies = []model.Strategy{plan.Strategies[0], {Name: "candidates", Ages: ages[:1], Attendance: model.Constant(1)}}
	var err error
	l.job, err = study.NewJob(ctx, &alone, m, planner)
	return l, err
}

// dash is the share of the population that a probe adds to the unscreened ledger.
const dash = 0.01

// probe finds what each event is worth, by asking the outcome and cost modules
// about the unscreened ledger with a little of that event added. It returns the
// first of the measures that the model does not give as an amount, if any.
func (l *lattice) probe(ctx context.Context, measures []string) (lacking string, known []string, err error) {
	e, err := l.job.Cohort()
	if err != nil {
		return "", nil, err
	}
	unscreened := e.Run(l.job.Task.Programmes[0])
	l.start = advance(e.Start(), e.Move(l.job.Task.Timeline.Start, l.ages[0]))
	l.base, l.worth = map[string]float64{}, map[string][]worth{}
	for k, age := range l.ages {
		l.moves = append(l.moves, e.Move(age, l.ages[min(k+1, len(l.ages)-1)]))
		ledgers := append([]ledger.Ledger{unscreened, slices.Clone(unscreened)}, l.events(e, age)...)
		for _, probe := range ledgers[2:] {
			floats.AddScaledTo(probe, unscreened, dash, probe)
		}
		answers, err := l.job.Measure(ctx, ledgers, 1, false)
		if err != nil {
			return "", nil, err
		}
		for _, name := range measures {
			values := make([]float64, len(answers)-1)
			for i, answer := range answers[1:] {
				j := slices.IndexFunc(answer, func(m model.Measure) bool { return m.Name == name && !m.IsRatio })
				if j < 0 {
					return name, amounts(answer), nil
				}
				values[i] = answer[j].Value
			}
			added := func(i int) float64 { return (values[1+i] - values[0]) / dash }
			w := worth{screen: added(0), falsePositive: added(1), dose: added(2)}
			for state := range l.states - 2 {
				w.found = append(w.found, added(3+2*state)-added(4+2*state))
			}
			l.base[name], l.worth[name] = values[0], append(l.worth[name], w)
		}
	}
	return "", nil, nil
}

func (l *lattice) events(e *cohort.Engine, age float64) []ledger.Ledger {
	events := []ledger.Ledger{
		e.Posted(engine.Round{Invitations: 1, Screens: 1}, age), e.Posted(engine.Round{FalsePositives: 1}, age), e.Posted(engine.Round{Dose: 1}, age),
	}
	for state := range l.states - 2 {
		events = append(events, e.Found(state, age), e.Left(state, age))
	}
	return events
}

func amounts(measures []model.Measure) []string {
	var names []string
	for _, m := range measures {
		if !m.IsRatio {
			names = append(names, m.Name)
		}
	}
	return names
}

// advance returns women × move.
func advance(women, move []float64) []float64 {
	next := make([]float64, len(women))
	advanceInto(next, women, move)
	return next
}

func advanceInto(next, women, move []float64) {
	clear(next)
	for i, mass := range women {
		if mass != 0 {
			for j, p := range move[i*len(next):][:len(next)] {
				next[j] += mass * p
			}
		}
	}
}

// effect returns, by state, the share of women that a screen leaves undiagnosed,
// and what it adds for each woman to a weighted sum of measures.
func (l *lattice) effect(s situation, weights []term) (keep, gain []float64) {
	keep, gain = make([]float64, l.states), make([]float64, l.states)
	for state := range l.states {
		result, healthy := l.results[s][state%(l.states-1)], state%(l.states-1) == 0
		if keep[state] = 1; !healthy {
			keep[state] -= result.Positive
		}
		for _, t := range weights {
			w := l.worth[t.measure][s.age]
			positive := w.falsePositive
			if !healthy {
				positive = w.found[state-1]
			}
			gain[state] += l.share * t.weight * (w.screen + result.Dose*w.dose + result.Positive*positive)
		}
	}
	return keep, gain
}
