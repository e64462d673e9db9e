package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A shape is what the first rows of a sheet look like under one way of splitting them.
// It rests on where the values are, and never on the words of a header.
type shape struct {
	split splitter
	rows  []row
	// length counts the rows of the longest run that holds values, and width is its usual one.
	length, width int
	// valueShare is the share of that run's cells that are values.
	valueShare float64
	// valued says of each column whether it holds values there.
	valued []bool
	// first and header index the first row of data and the header above it; -1 if there is none.
	first, header int
}

type row struct {
	line  int
	cells []string
}

// sampleRows is the number of rows from which a shape is found.
const sampleRows = 2 * headerWithin

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[,;\t]*\n`)
	// wideGap matches a cell that may be two of aligned text.
	wideGap = regexp.MustCompile(`\S(\t| {2,})\s*\S`)
)

// findShape returns the shape that best explains the sheet.
func (s *sheet) findShape() *shape {
	if s.cells != nil {
		return s.shapeUnder(splitter{})
	}
	if m := separatorLine.FindStringSubmatch(s.text); m != nil {
		return s.shapeUnder(splitter{"separator " + strconv.Quote(m[1]), m[1][0]})
	}

	var shapes []*shape
	longest := 0
	for _, split := range splitters {
		if split == oneColumn || strings.IndexByte(s.text[:min(len(s.text), 1<<16)], split.separator) >= 0 {
			found := s.shapeUnder(split)
			if split == aligned && slices.ContainsFunc(shapes, found.isExplainedBy) {
				continue
			}
			shapes = append(shapes, found)
			longest = max(longest, found.length)
		}
	}
	if longest == 0 {
		return slices.MaxFunc(shapes, func(a, b *shape) int { return a.delimitedRows() - b.delimitedRows() })
	}
	shapes = slices.DeleteFunc(shapes, func(found *shape) bool { return 2*found.length < longest })
	rivals := slices.Clone(shapes)
	shapes = slices.DeleteFunc(shapes, func(found *shape) bool { return slices.ContainsFunc(rivals, found.isOutdoneBy) })
	// Of equals the first is taken, so the order of the splitters settles a tie.
	return slices.MaxFunc(shapes, func(a, b *shape) int {
		return cmp.Or(
			compareBools(a.header >= 0, b.header >= 0),
			compareBools(a.split != aligned, b.split != aligned),
			compareBools(a.split != oneColumn, b.split != oneColumn),
			cmp.Compare(a.valueShare, b.valueShare))
	})
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	default:
		return -1
	}
}

// isExplainedBy reports whether the values of aligned text are only words in the cells
// that a delimiter cuts.
func (s *shape) isExplainedBy(delimited *shape) bool {
	if delimited.split == oneColumn || delimited.hasWideGaps() && delimited.valuesInRow() <= s.valuesInRow() {
		return false
	}
	asGood := 2*delimited.length >= s.length && delimited.valueShare >= s.valueShare
	return asGood || s.header < 0 && delimited.delimitedRows() == len(delimited.rows)
}

func (s *shape) valuesInRow() float64 { return s.valueShare * float64(s.width) }

// isOutdoneBy reports whether another way of splitting finds more values in a row, and fewer
// other cells among them. Aligned text can outdo only a delimiter that leaves wide gaps, since
// it finds values among the words of any label.
func (s *shape) isOutdoneBy(other *shape) bool {
	if other.split == aligned {
		return s.split != aligned && s.hasWideGaps() && other.valuesInRow() >= s.valuesInRow() && other.valueShare >= s.valueShare
	}
	return other.valuesInRow() > s.valuesInRow() && other.valueShare > s.valueShare
}

// delimitedRows counts the rows that a delimiter cuts.
func (s *shape) delimitedRows() int {
	if s.split == aligned {
		return -1
	}
	count := 0
	for _, r := range s.rows {
		if len(r.cells) > 1 {
			count++
		}
	}
	return count
}

func (s *sheet) shapeUnder(split splitter) *shape {
	found := &shape{split: split, first: -1, header: -1}
	for line, cells := range s.rows(split, 0) {
		found.rows = append(found.rows, row{line, slices.Clone(cells)})
		if len(found.rows) == sampleRows {
			break
		}
	}
	run := found.longestRun()
	if run == nil {
		return found
	}
	found.measure(run)
	found.first = found.firstOfData(run[0].line)
	found.header = found.headerAbove(found.first)
	return found
}

// firstOfData returns the first of two rows of data in a row, or else the first from some line
// on. A title may hold a number too, but is seldom as wide as the data.
func (s *shape) firstOfData(line int) int {
	fits := func(r row) bool { return s.isData(r.cells) && (len(r.cells) == s.width || s.split.name == "") }
	for i := 1; i < len(s.rows); i++ {
		if fits(s.rows[i-1]) && s.isData(s.rows[i].cells) {
			return i - 1
		}
	}
	if i := slices.IndexFunc(s.rows, func(r row) bool { return r.line >= line && fits(r) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(s.rows, func(r row) bool { return r.line >= line && s.isData(r.cells) })
}

// hasWideGaps reports whether most rows have a cell that may be two of aligned text.
func (s *shape) hasWideGaps() bool {
	gapped := 0
	for _, r := range s.rows {
		if slices.ContainsFunc(r.cells, wideGap.MatchString) {
			gapped++
		}
	}
	return 2*gapped >= len(s.rows)
}

// isValue reports whether a cell is a number, an age or a date.
func isValue(cell string) bool {
	if cell == noStoredValue || isNumber(cell) {
		return true
	}
	_, isAge := parseAnyAges(cell)
	return isAge || numericDate.MatchString(cell)
}

var numericDate = regexp.MustCompile(`^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([T ][\d:.]+ ?[A-Z]*)?$`)

func (s *shape) longestRun() []row {
	// A workbook has its columns whatever they hold.
	leastWidth := 2
	if s.split == oneColumn || s.split.name == "" {
		leastWidth = 1
	}
	var longest []row
	start := 0
	for i, r := range s.rows {
		holdsValues := len(r.cells) >= leastWidth && slices.ContainsFunc(r.cells, isValue)
		if !holdsValues {
			start = i + 1
		} else if i+1-start > len(longest) {
			longest = s.rows[start : i+1]
		}
	}
	return longest
}

// measure finds the width of a run of rows, and the columns that hold its values.
func (s *shape) measure(run []row) {
	var widths []int
	for _, r := range run {
		widths = append(widths, len(r.cells))
	}
	slices.Sort(widths)
	s.length = len(run)
	s.width = widths[len(widths)/2]

	s.valued = make([]bool, s.width)
	allValues := 0
	for column := range s.valued {
		var values, words int
		for _, r := range run {
			cell := cellAt(r.cells, column)
			if isValue(cell) {
				values++
			} else if !isGap(cell) && !isSummary(cell) {
				words++
			}
		}
		s.valued[column] = values > 0 && values >= words
		allValues += values
	}
	s.valueShare = float64(allValues) / float64(s.length*s.width)
}

var calendarYear = regexp.MustCompile(`^(18|19|20|21)\d\d$`)

// isData reports whether a row belongs with the values. One that has both words and
// calendar years in their columns does not: publishers head columns with years.
func (s *shape) isData(cells []string) bool {
	var hasWords, hasYearsOrMarks bool
	for column, cell := range cells[:min(len(cells), s.width)] {
		switch {
		case !s.valued[column] || cell == "":
		case calendarYear.MatchString(cell) || isGap(cell):
			hasYearsOrMarks = true
		case isNumber(cell) || cell == noStoredValue:
			return true
		case isValue(cell):
			hasYearsOrMarks = true
		default:
			hasWords = true
		}
	}
	return hasYearsOrMarks && !hasWords
}

// couldHead reports whether a row is no data, and is as wide as the data are.
func (s *shape) couldHead(cells []string) bool {
	if s.isData(cells) || isComment(cells) || isSummary(cells[0]) && slices.ContainsFunc(cells, isNumber) {
		return false
	}
	if s.width == 1 {
		return s.split != oneColumn || !strings.ContainsAny(cells[0], ",;|\t")
	}
	// R's write.table gives its row names no header.
	rowNames := s.first >= 0 && s.rows[s.first].cells[0] == "1"
	wideEnough := len(cells) >= s.width || rowNames && len(cells) == s.width-1 || s.split == aligned
	isTitle := filled(cells) == 1 && cells[0] != ""
	return wideEnough && !isTitle
}

// headerAbove returns the nearest row above another that could head it, unless that
// row only completes the one above it, as a row of units does.
func (s *shape) headerAbove(first int) int {
	for i := first - 1; i >= 0; i-- {
		cells := s.rows[i].cells
		if !s.couldHead(cells) {
			continue
		}
		if i > 0 && s.couldHead(s.rows[i-1].cells) {
			isPartial := cells[0] == "" && filled(cells) < filled(s.rows[i-1].cells)
			if isPartial || allInBrackets(cells) {
				return i - 1
			}
		}
		return i
	}
	return -1
}

func filled(cells []string) int {
	count := 0
	for _, cell := range cells {
		if cell != "" {
			count++
		}
	}
	return count
}

func inBrackets(cell string) bool {
	return strings.HasPrefix(cell, "(") || strings.HasPrefix(cell, "[")
}

func allInBrackets(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !inBrackets(cell) })
}

// isUnits reports whether a row below the header has words where the values will be, and no
// label of its own.
func (s *shape) isUnits(cells []string) bool {
	if s.isData(cells) || isComment(cells) || len(cells) > s.width {
		return false
	}
	hasUnit := false
	for column, cell := range cells {
		_, isScale := multipleIn(cell)
		switch {
		case cell == "":
		case !s.valued[column] && !inBrackets(cell):
			return false
		case !isScale && strings.ContainsAny(perUnit.ReplaceAllString(cell, ""), "0123456789"):
			return false
		default:
			hasUnit = true
		}
	}
	return hasUnit && (filled(cells) > 1 || cells[0] == "")
}
