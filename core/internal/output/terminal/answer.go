package terminal

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
)

// Height is the most lines that Brief writes. With the two that say where the rest is, they fit a screen.
const Height = 30

// caveatLines is the room that the caveats may take from the answer.
const caveatLines = 9

// linesOf returns what a function writes.
func linesOf(write func(io.Writer)) []string {
	var text bytes.Buffer
	write(&text)
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}

// Brief writes as much of a result's answer as fits, and its caveats.
func Brief(w io.Writer, r *results.Result) {
	const mostOfQuestion = 4
	answer := summary.AnswerOf(r)
	lines := linesOf(func(w io.Writer) {
		Paragraph(w, "", r.Run.Name)
		Paragraph(w, "", answer.Question)
	})
	lines = lines[:min(len(lines), mostOfQuestion)]

	room := Height - len(lines) - len(caveatsWithin(answer.Caveats, caveatLines))
	for _, part := range answer.Parts {
		own := partWithin(part, room)
		lines = append(lines, own...)
		room -= len(own)
	}
	lines = append(lines, caveatsWithin(answer.Caveats, Height-len(lines))...)
	lines = append(lines, notesWithin(r, answer.Caveats, Height-len(lines))...)
	fmt.Fprintln(w, strings.Join(lines, "\n"))
}

// notesWithin returns those notes of a lone analysis that fit, and are not yet told.
func notesWithin(r *results.Result, told []string, room int) []string {
	const longest = 3
	leading := summary.LeadingAnalyses(r)
	if len(leading) != 1 {
		return nil
	}
	lines := []string{""}
	for _, note := range leading[0].Findings.Notes {
		own := linesOf(func(w io.Writer) { Paragraph(w, "Note: ", note) })
		if !slices.Contains(told, note) && len(own) <= longest && len(lines)+len(own) <= room {
			lines = append(lines, own...)
		}
	}
	if len(lines) == 1 {
		return nil
	}
	return lines
}

func writeAnswer(w io.Writer, r *results.Result) {
	answer := summary.AnswerOf(r)
	Paragraph(w, "", r.Run.Name)
	Paragraph(w, "", answer.Question)
	for _, part := range answer.Parts {
		newParagraph(w, textOf(part))
		if part.Table != nil {
			Table(w, *part.Table)
		}
	}
	for _, line := range caveatsWithin(answer.Caveats, math.MaxInt) {
		fmt.Fprintln(w, line)
	}
}

func textOf(part summary.Part) string {
	text := part.Text + " " + part.Brackets
	if part.Lead != "" {
		return part.Lead + ". " + text
	}
	return text
}

// narrowed drops the brackets from a table that is too wide with them.
func narrowed(part summary.Part) summary.Part {
	if _, widths := padded(*part.Table); part.Brackets == "" || fitting(widths, 1) == len(widths) {
		return part
	}
	t := *part.Table
	t.Rows = nil
	for _, row := range part.Table.Rows {
		cells := slices.Clone(row)
		for i := t.Left; i < len(cells); i++ {
			cells[i], _, _ = strings.Cut(cells[i], " (")
		}
		t.AddRow(cells...)
	}
	return summary.Part{Lead: part.Lead, Text: part.Text + " The report adds ranges.", Table: &t}
}

// partWithin returns a part after a blank line, or nil if there is no room for it. A table may lose its last rows.
func partWithin(part summary.Part, room int) []string {
	const rowsAndEllipsis = 3
	var table []string
	spare := 0
	if part.Table != nil {
		part = narrowed(part)
		table = linesOf(func(w io.Writer) { Table(w, *part.Table) })
		spare = max(0, len(part.Table.Rows)-rowsAndEllipsis)
	}
	lines := append(linesOf(func(w io.Writer) { newParagraph(w, textOf(part)) }), table...)
	least := len(lines) - spare

	switch {
	case least > room:
		return nil
	case len(lines) > room:
		return append(lines[:room-1], fmt.Sprintf("... and %d more rows", len(lines)-room+1))
	default:
		return lines
	}
}

// caveatsWithin counts those for which there is no room.
func caveatsWithin(caveats []string, room int) []string {
	if len(caveats) == 0 {
		return nil
	}
	lines := []string{"", "Caveats"}
	for i, caveat := range caveats {
		own := linesOf(func(w io.Writer) { Paragraph(w, "- ", caveat) })
		if len(lines)+len(own) > room {
			lines[1] = fmt.Sprintf("Caveats (the report has %d more)", len(caveats)-i)
			break
		}
		lines = append(lines, own...)
	}
	return lines
}
