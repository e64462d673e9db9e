package evaluate

import (
	"bytes"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/cohort"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
)

// A Module is an opened module. Models share one if they give it the same parameters
// and the same setting.
type Module struct {
	*host.Module
	host.Opened
	bound   *plan.Bound
	setting model.Setting
	// tariffs is by the tallies of a ledger, which with the setting decide its cells.
	tariffs lazy[string, *Tariff]
	// chain is a natural history's idle one, if it has any.
	chain atomic.Pointer[cohort.Chain]
}

// has reports whether a module, which may be nil, has these parameters and this setting.
func (m *Module) has(bound *plan.Bound, setting model.Setting) bool {
	if m == nil {
		return false
	}
	sameModule := m.bound.Plugin == bound.Plugin && m.bound.Kind == bound.Kind && m.bound.Method == bound.Method
	sameParams := bytes.Equal(m.bound.JSON, bound.JSON) && maps.Equal(m.bound.Tables, bound.Tables)
	return m.setting.StartAge == setting.StartAge && sameModule && sameParams && reflect.DeepEqual(&m.setting, &setting)
}

// tariff returns a cost module's prices for a task. It is nil if the module is.
func (m *Module) tariff(ctx context.Context, task *engine.Task) (*Tariff, error) {
	if m == nil {
		return nil, nil
	}
	var tallies strings.Builder
	for _, key := range task.Layout.Keys {
		tallies.WriteString(string(key.Tally) + "\n")
	}
	return m.tariffs.get(tallies.String(), func() (*Tariff, error) {
		layout := task.Layout.ByYearOfAge()
		prices, err := m.Prices(ctx, layout)
		if err != nil {
			return nil, err
		}
		return newTariff(layout, prices, task.Prognoses != nil), nil
	})
}

// A screeningOf is some schedules, laid out with some tests.
type screeningOf struct {
	tests     map[string]*Module
	schedules [][]engine.Schedule
	get       func() (*engine.Screening, error)
}

// screening lays out schedules with tests, unless another model has just done so.
func (o *opener) screening(tests map[string]*Module, schedules [][]engine.Schedule, layOut func() (*engine.Screening, error)) (*engine.Screening, error) {
	o.mu.Lock()
	i := slices.IndexFunc(o.screenings, func(s screeningOf) bool {
		return maps.Equal(s.tests, tests) && reflect.DeepEqual(s.schedules, schedules)
	})
	if i < 0 {
		if len(o.screenings) == rememberedScreenings {
			o.screenings = slices.Delete(o.screenings, 0, 1)
		}
		i = len(o.screenings)
		o.screenings = append(o.screenings, screeningOf{tests: tests, schedules: schedules, get: sync.OnceValues(layOut)})
	}
	get := o.screenings[i].get
	o.mu.Unlock()
	return get()
}

const rememberedScreenings = 16

// rememberedModules is enough for the models of the few settings that are at work at once.
const rememberedModules = 64

// An opener opens the modules of all the models of a plan, and remembers the latest.
type opener struct {
	host *host.Host

	mu         sync.Mutex
	recent     []opening
	screenings []screeningOf
}

type opening struct {
	module *Module
	// open calls the plugin the first time, and gives its error every time.
	open func() error
}

func (o *opener) open(ctx context.Context, bound *plan.Bound, setting model.Setting) (*Module, error) {
	found := o.find(ctx, bound, setting)
	return found.module, found.open()
}

func (o *opener) find(ctx context.Context, bound *plan.Bound, setting model.Setting) opening {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, earlier := range slices.Backward(o.recent) {
		if earlier.module.has(bound, setting) {
			return earlier
		}
	}

	module := &Module{Module: o.host.Module(bound.Plugin, bound.Kind, bound.Method), bound: bound, setting: setting}
	module.Params = bound.JSON
	module.Tables = bound.ModelTables()
	next := opening{module: module, open: sync.OnceValue(func() (err error) {
		module.Opened, err = module.Open(ctx, setting)
		return err
	})}
	if len(o.recent) == rememberedModules {
		o.recent = slices.Delete(o.recent, 0, 1)
	}
	o.recent = append(o.recent, next)
	return next
}

// openModule has a plugin check a module's parameters, unless they and the setting are
// those of the base case's module, which it then returns. It is nil if nothing was opened.
func (m *Model) openModule(ctx context.Context, b *plan.Binding, bound *plan.Bound, setting model.Setting, base *Module) *Module {
	if bound == nil {
		return nil
	}
	if base.has(bound, setting) {
		return base
	}
	module, err := m.opener.open(ctx, bound, setting)
	if !b.Record(err) {
		return nil
	}
	b.Record(bound.Locate(module.Problems).Err())
	if len(module.Problems) == 0 && bound.Sound() {
		b.Warn("model "+m.Plan.Name, module.Warnings...)
	}
	return module
}
