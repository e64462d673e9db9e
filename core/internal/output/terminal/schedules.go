package terminal

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// Found lays out the schedules that a search found, with what each gives and
// gives up in each model. It has no rows if there was no search.
func Found(r *results.Result) Table {
	s, t := r.Table("schedules"), Table{Header: []string{"strategy", "ages", "proof"}, Left: 3}
	var values []float64
	for row := range s.Rows() {
		if values = append(values, s.Number("value", row)); !slices.Contains(t.Header[3:], s.Text("model", row)) {
			t.Header = append(t.Header, s.Text("model", row))
		}
	}
	// Regrets are small beside values, so these have four significant digits.
	floats.Scale(0.1, values)
	decimals, several := Decimals(values...), len(t.Header) > 4
	for row := range s.Rows() {
		if several && s.Text("chosen_for", row) != "" {
			continue
		}
		if n := len(t.Rows); n == 0 || len(t.Rows[n-1]) == len(t.Header) {
			t.Rows = append(t.Rows, []string{s.Text("strategy", row), s.Text("ages", row), s.Text("proof", row)})
		}
		cell := Fixed(s.Number("value", row), decimals)
		if several {
			cell += " (" + Fixed(-s.Number("regret", row), decimals) + ")"
		} else if regular := s.Number("best_regular", row); !math.IsNaN(regular) {
			cell += " (" + Fixed(regular, decimals) + ")"
		}
		t.Rows[len(t.Rows)-1] = append(t.Rows[len(t.Rows)-1], cell)
	}
	return t
}

// Schedules says what a search looked for, and how to read Found.
func Schedules(r *results.Result) []string {
	s, t := r.Table("schedules"), Found(r)
	if len(t.Rows) == 0 {
		return nil
	}
	proved := 0
	for _, row := range t.Rows {
		if row[2] == results.Proved {
			proved++
		}
	}
	text := fmt.Sprintf("The search found %s with the most %s per 1000 women%s. In their table, brackets hold the best evenly spaced one with as many screens.",
		diag.Count(len(t.Rows), "schedule", "schedules"), Words(s.Text("measure", 0)), r.Run.Search)
	if len(t.Header) > 4 {
		text = fmt.Sprintf("The search found %s with the least worst-case regret in %s per 1000 women%s. In their table, brackets hold what each gives up against that model's own best.",
			diag.Count(len(t.Rows), "schedule", "schedules"), Words(s.Text("measure", 0)), r.Run.Search)
	}
	return []string{text + fmt.Sprintf(" Proved best among the candidate ages: %d. Best found, without proof: %d.", proved, len(t.Rows)-proved)}
}

// Search writes what a search found.
func Search(w io.Writer, r *results.Result) {
	Paragraph(w, "", r.Run.Name)
	for _, sentence := range Schedules(r) {
		Paragraph(w, "", sentence)
	}
	t := Found(r)
	fmt.Fprintln(w)
	for i, row := range t.Rows {
		Paragraph(w, fmt.Sprintf("%-10s ages ", row[0]), cmp.Or(row[1], "none: no schedule within the bounds beats not screening"))
		t.Rows[i] = slices.Delete(row, 1, 2)
	}
	fmt.Fprintln(w)
	Table{Header: slices.Delete(t.Header, 1, 2), Rows: t.Rows, Left: 2}.Print(w)
}

// Params writes an analysis's parameters, one to a line, and cuts long ones short.
func Params(encoded json.RawMessage) string {
	var params map[string]json.RawMessage
	_ = json.Unmarshal(encoded, &params) // if they are damaged there are none to show
	var lines []string
	for name, value := range params {
		var compact bytes.Buffer
		_ = json.Compact(&compact, value)
		lines = append(lines, name+": "+clean(compact.String(), 400))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
