package model

import (
	"slices"
)

// An Axis is something by which a [Lookup] varies. A manifest writes it with
// the prefix "by_".
type Axis string

// The axes of a lookup. State, detection and test are named; the others are numeric.
const (
	ByAge                 Axis = "age"
	ByRound               Axis = "round"
	ByYearsSinceScreen    Axis = "years_since_screen"
	ByYearsSinceDiagnosis Axis = "years_since_diagnosis"
	ByState               Axis = "state"
	ByDetection           Axis = "detection"
	ByTest                Axis = "test"
)

// Named reports whether the axis has names, not numbers, for keys.
func (a Axis) Named() bool { return a == ByState || a == ByDetection || a == ByTest }

// A Point is a place at which a [Lookup] is read.
type Point struct {
	Age                 float64
	Round               int
	YearsSinceScreen    float64
	YearsSinceDiagnosis float64
	State               string
	Detection           Detection
	// Test names a test of the manifest. Only costs and outcomes vary by it.
	Test string
}

// A Lookup is a number that may vary, nested at will. The zero Lookup is the
// constant 0. Lookups that come from a manifest cover every state of the model
// and both modes of detection.
type Lookup struct {
	// Value is the number, when By is empty.
	Value float64
	By    Axis
	// From holds the rising keys of a numeric axis. A value holds from its key
	// on, and the first also below.
	From []float64
	// Names holds the keys of a named axis.
	Names  []string
	Values []Lookup
}

// DefaultName is the key of a named axis that serves all names without their own.
const DefaultName = "default"

// Constant returns the lookup that is v everywhere.
func Constant(v float64) Lookup { return Lookup{Value: v} }

// Steps returns the lookup that is values[i] from from[i] on along a numeric axis.
func Steps(by Axis, from, values []float64) Lookup {
	return Lookup{By: by, From: from, Values: constants(values)}
}

// ForStates returns the lookup that is values[i] in states[i].
func ForStates(states []string, values []float64) Lookup {
	return Lookup{By: ByState, Names: states, Values: constants(values)}
}

func constants(values []float64) []Lookup {
	out := make([]Lookup, len(values))
	for i, v := range values {
		out[i] = Constant(v)
	}
	return out
}

// At returns the value at p. It is 0 for a name that the lookup lacks, if it
// has no default.
func (l Lookup) At(p Point) float64 {
	at := &l
	for at.By != "" {
		i := at.index(&p)
		if i < 0 {
			return 0
		}
		at = &at.Values[i]
	}
	return at.Value
}

// AtAge returns the value of a lookup that varies by age alone.
func (l Lookup) AtAge(age float64) float64 { return l.At(Point{Age: age}) }

func (l *Lookup) index(p *Point) int {
	var x float64
	switch l.By {
	case ByState:
		return l.named(p.State)
	case ByDetection:
		return l.named(string(p.Detection))
	case ByTest:
		return l.named(p.Test)
	case ByAge:
		x = p.Age
	case ByRound:
		x = float64(p.Round)
	case ByYearsSinceScreen:
		x = p.YearsSinceScreen
	case ByYearsSinceDiagnosis:
		x = p.YearsSinceDiagnosis
	}
	i, exact := slices.BinarySearch(l.From, x)
	if exact || i == 0 {
		return i
	}
	return i - 1
}

func (l *Lookup) named(name string) int {
	if i := slices.Index(l.Names, name); i >= 0 {
		return i
	}
	return slices.Index(l.Names, DefaultName)
}

// VariesBy reports whether the lookup has an axis, at any depth.
func (l Lookup) VariesBy(axis Axis) bool {
	return l.By == axis || slices.ContainsFunc(l.Values, func(inner Lookup) bool { return inner.VariesBy(axis) })
}

// Breaks returns, in rising order, the keys along a numeric axis at which any
// of the lookups may change.
func Breaks(by Axis, lookups ...Lookup) []float64 {
	var keys []float64
	for _, l := range lookups {
		if l.By == by && len(l.From) > 0 {
			keys = append(keys, l.From[1:]...)
		}
		if l.By != "" {
			keys = append(keys, Breaks(by, l.Values...)...)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
