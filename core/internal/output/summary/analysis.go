package summary

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
)

// Estimates lays out an analysis's first estimates, without the columns that none has.
func Estimates(a results.Analysis, label func(model.Estimate) string, most int) Table {
	t := Table{Header: []string{"estimate", "value", "se", "95% interval", "unit"}, Left: 1}
	estimates := a.Findings.Estimates
	for _, e := range estimates[:min(most, len(estimates))] {
		interval := ""
		if e.Lower != nil || e.Upper != nil {
			interval = bound(e.Lower) + " to " + bound(e.Upper)
		}
		t.AddRow(label(e), Number(e.Value), Number(results.OrAbsent(e.SE)), interval, e.Unit)
	}
	for column := len(t.Header) - 1; column > 1; column-- {
		if !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[column] != "" }) {
			t.RemoveColumn(column)
		}
	}
	return t
}

func bound(v *float64) string { return cmp.Or(Number(results.OrAbsent(v)), "unbounded") }

// FilesOf lists an analysis's CSV files.
func FilesOf(a results.Analysis) string {
	files := []string{"estimates.csv"}
	for _, t := range a.Findings.Tables {
		files = append(files, t.Name+".csv")
	}
	if a.Findings.Draws != nil {
		files = append(files, "draws.csv")
	}
	return strings.Join(files, ", ")
}

// Params writes an analysis's parameters, one to a line, and cuts long ones short.
func Params(encoded json.RawMessage) string {
	const longest = 400
	var params map[string]json.RawMessage
	_ = json.Unmarshal(encoded, &params) // if they are damaged there are none to show
	var lines []string
	for name, value := range params {
		var compact bytes.Buffer
		_ = json.Compact(&compact, value)
		lines = append(lines, name+": "+Clean(compact.String(), longest))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
