// Package report writes a result as one page of HTML that needs no network, with
// its figures inline and again as files.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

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
	Run *results.Run
	summary.Answer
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
	// ScreenOnly leaves it out of a print, in which all else is unfolded.
	ScreenOnly bool
}

// A builder gathers the sections of one result.
type builder struct {
	*results.Result
	index  results.Index
	labels *summary.Labels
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

// list adds some items, if there are any.
func (b *builder) list(items []string) {
	if len(items) > 0 {
		b.add(block{Items: items})
	}
}

// in returns the words that say which model a figure is of, unless there is only one.
func (b *builder) in(modelName string) string {
	if len(b.Run.Models) == 1 {
		return ""
	}
	return ", in “" + b.labels.Model(modelName) + "”"
}

// keyedModel adds to a model's label the name by which the files know it.
func (b *builder) keyedModel(name string) string {
	if label := b.labels.Model(name); label != name {
		return label + " (" + name + ")"
	}
	return name
}

func (b *builder) modelLabels() []string { return summary.Each(b.labels.Model, b.modelNames()) }

func (b *builder) featuredLabels() []string { return summary.Each(b.labels.Strategy, b.featured) }

// byStrategy gives a table, whose rows are strategies, their words.
func (b *builder) byStrategy(t summary.Table) summary.Table {
	t.Relabel(0, b.labels.Keyed)
	return t
}

// Files returns the page and its figures as SVG.
func Files(r *results.Result) ([]results.File, error) { return FilesAs(r, "svg") }

// FilesAs also returns the figures in a format of chart.Write's.
func FilesAs(r *results.Result, format string) ([]results.File, error) {
	b := &builder{Result: r, index: results.NewIndex(r.Summary), labels: summary.LabelsOf(&r.Run), comparison: summary.NewComparison(r), fileNames: map[string]bool{}}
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
	// A header is broken into lines for the terminal. A browser would show a space after the hyphen.
	unwrapped := strings.NewReplacer("-\n", "-", "\n", " ").Replace
	t, err := template.New(Page).Funcs(template.FuncMap{"unwrapped": unwrapped}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	write := func(w io.Writer) error { return t.Execute(w, p) }
	return append(files, results.File{Path: Page, Write: write}), nil
}

func (b *builder) page() *page {
	if summary.AnalysesLead(b.Result) {
		b.analyses()
		b.simulation()
	} else {
		b.simulation()
		b.analyses()
	}
	b.evidence(summary.Evidence(b.Result))
	for _, c := range b.Calibrations {
		b.calibration(c)
	}
	b.inputs()
	b.assumptions()
	b.cheers()
	b.begin("warnings", "Warnings")
	b.list(summary.Each(summary.Capital, b.Run.Warnings))
	b.provenance()

	sections := slices.DeleteFunc(b.sections, func(s *section) bool { return s.Blocks == nil })
	return &page{Run: &b.Run, Answer: summary.AnswerOf(b.Result), Sections: sections}
}
