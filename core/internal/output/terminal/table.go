// Package terminal writes results and descriptions for a person at a terminal.
package terminal

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// Width is the number of columns that no line exceeds.
const Width = 100

const (
	columnGap   = 2
	longestCell = 48
)

func width(text string) int { return utf8.RuneCountInString(text) }

// Table writes a table in aligned columns. One that is too wide is written in several
// parts, each with the first column.
func Table(w io.Writer, t summary.Table) {
	lines, widths := padded(t)
	for from := 1; ; {
		to := fitting(widths, from)
		for _, line := range lines {
			cells := append([]string{line[0]}, line[from:to]...)
			text := strings.Join(cells, strings.Repeat(" ", columnGap))
			fmt.Fprintln(w, strings.TrimRight(text, " "))
		}
		if to == len(widths) {
			return
		}
		fmt.Fprintln(w)
		from = to
	}
}

// fitting returns the end of the columns, from one on, that fit beside the first.
func fitting(widths []int, from int) int {
	used := widths[0]
	for to := from; to < len(widths); to++ {
		used += columnGap + widths[to]
		if used > Width && to > from {
			return to
		}
	}
	return len(widths)
}

// padded returns the lines of a table, with each cell as wide as its column.
func padded(t summary.Table) (lines [][]string, widths []int) {
	widths = make([]int, len(t.Header))
	for _, row := range append(headerLines(t.Header), t.Rows...) {
		line := make([]string, len(widths))
		for i, cell := range row {
			line[i] = summary.Clean(cell, cmp.Or(t.Longest, longestCell))
			widths[i] = max(widths[i], width(line[i]))
		}
		lines = append(lines, line)
	}
	for _, line := range lines {
		for i, cell := range line {
			padding := strings.Repeat(" ", widths[i]-width(cell))
			if i < max(t.Left, 1) {
				line[i] = cell + padding
			} else {
				line[i] = padding + cell
			}
		}
	}
	return lines, widths
}

// headerLines splits a header at its line breaks. Every cell ends on the last line.
func headerLines(header []string) [][]string {
	depth := 0
	for _, cell := range header {
		depth = max(depth, 1+strings.Count(cell, "\n"))
	}
	lines := make([][]string, depth)
	for i := range lines {
		lines[i] = make([]string, len(header))
	}
	for column, cell := range header {
		parts := strings.Split(cell, "\n")
		for i, part := range parts {
			lines[depth-len(parts)+i][column] = part
		}
	}
	return lines
}

// Paragraph writes text wrapped to the width, after a lead on its first line
// and as many spaces on the others.
func Paragraph(w io.Writer, lead, text string) {
	line := lead
	for i, word := range strings.Fields(summary.Clean(text, math.MaxInt)) {
		switch {
		case i == 0:
			line += word
		case width(line)+1+width(word) <= Width:
			line += " " + word
		default:
			fmt.Fprintln(w, line)
			line = strings.Repeat(" ", width(lead)) + word
		}
	}
	fmt.Fprintln(w, strings.TrimRight(line, " "))
}

// newParagraph writes a blank line, and then a paragraph.
func newParagraph(w io.Writer, text string) {
	fmt.Fprintln(w)
	Paragraph(w, "", text)
}
