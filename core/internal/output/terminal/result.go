package terminal

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

const (
	// mostColumns is how many columns of a minor table surely fit the width.
	mostColumns = 7
	// mostEstimates is how many of an analysis's estimates are printed.
	mostEstimates = 24
)

// Full writes a result's answer, then its analyses, then its comparison. These go by the manifest's names.
func Full(w io.Writer, r *results.Result) {
	writeAnswer(w, r)
	search(w, r)
	for _, a := range r.Analyses {
		analysis(w, a)
	}
	for _, c := range r.Calibrations {
		newParagraph(w, "Calibration of "+c.Name)
		Table(w, summary.Estimates(c, nameOf, len(c.Findings.Estimates)))
	}
	if len(r.Run.Models) == 0 {
		return
	}
	newParagraph(w, summary.Population(&r.Run))
	efficient(w, r)

	c := summary.NewComparison(r)
	if c.IsAcrossModels() {
		acrossModels(w, "Benefits", c.Benefits())
		acrossModels(w, "Harms and costs", c.Harms())
	}
	eachModel(w, c)
	for _, budget := range summary.Budgets(r) {
		newParagraph(w, "Budget impact in "+budget.Model+". "+budget.Caption)
		Table(w, budget.Years())
	}
	if pieces := summary.Evidence(r); pieces != nil {
		newParagraph(w, "The models beside the evidence; observed.csv has every row")
		if fits := summary.Fits(r, pieces); fits.HasFigures() {
			Table(w, fits)
		}
	}
	if r.Run.Design.Draws > 0 {
		newParagraph(w, "These are the base case. summary.csv has the 95% interval of each over the parameter draws.")
	}
}

func nameOf(e model.Estimate) string { return e.Name }

func efficient(w io.Writer, r *results.Result) {
	for _, j := range summary.ShownJudgements(r) {
		on, near := j.InAll()
		text := fmt.Sprintf("For %s against %s, efficient in every model: %s.", summary.Words(j.Effect), summary.Words(j.Cost), cmp.Or(diag.Some(on), "no strategy"))
		if near != nil {
			text += fmt.Sprintf(" Within %g%% of the frontier: %s.", 100*r.Run.Decision.Nearly, diag.Some(near))
		}
		newParagraph(w, text)
	}
}

func acrossModels(w io.Writer, title string, t summary.Table) {
	if t.HasFigures() {
		newParagraph(w, title+": median (range) across models")
		Table(w, t)
	}
}

func eachModel(w io.Writer, c *summary.Comparison) {
	var leftOut []string
	for _, m := range c.Models {
		newParagraph(w, fmt.Sprintf("Model %s: %s", m.Name, summary.About(m)))
		if own := c.Own(m); own.HasFigures() {
			Table(w, own)
		}
		if note := c.Precision(m); note != "" {
			Paragraph(w, "", note)
		}

		// Among several models, a table in parts would push the comparison off the screen.
		special := c.Special(m)
		if len(c.Models) > 1 && len(special.Header) > mostColumns {
			for _, row := range special.Rows {
				if !slices.Contains(leftOut, row[0]) {
					leftOut = append(leftOut, row[0])
				}
			}
		} else if special.HasFigures() {
			Table(w, special)
		}
	}
	if leftOut != nil {
		newParagraph(w, "The report and summary.csv also have "+strings.Join(leftOut, ", ")+".")
	}
}

func analysis(w io.Writer, a results.Analysis) {
	if a.Plugin == "" {
		newParagraph(w, "Export "+a.Name)
	} else {
		newParagraph(w, fmt.Sprintf("Analysis %s: plugin %s, method %s", a.Name, a.Plugin, a.Method))
	}
	if len(a.Findings.Estimates) > 0 {
		Table(w, summary.Estimates(a, nameOf, mostEstimates))
	}
	if more := len(a.Findings.Estimates) - mostEstimates; more > 0 {
		fmt.Fprintf(w, "... and %d more\n", more)
	}
	for _, note := range a.Findings.Notes {
		Paragraph(w, "Note: ", note)
	}
	Paragraph(w, "Files: ", "analyses/"+a.Name+"/ has "+summary.FilesOf(a))
}

// search writes the values of the schedules that a search found, if there was one.
func search(w io.Writer, r *results.Result) {
	t := summary.Found(r)
	if !t.HasFigures() {
		return
	}
	newParagraph(w, summary.FoundKey(t))
	t.RemoveColumn(summary.AgesColumn)
	t.Left--
	Table(w, t)
}

// Frontier writes a user's own table of strategies, ranked. The willingness to pay may be nil.
func Frontier(w io.Writer, ranked []decision.Ranked, willingnessToPay *float64) {
	t := summary.Table{Header: []string{"strategy", "status", "cost", "effect", "icer"}, Left: 2}
	if willingnessToPay != nil {
		t.Header = append(t.Header, "net_benefit")
	}
	inFull := func(v float64) string { return diag.Thousands(table.Format(v)) }
	for _, r := range ranked {
		status := strings.ReplaceAll(string(r.Status), "_", " ")
		row := []string{r.Name, status, inFull(r.Cost), inFull(r.Effect), summary.Number(r.ICER)}
		if willingnessToPay != nil {
			row = append(row, summary.Number(r.NetBenefit(*willingnessToPay)))
		}
		t.AddRow(row...)
	}
	Table(w, t)

	if willingnessToPay != nil {
		best := decision.Standing{Ranked: ranked}.Best(*willingnessToPay)
		newParagraph(w, fmt.Sprintf("At %s for a unit of effect, the best is %s.", summary.Number(*willingnessToPay), best.Name))
	}
}
