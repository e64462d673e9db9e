// Package report writes a result as one page of HTML that needs no network, with
// its figures inline and again as files.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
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
	Heading, Text string
	Items         []string
	Figures       []*figure
	Table         *terminal.Table
	Code          string
	Summary       string
}

type figure struct {
	chart.Chart
	// File is its path in the result folder, and SVG its drawing.
	File string
	SVG  template.HTML
}

// A builder gathers the sections of one result.
type builder struct {
	*results.Result
	index    results.Index
	sections []*section
	figures  []*figure
	names    map[string]bool
	// lead lists the strategies that have curves, whose colours hold in every figure.
	lead []string
}

func (b *builder) begin(id, title string) {
	b.sections = append(b.sections, &section{ID: id, Title: title})
}

func (b *builder) add(next block) {
	s := b.sections[len(b.sections)-1]
	s.Blocks = append(s.Blocks, next)
}

func (b *builder) text(format string, args ...any) { b.add(block{Text: fmt.Sprintf(format, args...)}) }

// table adds a table, folded away under a summary unless that is empty.
func (b *builder) table(summary string, t terminal.Table) {
	if len(t.Rows) > 0 && len(t.Header) > 1 {
		t.Left = max(t.Left, 1)
		b.add(block{Table: &t, Summary: summary})
	}
}

// longTable is the number of rows beyond which a table pushes all else off the screen.
const longTable = 15

// tableUnlessLong adds a table, and folds it away only if it is long.
func (b *builder) tableUnlessLong(summary string, t terminal.Table) {
	if len(t.Rows) <= longTable {
		summary = ""
	}
	b.table(summary, t)
}

var notInFileNames = regexp.MustCompile(`[^a-z0-9]+`)

// plot adds a figure beside any that precede it. Users' names reach its file's
// name only as letters and digits.
func (b *builder) plot(c chart.Chart) {
	stem := strings.Trim(notInFileNames.ReplaceAllString(strings.ToLower(c.Name), "-"), "-")
	name := stem[:min(len(stem), 80)]
	for n := 2; b.names[name]; n++ {
		name = fmt.Sprint(stem[:min(len(stem), 80)], "-", n)
	}
	f := &figure{Chart: c, File: "figures/" + name}
	b.names[name], b.figures = true, append(b.figures, f)
	s := b.sections[len(b.sections)-1]
	if n := len(s.Blocks); n == 0 || s.Blocks[n-1].Figures == nil {
		b.add(block{})
	}
	last := &s.Blocks[len(s.Blocks)-1]
	last.Figures = append(last.Figures, f)
}

// Files returns the page and its figures as SVG.
func Files(r *results.Result) ([]results.File, error) { return FilesAs(r, "svg") }

// FilesAs also returns the figures in a format of chart.Write's.
func FilesAs(r *results.Result, format string) ([]results.File, error) {
	b := &builder{Result: r, index: results.NewIndex(r.Summary), names: map[string]bool{}}
	p := &page{Run: &r.Run, Question: r.Run.Question}
	if len(r.Run.Models) > 0 {
		p.Answer = b.simulation()
	}
	for _, a := range r.Analyses {
		if b.analysis(a); len(r.Run.Models) == 0 {
			p.Answer = append(p.Answer, headline(a))
		}
	}
	b.background()
	if p.Sections = b.sections; p.Question == "" {
		p.Question = b.usualQuestion()
	}

	var files []results.File
	for _, f := range b.figures {
		var svg bytes.Buffer
		if err := f.Write(&svg, "svg"); err != nil {
			return nil, err
		}
		if format != "svg" {
			files = append(files, results.File{Path: f.File + "." + format, Write: func(w io.Writer) error { return f.Write(w, format) }})
		}
		// gonum/plot escapes all text in the drawing.
		_, drawing, _ := strings.Cut(svg.String(), "<svg")
		f.File, f.SVG = f.File+".svg", template.HTML("<svg"+drawing)
		files = append(files, results.File{Path: f.File, Write: func(w io.Writer) error {
			_, err := w.Write(svg.Bytes())
			return err
		}})
	}
	t, err := template.New(Page).Parse(pageTemplate)
	return append(files, results.File{Path: Page, Write: func(w io.Writer) error { return t.Execute(w, p) }}), err
}

func (b *builder) usualQuestion() string {
	switch {
	case len(b.Run.Models) == 0:
		return "What do the analyses estimate?"
	case len(b.Run.StrategyNames()) < 2:
		return "How does the disease run without screening?"
	case len(b.Run.Models) == 1:
		return "Which screening strategy is best?"
	}
	return "Which screening strategy is best, and do the models agree?"
}
