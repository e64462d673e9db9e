package sdk

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// keptModules is how many made modules a plugin remembers. Every call carries
// its module's parameters, so forgetting one costs only the time to remake it.
const keptModules = 64

// server answers the host's calls from the plugin's modules.
type server struct {
	wire.UnimplementedPluginServer
	plugin      Plugin
	description []byte
	connected   func()

	mu   sync.Mutex
	made map[string]func() (instance, error)
	// order lists the keys of made, oldest first.
	order []string

	// plainSetting is the latest setting that had no lookups.
	plainSetting atomic.Pointer[decodedSetting]
}

// An instance is a module made from one set of parameters.
type instance struct {
	module  any
	setting model.Setting
}

func newServer(p Plugin) (*server, error) {
	description, err := p.describe()
	if err != nil {
		return nil, err
	}
	s := &server{plugin: p, connected: func() {}, made: map[string]func() (instance, error){}}
	s.description, err = json.Marshal(description)
	return s, err
}

func (s *server) build(m *wire.Module, chunks []*wire.Table) (instance, error) {
	var made instance
	i := slices.IndexFunc(s.plugin.Modules, func(own Module) bool {
		return string(own.kind) == m.GetKind() && own.method == m.GetMethod()
	})
	if i < 0 {
		return made, fmt.Errorf("no %s module %s", m.GetKind(), m.GetMethod())
	}
	tables := map[string]*model.Table{}
	for j, chunk := range chunks {
		name := chunk.GetParameter()
		if tables[name] == nil {
			tables[name] = &model.Table{}
		}
		if err := wire.Join(tables[name], chunk); err != nil {
			return made, err
		}
		chunks[j] = nil // so that a large table is not held twice
	}
	params, err := decodeParams(s.plugin.Modules[i].params, m.GetParamsJson(), tables)
	if err != nil {
		return made, err
	}
	made.setting, err = s.decodeSetting(m.GetSettingJson())
	if err != nil {
		return made, fmt.Errorf("reading the setting: %w", err)
	}
	made.module, err = s.plugin.Modules[i].build(params, made.setting)
	return made, err
}

type decodedSetting struct {
	encoded []byte
	model.Setting
}

// decodeSetting remembers a setting without rates, which is the same in every draw.
// Each module gets its own copy.
func (s *server) decodeSetting(encoded []byte) (model.Setting, error) {
	known := s.plainSetting.Load()
	if known == nil || !bytes.Equal(known.encoded, encoded) {
		known = &decodedSetting{encoded: encoded}
		err := json.Unmarshal(encoded, &known.Setting)
		disease := known.Disease
		if err != nil || disease.Transitions != nil || disease.Stages != nil || disease.Survival != nil || disease.Utility != nil {
			return known.Setting, err
		}
		s.plainSetting.Store(known)
	}
	setting := known.Setting
	setting.LifeTable.Hazard = slices.Clone(setting.LifeTable.Hazard)
	setting.Disease.States = slices.Clone(setting.Disease.States)
	return setting, nil
}

func (s *server) instance(m *wire.Module) (instance, error) {
	key, err := proto.Marshal(m)
	if err != nil {
		return instance{}, err
	}
	s.mu.Lock()
	get, found := s.made[string(key)]
	if !found {
		get = sync.OnceValues(func() (instance, error) { return s.build(m, m.GetTables()) })
		s.order = append(s.order, string(key))
		s.made[string(key)] = get
		if len(s.order) > keptModules {
			delete(s.made, s.order[0])
			s.order = s.order[1:]
		}
	}
	s.mu.Unlock()
	return get()
}

// open returns a request's module as the interface M.
func open[M any](s *server, m *wire.Module) (M, model.Setting, error) {
	made, err := s.instance(m)
	module, ok := made.module.(M)
	if err == nil && !ok {
		err = fmt.Errorf("the %s module is nil, or cannot answer this call", m.GetKind())
	}
	return module, made.setting, err
}

// sortError parts the user's mistakes from the plugin's failures.
func sortError(err error) ([]*wire.Problem, error) {
	if problems, ok := errors.AsType[model.Problems](err); ok {
		return wire.FromProblems(problems), nil
	}
	return nil, err
}

func (s *server) Describe(context.Context, *wire.DescribeRequest) (*wire.DescribeReply, error) {
	s.connected()
	return &wire.DescribeReply{DescriptionJson: s.description}, nil
}

func (s *server) Open(_ context.Context, m *wire.Module) (*wire.OpenReply, error) {
	made, err := s.instance(m)
	reply := &wire.OpenReply{}
	reply.Problems, err = sortError(err)
	if err != nil {
		return nil, err
	}
	if history, ok := made.module.(model.NaturalHistory); ok {
		if reply.DiseaseJson, err = json.Marshal(history.Disease()); err != nil {
			return nil, fmt.Errorf("describing the disease: %w", err)
		}
	}
	if len(reply.Problems) > 0 {
		return reply, nil
	}
	if warner, ok := made.module.(model.Warner); ok {
		reply.Warnings = warner.Warnings()
	}
	if test, ok := made.module.(model.Forgetful); ok {
		memory := test.Memory()
		reply.Memory = &wire.Memory{Rounds: uint32(max(memory.Rounds, 1)), Years: memory.Years}
	}
	if presenter, ok := made.module.(model.Presenter); ok {
		if reply.PresentationJson, err = json.Marshal(presenter.Presentation()); err != nil {
			return nil, fmt.Errorf("describing the presentation: %w", err)
		}
	}
	return reply, nil
}

func (s *server) Courses(_ context.Context, r *wire.CoursesRequest) (*wire.CoursesReply, error) {
	history, _, err := open[model.NaturalHistory](s, r.GetModule())
	if err != nil {
		return nil, err
	}
	courses := wire.SpareCourses()
	err = history.Courses(model.Batch{Seed: r.GetSeed(), First: r.GetFirst(), Count: r.GetCount()}, courses)
	return wire.FromCourses(courses), err
}

func (s *server) Performance(_ context.Context, r *wire.PerformanceRequest) (*wire.PerformanceReply, error) {
	test, setting, err := open[model.Test](s, r.GetModule())
	if err != nil {
		return nil, err
	}
	situations := make([]model.Point, len(r.GetAge()))
	for i, age := range r.GetAge() {
		situations[i] = model.Point{Age: age, Round: int(r.GetRound()[i]), YearsSinceScreen: r.GetYearsSinceScreen()[i]}
		if state := r.GetState()[i]; state >= 0 {
			situations[i].State = setting.Disease.States[state]
		}
	}
	p, err := test.Performance(situations)
	return &wire.PerformanceReply{Positive: p.Positive, Dose: p.Dose, Biopsy: p.Biopsy}, err
}

func (s *server) Prices(_ context.Context, r *wire.PricesRequest) (*wire.PricesReply, error) {
	cost, _, err := open[model.Cost](s, r.GetModule())
	if err != nil {
		return nil, err
	}
	cells := make([]model.Cell, 0, len(r.GetKeys())*int(r.GetYears()))
	for _, key := range wire.ToKeys(r.GetKeys()) {
		for year := range r.GetYears() {
			cells = append(cells, model.Cell{Key: key, Age: int(r.GetFirstAge() + year)})
		}
	}
	prices, err := cost.Prices(cells)
	reply := &wire.PricesReply{Currency: prices.Currency, Warnings: prices.Warnings}
	for _, c := range prices.Categories {
		reply.Categories = append(reply.Categories, &wire.Category{Name: c.Name, Price: c.Price})
	}
	return reply, err
}

func (s *server) Measures(_ context.Context, r *wire.MeasuresRequest) (*wire.MeasuresReply, error) {
	outcome, _, err := open[model.Outcome](s, r.GetModule())
	if err != nil {
		return nil, err
	}
	keys := wire.ToKeys(r.GetKeys())
	firstAge := int(r.GetFirstAge())
	years := int(r.GetYears())
	unscreened := wire.ToLedger(r.GetUnscreened(), keys, firstAge, years)
	reply := &wire.MeasuresReply{}
	for _, sent := range r.GetComparisons() {
		c := model.Comparison{Ledger: unscreened, Unscreened: unscreened, Curves: r.GetCurves()}
		if err := json.Unmarshal(sent.GetStrategyJson(), &c.Strategy); err != nil {
			return nil, fmt.Errorf("reading a strategy: %w", err)
		}
		if sent.GetLedger() != nil {
			c.Ledger = wire.ToLedger(sent.GetLedger(), keys, firstAge, years)
		}
		measures, err := outcome.Measures(c)
		if err != nil {
			return nil, err
		}
		reply.Comparisons = append(reply.Comparisons, wire.FromMeasures(measures, c.Curves))
	}
	return reply, nil
}
