package verify

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
)

// split groups figures by a key, in the order in which the keys first appear.
func split(figures []Figure, key func(Figure) string) [][]Figure {
	var groups [][]Figure
	index := map[string]int{}
	for _, f := range figures {
		i, seen := index[key(f)]
		if !seen {
			i = len(groups)
			groups = append(groups, nil)
			index[key(f)] = i
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}

func byPaper(f Figure) string  { return f.Paper }
func byKind(f Figure) string   { return string(f.Kind) }
func bySource(f Figure) string { return f.Source }

// Count returns how many figures have a verdict.
func Count(figures []Figure, v Verdict) int {
	return len(slices.DeleteFunc(slices.Clone(figures), func(f Figure) bool { return f.Verdict != v }))
}

func (f *Figure) difference() string {
	switch {
	case math.IsNaN(f.Difference):
		return ""
	case f.Relative():
		return fmt.Sprintf("%+.*f%%", max(0, min(summary.Decimals(f.Difference)-1, 3)), f.Difference)
	}
	return fmt.Sprintf("%+.*f", max(0, summary.Decimals(f.Difference)-1), f.Difference)
}

// Print writes every figure, source by source, and then the summary by kind.
func Print(w io.Writer, figures []Figure) {
	for _, paper := range split(figures, byPaper) {
		for _, source := range split(paper, bySource) {
			for _, alike := range split(source, byKind) {
				printSource(w, alike)
			}
		}
	}
	terminal.Table(w, byKindTable(figures))
	fmt.Fprintln(w)
	for _, kind := range kinds {
		terminal.Paragraph(w, string(kind)+": ", kindMeanings[kind]+".")
	}
}

// printSource writes figures of one source and kind, with their notes below.
func printSource(w io.Writer, figures []Figure) {
	first := figures[0]
	terminal.Paragraph(w, "", fmt.Sprintf("%s: %s (%s)", first.Paper, first.Source, first.Kind))
	t := summary.Table{Header: []string{"figure", "published", "ours", "diff", "tol", "verdict"}, Longest: 42}
	var notes []string
	for _, f := range figures {
		verdict := string(f.Verdict)
		if f.Note != "" {
			if !slices.Contains(notes, f.Note) {
				notes = append(notes, f.Note)
			}
			verdict += fmt.Sprintf(" [%d]", 1+slices.Index(notes, f.Note))
		}
		t.AddRow(f.Name, f.Published, summary.Number(f.Ours), f.difference(), f.Tolerance, verdict)
	}
	terminal.Table(w, t)
	for i, note := range notes {
		terminal.Paragraph(w, fmt.Sprintf("[%d] ", i+1), note)
	}
	fmt.Fprintln(w)
}

// WriteCSV writes every figure as a row.
func WriteCSV(w io.Writer, figures []Figure) error {
	b := model.NewTableBuilder("", "paper", "source", "figure", "published", "ours", "difference", "tolerance", "verdict", "note", "kind")
	for _, f := range figures {
		b.AddRow(f.Paper, f.Source, f.Name, f.Published, f.Ours, f.Difference, f.Tolerance, string(f.Verdict), f.Note, string(f.Kind))
	}
	return table.Write(w, new(b.Table()))
}

// papers says in a line what is reproduced of each paper, and what is not.
//
//go:embed papers.csv
var papers string

// WritePage writes the papers' part of the manual's validation page, in Markdown.
func WritePage(w io.Writer, figures []Figure) {
	fmt.Fprint(w, "## The papers\n\n",
		"This part shows how near we come to the papers' own figures.\n",
		"It is the output of `sojourn verify --format markdown`; `sojourn verify PAPER` lists each figure, and the cause of each miss.\n\n")

	lines, _ := csv.NewReader(strings.NewReader(papers)).ReadAll() // it is built in
	reproduced := summary.Table{Header: []string{"Paper", "Reproduced", "Not reproduced"}}
	for _, line := range lines[1:] {
		if slices.ContainsFunc(figures, func(f Figure) bool { return f.Paper == line[0] }) {
			reproduced.AddRow(fmt.Sprintf("[%s](plugins/%[1]s-method.md)", line[0]), line[1], line[2])
		}
	}
	writeMarkdown(w, reproduced)
	writeMarkdown(w, byKindTable(figures))
	for _, kind := range kinds {
		fmt.Fprintf(w, "- **%s**: %s.\n", kind, kindMeanings[kind])
	}
	fmt.Fprint(w, "\nErrors are relative to the published figure, and those of ages are in years. ",
		"Misprinted figures and published zeros have none.\n")
}

func writeMarkdown(w io.Writer, t summary.Table) {
	rule := slices.Repeat([]string{"---"}, len(t.Header))
	for _, row := range append([][]string{t.Header, rule}, t.Rows...) {
		fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
	}
	fmt.Fprintln(w)
}
