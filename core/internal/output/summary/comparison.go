package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

const unscreened = results.Unscreened

// A Comparison lays a result's summary out as tables.
type Comparison struct {
	Models []results.Model
	// Strategies leaves out the comparator.
	Strategies []string
	// Index has their differences from it. Against no screening, it has their own figures.
	Index results.Index

	rows []results.Row
	// own has every strategy's own figures, and all names them.
	own results.Index
	all []string
	// areDifferences says that the comparator screens.
	areDifferences bool
}

// NewComparison prepares the tables of a result with a simulation.
func NewComparison(r *results.Result) *Comparison {
	c := &Comparison{
		Models:         r.Run.Models,
		Strategies:     Rivals(&r.Run),
		rows:           r.Summary,
		own:            results.NewIndex(r.Summary),
		all:            r.Run.StrategyNames(),
		areDifferences: r.Run.Comparator() != unscreened,
	}
	c.Index = c.own
	if c.areDifferences {
		c.rows = r.Increments
		c.Index = results.NewIndex(r.Increments)
	}
	return c
}

// NewGroupComparison does the same for one risk group. Its differences have no errors.
func NewGroupComparison(r *results.Result, group string) *Comparison {
	own := *r
	own.Summary = slices.DeleteFunc(slices.Clone(r.ByGroup), func(row results.Row) bool { return row.Group != group })
	own.Increments = nil
	index := results.NewIndex(own.Summary)
	for _, row := range own.Summary {
		if theirs, given := index.Get(row.Model, r.Run.Comparator(), row.Measure); given {
			row.Value -= theirs.Value
			row.SE = results.Absent
			own.Increments = append(own.Increments, row)
		}
	}
	return NewComparison(&own)
}

// usualHeadlines says of a harm's difference that it is extra. A difference of percentages would mislead.
func (c *Comparison) usualHeadlines() []results.Headline {
	all := slices.Clone(results.Headlines)
	if !c.areDifferences {
		return all
	}
	for i, h := range all {
		if !h.Benefit && !strings.HasPrefix(h.Label, "extra") {
			all[i].Label = "extra " + unbroken(h.Label)
		}
	}
	return slices.DeleteFunc(all, func(h results.Headline) bool { return strings.HasSuffix(h.Measure, "_percent") })
}

// IsAcrossModels reports whether there are strategies, and several models to compare them in.
func (c *Comparison) IsAcrossModels() bool { return len(c.Strategies) > 0 && len(c.Models) > 1 }

// format returns how to write a headline, alike in every table.
func (c *Comparison) format(h results.Headline) func(float64) string {
	scale := cmp.Or(h.Scale, 1)
	var values []float64
	for _, row := range c.rows {
		if row.Measure == h.Measure {
			values = append(values, row.Value/scale)
		}
	}
	decimals := Decimals(values...)
	return func(v float64) string { return Fixed(v/scale, decimals) }
}

// Benefits returns each strategy's benefits, as median and range across models.
func (c *Comparison) Benefits() Table { return c.across(true) }

// Harms returns each strategy's harms and costs, as median and range across models.
func (c *Comparison) Harms() Table { return c.across(false) }

func (c *Comparison) across(benefits bool) Table {
	t := newTable("strategy", c.Strategies)
	for _, h := range c.usualHeadlines() {
		if h.Benefit != benefits || !c.Tells(h.Measure) {
			continue
		}
		ranges := make([]results.Range, len(c.Strategies))
		models := 0
		for i, strategy := range c.Strategies {
			ranges[i] = c.Index.Across(c.Models, strategy, h.Measure)
			models = max(models, ranges[i].Models)
		}
		if models == 0 {
			continue
		}

		format := c.format(h)
		var cells []string
		for _, r := range ranges {
			cell := writeRange(r, format)
			if r.Models > 0 && r.Models < models {
				cell += fmt.Sprintf(" [%d]", r.Models)
			}
			cells = append(cells, cell)
		}
		t.addColumn(fmt.Sprintf("%s\n%d of %d models", unbroken(h.Label), models, len(c.Models)), cells)
	}
	return t
}

// unbroken removes the hyphen at which a narrow column may break a label.
func unbroken(label string) string { return strings.ReplaceAll(label, "over-", "over") }

func writeRange(r results.Range, format func(float64) string) string {
	switch {
	case r.Models == 0:
		return missing
	case format(r.Min) == format(r.Max) && format(r.Min) == format(r.Median):
		return format(r.Median)
	case r.Min < 0:
		return fmt.Sprintf("%s (%s to %s)", format(r.Median), format(r.Min), format(r.Max))
	default:
		return fmt.Sprintf("%s (%s-%s)", format(r.Median), format(r.Min), format(r.Max))
	}
}

// Tells reports whether a measure says anything: it is not always 0, nor only a copy of life-years.
func (c *Comparison) Tells(measure string) bool {
	return slices.ContainsFunc(c.Models, func(m results.Model) bool { return c.gives(m, measure) })
}

// gives does the same for one model.
func (c *Comparison) gives(m results.Model, measure string) bool {
	lifeYears := strings.Replace(measure, "qalys", "life_years", 1)
	return slices.ContainsFunc(c.all, func(strategy string) bool {
		own, _ := c.Index.Get(m.Name, strategy, measure)
		plain, _ := c.Index.Get(m.Name, strategy, lifeYears)
		return own.Value != 0 && (lifeYears == measure || math.Abs(own.Value-plain.Value) > 1e-6*math.Abs(own.Value))
	})
}

// headlines returns those that a model gives; without strategies, its main totals.
func (c *Comparison) headlines(m results.Model) []results.Headline {
	var wanted []results.Headline
	if len(c.Strategies) == 0 {
		for _, name := range []string{"clinical_diagnoses", "cancer_deaths", "life_years", "qalys", "cost"} {
			wanted = append(wanted, results.Headline{Measure: name, Label: strings.ReplaceAll(name, "_", " ")})
		}
	} else {
		wanted = c.usualHeadlines()
		// Without benefits there is room for what such a model is mostly run for.
		if m.Clock == "" && c.gives(m, "overdiagnosis_percent") {
			wanted = append(wanted, results.Headline{Measure: "screen_detected", Label: "screen-detected"})
		}
		if m.Clock == "" && !c.areDifferences {
			wanted = append(wanted, results.Headline{Measure: "overdiagnosis_percent", Label: "overdiagnosis %"})
		}
	}
	return slices.DeleteFunc(wanted, func(h results.Headline) bool { return !c.gives(m, h.Measure) })
}

// Own returns one model's own figures.
func (c *Comparison) Own(m results.Model) Table {
	strategies := c.Strategies
	if len(strategies) == 0 {
		strategies = []string{unscreened}
	}
	t := newTable("strategy", strategies)
	for _, h := range c.headlines(m) {
		format := c.format(h)
		cells := slices.Repeat([]string{missing}, len(strategies))
		for i, strategy := range strategies {
			if row, ok := c.Index.Get(m.Name, strategy, h.Measure); ok {
				cells[i] = format(row.Value)
			}
		}
		t.addColumn(twoLines(h.Label), cells)
	}
	return t
}

// twoLines breaks a label where its longer line is shortest: at a space, or else at a hyphen.
func twoLines(label string) string {
	breakAfter := " "
	if !strings.Contains(label, " ") {
		breakAfter = "-"
	}
	best := label
	longest := len(label)
	for i, r := range label {
		if string(r) != breakAfter {
			continue
		}
		first := strings.TrimSpace(label[:i+1])
		second := label[i+1:]
		if length := max(len(first), len(second)); length < longest {
			best = first + "\n" + second
			longest = length
		}
	}
	return best
}

// Special returns the measures that a model has from outcome modules other than
// the usual one, but for those among the headlines.
func (c *Comparison) Special(m results.Model) Table {
	names := slices.DeleteFunc(slices.Clone(m.Special), func(name string) bool {
		isGiven := func(strategy string) bool { return c.own[[3]string{m.Name, strategy, name}].Value != 0 }
		isHeadline := func(h results.Headline) bool { return h.Measure == name }
		return slices.ContainsFunc(results.Headlines, isHeadline) || !slices.ContainsFunc(c.all, isGiven)
	})
	t := newTable("measure", names)
	for _, strategy := range c.all {
		cells := slices.Repeat([]string{missing}, len(names))
		informative := false
		for i, name := range names {
			row, ok := c.own.Get(m.Name, strategy, name)
			if !ok {
				continue
			}
			cells[i] = Fixed(row.Value, Decimals(row.Value))
			if row.Value != 0 || strategy != unscreened {
				informative = true
			}
		}
		if informative {
			t.addColumn(strategy, cells)
		}
	}
	return t
}

// Precision says how large a model's Monte Carlo errors are, if it has any.
func (c *Comparison) Precision(m results.Model) string {
	var parts []string
	for _, measure := range []string{"deaths_averted", "life_years_gained", "overdiagnosed"} {
		largest := 0.0
		for _, strategy := range c.Strategies {
			if row, ok := c.Index.Get(m.Name, strategy, measure); ok && !math.IsNaN(row.SE) {
				largest = max(largest, row.SE)
			}
		}
		if largest > 0 {
			twoDigits := max(0, Decimals(largest)-1)
			parts = append(parts, Fixed(largest, twoDigits)+" "+Words(measure))
		}
	}
	if parts == nil {
		return ""
	}
	return "Standard errors up to: " + strings.Join(parts, ", ") + "."
}
