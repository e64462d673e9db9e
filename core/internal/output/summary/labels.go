package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// Labels has the words for what a manifest names. No two models, or two strategies, have the same.
type Labels struct {
	run                          *results.Run
	models, strategies, measures map[string]string
}

// LabelsOf returns those of a run.
func LabelsOf(run *results.Run) *Labels {
	l := &Labels{run: run, models: map[string]string{}, strategies: map[string]string{}, measures: map[string]string{}}
	maps.Copy(l.models, run.Report.Models) // a calibration alone lists no models
	for _, m := range run.Models {
		l.models[m.Name] = cmp.Or(run.Report.Models[m.Name], m.Name)
		for _, p := range m.Presentations {
			maps.Copy(l.measures, p.Labels)
		}
	}
	for _, s := range run.Strategies {
		l.strategies[s.Name] = cmp.Or(run.Report.Strategies[s.Name], strategyInWords(s))
	}
	tellApart(l.models)
	tellApart(l.strategies)
	return l
}

// tellApart adds their names to labels that are alike.
func tellApart(labels map[string]string) {
	uses := map[string]int{}
	for _, label := range labels {
		uses[label]++
	}
	for name, label := range labels {
		if uses[label] > 1 {
			labels[name] = spaced(name) + " (" + label + ")"
		}
	}
}

func spaced(name string) string { return strings.ReplaceAll(name, "_", " ") }

// Model returns a model's label.
func (l *Labels) Model(name string) string { return cmp.Or(l.models[name], name) }

// Strategy returns a strategy's label, or else its schedule in words.
func (l *Labels) Strategy(name string) string { return cmp.Or(l.strategies[name], name) }

// Keyed adds to that the name by which the files know the strategy.
func (l *Labels) Keyed(name string) string {
	label := l.Strategy(name)
	if name == unscreened || strings.HasPrefix(label, spaced(name)) {
		return label
	}
	return label + " (" + name + ")"
}

// Analysis returns an analysis's label.
func (l *Labels) Analysis(name string) string { return cmp.Or(l.run.Report.Analyses[name], name) }

// Measure returns a measure's label.
func (l *Labels) Measure(name string) string {
	if name == "overdiagnosis_percent" {
		return "overdiagnosed, % of screen-detected"
	}
	return cmp.Or(l.measures[name], Words(name))
}

// Parameter returns the label of a named parameter, or of a part of one.
func (l *Labels) Parameter(name string) string {
	whole, part, _ := strings.Cut(name, ".")
	for _, p := range l.run.Parameters {
		if p.Name == whole && p.Label != "" {
			return strings.TrimSuffix(p.Label+": "+spaced(part), ": ")
		}
	}
	return estimateInWords(name)
}

// Estimate returns an estimate's label.
func (l *Labels) Estimate(e model.Estimate) string { return cmp.Or(e.Label, estimateInWords(e.Name)) }

// Calibrated returns the label of a calibration's estimate, which is of a named parameter.
func (l *Labels) Calibrated(e model.Estimate) string { return l.Parameter(e.Name) }

func estimateInWords(name string) string { return strings.ReplaceAll(spaced(name), ".", ": ") }

// Each applies a function, such as one of the methods above, to some names.
func Each(label func(string) string, names []string) []string {
	labels := make([]string, len(names))
	for i, name := range names {
		labels[i] = label(name)
	}
	return labels
}

// And joins words as "a, b and c".
func And(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// strategyInWords keeps the name wherever a few words cannot say all of the schedule.
func strategyInWords(s results.Strategy) string {
	if s.Name == unscreened {
		return "no screening"
	}
	tests := slices.Compact(slices.Clone(s.Tests))
	if s.Group != "" || len(s.Ages) == 0 || len(tests) > 1 {
		return spaced(s.Name)
	}
	with := ""
	if tests != nil {
		with = ", with " + spaced(tests[0])
	}
	if words := evenAgesInWords(s.Ages); words != "" {
		return words + with
	}
	return spaced(s.Name) + " (" + unevenAgesInWords(s.Ages) + with + ")"
}

// evenAgesInWords is empty unless the ages are evenly spaced.
func evenAgesInWords(ages []float64) string {
	if len(ages) <= 2 {
		return []string{"once ", "twice, "}[len(ages)-1] + listAges(ages)
	}
	gap := ages[1] - ages[0]
	for i := range ages[1:] {
		if math.Abs(ages[i+1]-ages[i]-gap) > 1e-6 {
			return ""
		}
	}
	period, isUsual := map[float64]string{1: "year", 1.5: "18 months", 2: "two years", 3: "three years"}[gap]
	if !isUsual {
		period = fmt.Sprintf("%.3g years", gap)
	}
	return fmt.Sprintf("every %s from %.4g to %.4g", period, ages[0], ages[len(ages)-1])
}

func unevenAgesInWords(ages []float64) string {
	const mostListed = 4
	if len(ages) <= mostListed {
		return listAges(ages)
	}
	return fmt.Sprintf("%d screens from %.4g to %.4g", len(ages), ages[0], ages[len(ages)-1])
}

func listAges(ages []float64) string {
	var words []string
	for _, age := range ages {
		words = append(words, fmt.Sprintf("%.4g", age))
	}
	return "at " + And(words)
}
