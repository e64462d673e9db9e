package host

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/proto"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// A Module is one module of a plugin with its parameters. Open it before any
// other call, unless it is an analysis.
type Module struct {
	Plugin *Plugin
	Kind   schema.Kind
	Method string
	Params json.RawMessage
	Tables map[string]*model.Table

	request *wire.Module
	states  []string
}

// Opened is what a module says once it has its parameters.
type Opened struct {
	Problems model.Problems
	Warnings []string
	// Disease comes from a natural history. Beside problems it has states at most.
	Disease model.Disease
	// Memory comes from a test, and is nil if the test may remember everything.
	Memory *model.Memory
}

// ask makes one call and checks its reply.
func ask[R any](ctx context.Context, m *Module, name string, send func(context.Context, wire.PluginClient) (R, error), check func(R) error) error {
	return m.Plugin.call(ctx, name, m.Plugin.options.Timeout, func(ctx context.Context, service wire.PluginClient) error {
		reply, err := send(ctx, service)
		if err != nil {
			return err
		}
		return check(reply)
	})
}

func (m *Module) prepare(setting model.Setting) error {
	encoded, err := json.Marshal(setting)
	m.request = &wire.Module{Kind: string(m.Kind), Method: m.Method, ParamsJson: m.Params, SettingJson: encoded}
	m.states = setting.Disease.States
	return err
}

// Open has the plugin check the parameters.
func (m *Module) Open(ctx context.Context, setting model.Setting) (Opened, error) {
	var opened Opened
	if err := m.prepare(setting); err != nil {
		return opened, err
	}
	for _, name := range slices.Sorted(maps.Keys(m.Tables)) {
		m.request.Tables = slices.AppendSeq(m.request.Tables, wire.Chunks(name, m.Tables[name]))
	}
	err := ask(ctx, m, "Open", func(ctx context.Context, s wire.PluginClient) (*wire.OpenReply, error) {
		return s.Open(ctx, m.request)
	}, func(reply *wire.OpenReply) error {
		opened = Opened{Problems: wire.ToProblems(reply.GetProblems()), Warnings: reply.GetWarnings()}
		if memory := reply.GetMemory(); memory != nil {
			opened.Memory = &model.Memory{Rounds: max(1, int(memory.GetRounds())), Years: memory.GetYears()}
			if err := checkNumbers("the memory in years", []float64{memory.GetYears()}, 1, notNegative); err != nil {
				return err
			}
		}
		if m.Kind != schema.NaturalHistory {
			return nil
		}
		err := json.Unmarshal(reply.GetDiseaseJson(), &opened.Disease)
		if len(opened.Problems) > 0 {
			opened.Disease = model.Disease{States: opened.Disease.States, Survival: opened.Disease.Survival}
			return nil
		} else if err != nil {
			return fmt.Errorf("the disease is malformed: %w", err)
		}
		m.states = opened.Disease.States
		return checkDisease(opened.Disease)
	})
	return opened, err
}

// Courses asks a natural history for the courses of a batch of women.
func (m *Module) Courses(ctx context.Context, batch model.Batch) (courses *model.Courses, err error) {
	request := &wire.CoursesRequest{Module: m.request, Seed: batch.Seed, First: batch.First, Count: batch.Count}
	err = ask(ctx, m, "Courses", func(ctx context.Context, s wire.PluginClient) (*wire.CoursesReply, error) {
		return s.Courses(ctx, request)
	}, func(reply *wire.CoursesReply) error {
		courses = wire.ToCourses(reply)
		return checkCourses(courses, batch, len(m.states))
	})
	return courses, err
}

// situationsPerCall keeps a request for performance near 6 MiB.
const situationsPerCall = 1 << 18

// Performance asks a test about each situation.
func (m *Module) Performance(ctx context.Context, situations []model.Point) (model.Performance, error) {
	index := map[string]int32{"": -1}
	for i, state := range m.states {
		index[state] = int32(i)
	}
	var all model.Performance
	for part := range slices.Chunk(situations, situationsPerCall) {
		request := &wire.PerformanceRequest{Module: m.request}
		for _, s := range part {
			request.Age, request.State = append(request.Age, s.Age), append(request.State, index[s.State])
			request.Round = append(request.Round, uint32(s.Round))
			request.YearsSinceScreen = append(request.YearsSinceScreen, s.YearsSinceScreen)
		}
		err := ask(ctx, m, "Performance", func(ctx context.Context, s wire.PluginClient) (*wire.PerformanceReply, error) {
			return s.Performance(ctx, request)
		}, func(reply *wire.PerformanceReply) error {
			if err := checkNumbers("the chance of a positive result", reply.GetPositive(), len(part), probability); err != nil {
				return err
			}
			all.Positive, all.Dose = append(all.Positive, reply.GetPositive()...), append(all.Dose, reply.GetDose()...)
			if all.Dose == nil {
				return nil
			}
			return checkNumbers("the dose", all.Dose, len(all.Positive), notNegative)
		})
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

// Prices asks a cost module for the price of each series in each year of age.
func (m *Module) Prices(ctx context.Context, layout *ledger.Layout) (prices model.Prices, err error) {
	request := &wire.PricesRequest{
		Module: m.request, Keys: wire.FromKeys(layout.Keys), FirstAge: uint32(layout.FirstAge), Years: uint32(layout.Years),
	}
	err = ask(ctx, m, "Prices", func(ctx context.Context, s wire.PluginClient) (*wire.PricesReply, error) {
		return s.Prices(ctx, request)
	}, func(reply *wire.PricesReply) error {
		prices = model.Prices{Currency: printable(reply.GetCurrency())}
		for _, c := range reply.GetCategories() {
			prices.Categories = append(prices.Categories, model.Category{Name: c.GetName(), Price: c.GetPrice()})
		}
		return checkPrices(prices, len(layout.Keys)*layout.Years)
	})
	return prices, err
}

// A Screened is one strategy with its ledger.
type Screened struct {
	// Strategy is a model.Strategy as JSON.
	Strategy []byte
	// Ledger is nil if it is the unscreened one.
	Ledger ledger.Ledger
}

// valuesPerCall keeps a request for measures near 1 MiB, unless one ledger is larger.
const valuesPerCall = 1 << 17

// Measures asks an outcome module about each strategy. The ledgers are sent times scale.
func (m *Module) Measures(ctx context.Context, layout *ledger.Layout, unscreened ledger.Ledger, strategies []Screened, scale float64, curves bool) ([][]model.Measure, error) {
	request := &wire.MeasuresRequest{
		Module: m.request, Keys: wire.FromKeys(layout.Keys), FirstAge: uint32(layout.FirstAge), Years: uint32(layout.Years),
		Unscreened: pack(layout, unscreened, scale), Curves: curves,
	}
	var all [][]model.Measure
	for part := range slices.Chunk(strategies, max(1, valuesPerCall/len(unscreened))) {
		request.Comparisons = nil
		for _, s := range part {
			request.Comparisons = append(request.Comparisons, &wire.Comparison{StrategyJson: s.Strategy, Ledger: pack(layout, s.Ledger, scale)})
		}
		err := ask(ctx, m, "Measures", func(ctx context.Context, s wire.PluginClient) (*wire.MeasuresReply, error) {
			return s.Measures(ctx, request)
		}, func(reply *wire.MeasuresReply) error {
			if got := len(reply.GetComparisons()); got != len(part) {
				return fmt.Errorf("it answered for %d strategies, not %d", got, len(part))
			}
			for _, sent := range reply.GetComparisons() {
				all = append(all, wire.ToMeasures(sent))
				if err := checkMeasures(all[len(all)-1], layout.Years); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// pack leaves out the series that are all zeros.
func pack(layout *ledger.Layout, l ledger.Ledger, scale float64) *wire.Ledger {
	if l == nil {
		return nil
	}
	packed := &wire.Ledger{}
	for s := range layout.Keys {
		if slices.ContainsFunc(layout.Values(l, ledger.Series(s)), func(v float64) bool { return v != 0 }) {
			packed.Series = append(packed.Series, uint32(s))
		}
	}
	size := len(l) / len(layout.Keys)
	packed.Values = make([]float64, len(packed.Series)*size)
	for i, s := range packed.Series {
		floats.ScaleTo(packed.Values[i*size:][:size], scale, layout.Values(l, ledger.Series(s)))
	}
	return packed
}

// Frozen is an opened module in a form that can be stored. Since every call
// carries its parameters, another process can go on from it.
type Frozen struct {
	Plugin  string
	Request []byte
}

// Freeze returns an opened module's stored form.
func (m *Module) Freeze() (Frozen, error) {
	request, err := proto.Marshal(m.request)
	return Frozen{m.Plugin.Name, request}, err
}

// Thaw returns an outcome module from its stored form.
func (h *Host) Thaw(f Frozen) (*Module, error) {
	m := &Module{Plugin: h.Plugin(f.Plugin), request: &wire.Module{}}
	if m.Plugin == nil {
		return nil, fmt.Errorf("the plugin %s is not installed", f.Plugin)
	}
	return m, proto.Unmarshal(f.Request, m.request)
}
