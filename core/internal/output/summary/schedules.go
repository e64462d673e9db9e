package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
			cells = []string{schedules.Text("strategy", row), agesAndTests(schedules, row), schedules.Text("proof", row)}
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

// agesAndTests names each screen's test, if they differ.
func agesAndTests(schedules results.Cells, row int) string {
	ages := strings.Fields(schedules.Text("ages", row))
	tests := strings.Fields(schedules.Text("tests", row))
	if len(tests) == len(ages) && len(slices.Compact(slices.Clone(tests))) > 1 {
		for i := range ages {
			ages[i] += ":" + tests[i]
		}
	}
	return strings.Join(ages, " ")
}

// Schedules says what a search looked for, and how sure it is.
func Schedules(r *results.Result) string {
	t := Found(r)
	proved := 0
	for _, row := range t.Rows {
		if row[proofColumn] == results.Proved {
			proved++
		}
	}

	aim := "the most"
	if isAcrossModels(t) {
		aim = "the least worst-case regret, across " + fmt.Sprint(len(t.Header)-firstModelColumn) + " models, in"
	}
	measure := Words(r.Table("schedules").Text("measure", 0))
	text := fmt.Sprintf("The search found %s with %s %s per 1000 women%s.",
		diag.Count(len(t.Rows), "schedule", "schedules"), aim, measure, r.Run.Search)
	switch proved {
	case len(t.Rows):
		return text + " The answer is proved best among those ages."
	case 0:
		return text + " The answer is the best found, without proof."
	default:
		return text + fmt.Sprintf(" Proved best among those ages: %d. Best found, without proof: %d.", proved, len(t.Rows)-proved)
	}
}

func isAcrossModels(found Table) bool { return len(found.Header) > firstModelColumn+1 }

// FoundKey says how to read Found.
func FoundKey(found Table) string {
	if isAcrossModels(found) {
		return "Brackets hold each schedule's regret: what it gives up against that model's own best."
	}
	return "Brackets hold the value of the best evenly spaced schedule with as many screens."
}

// search gives each schedule's ages, and its value or else its worst regret.
func (a *answerer) search() {
	found := Found(a.Result)
	column := "value"
	header := column
	if isAcrossModels(found) {
		column = "regret"
		header = "worst regret"
	}
	schedules := a.Table("schedules")
	largest := map[string]float64{}
	for row := range schedules.Rows() {
		name := schedules.Text("strategy", row)
		if earlier, seen := largest[name]; !seen || schedules.Number(column, row) > earlier {
			largest[name] = schedules.Number(column, row)
		}
	}

	t := Table{Header: []string{"screens", "ages", header}, Left: 2, Longest: 72}
	for _, row := range found.Rows {
		screens := len(strings.Fields(row[AgesColumn]))
		t.AddRow(fmt.Sprint(screens), cmp.Or(row[AgesColumn], "none within the bounds beats not screening"), Rounded(largest[row[StrategyColumn]]))
	}
	a.Parts = append(a.Parts, Part{Text: Schedules(a.Result), Table: &t})
}
