package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// A mark is a decimal mark.
type mark byte

const (
	point mark = '.'
	comma mark = ','
)

// A number is a cell read as far as it can be without the rest of the file.
type number struct {
	valid   bool
	percent bool
	value   float64
	// mark is the decimal mark that the cell shows, or would if it is doubtful.
	mark mark
	// doubtful says that the mark may separate thousands, as in "1,234".
	doubtful bool
}

var (
	spacedGroups = regexp.MustCompile(`^[+-]?\d{1,3}(?:[ '’\x{a0}\x{202f}\x{2009}]\d{3})+(?:[.,]\d+)?$`)
	commaGroups  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:,\d{3}){2,}(?:\.\d*)?|,\d{3}\.\d*)$`)
	pointGroups  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:\.\d{3}){2,}(?:,\d*)?|\.\d{3},\d*)$`)
	noSpaces     = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
)

func isNumber(cell string) bool { return parseNumber(cell).valid }

func parseNumber(cell string) number {
	if n := parsePlain(cell); n.valid || len(cell) > 64 || !strings.ContainsAny(cell, "0123456789") {
		return n
	}
	cell, isPercent := strings.CutSuffix(strings.ReplaceAll(cell, "−", "-"), "%")
	cell = trim(strings.Trim(cell, "$€£"))
	var n number
	switch {
	case spacedGroups.MatchString(cell):
		n = parsePlain(noSpaces.Replace(cell))
	case commaGroups.MatchString(cell):
		n = parsePlain(strings.ReplaceAll(cell, ",", ""))
		n.mark = point
	case pointGroups.MatchString(cell):
		n = parsePlain(strings.ReplaceAll(cell, ".", ""))
		n.mark = comma
	default:
		n = parsePlain(cell)
	}
	n.percent = isPercent
	if isPercent {
		// Through text, so that 7.3% is the same number as 0.073.
		n.value, _ = strconv.ParseFloat(strconv.FormatFloat(n.value, 'f', -1, 64)+"e-2", 64)
		n.doubtful = false
	}
	return n
}

// parsePlain reads digits with at most one decimal mark, and an exponent.
func parsePlain(cell string) number {
	var n number
	at := -1
	for i := range len(cell) {
		switch c := cell[i]; {
		case c >= '0' && c <= '9', c == '-', c == '+', c == 'e', c == 'E':
		case (c == '.' || c == ',') && at < 0:
			n.mark = mark(c)
			at = i
		default:
			return number{}
		}
	}
	if n.mark == comma {
		cell = cell[:at] + "." + cell[at+1:]
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return number{}
	}
	n.valid = true
	n.value = v
	if at >= 0 && len(cell)-at == 4 && !strings.ContainsAny(cell, "eE") {
		whole := strings.TrimLeft(cell[:at], "+-")
		n.doubtful = len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0'
	}
	return n
}

// evidence holds the decimal marks that a file's other numbers show.
type evidence struct {
	inColumn []map[mark]bool
	inFile   map[mark]bool
}

func (r *reader) gatherEvidence() *evidence {
	e := &evidence{inColumn: make([]map[mark]bool, len(r.header)), inFile: map[mark]bool{}}
	for i := range e.inColumn {
		e.inColumn[i] = map[mark]bool{}
	}
	for _, cells := range r.body() {
		for i, cell := range cells[:min(len(cells), len(r.header))] {
			if n := parseNumber(cell); n.valid && n.mark != 0 && !n.doubtful && !e.inColumn[i][n.mark] {
				e.inColumn[i][n.mark] = true
				e.inFile[n.mark] = true
			}
		}
	}
	return e
}

// decimalMark returns the mark that a column uses, or 0 if nothing shows it.
func (r *reader) decimalMark(column int) mark {
	switch r.source.Decimal {
	case "point":
		return point
	case "comma":
		return comma
	}
	if r.evidence == nil {
		r.evidence = r.gatherEvidence()
	}
	for _, seen := range []map[mark]bool{r.evidence.inColumn[column], r.evidence.inFile} {
		if len(seen) == 1 {
			if seen[point] {
				return point
			}
			return comma
		}
	}
	return 0
}

// settle decides what a doubtful number is.
func (r *reader) settle(n number, cell string, f *field) (v float64, problem, fix string) {
	if !n.doubtful || n.mark == point && r.cells != nil {
		return n.value, "", ""
	}
	thousands := math.Round(n.value * 1000)
	switch r.decimalMark(f.index) {
	case n.mark:
		return n.value, "", ""
	case 0:
	default:
		return thousands, "", ""
	}
	switch {
	case f.spec.Type == model.IntegerColumn && n.value != math.Trunc(n.value):
		return thousands, "", ""
	case n.mark == point && r.split.separator != ';' && !r.evidence.inFile[comma]:
		return n.value, "", ""
	}
	return 0, fmt.Sprintf("%s could be %g or %.0f, and no other number in the file shows the decimal mark", cell, n.value, thousands),
		"say what the decimal mark is " + r.source.advice("decimal", "point") + "; or else comma"
}
