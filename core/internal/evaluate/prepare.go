package evaluate

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A memo holds what a model has worked out.
type memo struct {
	screening lazy[struct{}, *engine.Screening]
	task      lazy[struct{}, *engine.Task]
	measurer  lazy[struct{}, *Measurer]
	// microsim is by seed, and courses has those of small populations.
	microsim lazy[uint64, *microsim.Engine]
	courses  lazy[model.Batch, *model.Courses]
	// kept has a base case's blocks, for the settings that would only repeat them.
	kept lazy[sampling, []Block]
	// grids holds a base case's idle grids, for the cohort engines of other settings.
	grids sync.Pool
	// batchSize is the number of women to ask the natural history for next; 0 at first.
	batchSize atomic.Uint64
}

// A lazy holds values that are worked out when they are first asked for.
type lazy[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]V
}

func (l *lazy[K, V]) get(key K, work func() (V, error)) (V, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if value, known := l.values[key]; known {
		return value, nil
	}
	value, err := work()
	if err != nil {
		return value, err
	}
	if l.values == nil {
		l.values = map[K]V{}
	}
	l.values[key] = value
	return value, nil
}

var once struct{}

// sameScreening reports whether the model has the base case's test and strategies.
func (m *Model) sameScreening() bool {
	return m.base != nil && m.Test == m.base.Test && reflect.DeepEqual(m.Strategies, m.base.Strategies)
}

// sameLedgers reports whether an engine would give the base case's ledgers again.
func (m *Model) sameLedgers() bool {
	return m.sameScreening() && m.sameGrid() && m.History == m.base.History
}

// sameGrid reports whether the model has the base case's timeline, survival and ages of screening.
func (m *Model) sameGrid() bool {
	if m.base == nil {
		return false
	}
	setting := m.Setting
	setting.Disease.Transitions = m.base.Setting.Disease.Transitions
	sameAges := slices.EqualFunc(m.Strategies, m.base.Strategies, func(a, b model.Strategy) bool { return slices.Equal(a.Ages, b.Ages) })
	return sameAges && reflect.DeepEqual(setting, m.base.Setting) && reflect.DeepEqual(m.Discount, m.base.Discount)
}

// ScreeningTest returns the model's test as an engine uses it.
func (m *Model) ScreeningTest(ctx context.Context) engine.Test {
	if m.Test == nil {
		return engine.Test{}
	}
	return engine.Test{Memory: m.Test.Memory, Perform: func(situations []model.Point) (model.Performance, error) {
		return m.Test.Performance(ctx, situations)
	}}
}

func (m *Model) getScreening(ctx context.Context) (*engine.Screening, error) {
	if m.sameScreening() {
		return m.base.getScreening(ctx)
	}
	return m.screening.get(once, func() (*engine.Screening, error) {
		screening, err := m.Test.screening(m.Strategies, func() (*engine.Screening, error) {
			return engine.NewScreening(m.Strategies, m.Setting.Disease.States, m.ScreeningTest(ctx))
		})
		if limit := diag.Of(err); limit != nil {
			return nil, m.Plan.Place.Refuse(limit[0].Problem, limit[0].Fix)
		}
		return screening, err
	})
}

// Task returns all that an engine needs. It asks the test its one question.
func (m *Model) Task(ctx context.Context) (*engine.Task, error) {
	if m.sameLedgers() {
		return m.base.Task(ctx)
	}
	return m.task.get(once, func() (*engine.Task, error) {
		screening, err := m.getScreening(ctx)
		if err != nil {
			return nil, err
		}
		return engine.NewTask(m.Setting, m.Discount, screening), nil
	})
}

// Cohort returns a new cohort engine for the model.
func (m *Model) Cohort(ctx context.Context) (*cohort.Engine, error) {
	task, err := m.Task(ctx)
	if err != nil {
		return nil, err
	}
	return m.cohortOn(cohort.NewGrid(task.Timeline), task)
}

func (m *Model) cohortOn(grid *cohort.Grid, task *engine.Task) (*cohort.Engine, error) {
	e, err := grid.Engine(task)
	if errors.Is(err, cohort.ErrNobody) {
		return nil, nobody(m.Plan.Place)
	}
	return e, err
}

func nobody(place plan.Place) error {
	return place.Refuse("nobody is undiagnosed at start_age, so there is no population",
		"lower the rates before that age, start earlier, or simulate more women")
}

// Measurer returns what turns the model's ledgers into measures. It asks the cost
// module its one question.
func (m *Model) Measurer(ctx context.Context) (*Measurer, error) {
	return m.measurer.get(once, func() (*Measurer, error) {
		task, err := m.Task(ctx)
		if err != nil {
			return nil, err
		}
		measurer := &Measurer{Layout: task.Layout, Where: m.Plan.Place}
		for _, outcome := range m.Outcomes {
			measurer.outcomes = append(measurer.outcomes, outcome.Module)
		}
		for _, strategy := range m.Strategies {
			encoded, err := json.Marshal(strategy)
			if err != nil {
				return nil, err
			}
			measurer.Strategies = append(measurer.Strategies, encoded)
		}
		measurer.Tariff, err = m.Cost.tariff(ctx, task)
		return measurer, err
	})
}
