package host

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"google.golang.org/protobuf/proto"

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

	// request goes with every call, so that a plugin needs to keep no state.
	request *wire.Module
	states  []string
}

// Module returns a module of an installed plugin, still without parameters.
func (h *Host) Module(plugin string, kind schema.Kind, method string) *Module {
	return &Module{Plugin: h.Plugin(plugin), Kind: kind, Method: method}
}

// MarshalJSON writes the module as a manifest would, with every default.
func (m *Module) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Plugin string          `json:"plugin"`
		Method string          `json:"method,omitempty"`
		Params json.RawMessage `json:"params"`
	}{m.Plugin.Name, m.Method, m.Params})
}

// WithoutRates returns a setting as a module that declares so gets it.
func WithoutRates(setting model.Setting) model.Setting {
	setting.Disease.Transitions = nil
	setting.Disease.Survival = nil
	return setting
}

// AtDiagnosis returns a setting as a cost or outcome module gets it, to which the stages are the states.
func AtDiagnosis(setting model.Setting) model.Setting {
	if disease := &setting.Disease; disease.Stages != nil {
		disease.States = disease.StatesAtDiagnosis()
		disease.Stages = nil
		disease.Transitions = nil
	}
	return setting
}

func (m *Module) prepare(setting model.Setting) {
	encoded := m.Plugin.encode(setting)
	m.request = &wire.Module{Kind: string(m.Kind), Method: m.Method, ParamsJson: m.Params, SettingJson: encoded}
	m.states = setting.Disease.States
}

type encodedSetting struct {
	setting model.Setting
	encoded []byte
}

// encode remembers the latest setting, which most calls share.
func (p *Plugin) encode(setting model.Setting) []byte {
	latest := p.latestSetting.Load()
	if latest == nil || !reflect.DeepEqual(&latest.setting, &setting) {
		latest = &encodedSetting{setting: setting}
		latest.encoded, _ = json.Marshal(setting) // manifests and replies are checked to be finite
		p.latestSetting.Store(latest)
	}
	return latest.encoded
}

// call makes an exchange that must end within the usual time.
func (m *Module) call(ctx context.Context, name string, do exchange) error {
	return m.Plugin.call(ctx, name, m.Plugin.options.Timeout, do)
}

// Opened is what a module says once it has its parameters.
type Opened struct {
	Problems model.Problems
	Warnings []string
	// Disease comes from a natural history. Beside problems it has little but states.
	Disease model.Disease
	// Memory comes from a test, and is nil if the test may remember everything.
	Memory *model.Memory
	// Presentation comes from an outcome module, and may be nil.
	Presentation *model.Presentation
}

// Open has the plugin check the parameters.
func (m *Module) Open(ctx context.Context, setting model.Setting) (Opened, error) {
	m.prepare(setting)
	for _, name := range slices.Sorted(maps.Keys(m.Tables)) {
		m.request.Tables = slices.AppendSeq(m.request.Tables, wire.Chunks(name, m.Tables[name]))
	}

	var opened Opened
	err := m.call(ctx, "Open", func(ctx context.Context, service wire.PluginClient) error {
		reply, err := service.Open(ctx, m.request)
		if err != nil {
			return err
		}
		opened, err = m.readOpened(reply)
		return err
	})
	return opened, err
}

func (m *Module) readOpened(reply *wire.OpenReply) (Opened, error) {
	opened := Opened{Problems: wire.ToProblems(reply.GetProblems()), Warnings: reply.GetWarnings()}
	if memory := reply.GetMemory(); memory != nil {
		opened.Memory = &model.Memory{Rounds: max(1, int(memory.GetRounds())), Years: memory.GetYears()}
		if err := checkNumbers("the memory in years", []float64{memory.GetYears()}, 1, notNegative); err != nil {
			return opened, err
		}
	}
	if encoded := reply.GetPresentationJson(); m.Kind == schema.Outcome && len(encoded) > 0 {
		opened.Presentation = &model.Presentation{}
		if err := json.Unmarshal(encoded, opened.Presentation); err != nil {
			return opened, fmt.Errorf("the presentation is malformed: %w", err)
		}
		return opened, checkPresentation(opened.Presentation)
	}
	if m.Kind != schema.NaturalHistory {
		return opened, nil
	}

	var disease model.Disease
	err := json.Unmarshal(reply.GetDiseaseJson(), &disease)
	if len(opened.Problems) > 0 {
		opened.Disease = model.Disease{States: disease.States, Stages: disease.Stages, Survival: disease.Survival}
		return opened, nil
	}
	if err != nil {
		return opened, fmt.Errorf("the disease is malformed: %w", err)
	}
	opened.Disease = disease
	m.states = disease.States
	return opened, checkDisease(&opened.Disease)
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
	return Frozen{Plugin: m.Plugin.Name, Request: request}, err
}

// Thaw returns an outcome module from its stored form.
func (h *Host) Thaw(f Frozen) (*Module, error) {
	m := &Module{Plugin: h.Plugin(f.Plugin), request: &wire.Module{}}
	if m.Plugin == nil {
		return nil, fmt.Errorf("the plugin %s is not installed", f.Plugin)
	}
	return m, proto.Unmarshal(f.Request, m.request)
}
