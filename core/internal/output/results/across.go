package results

import (
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// An Index finds the rows of a summary.
type Index map[[3]string]Row

// NewIndex indexes rows by model, strategy and measure.
func NewIndex(rows []Row) Index {
	index := make(Index, len(rows))
	for _, row := range rows {
		index[[3]string{row.Model, row.Strategy, row.Measure}] = row
	}
	return index
}

// Get returns a row, if the model gives the measure.
func (x Index) Get(modelName, strategy, measure string) (Row, bool) {
	row, ok := x[[3]string{modelName, strategy, measure}]
	return row, ok
}

// A Range is what the models that give a measure say of it.
type Range struct {
	Models           int
	Median, Min, Max float64
	Unit             string
}

// Across returns a measure's median and range across models. It has none if they
// give it in different units.
func (x Index) Across(models []Model, strategy, measure string) Range {
	var values []float64
	var unit string
	for _, m := range models {
		row, ok := x.Get(m.Name, strategy, measure)
		if !ok {
			continue
		}
		if values != nil && row.Unit != unit {
			return Range{}
		}
		values = append(values, row.Value)
		unit = row.Unit
	}
	if values == nil {
		return Range{}
	}
	slices.Sort(values)
	return Range{Models: len(values), Median: model.Quantile(values, 0.5), Min: values[0], Max: values[len(values)-1], Unit: unit}
}

// A Headline is one of the measures that a comparison leads with.
type Headline struct {
	Measure, Label string
	Benefit        bool
	// Scale divides the value for showing; 0 leaves it.
	Scale float64
}

// Headlines lists the benefits, then the harms and burdens.
var Headlines = []Headline{
	{Measure: "deaths_averted", Label: "deaths averted", Benefit: true},
	{Measure: "mortality_reduction_percent", Label: "mortality reduction %", Benefit: true},
	{Measure: "life_years_gained", Label: "life-years gained", Benefit: true},
	{Measure: "qalys_gained", Label: "QALYs gained", Benefit: true},
	{Measure: "screens", Label: "screens"},
	{Measure: "false_positives", Label: "false positives"},
	{Measure: "benign_biopsies", Label: "benign biopsies"},
	{Measure: "overdiagnosed", Label: "over-diagnosed"},
	{Measure: "extra_cost", Label: "extra cost, thousands", Scale: 1000},
}

// The usual measures of which less is better, by name and by the start of their names.
var (
	harms = []string{
		"cancer_deaths", "false_positives", "women_with_false_positive", "interval_cancers", "clinical_diagnoses", "dose",
		"benign_biopsies", "false_positives_per_death_averted",
	}
	harmPrefixes = []string{"overdiagnos", "cost", "extra_cost", "number_needed"}
)

// IsHarm reports whether a measure is a usual one of which less is better.
func IsHarm(measure string) bool {
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(measure, prefix) }
	return slices.Contains(harms, measure) || slices.ContainsFunc(harmPrefixes, hasPrefix)
}

// Harmful words the warning against taking a harm for an effect.
func Harmful(measure string) string {
	return "more of an effect counts as better, but " + measure + " is a harm or a cost; a benefit such as deaths_averted may be meant"
}

// AcrossTable returns across_models.csv: every measure's median and range.
func (r *Result) AcrossTable() model.Table {
	b := model.NewTableBuilder("across_models", "strategy", "measure", "models", "median", "min", "max", "unit")
	index := NewIndex(r.Summary)
	measures := r.Measures()
	for _, strategy := range r.Run.StrategyNames() {
		for _, measure := range measures {
			if a := index.Across(r.Run.Models, strategy, measure); a.Models > 0 {
				b.AddRow(strategy, measure, a.Models, a.Median, a.Min, a.Max, a.Unit)
			}
		}
	}
	return b.Table()
}

// Measures lists the summary's measures, each once, in order.
func (r *Result) Measures() []string {
	var measures []string
	for _, row := range r.Summary {
		if !slices.Contains(measures, row.Measure) {
			measures = append(measures, row.Measure)
		}
	}
	return measures
}

// BaseValue returns a parameter's base case in a model, or a fallback if that is not one known number.
func (r *Result) BaseValue(modelName, parameter string, fallback float64) float64 {
	for _, c := range r.Calibrations {
		for _, e := range c.Findings.Estimates {
			if c.Name == modelName && e.Name == parameter {
				return e.Value
			}
		}
	}
	for _, p := range r.Run.Parameters {
		if p.Name == parameter && p.Value != nil {
			return *p.Value
		}
	}
	return fallback
}
