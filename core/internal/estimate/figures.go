package estimate

import (
	"math"
	"slices"
)

// Figures is one model's resolved estimates under one setting of the parameters, in a
// compact form. Saved work stores it under the names of its fields.
type Figures struct {
	Measures   []string
	Strategies int
	// Values and Errors are by population, strategy and measure; NaN where absent.
	Values, Errors []float64
	// Parameters names what varied, and Settings has their values.
	Parameters []string
	Settings   []float64
}

// NewFigures resolves the estimates of some populations: the whole, then any risk groups.
func NewFigures(populations []ByStrategy) Figures {
	rows := slices.Concat(populations...)
	f := Figures{Measures: rows.Names(), Strategies: len(populations[0])}
	column := make(map[string]int, len(f.Measures))
	for i, name := range f.Measures {
		column[name] = i
	}

	f.Values = slices.Repeat([]float64{math.NaN()}, len(rows)*len(f.Measures))
	f.Errors = slices.Clone(f.Values)
	for row, estimates := range rows {
		for _, e := range estimates {
			if value, se, ok := e.Resolve(); ok {
				at := row*len(f.Measures) + column[e.Name]
				f.Values[at] = value
				f.Errors[at] = se
			}
		}
	}
	return f
}

// At returns one figure with its standard error, or NaN if it is absent.
func (f *Figures) At(population, strategy int, measure string) (value, se float64) {
	column := slices.Index(f.Measures, measure)
	if column < 0 {
		return math.NaN(), math.NaN()
	}
	at := (population*f.Strategies+strategy)*len(f.Measures) + column
	return f.Values[at], f.Errors[at]
}
