package table

import (
	"html"
	"iter"
	"regexp"
	"strings"
)

// A splitter cuts lines of text into cells.
type splitter struct {
	name string
	// separator is ' ' for text that is aligned with spaces.
	separator byte
}

var (
	aligned = splitter{"aligned text", ' '}
	// oneColumn has a separator that no text holds.
	oneColumn = splitter{"one column", 0}
	// splitters has the rarest separators first, since those are least often a cell's own.
	splitters = []splitter{{"tabs", '\t'}, {"semicolons", ';'}, {"bars", '|'}, {"commas", ','}, oneColumn, aligned}
)

// maxColumns is the limit on the cells of a row. Splitting stops just beyond it.
const maxColumns = 10_000

// rows yields each row that is not blank, with its line. The cells are valid
// until the next. Aligned text needs the header's width, or 0 if none is known.
func (s *sheet) rows(split splitter, width int) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		var cells []string
		for i, row := range s.cells {
			cells = append(cells[:0], row...)
			if !blank(row) && !yield(i+1, cells) {
				return
			}
		}
		for line, text := 1, s.text; text != ""; {
			var used int
			if split == aligned {
				cells, used = splitAligned(cells[:0], text, width)
			} else {
				cells, used = splitDelimited(cells[:0], text, split.separator)
			}
			if !blank(cells) && !yield(line, cells) {
				return
			}
			line += strings.Count(text[:used], "\n")
			text = text[used:]
		}
	}
}

// splitDelimited cuts off one record, which quotes may carry over several lines.
func splitDelimited(cells []string, text string, separator byte) ([]string, int) {
	for at := 0; ; at++ {
		start := at
		for at < len(text) && text[at] == ' ' {
			at++
		}
		cell, length, quoted := unquote(text[at:], separator)
		at += length
		for at < len(text) && text[at] != '\n' && (text[at] != separator || len(cells) == maxColumns) {
			at++
		}
		if !quoted {
			cell = text[start:at]
		}
		cells = append(cells, unescape(trim(cell)))
		if at == len(text) || text[at] == '\n' {
			return cells, min(at+1, len(text))
		}
	}
}

// maxQuoted is how far to look for a closing quote, so that time stays linear.
const maxQuoted = 4096

// unquote reads a quoted cell from the start of text. A quote that is not
// closed just before a separator is plain text.
func unquote(text string, separator byte) (cell string, length int, ok bool) {
	if text == "" || text[0] != '"' {
		return "", 0, false
	}
	for i := 1; i < min(len(text), maxQuoted); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 < len(text) && text[i+1] == '"' {
			i++
			continue
		}
		rest := text[i+1:]
		if separator != ' ' {
			rest = strings.TrimLeft(rest, " ")
		}
		if rest == "" || rest[0] == separator || rest[0] == '\n' {
			return strings.ReplaceAll(text[1:i], `""`, `"`), i + 1, true
		}
		break
	}
	return "", 0, false
}

// splitAligned cuts one line at runs of two spaces, so that a cell may hold
// one, or at every space if that alone gives the header's width.
func splitAligned(cells []string, text string, width int) ([]string, int) {
	line, _, _ := strings.Cut(text, "\n")
	used := min(len(line)+1, len(text))
	line = strings.ReplaceAll(line, "\t", "  ")
	cells = splitAt(cells, line, "  ")
	wrongWidth := len(cells) != width && (width > 0 || len(cells) == 1)
	quotedWords := strings.Contains(line, `" `) && !strings.Contains(line, "  ")
	if wrongWidth || quotedWords {
		cells = splitAt(cells[:0], line, " ")
	}
	return cells, used
}

func splitAt(cells []string, line, gap string) []string {
	for line = trim(line); line != "" && len(cells) <= maxColumns; line = strings.TrimLeft(line, " ") {
		cell, length, quoted := unquote(line, ' ')
		if quoted {
			line = line[length:]
		} else {
			cell, line, _ = strings.Cut(line, gap)
		}
		cells = append(cells, cell)
	}
	return cells
}

var entity = regexp.MustCompile(`&(\w+|#\w+);`)

// unescape replaces the entities that a table saved from a web page has, as &lt; for <.
func unescape(cell string) string {
	if strings.IndexByte(cell, '&') < 0 {
		return cell
	}
	return trim(entity.ReplaceAllStringFunc(cell, html.UnescapeString))
}

// trim removes white space, including the no-break and zero-width kinds.
func trim(cell string) string {
	if cell == "" || cell[0] > ' ' && cell[0] < 0x80 && cell[len(cell)-1] > ' ' && cell[len(cell)-1] < 0x80 {
		return cell
	}
	return strings.Trim(cell, " \t\n\u00a0\u202f\u200b\ufeff")
}

func blank(cells []string) bool {
	for _, cell := range cells {
		if cell != "" {
			return false
		}
	}
	return true
}
