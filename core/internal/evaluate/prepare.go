package evaluate

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A memo holds what a model has worked out.
type memo struct {
	screening lazy[struct{}, *engine.Screening]
	allTasks  lazy[struct{}, []*engine.Task]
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

// sameScreening reports whether the model has the base case's tests and invitations.
func (m *Model) sameScreening() bool {
	return m.base != nil && maps.Equal(m.Tests, m.base.Tests) && m.sameAges() && reflect.DeepEqual(m.Strategies, m.base.Strategies)
}

// sameAges reports whether the model follows women over the base case's ages.
func (m *Model) sameAges() bool {
	return slices.EqualFunc(m.Strata, m.base.Strata, func(a, b *Stratum) bool { return a.FollowUp == b.FollowUp })
}

// sameLedgers reports whether an engine would give the base case's ledgers again.
func (m *Model) sameLedgers() bool {
	if !m.sameScreening() || !m.sameGrid() || m.History != m.base.History {
		return false
	}
	return reflect.DeepEqual(m.Setting.Disease.Stages, m.base.Setting.Disease.Stages) &&
		reflect.DeepEqual(m.Setting.Disease.Survival, m.base.Setting.Disease.Survival) &&
		reflect.DeepEqual(m.Treatments, m.base.Treatments)
}

// sameGrid reports whether the model has the base case's timelines, hazards and ages of screening.
func (m *Model) sameGrid() bool {
	base := m.base
	if base == nil || !m.sameAges() {
		return false
	}
	sameTimes := func(a, b plan.Round) bool {
		return slices.Equal(a.Ages, b.Ages) && slices.Equal(a.Years, b.Years) && a.BelowAge == b.BelowAge
	}
	sameSchedule := func(a, b plan.Strategy) bool {
		return a.IntervalWindow == b.IntervalWindow && slices.EqualFunc(a.Rounds, b.Rounds, sameTimes)
	}
	return slices.EqualFunc(m.Strategies, base.Strategies, sameSchedule) &&
		reflect.DeepEqual(m.hazards(), base.hazards()) &&
		reflect.DeepEqual(m.Population.LifeTable, base.Population.LifeTable) &&
		reflect.DeepEqual(m.Discount, base.Discount)
}

// hazards returns the lookups that decide the hazards of cancer death.
func (m *Model) hazards() []model.Lookup {
	if m.Setting.Disease.Survival == nil {
		return nil
	}
	lookups := []model.Lookup{m.Setting.Disease.Survival.Hazard}
	for _, t := range m.Treatments {
		lookups = append(lookups, t.HazardRatio)
	}
	return lookups
}

// ScreeningTests returns the model's tests as an engine uses them.
func (m *Model) ScreeningTests(ctx context.Context) map[string]engine.Test {
	tests := map[string]engine.Test{}
	for name, module := range m.Tests {
		tests[name] = engine.Test{Memory: module.Memory, Perform: func(situations []model.Point) (model.Performance, error) {
			return module.Performance(ctx, situations)
		}}
	}
	return tests
}

// placed gives the mistake of a limit the model's place.
func (m *Model) placed(err error) error {
	if limit := diag.Of(err); limit != nil {
		return m.Plan.Place.Refuse(limit[0].Problem, limit[0].Fix)
	}
	return err
}

func (m *Model) getScreening(ctx context.Context) (*engine.Screening, error) {
	if m.sameScreening() {
		return m.base.getScreening(ctx)
	}
	return m.screening.get(once, func() (*engine.Screening, error) {
		schedules := m.Population.Schedules(m.Strategies)
		screening, err := m.opener.screening(m.Tests, schedules, func() (*engine.Screening, error) {
			return engine.NewScreening(schedules, m.Setting.Disease.States, m.ScreeningTests(ctx))
		})
		return screening, m.placed(err)
	})
}

// tasks returns that of each stratum. It asks each test its one question.
func (m *Model) tasks(ctx context.Context) ([]*engine.Task, error) {
	return m.allTasks.get(once, func() ([]*engine.Task, error) {
		if m.sameLedgers() {
			return m.base.tasks(ctx)
		}
		screening, err := m.getScreening(ctx)
		if err != nil {
			return nil, err
		}
		tasks, err := engine.NewTasks(engine.Inputs{
			Disease:     m.Setting.Disease,
			Treatments:  m.Treatments,
			LifeTable:   m.Setting.LifeTable,
			Discount:    m.Discount,
			SplitsTests: slices.ContainsFunc(m.Plan.Valuers(), func(module *plan.Module) bool { return module.ByTest != nil }),
			Bands:       m.Plan.Bands(),
		}, m.Population.FollowUps(), screening)
		return tasks, m.placed(err)
	})
}
