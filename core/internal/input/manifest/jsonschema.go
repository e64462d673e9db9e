package manifest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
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
	setBound := func(bound float64, open bool, closedKey, openKey string) {
		if math.IsInf(bound, 0) {
			return
		}
		if open {
			s[openKey] = bound
		} else {
			s[closedKey] = bound
		}
	}
	setBound(within.Min, within.OpenMin, "minimum", "exclusiveMinimum")
	setBound(within.Max, within.OpenMax, "maximum", "exclusiveMaximum")
	return s
}

// A schemaWriter gathers the definitions that a schema refers to.
type schemaWriter struct{ definitions shape }

// lookup defines each kind of lookup once, since it contains itself.
func (s schemaWriter) lookup(p *schema.Param) shape {
	name := fmt.Sprintf("lookup-%x", p.Range)
	axes := shape{"times": factorShape}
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

func (s schemaWriter) param(p *schema.Param) shape {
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
		own = textShape(p.Choices)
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

func (s schemaWriter) params(described []schema.Param) shape {
	properties := shape{}
	for _, p := range described {
		properties[p.Name] = s.param(&p)
	}
	return record(properties)
}

// textShape allows for YAML's reading a choice such as 1 as a number.
func textShape(choices []string) shape {
	if choices == nil {
		return shape{"type": []string{"string", "number", "boolean"}}
	}
	var allowed []any
	for _, choice := range choices {
		allowed = append(allowed, choice)
		if number, ok := parseNumber(choice); ok {
			allowed = append(allowed, number)
		}
	}
	return shape{"enum": allowed}
}

// module returns the shape of `plugin` and `params`, where the params depend on the plugin.
func (s schemaWriter) module(kind schema.Kind, plugins []*schema.Plugin, moreKeys shape) shape {
	var names []string
	cases := []shape{{}}
	for _, plugin := range plugins {
		own := s.casesOf(plugin, kind)
		if own != nil {
			names = append(names, plugin.Name)
		}
		cases = append(cases, own...)
	}
	named := typed("string")
	if names != nil {
		named = shape{"enum": names, "description": "An installed plugin; see `sojourn plugin list`."}
	}

	properties := shape{"plugin": named, "params": shape{}, "source": sourceShape}
	maps.Copy(properties, moreKeys)
	full := record(properties, "plugin")
	full["allOf"] = cases
	return shape{"if": typed("string"), "then": named, "else": full}
}

// casesOf returns an if-then for each of a plugin's modules of some kind.
func (s schemaWriter) casesOf(plugin *schema.Plugin, kind schema.Kind) []shape {
	var cases []shape
	var methods []string
	for _, m := range plugin.Modules {
		if m.Kind != kind {
			continue
		}
		params := value(m.Summary, s.params(m.Params))
		condition := shape{"plugin": shape{"const": plugin.Name}}
		then := shape{"params": params}
		if kind == schema.Analysis {
			condition["method"] = shape{"const": m.Method}
			then["data"] = params
			methods = append(methods, m.Method)
		}
		cases = append(cases, shape{
			"if":   shape{"properties": condition, "required": sortedKeys(condition)},
			"then": shape{"properties": then},
		})
	}
	if methods != nil {
		cases = append(cases, shape{
			"if":   shape{"properties": shape{"plugin": shape{"const": plugin.Name}}},
			"then": shape{"properties": shape{"method": oneOf(methods...)}},
		})
	}
	return cases
}

// Shapes that many keys have.
var (
	numberShape = value("", typed("number"))
	factorShape = value("What multiplies every value of the lookup.", bounded("number", "[0,)"))
	stringShape = typed("string")
	labelShape  = shape{"type": "string", "description": "Its name in the report."}
	sourceShape = shape{"anyOf": []shape{stringShape, mapOf(stringShape)}, "description": "Where its values come from: one text, or one for each key."}
	rangeShape  = record(shape{"from": numberShape, "to": numberShape, "every": numberShape}, "from", "to", "every")
)

// define adds the definitions that the keys refer to.
func (s schemaWriter) define(plugins []*schema.Plugin) {
	maps.Copy(s.definitions, shape{
		"indirect": anyOf(
			shape{"type": "string", "pattern": parameterUse.String(), "description": "A named parameter."},
			record(shape{"from": stringShape, "result": stringShape, "draws": anyOf(stringShape, ref("file")), "times": factorShape}, "from"),
			record(shape{"builtin": oneOf(builtin.Names()...), "times": factorShape}, "builtin"),
			record(shape{"by_group": typed("object"), "times": factorShape}, "by_group")),
		"file": record(shape{
			"file":     stringShape,
			"sheet":    shape{},
			"year":     shape{},
			"cohort":   typed("integer"),
			"per":      typed("number"),
			"decimal":  oneOf("point", "comma"),
			"dates":    oneOf("day_first", "month_first"),
			"columns":  typed("object"),
			"where":    typed("object"),
			"from":     typed("number"),
			"below":    typed("number"),
			"exclude":  typed("object"),
			"replace":  mapOf(typed("object")),
			"withheld": numberShape,
			"scale":    typed("object"),
			"times":    factorShape,
		}, "file"),
		"ages":     listOf(value("", anyOf(typed("number"), rangeShape))),
		"test":     value("The screening test.", s.module(schema.Test, plugins, nil)),
		"tests":    value("Screening tests, by name.", mapOf(ref("test"))),
		"survival": s.survival(),
		"cost":     value("The prices.", anyOf(oneOf(plan.None), s.module(schema.Cost, plugins, nil))),
		"outcomes": value("The outcome modules; by default, standard.", listOf(s.module(schema.Outcome, plugins, nil))),
		"engine":   shape{"enum": engines, "description": "microsim follows women one by one; cohort is exact."},
	})
}

// withOverridable adds the keys that both the top level and a model may have.
func withOverridable(keys shape) shape {
	for _, key := range []string{"test", "tests", "survival", "cost", "outcomes", "engine"} {
		keys[key] = ref(key)
	}
	return keys
}

func (s schemaWriter) survival() shape {
	return anyOf(oneOf(plan.None), value("How a diagnosed cancer kills.", record(shape{
		"source": sourceShape,
		"clock":  oneOf(clocks...),
		"fatal":  s.param(fatal),
		"hazard": s.param(hazard),
		"curve":  value("A survival curve.", anyOf(stringShape, ref("file"))),
		"treatments": value("The treatments, by name. The rest are untreated.", anyOf(oneOf(plan.None),
			mapOf(record(shape{"share": s.param(treatedShare), "hazard_ratio": s.param(hazardRatio)}, "share", "hazard_ratio")))),
	})))
}

func (s schemaWriter) population() shape {
	population := record(shape{
		"size":            value("The number of women to simulate.", bounded("integer", "[1,)")),
		"start_age":       numberShape,
		"source":          sourceShape,
		"entry":           value("In place of start_age: ages with their shares, {from, below}, or a file.", anyOf(typed("number"), mapOf(numberShape), ref("file"))),
		"end_age":         numberShape,
		"follow_up":       value("The years for which each woman is followed.", bounded("number", anyYears)),
		"screened_before": value("The strategy that women have had below their entry age.", stringShape),
		"women":           value("The size of the real population, for totals in the report.", bounded("number", "[1,)")),
		"life_table":      s.param(&schema.Param{Type: schema.LifeTable, Meaning: "Mortality from other causes."}),
		"groups":          value("Risk groups with their shares.", mapOf(anyOf(numberShape, record(shape{"share": numberShape})))),
	}, "life_table")
	population["oneOf"] = []shape{{"required": []string{"start_age"}}, {"required": []string{"entry"}}}
	return population
}

func (s schemaWriter) evidence() shape {
	population := s.population()
	delete(population, "required")
	name := oneOf(builtin.Evidence()...)
	elsewhere := record(shape{"file": stringShape, "builtin": name, "size": numberShape})
	return anyOf(name, elsewhere, record(shape{
		"observations": value("The file of questions and observations.", anyOf(stringShape, ref("file"))),
		"population":   population,
		"strategies":   mapOf(s.strategy()),
		"test":         ref("test"),
		"tests":        ref("tests"),
		"survival":     ref("survival"),
	}, "observations"))
}

var informationShape = record(shape{
	"groups":       value("Parameters whose information is valued together.", listOf(listOf(stringShape))),
	"women_a_year": value("How many come to face the decision each year.", typed("number")),
	"years":        value("For how many years it will hold.", typed("integer")),
	"discount":     numberShape,
	"studies": mapOf(record(shape{
		"parameter":        stringShape,
		"sd":               value("For a study of a mean, the standard deviation among participants.", typed("number")),
		"fixed_cost":       numberShape,
		"participant_cost": numberShape,
	}, "parameter", "participant_cost")),
})

var reportShape = record(shape{
	"analyses":    value("The analyses whose headlines open the report.", listOf(stringShape)),
	"strategies":  value("The strategies that the answer speaks of.", listOf(stringShape)),
	"measures":    value("The measures that the answer gives.", listOf(stringShape)),
	"setting":     value("The country and the health service.", stringShape),
	"perspective": value("Whose costs are counted.", stringShape),
	"price_year":  value("The year of the prices.", textShape(nil)),
})

var calibrateShape = record(shape{
	"to":         value("The evidence to fit.", listOf(stringShape)),
	"parameters": value("The parameters to fit; by default, all of the model's that have a distribution.", listOf(stringShape)),
	"result":     value("The result folder of an earlier calibration.", stringShape),
})

func (s schemaWriter) strategy() shape {
	round := shape{
		"ages":                 value("The ages of the invitations.", ref("ages")),
		"years":                value("In place of ages: the years since entry.", ref("ages")),
		"test":                 value("The name of one of `tests`.", textShape(nil)),
		"attendance":           s.param(attendance),
		"below_age":            value("Only younger women are invited.", bounded("number", anyYears)),
		"entered":              value("Only women who entered at these ages are invited.", record(shape{"from": numberShape, "below": numberShape})),
		"relative_sensitivity": value("What multiplies the chance of finding a cancer.", bounded("number", "[0,1]")),
	}
	strategy := shape{
		"label":           labelShape,
		"source":          sourceShape,
		"rounds":          value("Kinds of invitation. At one age, the later replaces the earlier.", listOf(value("", record(round)))),
		"never_attend":    value("The share who come to no screen.", bounded("number", "[0,1]")),
		"interval_window": value("The longest time after a screen in which a cancer is an interval cancer.", bounded("number", anyYears)),
	}
	maps.Copy(strategy, round)
	return value("", record(strategy))
}

// parameterShape admits a parameter with its keys, or any value alone.
func parameterShape() shape {
	keys := shape{
		"value":        shape{},
		"range":        typed("array"),
		"sweep":        anyOf(typed("array"), rangeShape),
		"distribution": oneOf(vary.Families()...),
		"alpha":        mapOf(typed("number")),
		"label":        labelShape,
		"source":       value("Where its value comes from.", stringShape),
	}
	for _, family := range vary.Families() {
		for _, key := range vary.Keys(family) {
			keys[key] = typed("number")
		}
	}
	hasKeys := shape{"type": "object", "anyOf": []shape{{"required": []string{"value"}}, {"required": []string{"distribution"}}}}
	return anyOf(record(keys), shape{"not": hasKeys})
}

// JSONSchema returns the schema of a manifest that uses these plugins, for an editor.
func JSONSchema(plugins []*schema.Plugin) map[string]any {
	s := schemaWriter{definitions: shape{}}
	s.define(plugins)
	rate := s.lookup(discountRate)
	frontier := record(shape{"cost": stringShape, "effect": stringShape}, "cost", "effect")
	stepSeed := value("A seed of its own, in place of one made of the manifest's and its name.", bounded("integer", "[0,)"))
	stages := value("Each stage's share of the diagnoses, from the best stage to the worst.", mapOf(s.param(stageShare)))
	export := record(shape{
		"model":     stringShape,
		"strategy":  listOf(stringShape),
		"size":      numberShape,
		"follow_up": numberShape,
		"seed":      stepSeed,
	}, "model", "strategy", "size")

	top := record(withOverridable(shape{
		"version":     shape{"const": Version},
		"name":        stringShape,
		"question":    stringShape,
		"caveats":     listOf(stringShape),
		"report":      reportShape,
		"seed":        value("The random seed.", bounded("integer", "[0,)")),
		"population":  s.population(),
		"discount":    anyOf(record(shape{"costs": rate, "effects": rate}, "costs", "effects"), rate),
		"models":      mapOf(s.module(schema.NaturalHistory, plugins, withOverridable(shape{"stages": stages, "calibrate": calibrateShape, "label": labelShape}))),
		"evidence":    mapOf(s.evidence()),
		"strategies":  mapOf(s.strategy()),
		"parameters":  mapOf(parameterShape()),
		"uncertainty": record(shape{"draws": bounded("integer", "[0,)")}, "draws"),
		"decision":    record(shape{"comparator": stringShape, "willingness_to_pay": numberShape, "nearly": numberShape, "frontiers": listOf(frontier), "information": informationShape}),
		"analyses":    mapOf(s.module(schema.Analysis, plugins, shape{"method": stringShape, "data": shape{}, "seed": stepSeed, "label": labelShape})),
		"exports":     mapOf(export),
		"plugins":     mapOf(record(shape{"version": shape{}, "sha256": stringShape})),
	}), "version")
	top["$schema"] = "http://json-schema.org/draft-07/schema#"
	top["title"] = "Sojourn manifest"
	top["definitions"] = s.definitions
	return top
}
