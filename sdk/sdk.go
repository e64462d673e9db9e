// Package sdk turns Go code into a Sojourn plugin. A plugin is an executable
// named sojourn-NAME whose main function calls [Serve].
//
// Each module has a struct of parameters. Its field tags describe them to the
// host, which checks a manifest against them before the module is made:
//
//	type params struct {
//		Onset   model.Lookup `json:"onset" by:"age" range:"[0,)" unit:"per year" doc:"Rate of onset."`
//		Sojourn float64      `json:"mean_sojourn" range:"(0,)" default:"4" unit:"years" doc:"..."`
//		Risk    string       `json:"risk" choices:"low,high" default:"low" doc:"..."`
//		Dose    *float64     `json:"dose" doc:"Left out, it is nil."`
//	}
//
// A parameter is required unless it has a default (in YAML), is a pointer, or
// is tagged `json:"name,omitempty"`. The types are float64, int, bool, string,
// [model.Lookup], [model.Ages], [model.LifeTable], a [Table], and structs,
// slices, [Map] and maps with string keys of these. The fields of an embedded
// struct count as the outer one's. A slice or map passes its range, choices
// and by tags on to its items.
package sdk

import (
	"reflect"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A Plugin is a named set of modules: any number of analyses, and at most one
// of each other kind.
type Plugin struct {
	// Name is in lower case, and follows "sojourn-" in the executable's name.
	Name    string
	Version string
	// Summary is one line for `sojourn plugin list`.
	Summary  string
	Citation string
	Modules  []Module
}

// A Module is made by [NaturalHistory], [Test], [Cost], [Outcome] or [Analysis].
//
// Each takes a function that makes the module from its checked parameters P.
// That function returns [model.Problems] for mistakes that the tags cannot
// express, and the host shows them with file and line.
type Module struct {
	kind            schema.Kind
	method, summary string
	example         string
	withoutRates    bool
	params          reflect.Type
	build           func(params any, setting model.Setting) (any, error)
}

// WithExample gives a module params that work, in YAML. `sojourn plugin describe`
// shows them, and `sojourn plugin test` needs them if the defaults are not enough.
func (m Module) WithExample(params string) Module {
	m.example = params
	return m
}

// WithoutRates declares that a test, cost or outcome module reads neither the Transitions
// nor the Survival of its setting's disease. The host then leaves them out, and need not
// ask the module again when only they change, as they do from draw to draw.
func (m Module) WithoutRates() Module {
	m.withoutRates = true
	return m
}

// NaturalHistory declares a natural-history module. If build returns a module
// beside its problems, the host can check the rest of the manifest against the
// module's states in the same pass.
func NaturalHistory[P any](summary string, build func(P, model.Setting) (model.NaturalHistory, error)) Module {
	return declare(schema.NaturalHistory, "", summary, build)
}

// Test declares a screening-test module.
func Test[P any](summary string, build func(P, model.Setting) (model.Test, error)) Module {
	return declare(schema.Test, "", summary, build)
}

// Cost declares a cost module.
func Cost[P any](summary string, build func(P, model.Setting) (model.Cost, error)) Module {
	return declare(schema.Cost, "", summary, build)
}

// Outcome declares an outcome module.
func Outcome[P any](summary string, build func(P, model.Setting) (model.Outcome, error)) Module {
	return declare(schema.Outcome, "", summary, build)
}

// Analysis declares one method of analysis. `sojourn check` calls build alone.
func Analysis[P any](method, summary string, build func(P, model.Setting) (model.Analysis, error)) Module {
	return declare(schema.Analysis, method, summary, build)
}

func declare[P, M any](kind schema.Kind, method, summary string, build func(P, model.Setting) (M, error)) Module {
	return Module{
		kind:    kind,
		method:  method,
		summary: summary,
		params:  reflect.TypeFor[P](),
		build:   func(params any, setting model.Setting) (any, error) { return build(params.(P), setting) },
	}
}

// Choose words the fix for a name that is not among some choices, as the host
// does: the nearest one if it is close, and else all of them.
func Choose(name string, choices []string) string { return diag.Choose(name, choices) }
