// Package report writes a result as one page of HTML that needs no network, with
// its figures inline and again as files.
package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"

	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// Page is the report's file.
const Page = "report.html"

//go:embed page.html
var pageTemplate string

// A page is what the template shows.
type page struct {
	Run      *results.Run
	Question string
	Answer   []string
	Sections []*section
}

// A section is a heading with blocks below it.
type section struct {
	ID, Title string
	Blocks    []block
}

// A block has one of its fields set, or a table with its Summary, which folds it away.
type block struct {
	Heading, Text, Caution string
	Items                  []string
	Figures                []*figure
	Pictogram              []dotRow
	Table                  *summary.Table
	Code                   string
	Summary                string
	// Notes follow the table, in small print.
	Notes []string
	// Open unfolds it at first.
	Open bool
}

// A builder gathers the sections of one result.
type builder struct {
	*results.Result
	index results.Index
	// comparison has the figures against the comparator.
	comparison *summary.Comparison
	sections   []*section
	figures    []*figure
	// fileNames has those of the figures so far.
	fileNames map[string]bool
	// featured lists the strategies that have curves, whose colours hold in every figure.
	featured []string
}

func (b *builder) begin(id, title string) {
	b.sections = append(b.sections, &section{ID: id, Title: title})
}

func (b *builder) add(next block) {
	s := b.sections[len(b.sections)-1]
	s.Blocks = append(s.Blocks, next)
}

func (b *builder) text(format string, args ...any) { b.add(block{Text: fmt.Sprintf(format, args...)}) }

// table adds a table, folded away under a title unless that is empty.
func (b *builder) table(foldedUnder string, t summary.Table) {
	if t.HasFigures() {
		t.Left = max(t.Left, 1)
		b.add(block{Table: &t, Summary: foldedUnder})
	}
}

// longTable is the number of rows beyond which a table pushes all else off the screen.
const longTable = 15

// tableUnlessLong adds a table, and folds it away only if it is long.
func (b *builder) tableUnlessLong(foldedUnder string, t summary.Table) {
	if len(t.Rows) <= longTable {
		foldedUnder = ""
	}
	b.table(foldedUnder, t)
}

// list adds some items, or a sentence if there are none.
func (b *builder) list(items []string, none string) {
	if len(items) == 0 {
		b.text("%s", none)
		return
	}
	b.add(block{Items: items})
}

// Files returns the page and its figures as SVG.
func Files(r *results.Result) ([]results.File, error) { return FilesAs(r, "svg") }

// FilesAs also returns the figures in a format of chart.Write's.
func FilesAs(r *results.Result, format string) ([]results.File, error) {
	b := &builder{Result: r, index: results.NewIndex(r.Summary), fileNames: map[string]bool{}}
	p := b.page()

	var charts []*chart.Chart
	for _, f := range b.figures {
		charts = append(charts, &f.Chart)
	}
	chart.ShareScales(charts)

	var files []results.File
	for _, f := range b.figures {
		drawn, err := f.draw(format)
		if err != nil {
			return nil, err
		}
		files = append(files, drawn...)
	}
	t, err := template.New(Page).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	write := func(w io.Writer) error { return t.Execute(w, p) }
	return append(files, results.File{Path: Page, Write: write}), nil
}

func (b *builder) page() *page {
	p := &page{Run: &b.Run, Question: cmp.Or(b.Run.Question, b.usualQuestion())}
	hasSimulation := len(b.Run.Models) > 0
	if hasSimulation {
		b.simulation()
		p.Answer = b.answer()
	}
	pieces := summary.Evidence(b.Result)
	b.evidence(pieces)
	if fit := summary.FitInWords(b.Result, pieces); fit != "" {
		p.Answer = append(p.Answer, fit)
	}
	for _, c := range b.Calibrations {
		b.calibration(c)
		if !hasSimulation {
			p.Answer = append(p.Answer, summary.Calibration(c))
		}
	}
	for _, a := range b.Analyses {
		b.analysis(a)
		if !hasSimulation {
			p.Answer = append(p.Answer, headline(a))
		}
	}
	b.assumptions()
	b.begin("warnings", "Warnings")
	b.list(b.Run.Warnings, "There were none.")
	b.provenance()
	p.Sections = b.sections
	return p
}

func (b *builder) usualQuestion() string {
	switch {
	case len(b.Run.Models) == 0 && len(b.Calibrations) > 0:
		return "Which parameters fit the evidence?"
	case len(b.Run.Models) == 0:
		return "What do the analyses estimate?"
	case len(b.Run.StrategyNames()) < 2:
		return "How does the disease run without screening?"
	case len(b.Run.Models) == 1:
		return "Which screening strategy is best?"
	}
	return "Which screening strategy is best, and do the models agree?"
}
