package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// bestAtTheEnds lists the ends of ranges at which another strategy is best than in the base case.
func (b *builder) bestAtTheEnds(j *decision.Judgement, o objective, scores map[variant][]float64) {
	t := summary.Table{Left: 4, Header: []string{"model", "best in the base case", "but if", "the best is"}}
	for _, s := range j.Models {
		usual := o.best(o.scores(b.index, s.Model))
		addEnd := func(parameter, end string, value float64) {
			own := scores[variant{s.Model, parameter + " " + end}]
			if own != nil && o.best(own) != usual {
				t.AddRow(s.Model, usual, b.label(parameter)+" is "+table.Format(value), o.best(own))
			}
		}
		for _, r := range b.Run.Design.Ranges {
			addEnd(r.Name, "low", r.Low)
			addEnd(r.Name, "high", r.High)
		}
	}
	if t.Rows == nil {
		b.text("At no end of a range is another strategy the best.")
		return
	}
	b.tableUnlessLong("Where the best strategy changes", t)
}

// switchesInWords says at which of a parameter's rising values the best strategy changes.
func switchesInWords(o objective, values []float64, scores [][]float64) string {
	if slices.ContainsFunc(scores, func(own []float64) bool { return own == nil || math.IsInf(floats.Sum(own), 0) }) {
		return "cannot be told, since a measure is absent"
	}
	switches := decision.Switches(values, scores)
	if len(switches) == 1 {
		return o.strategies[switches[0].To] + " throughout"
	}
	parts := []string{o.strategies[switches[0].To]}
	for _, s := range switches[1:] {
		parts = append(parts, fmt.Sprintf("%s from %s", o.strategies[s.To], summary.Rounded(s.At)))
	}
	return strings.Join(parts, ", then ")
}
