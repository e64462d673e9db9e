package verify

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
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
			i, groups = len(groups), append(groups, nil)
			index[key(f)] = i
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}

func byPaper(f Figure) string  { return f.Paper }
func bySource(f Figure) string { return f.Source }

// Count returns how many figures have a verdict.
func Count(figures []Figure, v Verdict) int {
	return len(slices.DeleteFunc(slices.Clone(figures), func(f Figure) bool { return f.Verdict != v }))
}

func tally(figures []Figure) string {
	var parts []string
	for _, v := range Verdicts {
		if n := Count(figures, v); n > 0 {
			parts = append(parts, fmt.Sprintf("%s: %d", v, n))
		}
	}
	return strings.Join(parts, "; ")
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

// Print writes every figure, with the notes of each source below its table.
func Print(w io.Writer, figures []Figure) {
	for _, paper := range split(figures, byPaper) {
		for _, source := range split(paper, bySource) {
			terminal.Paragraph(w, "", source[0].Paper+": "+source[0].Source)
			t := summary.Table{Header: []string{"figure", "published", "ours", "diff", "tol", "verdict"}, Longest: 42}
			var notes []string
			for _, f := range source {
				verdict := string(f.Verdict)
				if f.Note != "" {
					if !slices.Contains(notes, f.Note) {
						notes = append(notes, f.Note)
					}
					verdict += fmt.Sprintf(" [%d]", 1+slices.Index(notes, f.Note))
				}
				t.Rows = append(t.Rows, []string{f.Name, f.Published, summary.Number(f.Ours), f.difference(), f.Tolerance, verdict})
			}
			terminal.Table(w, t)
			for i, note := range notes {
				terminal.Paragraph(w, fmt.Sprintf("[%d] ", i+1), note)
			}
			fmt.Fprintln(w)
		}
	}
	for _, paper := range split(figures, byPaper) {
		fmt.Fprintf(w, "%-14s %s\n", paper[0].Paper, tally(paper))
	}
}

// WriteCSV writes every figure as a row.
func WriteCSV(w io.Writer, figures []Figure) error {
	b := model.NewTableBuilder("", "paper", "source", "figure", "published", "ours", "difference", "tolerance", "verdict", "note")
	for _, f := range figures {
		b.AddRow(f.Paper, f.Source, f.Name, f.Published, f.Ours, f.Difference, f.Tolerance, string(f.Verdict), f.Note)
	}
	return table.Write(w, new(b.Table()))
}

// WritePage writes the validation page of the manual, in Markdown.
func WritePage(w io.Writer, figures []Figure) {
	fmt.Fprint(w, `# Validation

This page is the output of `+"`sojourn verify --format markdown`. `sojourn verify PAPER`"+` lists each figure beside ours.

Agreement shows that a method is implemented as published. It does not show that the model is true of any
population. Where a paper leaves out inputs, the tolerances describe how close a faithful reading comes; no parameter
was tuned to meet them. The engines are checked in another way: see [Architecture](architecture.md#how-it-is-tested).
`)
	cell := strings.NewReplacer("|", `\|`, "\n", " ").Replace
	for _, paper := range split(figures, byPaper) {
		fmt.Fprintf(w, "\n## [%[1]s](plugins/%[1]s.md)\n\n", paper[0].Paper)
		fmt.Fprint(w, "| Source | Verdicts | Nearest to its tolerance | Published | Ours | Tolerance |\n|---|---|---|--:|--:|--:|\n")
		for _, source := range split(paper, bySource) {
			worst := slices.MaxFunc(source, func(a, b Figure) int { return cmp.Compare(a.strain(), b.strain()) })
			if worst.Verdict != Agrees {
				worst = Figure{Ours: results.Absent}
			}
			fmt.Fprintf(w, "| %s | %s | %s | %s | %s | %s |\n",
				cell(source[0].Source), tally(source), cell(worst.Name), worst.Published, summary.Number(worst.Ours), worst.Tolerance)
		}
		noted := slices.DeleteFunc(slices.Clone(paper), func(f Figure) bool { return f.Note == "" && f.Verdict != NewMiss })
		if len(noted) > 0 {
			fmt.Fprint(w, "\n| Figures | Verdict | Cause or remark |\n|---|---|---|\n")
		}
		for _, alike := range split(noted, func(f Figure) string { return string(f.Verdict) + f.Note }) {
			fmt.Fprintf(w, "| %s | %s | %s |\n", cell(listed(alike)), alike[0].Verdict, cell(alike[0].Note))
		}
	}
}

// strain is the share of its tolerance that an agreeing figure uses.
func (f *Figure) strain() float64 {
	if f.Verdict != Agrees {
		return -1
	}
	// Rounded, so that the page does not hang on the last bits of a tie.
	return math.Round(1e6 * math.Abs(f.Difference) / max(f.tolerance, 1e-300))
}

// listed names a few figures with their values, or counts many.
func listed(figures []Figure) string {
	var parts []string
	for _, source := range split(figures, bySource) {
		if len(figures) > 4 {
			parts = append(parts, fmt.Sprintf("%s (%d)", source[0].Source, len(source)))
			continue
		}
		for _, f := range source {
			text := f.Source + ", " + f.Name
			if !math.IsNaN(f.Ours) {
				text += fmt.Sprintf(" (%s published, %s ours)", f.Published, summary.Number(f.Ours))
			}
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, "; ")
}
