// Package schema is a plugin's description of itself, from which the host
// checks parameters and writes help. It travels as JSON.
package schema

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// A Kind is one of the module interfaces.
type Kind string

// The kinds of module.
const (
	NaturalHistory Kind = "natural_history"
	Test           Kind = "test"
	Cost           Kind = "cost"
	Outcome        Kind = "outcome"
	Analysis       Kind = "analysis"
)

// Kinds lists every kind of module.
var Kinds = []Kind{NaturalHistory, Test, Cost, Outcome, Analysis}

// Words returns the kind as a person would write it.
func (k Kind) Words() string { return strings.ReplaceAll(string(k), "_", " ") }

// Plugin describes a plugin.
type Plugin struct {
	Name     string   `json:"name"`
	Version  string   `json:"version"`
	Summary  string   `json:"summary"`
	Citation string   `json:"citation,omitempty"`
	Modules  []Module `json:"modules"`
}

// Module returns one of the plugin's modules, or nil. Only analyses have a method.
func (p *Plugin) Module(kind Kind, method string) *Module {
	for i, m := range p.Modules {
		if m.Kind == kind && m.Method == method {
			return &p.Modules[i]
		}
	}
	return nil
}

// Module describes one module of a plugin.
type Module struct {
	Kind    Kind    `json:"kind"`
	Method  string  `json:"method,omitempty"`
	Summary string  `json:"summary"`
	Params  []Param `json:"params"`
	// Example is params that work, in YAML.
	Example string `json:"example,omitempty"`
	// WithoutRates says that the module reads neither the transitions nor the survival
	// of the disease that it serves. The host then leaves them out of its setting.
	WithoutRates bool `json:"without_rates,omitempty"`
}

// A Type is the type of a parameter.
type Type string

// The types of parameter.
const (
	Number    Type = "number"
	Integer   Type = "integer"
	Boolean   Type = "boolean"
	Text      Type = "text"
	Lookup    Type = "lookup"
	Ages      Type = "ages"
	LifeTable Type = "life_table"
	Table     Type = "table"
	List      Type = "list"
	Map       Type = "map"
	Record    Type = "record"
)

// Param describes one parameter, or the items of a list or map.
type Param struct {
	Name     string `json:"name,omitempty"`
	Type     Type   `json:"type"`
	Meaning  string `json:"meaning,omitempty"`
	Unit     string `json:"unit,omitempty"`
	Required bool   `json:"required,omitempty"`
	// Default is YAML, as a manifest would have it.
	Default string `json:"default,omitempty"`
	// Range bounds a number or a lookup's values, as "[0,1]" or "(0,)".
	Range   string   `json:"range,omitempty"`
	Choices []string `json:"choices,omitempty"`
	// By lists the axes along which a lookup may vary.
	By     []model.Axis  `json:"by,omitempty"`
	Item   *Param        `json:"item,omitempty"`
	Fields []Param       `json:"fields,omitempty"`
	Layout *model.Layout `json:"layout,omitempty"`
}

// A Range is an interval of numbers.
type Range struct {
	Min, Max         float64
	OpenMin, OpenMax bool
}

// ParseRange reads an interval such as "[0,1]" or "(0,)". A missing end, or an
// empty text, is unbounded.
func ParseRange(text string) (Range, error) {
	r := Range{Min: math.Inf(-1), Max: math.Inf(1)}
	if text == "" {
		return r, nil
	}
	malformed := fmt.Errorf("range %q is not written like [0,1] or (0,)", text)
	low, high, found := strings.Cut(strings.ReplaceAll(text, " ", ""), ",")
	if !found || low == "" || high == "" || !strings.ContainsAny(low[:1], "[(") || !strings.ContainsAny(high[len(high)-1:], "])") {
		return r, malformed
	}
	r.OpenMin = low[0] == '('
	r.OpenMax = high[len(high)-1] == ')'
	for end, digits := range map[*float64]string{&r.Min: low[1:], &r.Max: high[:len(high)-1]} {
		if digits == "" {
			continue
		}
		v, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			return r, malformed
		}
		*end = v
	}
	return r, nil
}

// Contains reports whether v lies in the range. NaN does not.
func (r Range) Contains(v float64) bool {
	return (v > r.Min || v == r.Min && !r.OpenMin) && (v < r.Max || v == r.Max && !r.OpenMax)
}

// Inside returns some number that the range contains.
func (r Range) Inside() float64 {
	switch {
	case r.Contains(1):
		return 1
	case math.IsInf(r.Max, 1):
		return r.Min + 1
	case math.IsInf(r.Min, -1):
		return r.Max - 1
	}
	return (r.Min + r.Max) / 2
}

// String puts the range in words, as "from 0 to 1" or "above 0".
func (r Range) String() string {
	low := strconv.FormatFloat(r.Min, 'f', -1, 64)
	high := strconv.FormatFloat(r.Max, 'f', -1, 64)
	var words []string
	switch {
	case math.IsInf(r.Min, -1):
	case r.OpenMin:
		words = append(words, "above "+low)
	case !r.OpenMax && !math.IsInf(r.Max, 1):
		return "from " + low + " to " + high
	default:
		words = append(words, "at least "+low)
	}
	switch {
	case math.IsInf(r.Max, 1):
	case r.OpenMax:
		words = append(words, "below "+high)
	default:
		words = append(words, "at most "+high)
	}
	return strings.Join(words, " and ")
}

// Remedy says how to bring v into the range, and spots a percentage.
func (r Range) Remedy(v float64) string {
	if r.Max == 1 && v > 1 && v <= 100 {
		return fmt.Sprintf("for %g%%, write %.10g", v, v/100)
	}
	return "give a number that is " + r.String()
}
