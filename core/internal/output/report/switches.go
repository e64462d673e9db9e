package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// turningPoints lists the values within the ranges at which the best strategy changes.
func (b *builder) turningPoints(j *decision.Judgement) {
	t := summary.Table{Left: 4, Header: []string{"if", "in the model", "the best is no longer", "but"}}
	for _, p := range decision.TurningPoints(b.Result, j) {
		side := " is below "
		if p.Above {
			side = " is above "
		}
		t.AddRow(b.labels.Parameter(p.Parameter)+side+summary.Rounded(p.At), b.labels.Model(p.Model), b.labels.Strategy(p.From), b.labels.Strategy(p.To))
	}
	if t.Rows == nil {
		b.text("At no end of a range is another strategy the best.")
		return
	}
	if len(b.Run.Models) == 1 {
		t.RemoveColumn(1)
	}
	b.text("%s", interpolated)
	b.tableUnlessLong("Where the best strategy changes", t)
}

const interpolated = "The values at which the best strategy changes are interpolated in straight lines, which is exact for a price."

// switchesInWords says at which of a parameter's rising values the best strategy changes.
func (b *builder) switchesInWords(o decision.Objective, values []float64, scores [][]float64) string {
	if slices.ContainsFunc(scores, func(own []float64) bool { return !decision.AreWhole(own) }) {
		return "cannot be told, since a measure is absent"
	}
	switches := decision.Switches(values, scores)
	parts := []string{b.labels.Strategy(o.Strategies[switches[0].To])}
	if len(switches) == 1 {
		return parts[0] + ", throughout"
	}
	for _, s := range switches[1:] {
		parts = append(parts, fmt.Sprintf("above %s, %s", summary.Rounded(s.At), b.labels.Strategy(o.Strategies[s.To])))
	}
	return strings.Join(parts, "; ")
}
