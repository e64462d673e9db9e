package summary

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

// MainMeasures returns those by which a strategy is first described.
func MainMeasures(r *results.Result) []string {
	switch {
	case r.Run.Report.Answer.Measures != nil:
		return r.Run.Report.Answer.Measures
	case len(r.Run.StrategyNames()) < 2:
		return []string{"clinical_diagnoses", "cancer_deaths"}
	case hasSurvival(&r.Run):
		return []string{"deaths_averted", "life_years_gained", "false_positives", "overdiagnosed"}
	default:
		return []string{"screen_detected", "overdiagnosed", "overdiagnosis_percent", "false_positives"}
	}
}

// figures adds the table of the main measures.
func (a *answerer) figures(strategies []string) {
	measures := MainMeasures(a.Result)
	if len(a.judgements) > 0 && a.judgements[0].WillingnessToPay != nil && a.Run.Report.Answer.Measures == nil {
		j := a.judgements[0]
		others := slices.DeleteFunc([]string{"deaths_averted", "false_positives", "overdiagnosed"}, func(m string) bool { return m == j.Effect || m == j.Cost })
		measures = append([]string{j.Effect, j.Cost}, others...)
	}
	if len(a.Parts) == 0 {
		a.say(a.opening(strategies[0], measures))
	}
	text := "Per 1000 women " + Followed(a.Run.Manifest)
	if len(a.Run.StrategyNames()) > 1 {
		text += ", against " + a.labels.Strategy(a.Run.Comparator())
	}
	a.addMeasures(text+".", a.comparison.Index, strategies, measures)
}

// opening is the first sentence if there is no other: how far the models differ, or else what one strategy gives.
func (a *answerer) opening(strategy string, measures []string) string {
	var amounts, spreads []string
	for _, measure := range measures {
		r := a.comparison.Index.Across(a.Run.Models, strategy, measure)
		if r.Min == 0 && r.Max == 0 || !strings.Contains(r.Unit, "per 1000") {
			continue
		}
		words := a.wordsFor(measure)
		if isMoney(measure) {
			words = counted(measure, r.Unit) + " of " + words
		}
		amounts = append(amounts, Rounded(r.Median)+" "+words)
		if Rounded(r.Min) == Rounded(r.Max) {
			spreads = append(spreads, Rounded(r.Min)+" "+words)
		} else {
			spreads = append(spreads, Rounded(r.Min)+" to "+Rounded(r.Max)+" "+words)
		}
	}
	subject := "For “" + a.labels.Strategy(strategy) + "”, "
	if a.comparison.areDifferences {
		subject = "For “" + a.labels.Strategy(strategy) + "” against “" + a.labels.Strategy(a.Run.Comparator()) + "”, "
	}
	switch {
	case amounts == nil:
		return ""
	case len(a.Run.Models) == 1:
		return subject + "the model gives " + And(amounts) + " per 1000 women."
	default:
		return subject + "the models give " + And(spreads) + " per 1000 women."
	}
}

// wordsFor says of a harm's difference that it is extra.
func (a *answerer) wordsFor(measure string) string {
	if a.comparison.areDifferences && results.IsHarm(measure) && !isMoney(measure) {
		return "extra " + a.labels.Measure(measure)
	}
	return a.labels.Measure(measure)
}

// mostRows is the length of a table in the answer.
const mostRows = 6

// addMeasures adds a text and a table. That has a row for each strategy in each model, if those are few, and else the median
// and range across models. It leaves out a measure that is always 0.
func (a *answerer) addMeasures(text string, index results.Index, strategies, measures []string) {
	models := a.Run.Models
	byModel := len(models) == 1 || len(models)*len(strategies) <= mostRows
	t := Table{Header: []string{"strategy"}, Left: 1}
	for _, strategy := range strategies {
		if !byModel || len(models) == 1 {
			t.AddRow(a.labels.Strategy(strategy))
			continue
		}
		t.Header = []string{"strategy", "model"}
		t.Left = 2
		for _, m := range models {
			t.AddRow(a.labels.Strategy(strategy), a.labels.Model(m.Name))
		}
	}

	for _, measure := range measures {
		var ranges []results.Range
		for _, strategy := range strategies {
			if byModel {
				ranges = append(ranges, eachModel(index, models, strategy, measure)...)
			} else {
				ranges = append(ranges, index.Across(models, strategy, measure))
			}
		}
		if !slices.ContainsFunc(ranges, func(r results.Range) bool { return r.Min != 0 || r.Max != 0 }) {
			continue
		}
		header, cells := a.column(measure, ranges)
		t.addColumn(header, cells)
	}
	if len(t.Header) == t.Left {
		return
	}

	// More sentences follow a plugin's headline, which may lack its full stop.
	if last, _ := utf8.DecodeLastRuneInString(text); text != "" && !strings.ContainsRune(".?!:", last) {
		text += "."
	}
	part := Part{Text: text, Table: &t}
	if !byModel {
		part.Text += " Figures are medians across the models."
		part.Brackets = "Brackets hold their range, unless it is narrow."
	} else if a.Run.Design.Draws > 0 {
		part.Brackets = "Brackets hold 95% of the parameter draws, unless that is narrow."
	}
	a.Parts = append(a.Parts, part)
}

// eachModel returns each model's value as a median, with its interval over any draws as a range.
func eachModel(index results.Index, models []results.Model, strategy, measure string) []results.Range {
	ranges := make([]results.Range, len(models))
	for i, m := range models {
		row, given := index.Get(m.Name, strategy, measure)
		if !given {
			continue
		}
		ranges[i] = results.Range{Models: 1, Median: row.Value, Min: row.Value, Max: row.Value, Unit: row.Unit}
		if !math.IsNaN(row.Lower+row.Upper) && row.Lower != row.Upper {
			ranges[i].Min = row.Lower
			ranges[i].Max = row.Upper
		}
	}
	return ranges
}

// narrow is the share of a figure below which the answer leaves out its range.
const narrow = 0.03

// column writes one measure. A large cost is in thousands.
func (a *answerer) column(measure string, ranges []results.Range) (header string, cells []string) {
	header = a.wordsFor(measure)
	largest := 0.0
	unit := ""
	for _, r := range ranges {
		largest = max(largest, math.Abs(r.Median))
		if r.Models > 0 {
			unit = r.Unit
		}
	}
	scale := 1.0
	if isMoney(measure) {
		unit = counted(measure, unit)
		if largest >= 1e5 {
			scale = 1000
			unit = "1000 " + unit
		}
		header += ", " + unit
	}

	format := func(v float64) string { return Fixed(v/scale, Decimals(largest/scale)) }
	for _, r := range ranges {
		if r.Max-r.Min < narrow*math.Abs(r.Median) {
			r.Min = r.Median
			r.Max = r.Median
		}
		cells = append(cells, writeRange(r, format))
	}
	return twoLines(header), cells
}
