package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// The first columns of the table of Found. One for each model follows.
const (
	StrategyColumn = iota
	AgesColumn
	proofColumn
	firstModelColumn
)

// Found lays out the schedules that a search found, with what each gives and
// gives up in each model. It has no rows if there was no search.
func Found(r *results.Result) Table {
	schedules := r.Table("schedules")
	var models []string
	var tenths []float64
	for row := range schedules.Rows() {
		tenths = append(tenths, 0.1*schedules.Number("value", row))
		if name := schedules.Text("model", row); !slices.Contains(models, name) {
			models = append(models, name)
		}
	}
	// Regrets are small beside values, so these have four significant digits.
	decimals := Decimals(tenths...)
	several := len(models) > 1

	t := Table{Header: append([]string{"strategy", "ages", "proof"}, models...), Left: firstModelColumn}
	var cells []string
	for row := range schedules.Rows() {
		if several && schedules.Text("chosen_for", row) != "" {
			continue
		}
		if cells == nil {
			cells = []string{schedules.Text("strategy", row), schedules.Text("ages", row), schedules.Text("proof", row)}
		}
		cell := Fixed(schedules.Number("value", row), decimals)
		bracketed := schedules.Number("best_regular", row)
		if several {
			bracketed = -schedules.Number("regret", row)
		}
		if !math.IsNaN(bracketed) {
			cell += " (" + Fixed(bracketed, decimals) + ")"
		}
		cells = append(cells, cell)
		if len(cells) == len(t.Header) {
			t.AddRow(cells...)
			cells = nil
		}
	}
	return t
}

// Schedules says what a search looked for, and how to read Found.
func Schedules(r *results.Result) []string {
	t := Found(r)
	if len(t.Rows) == 0 {
		return nil
	}
	proved := 0
	for _, row := range t.Rows {
		if row[proofColumn] == results.Proved {
			proved++
		}
	}

	aim := "the most"
	brackets := "the best evenly spaced one with as many screens"
	if len(t.Header) > firstModelColumn+1 {
		aim = "the least worst-case regret in"
		brackets = "what each gives up against that model's own best"
	}
	measure := Words(r.Table("schedules").Text("measure", 0))
	text := fmt.Sprintf("The search found %s with %s %s per 1000 women%s.",
		diag.Count(len(t.Rows), "schedule", "schedules"), aim, measure, r.Run.Search)
	text += " In their table, brackets hold " + brackets + "."
	text += fmt.Sprintf(" Proved best among the candidate ages: %d. Best found, without proof: %d.", proved, len(t.Rows)-proved)
	return []string{text}
}
