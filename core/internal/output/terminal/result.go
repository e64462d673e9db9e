package terminal

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// mostColumns is how many columns of a minor table surely fit the width.
const mostColumns = 7

// Result writes what a run found: its analyses, then its comparison.
func Result(w io.Writer, r *results.Result) {
	Paragraph(w, "", r.Run.Name)
	for _, a := range r.Analyses {
		analysis(w, a)
	}
	if len(r.Run.Models) == 0 {
		return
	}
	if len(r.Analyses) > 0 {
		fmt.Fprintln(w)
	}
	Paragraph(w, "", Population(&r.Run))
	for _, sentence := range Answer(r) {
		fmt.Fprintln(w)
		Paragraph(w, "", sentence)
	}
	c := NewComparison(r)
	if len(c.Strategies) > 0 && len(c.Models) > 1 {
		for _, benefits := range []bool{true, false} {
			if t := c.Across(benefits); len(t.Header) > 1 {
				fmt.Fprintf(w, "\n%s: median (range) across models\n", map[bool]string{true: "Benefits", false: "Harms and costs"}[benefits])
				t.Print(w)
			}
		}
	}
	var others []string
	for _, m := range c.Models {
		fmt.Fprintln(w)
		Paragraph(w, "", fmt.Sprintf("Model %s: %s", m.Name, About(m)))
		if own := c.Own(m); len(own.Header) > 1 {
			own.Print(w)
		}
		if note := c.Precision(m); note != "" {
			Paragraph(w, "", note)
		}
		// Among several models, a table in parts would push the comparison off the screen.
		if special := c.Special(m); len(c.Models) > 1 && len(special.Header) > mostColumns {
			for _, row := range special.Rows {
				if !slices.Contains(others, row[0]) {
					others = append(others, row[0])
				}
			}
		} else if len(special.Header) > 1 {
			special.Print(w)
		}
	}
	if others != nil {
		fmt.Fprintln(w)
		Paragraph(w, "", "The report and summary.csv also have "+strings.Join(others, ", ")+".")
	}
	if r.Run.Design.Draws > 0 {
		fmt.Fprintln(w)
		Paragraph(w, "", "These are the base case. summary.csv has the 95% interval of each over the parameter draws.")
	}
}

// Population says whom the figures are about.
func Population(run *results.Run) string {
	text := fmt.Sprintf("Per 1000 women followed from age %g to %g, against no screening, undiscounted.", run.Manifest.StartAge, run.Manifest.EndAge)
	if run.Size > 0 {
		text += fmt.Sprintf(" %s simulated, seed %d.", diag.Count(run.Size, "woman", "women"), run.Seed)
	}
	return text
}

// About describes a model in a few words.
func About(m results.Model) string {
	survival := "no survival, so no deaths, life-years or total cost"
	if m.Clock != "" {
		survival = m.Clock + " clock"
	}
	return fmt.Sprintf("plugin %s, %s engine, %s", m.Plugin, m.Engine, survival)
}

// A Comparison lays a summary out as tables.
type Comparison struct {
	results.Index
	Models []results.Model
	// Strategies leaves out the one without screening.
	Strategies []string
	summary    []results.Row
}

// NewComparison prepares the tables of a result with a simulation.
func NewComparison(r *results.Result) *Comparison {
	names := r.Run.StrategyNames()
	return &Comparison{results.NewIndex(r.Summary), r.Run.Models, names[min(1, len(names)):], r.Summary}
}

// format returns how to write a headline, alike in every table.
func (c *Comparison) format(h results.Headline) func(float64) string {
	scale := cmp.Or(h.Scale, 1)
	var values []float64
	for _, row := range c.summary {
		if row.Measure == h.Measure {
			values = append(values, row.Value/scale)
		}
	}
	decimals := Decimals(values...)
	return func(v float64) string { return Fixed(v/scale, decimals) }
}

// Across returns the benefits, or else the harms, as median and range across models.
func (c *Comparison) Across(benefits bool) Table {
	t := Table{Header: []string{"strategy"}}
	for _, strategy := range c.Strategies {
		t.Rows = append(t.Rows, []string{strategy})
	}
	for _, h := range results.Headlines {
		ranges, most := make([]results.Range, len(c.Strategies)), 0
		for i, strategy := range c.Strategies {
			ranges[i] = c.Index.Across(c.Models, strategy, h.Measure)
			most = max(most, ranges[i].Models)
		}
		if h.Benefit != benefits || most == 0 {
			continue
		}
		format := c.format(h)
		t.Header = append(t.Header, fmt.Sprintf("%s\n%d of %d models", strings.ReplaceAll(h.Label, "over-", "over"), most, len(c.Models)))
		for i, r := range ranges {
			cell, dash := "-", "-"
			if r.Min < 0 {
				dash = " to "
			}
			if r.Models == 1 {
				cell = format(r.Median)
			} else if r.Models > 1 {
				cell = fmt.Sprintf("%s (%s%s%s)", format(r.Median), format(r.Min), dash, format(r.Max))
			}
			if r.Models != most && r.Models > 0 {
				cell += fmt.Sprintf(" [%d]", r.Models)
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

// headlines returns those that a model gives; without strategies, its main totals.
func (c *Comparison) headlines(m results.Model) []results.Headline {
	gives := func(h results.Headline) bool {
		return slices.ContainsFunc(c.summary, func(r results.Row) bool { return r.Model == m.Name && r.Measure == h.Measure })
	}
	var chosen []results.Headline
	if len(c.Strategies) > 0 {
		chosen = slices.DeleteFunc(slices.Clone(results.Headlines), func(h results.Headline) bool { return !gives(h) })
		// Without benefits there is room for what such a model is mostly run for.
		if h := (results.Headline{Measure: "overdiagnosis_percent", Label: "overdiagnosis %"}); m.Clock == "" && gives(h) {
			chosen = append(chosen, results.Headline{Measure: "screen_detected", Label: "screen-detected"}, h)
		}
	} else {
		for _, name := range []string{"clinical_diagnoses", "cancer_deaths", "life_years", "qalys", "cost"} {
			if h := (results.Headline{Measure: name, Label: strings.ReplaceAll(name, "_", " ")}); gives(h) {
				chosen = append(chosen, h)
			}
		}
	}
	return chosen
}

// Special returns the measures that a model has from outcome modules other than
// the usual one, but for those among the headlines.
func (c *Comparison) Special(m results.Model) Table {
	t := Table{Header: []string{"measure"}}
	names := slices.DeleteFunc(slices.Clone(m.Special), func(name string) bool {
		return slices.ContainsFunc(results.Headlines, func(h results.Headline) bool { return h.Measure == name })
	})
	for _, name := range names {
		t.Rows = append(t.Rows, []string{name})
	}
	for _, strategy := range append([]string{"none"}, c.Strategies...) {
		var cells []string
		telling := false
		for _, name := range names {
			row, ok := c.Get(m.Name, strategy, name)
			if cells, telling = append(cells, "-"), telling || ok && (row.Value != 0 || strategy != "none"); ok {
				cells[len(cells)-1] = Fixed(row.Value, Decimals(row.Value))
			}
		}
		if telling {
			t.Header = append(t.Header, strategy)
			for i, cell := range cells {
				t.Rows[i] = append(t.Rows[i], cell)
			}
		}
	}
	return t
}

// Own returns one model's own figures.
func (c *Comparison) Own(m results.Model) Table {
	strategies := c.Strategies
	if len(strategies) == 0 {
		strategies = []string{"none"}
	}
	t := Table{Header: []string{"strategy"}}
	for _, strategy := range strategies {
		t.Rows = append(t.Rows, []string{strategy})
	}
	for _, h := range c.headlines(m) {
		format := c.format(h)
		t.Header = append(t.Header, twoLines(h.Label))
		for i, strategy := range strategies {
			cell := "-"
			if row, ok := c.Get(m.Name, strategy, h.Measure); ok {
				cell = format(row.Value)
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

// twoLines breaks a label where its longer line is shortest.
func twoLines(label string) string {
	best, longest := label, len(label)
	for i, r := range label {
		if r == ' ' && max(i, len(label)-i-1) < longest {
			best, longest = label[:i]+"\n"+label[i+1:], max(i, len(label)-i-1)
		} else if r == '-' && max(i+1, len(label)-i-1) < longest && !strings.Contains(label, " ") {
			best, longest = label[:i+1]+"\n"+label[i+1:], max(i+1, len(label)-i-1)
		}
	}
	return best
}

// Precision says how large a model's Monte Carlo errors are, if it has any.
func (c *Comparison) Precision(m results.Model) string {
	var parts []string
	for _, h := range results.Headlines {
		largest := 0.0
		for _, strategy := range c.Strategies {
			if row, ok := c.Get(m.Name, strategy, h.Measure); ok && !math.IsNaN(row.SE) {
				largest = max(largest, row.SE)
			}
		}
		if largest > 0 && slices.Contains([]string{"deaths_averted", "life_years_gained", "overdiagnosed"}, h.Measure) {
			parts = append(parts, Fixed(largest, max(0, Decimals(largest)-1))+" "+strings.ReplaceAll(h.Label, "over-", "over"))
		}
	}
	if parts == nil {
		return ""
	}
	return "Standard errors up to: " + strings.Join(parts, ", ") + "."
}

// mostEstimates is how many of an analysis's estimates are printed.
const mostEstimates = 24

// Estimates lays out an analysis's first estimates.
func Estimates(a results.Analysis, most int) Table {
	t := Table{Header: []string{"estimate", "value", "se", "95% interval", "unit"}}
	for _, e := range a.Findings.Estimates[:min(most, len(a.Findings.Estimates))] {
		interval := ""
		if e.Lower != nil || e.Upper != nil {
			interval = cmp.Or(Number(results.OrAbsent(e.Lower)), "unbounded") + " to " + cmp.Or(Number(results.OrAbsent(e.Upper)), "unbounded")
		}
		t.Rows = append(t.Rows, []string{e.Name, Number(e.Value), Number(results.OrAbsent(e.SE)), interval, e.Unit})
	}
	for column := len(t.Header) - 1; column > 1; column-- {
		if !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[column] != "" }) {
			t.Header = slices.Delete(t.Header, column, column+1)
			for i := range t.Rows {
				t.Rows[i] = slices.Delete(t.Rows[i], column, column+1)
			}
		}
	}
	return t
}

func analysis(w io.Writer, a results.Analysis) {
	fmt.Fprintln(w)
	if a.Plugin == "" {
		Paragraph(w, "", "Export "+a.Name)
	} else {
		Paragraph(w, "", fmt.Sprintf("Analysis %s: plugin %s, method %s", a.Name, a.Plugin, a.Method))
	}
	if len(a.Findings.Estimates) > 0 {
		Estimates(a, mostEstimates).Print(w)
	}
	if more := len(a.Findings.Estimates) - mostEstimates; more > 0 {
		fmt.Fprintf(w, "... and %d more\n", more)
	}
	for _, note := range a.Findings.Notes {
		Paragraph(w, "Note: ", note)
	}
	Paragraph(w, "Files: ", "analyses/"+a.Name+"/ has "+strings.Join(FilesOf(a), ", "))
}

// FilesOf lists an analysis's CSV files.
func FilesOf(a results.Analysis) []string {
	files := []string{"estimates.csv"}
	for _, t := range a.Findings.Tables {
		files = append(files, t.Name+".csv")
	}
	if a.Findings.Draws != nil {
		files = append(files, "draws.csv")
	}
	return files
}
