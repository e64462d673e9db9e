package manifest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// A shape is a JSON Schema.
type shape = map[string]any

func ref(name string) shape { return shape{"$ref": "#/definitions/" + name} }

func typed(name string) shape { return shape{"type": name} }

func oneOf(words ...string) shape { return shape{"enum": words} }

func anyOf(shapes ...shape) shape { return shape{"anyOf": shapes} }

func mapOf(value shape) shape { return shape{"type": "object", "additionalProperties": value} }

// listOf also admits a single value, as a manifest does.
func listOf(item shape) shape { return anyOf(shape{"type": "array", "items": item}, item) }

func record(properties shape, required ...string) shape {
	s := shape{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
	if required != nil {
		s["required"] = required
	}
	return s
}

// value admits a parameter, a reference or a by_group in place of a shape.
func value(meaning string, s shape) shape {
	out := anyOf(s, ref("indirect"))
	if meaning != "" {
		out["description"] = meaning
	}
	return out
}

func bounded(kind, bounds string) shape {
	s := typed(kind)
	within, _ := schema.ParseRange(bounds)
	if !math.IsInf(within.Min, 0) {
		s[map[bool]string{false: "minimum", true: "exclusiveMinimum"}[within.OpenMin]] = within.Min
	}
	if !math.IsInf(within.Max, 0) {
		s[map[bool]string{false: "maximum", true: "exclusiveMaximum"}[within.OpenMax]] = within.Max
	}
	return s
}

// A schemer gathers the definitions that a schema refers to.
type schemer struct{ definitions shape }

// lookup defines each kind of lookup once, since it contains itself.
func (s schemer) lookup(p *schema.Param) shape {
	name := fmt.Sprintf("lookup-%x", p.Range)
	axes := shape{}
	for _, axis := range p.By {
		name += "-" + string(axis)
	}
	for _, axis := range p.By {
		axes["by_"+string(axis)] = mapOf(ref(name))
	}
	forms := []shape{bounded("number", p.Range), record(axes), ref("file"), ref("indirect")}
	if slices.Equal(p.By, []model.Axis{model.ByState}) {
		forms = append(forms, mapOf(ref(name)))
	}
	s.definitions[name] = anyOf(forms...)
	return ref(name)
}

func (s schemer) param(p *schema.Param) shape {
	var own shape
	switch p.Type {
	case schema.Number, schema.Integer, schema.Boolean:
		own = bounded(string(p.Type), p.Range)
	case schema.Lookup:
		own = s.lookup(p)
	case schema.Ages:
		own = ref("ages")
	case schema.LifeTable:
		own = anyOf(oneOf(lifetable.Names()...), shape{"type": "string", "pattern": `[./\\]`}, ref("file"))
	case schema.Table:
		own = anyOf(typed("string"), ref("file"))
	case schema.List:
		own = listOf(s.param(p.Item))
	case schema.Map:
		own = mapOf(s.param(p.Item))
	case schema.Record:
		own = s.params(p.Fields)
	default:
		// YAML reads a choice such as 1 as a number.
		own = shape{"type": []string{"string", "number", "boolean"}}
		var choices []any
		for _, choice := range p.Choices {
			if choices = append(choices, choice); decimal.MatchString(choice) {
				number, _ := parseNumber(choice)
				choices = append(choices, number)
			}
		}
		if choices != nil {
			own = shape{"enum": choices}
		}
	}
	meaning := p.Meaning
	if p.Unit != "" {
		meaning += " Unit: " + p.Unit + "."
	}
	if p.Default != "" {
		meaning += " Default: " + p.Default + "."
	}
	return value(meaning, own)
}

func (s schemer) params(described []schema.Param) shape {
	properties := shape{}
	for _, p := range described {
		properties[p.Name] = s.param(&p)
	}
	return record(properties)
}

// module returns the shape of `plugin` and `params`, where the params depend on the plugin.
func (s schemer) module(kind schema.Kind, plugins []*schema.Plugin, more shape) shape {
	names, cases := []string{}, []shape{{}}
	for _, plugin := range plugins {
		var methods []string
		for _, m := range plugin.Modules {
			if m.Kind != kind {
				continue
			}
			is, params := shape{"plugin": shape{"const": plugin.Name}}, value(m.Summary, s.params(m.Params))
			then := shape{"params": params}
			if names = append(names, plugin.Name); kind == schema.Analysis {
				is["method"], then["data"], methods = shape{"const": m.Method}, params, append(methods, m.Method)
			}
			cases = append(cases, shape{"if": shape{"properties": is, "required": sortedKeys(is)}, "then": shape{"properties": then}})
		}
		if methods != nil {
			cases = append(cases, shape{
				"if":   shape{"properties": shape{"plugin": shape{"const": plugin.Name}}},
				"then": shape{"properties": shape{"method": oneOf(methods...)}},
			})
		}
	}
	named := shape{"enum": slices.Compact(names), "description": "An installed plugin; see `sojourn plugin list`."}
	if len(names) == 0 {
		named = typed("string")
	}
	properties := shape{"plugin": named, "params": shape{}}
	maps.Copy(properties, more)
	full := record(properties, "plugin")
	full["allOf"] = cases
	return shape{"if": typed("string"), "then": named, "else": full}
}

// JSONSchema returns the schema of a manifest that uses these plugins, for an editor.
func JSONSchema(plugins []*schema.Plugin) map[string]any {
	s, number, text := schemer{shape{}}, value("", typed("number")), typed("string")
	span := record(shape{"from": number, "to": number, "every": number}, "from", "to", "every")
	maps.Copy(s.definitions, shape{
		"indirect": anyOf(
			shape{"type": "string", "pattern": parameterUse.String(), "description": "A named parameter."},
			record(shape{"from": text, "result": text, "draws": anyOf(text, ref("file"))}, "from"),
			record(shape{"by_group": typed("object")}, "by_group")),
		"file": record(shape{
			"file": text, "sheet": shape{}, "year": shape{}, "cohort": typed("integer"), "per": typed("number"), "decimal": oneOf("point", "comma"),
			"dates": oneOf("day_first", "month_first"), "columns": typed("object"), "where": typed("object"),
		}, "file"),
		"ages":     listOf(value("", anyOf(typed("number"), span))),
		"test":     value("The screening test.", s.module(schema.Test, plugins, nil)),
		"cost":     value("The prices.", anyOf(oneOf(None), s.module(schema.Cost, plugins, nil))),
		"outcomes": value("The outcome modules; by default, standard.", listOf(s.module(schema.Outcome, plugins, nil))),
		"engine":   shape{"enum": engines, "description": "microsim follows women one by one; cohort is exact."},
	})
	overridable := shape{"test": ref("test"), "cost": ref("cost"), "outcomes": ref("outcomes"), "engine": ref("engine")}
	ofModel := shape{"survival": anyOf(oneOf(None), value("How a diagnosed cancer kills.", record(shape{
		"clock": oneOf(string(model.ClinicalClock), string(model.DiagnosisClock)), "fatal": s.param(fatal), "hazard": s.param(hazard),
		"curve": value("A survival curve.", anyOf(text, ref("file"))),
	})))}
	maps.Copy(ofModel, overridable)
	ofParameter := shape{"value": shape{}, "range": typed("array"), "sweep": anyOf(typed("array"), span), "distribution": oneOf(vary.Families()...), "alpha": mapOf(typed("number"))}
	for _, family := range vary.Families() {
		for _, key := range vary.Keys(family) {
			ofParameter[key] = typed("number")
		}
	}
	rate := s.lookup(&schema.Param{Range: "[0,1)", By: []model.Axis{engine.ByYear}})
	top := shape{
		"version": shape{"const": Version}, "name": text, "question": text, "seed": value("The random seed.", bounded("integer", "[0,)")),
		"population": record(shape{
			"size": value("The number of women to simulate.", bounded("integer", "[1,)")), "start_age": number, "end_age": number,
			"life_table": s.param(&schema.Param{Type: schema.LifeTable, Meaning: "Mortality from other causes."}),
			"groups":     value("Risk groups with their shares.", mapOf(anyOf(number, record(shape{"share": number})))),
		}, "start_age", "life_table"),
		"discount": anyOf(record(shape{"costs": rate, "effects": rate}, "costs", "effects"), rate),
		"models":   mapOf(s.module(schema.NaturalHistory, plugins, ofModel)),
		"strategies": mapOf(value("", record(shape{
			"ages": value("The ages of the invitations.", ref("ages")), "attendance": s.param(attendance),
			"never_attend": value("The share who come to no screen.", bounded("number", "[0,1]")),
		}))),
		"parameters":  mapOf(anyOf(record(ofParameter), shape{"not": shape{"type": "object", "anyOf": []shape{{"required": []string{"value"}}, {"required": []string{"distribution"}}}}})),
		"uncertainty": record(shape{"draws": bounded("integer", "[0,)")}, "draws"),
		"decision": record(shape{
			"willingness_to_pay": number, "nearly": number, "frontiers": listOf(record(shape{"cost": text, "effect": text}, "cost", "effect")),
		}),
		"analyses": mapOf(s.module(schema.Analysis, plugins, shape{"method": text, "data": shape{}})),
		"exports":  mapOf(record(shape{"model": text, "strategy": listOf(text), "size": number, "follow_up": number}, "model", "strategy", "size")),
		"plugins":  mapOf(record(shape{"version": shape{}, "sha256": text})),
	}
	maps.Copy(top, overridable)
	out := record(top, "version")
	out["$schema"], out["title"], out["definitions"] = "http://json-schema.org/draft-07/schema#", "Sojourn manifest", s.definitions
	return out
}
