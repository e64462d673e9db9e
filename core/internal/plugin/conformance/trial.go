package conformance

import (
	"context"
	"errors"
	"fmt"

	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A trial is the checking of one plugin, a module at a time.
type trial struct {
	ctx         context.Context
	options     host.Options
	host        *host.Host
	name        string
	description *schema.Plugin
	module      schema.Module
}

// restart gives the plugin a fresh process.
func (t *trial) restart() {
	if t.host != nil {
		t.host.Close()
	}
	t.host = host.New(t.options)
}

// standIn is the disease for a module whose plugin has no natural history. Its
// figures are invented.
func standIn() model.Disease {
	states := []string{"early", "late"}
	return model.Disease{
		States: states,
		Transitions: []model.Transition{
			{From: model.Healthy, To: "early", Rate: model.Constant(0.002)},
			{From: "early", To: "late", Rate: model.Constant(0.3)},
			{From: "early", To: model.Clinical, Rate: model.Constant(0.1)},
			{From: "late", To: model.Clinical, Rate: model.Constant(0.8)},
		},
		Survival: &model.Survival{
			Clock:  model.ClinicalClock,
			Fatal:  model.ForStates(states, []float64{0.2, 0.6}),
			Hazard: model.Constant(0.15),
		},
	}
}

// An opened is a module that is ready for questions.
type opened struct {
	*host.Module
	host.Opened
	setting model.Setting
}

// open opens a module with its example, in which one parameter may be changed.
func (t *trial) open(m schema.Module, change map[string]float64) (*opened, error) {
	setting, err := t.settingFor(m)
	if err != nil {
		return nil, err
	}
	bound, err := manifest.Example(t.ctx, t.host, t.name, m, change, setting.Disease.States)
	if err != nil {
		return nil, err
	}
	o := &opened{Module: t.host.Module(t.name, m.Kind, m.Method), setting: setting}
	o.Params = bound.JSON
	o.Tables = bound.ModelTables()

	if m.Kind == schema.Analysis {
		_, err = o.Analyse(t.ctx, 1, nil) // without a progress function it only checks
		return o, err
	}
	if m.WithoutRates {
		setting = host.WithoutRates(setting)
	}
	o.Opened, err = o.Open(t.ctx, setting)
	if err != nil {
		return nil, err
	}
	return o, o.Problems.Err()
}

// settingFor returns the population, and the disease if the module serves one.
func (t *trial) settingFor(m schema.Module) (model.Setting, error) {
	setting := model.Setting{StartAge: 40, EndAge: 100}
	setting.LifeTable, _ = lifetable.Builtin("us-2012")
	if m.Kind == schema.NaturalHistory || m.Kind == schema.Analysis {
		return setting, nil
	}
	own := t.description.Module(schema.NaturalHistory, "")
	if own == nil {
		setting.Disease = standIn()
		return setting, nil
	}
	history, err := t.open(*own, nil)
	if err != nil {
		return setting, skip("the plugin's natural history does not open")
	}
	setting.Disease = history.Disease
	if m.Kind != schema.Test {
		return host.AtDiagnosis(setting), nil
	}
	return setting, nil
}

// isRefusal reports whether an error blames the parameters, not the plugin.
func isRefusal(err error) bool {
	_, byPlugin := errors.AsType[model.Problems](err)
	return byPlugin || diag.Of(err) != nil
}

func (t *trial) accepts() error {
	_, err := t.open(t.module, nil)
	switch {
	case isRefusal(err) && t.module.Example == "" && t.module.Kind == schema.Analysis:
		return skip("it needs input, and gives no example")
	case isRefusal(err) && t.module.Example == "":
		return fmt.Errorf("its defaults are not enough, so it needs an example: %w", err)
	case errors.Is(err, host.ErrRange):
		return nil // for inRange to report
	}
	return err
}

// answer opens the module and asks its whole question, under the seed 1.
func (t *trial) answer(change map[string]float64) (question, []string, error) {
	o, err := t.open(t.module, change)
	if err != nil {
		return question{}, nil, err
	}
	q, err := t.question(o)
	if err != nil {
		return q, nil, err
	}
	answers, err := q.ask(0, q.size, 1)
	return q, answers, err
}
