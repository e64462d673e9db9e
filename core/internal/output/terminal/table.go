// Package terminal writes results and descriptions for a person at a terminal.
package terminal

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sojourn/sojourn/internal/diag"
)

// Width is the number of columns that no line exceeds.
const Width = 100

// A Table is text in aligned columns. One too wide is printed in several parts,
// each with the first column.
type Table struct {
	// Header may have line breaks in its cells.
	Header []string
	Rows   [][]string
	// Left is the number of columns, from the first, that are aligned left.
	Left int
	// Longest is the width to which a cell is cut; 0 is the usual.
	Longest int
}

const (
	gap         = 2
	longestCell = 48
)

func width(text string) int { return utf8.RuneCountInString(text) }

// clean cuts a cell short, and drops what could steer the terminal.
func clean(text string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	if len(runes) > most {
		// The ends of long names tell them apart more often than their middles.
		return string(runes[:most/2-1]) + "..." + string(runes[len(runes)-(most-most/2-2):])
	}
	return string(runes)
}

// Print writes the table.
func (t Table) Print(w io.Writer) {
	depth := 0
	t.Longest = cmp.Or(t.Longest, longestCell)
	for _, cell := range t.Header {
		depth = max(depth, 1+strings.Count(cell, "\n"))
	}
	lines := make([][]string, depth, depth+len(t.Rows))
	for _, cell := range t.Header {
		parts := strings.Split(cell, "\n")
		for i := range depth {
			lines[i] = append(lines[i], "")
			if at := i - depth + len(parts); at >= 0 {
				lines[i][len(lines[i])-1] = parts[at]
			}
		}
	}
	lines = append(lines, t.Rows...)
	var widths []int
	for _, line := range lines {
		for i, cell := range line {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], width(clean(cell, t.Longest)))
		}
	}
	for from := 1; from == 1 || from < len(widths); {
		to, used := from, widths[0]
		for to < len(widths) && (to == from || used+gap+widths[to] <= Width) {
			used, to = used+gap+widths[to], to+1
		}
		if from > 1 {
			fmt.Fprintln(w)
		}
		for _, line := range lines {
			text := t.pad(line, 0, widths)
			for i := from; i < to; i++ {
				text += strings.Repeat(" ", gap) + t.pad(line, i, widths)
			}
			fmt.Fprintln(w, strings.TrimRight(text, " "))
		}
		from = max(to, 2)
	}
}

func (t Table) pad(line []string, i int, widths []int) string {
	cell := ""
	if i < len(line) {
		cell = clean(line[i], t.Longest)
	}
	padding := strings.Repeat(" ", widths[i]-width(cell))
	if i < max(t.Left, 1) {
		return cell + padding
	}
	return padding + cell
}

// Paragraph writes text wrapped to the width, after a lead on its first line
// and as many spaces on the others.
func Paragraph(w io.Writer, lead, text string) {
	line, empty := lead, true
	for _, word := range strings.Fields(clean(text, math.MaxInt)) {
		if !empty && width(line)+1+width(word) > Width {
			fmt.Fprintln(w, line)
			line, empty = strings.Repeat(" ", width(lead)), true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	fmt.Fprintln(w, strings.TrimRight(line, " "))
}

// Fixed writes a number with so many decimals, and commas between thousands.
func Fixed(v float64, decimals int) string {
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		text = strings.TrimPrefix(text, "-")
	}
	return diag.Thousands(text)
}

// Decimals returns how many decimals show the largest of some numbers to three
// significant digits.
func Decimals(values ...float64) int {
	largest := 0.0
	for _, v := range values {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 {
		return 0
	}
	return min(max(0, 2-int(math.Floor(math.Log10(largest)))), 6)
}

// Number writes a lone number to four significant digits, or nothing if it is absent.
func Number(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return ""
	case size >= 1e15 || size < 1e-4 && v != 0:
		return strconv.FormatFloat(v, 'g', 4, 64)
	case v == math.Trunc(v):
		return Fixed(v, 0)
	default:
		return Fixed(v, max(0, 3-int(math.Floor(math.Log10(size)))))
	}
}
