package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A field reads one column of the file.
type field struct {
	spec   model.ColumnSpec
	index  int
	bounds schema.Range
	// scale divides each number, and times multiplies it; stated says that a header
	// or key gave the scale. unit puts any but a rate's scale in words.
	scale, times float64
	stated       bool
	unit         string
	// standsFor is the wanted column of which this is a part, if any.
	standsFor *model.ColumnSpec
	// inferred marks a column that becomes numbers if all its labels are.
	inferred bool
	// spare marks a column whose faulty cells are missing.
	spare bool

	column model.Column
	codes  map[string]int32
	// plain says that every age so far is a single number.
	plain bool
	order dateOrder
	// datedAges is the remedy for the ages that became dates, once one has been met.
	datedAges string
	// withheld counts the cells that were taken as the source's Withheld.
	withheld int
}

func (r *reader) addField(spec model.ColumnSpec, index int) *field {
	f := &field{spec: spec, index: index, scale: 1, times: 1, plain: true, codes: map[string]int32{}}
	f.column.Name = spec.Name
	f.bounds, _ = schema.ParseRange(spec.Range)
	for _, level := range spec.Levels {
		name, _, _ := strings.Cut(level, "|")
		f.column.Levels = append(f.column.Levels, name)
	}
	f.spare = slices.Contains(r.want.FirstOf, spec.Name) &&
		slices.ContainsFunc(r.fields, func(other *field) bool { return slices.Contains(r.want.FirstOf, other.spec.Name) })
	f.readUnit(r)
	r.data.Headers[spec.Name] = r.header[index]
	r.fields = append(r.fields, f)
	return f
}

func isMissing(cell string) bool {
	if cell == "" || len(cell) > 8 || cell[0] >= '0' && cell[0] <= '9' {
		return cell == ""
	}
	switch strings.ToLower(cell) {
	case "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", ".", "..", "...", "…", "-", "--", "–", "—", "~", "?", "missing", `\n`:
		return true
	}
	return false
}

var withheldMark = regexp.MustCompile(`(?i)^([*^:†#x×cf]|\*\*+|\[[a-z]\]|<\s?\d+|n\.?p\.?|suppressed|withheld|confidential|unreliable)$`)

// isWithheld reports whether a cell has a publisher's mark for a figure that is not shown.
func isWithheld(cell string) bool { return len(cell) < 16 && withheldMark.MatchString(cell) }

// isGap reports whether a cell is missing or withheld.
func isGap(cell string) bool { return isMissing(cell) || isWithheld(cell) }

// read appends a cell to the column, and says what is wrong with it.
func (f *field) read(r *reader, cell string) (problem, fix string) {
	c := &f.column
	if cell == noStoredValue {
		f.read(r, "") // to keep the columns in step
		return "the cell has a formula whose value is not stored", "open the workbook in a spreadsheet program, and save it again"
	}
	if f.spec.Type == model.LabelColumn {
		code, known := f.codes[cell]
		if !known {
			code, problem, fix = f.newLabel(cell, r.want.Loose)
			if problem == "" {
				f.codes[cell] = code
			}
		}
		c.Codes = append(c.Codes, code)
		return problem, fix
	}
	value := math.NaN()
	until := math.NaN()
	isAmount := f.spec.Type != model.AgesColumn && f.spec.Type != model.DateColumn
	switch {
	case isAmount && r.source.Withheld != "" && cell != "" && isGap(cell):
		f.withheld++
		value, problem, fix = f.readNumber(r, r.source.Withheld+"e0") // an exponent settles the decimal mark
	case isMissing(cell) && f.spec.Gaps:
	case isMissing(cell) && isAmount && cell != "":
		problem = "the value is missing"
		fix = "fill it in, or say what such a mark stands for " + r.source.advice("withheld", "0")
	case isMissing(cell):
		problem = "the value is missing"
		fix = "fill it in"
	case f.spec.Type == model.AgesColumn:
		value, until, problem, fix = f.readAges(r, cell)
	case f.spec.Type == model.DateColumn:
		value, problem, fix = f.readDate(r, cell)
	default:
		value, problem, fix = f.readAmount(r, cell)
	}
	c.Numbers = append(c.Numbers, value)
	if f.spec.Type == model.AgesColumn {
		c.Until = append(c.Until, until)
	}
	return problem, fix
}

// truths are the spellings of a yes-or-no column, which has the levels or range 0 and 1.
var truths = map[string]float64{"no": 0, "n": 0, "false": 0, "f": 0, "yes": 1, "y": 1, "true": 1, "t": 1}

func (f *field) newLabel(cell string, loose bool) (code int32, problem, fix string) {
	folded := fold(cell)
	if v, err := strconv.ParseFloat(cell, 64); err == nil {
		folded = strconv.FormatFloat(v, 'f', -1, 64)
	}
	for i, level := range f.spec.Levels {
		for name := range strings.SplitSeq(level, "|") {
			truth, isTruth := truths[folded]
			if name == cell || fold(name) == folded && folded != "" || isTruth && len(f.spec.Levels) == 2 && name == fmt.Sprint(truth) {
				return int32(i), "", ""
			}
		}
	}
	switch {
	case isMissing(cell) && f.spec.Gaps:
		return -1, "", ""
	case isMissing(cell):
		return -1, "the value is missing", "fill it in"
	case f.spec.Levels != nil:
		return -1, diag.Quote(cell) + " is not a known value", diag.Choose(cell, f.column.Levels)
	}
	if loose && len(f.column.Levels) < fewLevels {
		if i := slices.IndexFunc(f.column.Levels, func(level string) bool { return Alike(level, cell) }); i >= 0 {
			return int32(i), "", ""
		}
	}
	f.column.Levels = append(f.column.Levels, strings.Clone(unguard(cell)))
	return int32(len(f.column.Levels) - 1), "", ""
}

// readAmount is readNumber for a cell that may be withheld. Such a value is usually small
// and not unknown, so it is no gap unless the user says what it is.
func (f *field) readAmount(r *reader, cell string) (v float64, problem, fix string) {
	v, problem, fix = f.readNumber(r, cell)
	if problem != "" && isWithheld(cell) {
		problem = "the value is missing: " + diag.Quote(cell) + " marks one that is withheld"
		fix = "leave such rows out " + r.source.advice("exclude", r.nameOf(f.index), cell) +
			"; or say what they stand for " + r.source.advice("withheld", "0")
	}
	return v, problem, fix
}

func (f *field) readNumber(r *reader, cell string) (v float64, problem, fix string) {
	n := parseNumber(cell)
	if !n.valid {
		truth, isTruth := truths[strings.ToLower(cell)]
		if !isTruth || f.spec.Type != model.IntegerColumn || f.bounds.Min != 0 || f.bounds.Max != 1 {
			return 0, diag.Quote(cell) + " is not a number", "write a number, without a unit or a footnote mark"
		}
		n.value = truth
	}
	v, problem, fix = r.settle(n, cell, f)
	if problem != "" {
		return 0, problem, fix
	}
	if !n.percent {
		v /= f.scale
	}
	if f.times != 1 {
		// Through text, so that 1.1 thousand is a whole number.
		v, _ = strconv.ParseFloat(Format(v*f.times), 64)
	}
	switch {
	case f.spec.Type == model.IntegerColumn && v != math.Trunc(v):
		return 0, cell + " is not a whole number", "round it, or check that this is the right column"
	case f.spec.Type == model.RateColumn && v < 0:
		return 0, cell + " is negative", "a rate is at least 0"
	case !f.bounds.Contains(v) || math.IsInf(v, 0):
		return 0, fmt.Sprintf("%s is not %s", cell, f.bounds), f.bounds.Remedy(v)
	}
	return v, "", ""
}

// finishColumns does what needs a whole column, and builds the table.
func (r *reader) finishColumns() {
	for i := 0; i < len(r.fields); i++ {
		f := r.fields[i]
		var partner *field
		if f.standsFor != nil {
			f.column.Name = f.standsFor.Name
			if i+1 < len(r.fields) && r.fields[i+1].standsFor == f.standsFor {
				i++
				partner = r.fields[i]
			}
		}
		switch {
		case f.inferred:
			r.inferNumbers(f)
		case f.spec.Type == model.AgesColumn:
			r.finishAges(f, partner)
		case partner != nil:
			for row, years := range partner.column.Numbers {
				f.column.Numbers[row] /= years
			}
			f.stated = true
			r.checkRate(f)
		case f.spec.Type == model.RateColumn:
			r.checkRate(f)
		}
		r.doubtLabels(f)
		r.data.Columns = append(r.data.Columns, f.column)
	}
}

// inferNumbers turns a column of labels into numbers if every label is one.
func (r *reader) inferNumbers(f *field) {
	if slices.ContainsFunc(f.column.Levels, func(label string) bool { return !isNumber(label) }) {
		return
	}
	f.spec.Type = model.NumberColumn
	f.readMultiple(r)
	values := make([]float64, len(f.column.Levels))
	for code, label := range f.column.Levels {
		var problem, fix string
		values[code], problem, fix = f.readNumber(r, label)
		if problem != "" {
			r.fail(int(r.data.Lines[slices.Index(f.column.Codes, int32(code))]), f.spec.Name, problem, fix)
			return
		}
	}
	numbers := make([]float64, len(f.column.Codes))
	for row, code := range f.column.Codes {
		numbers[row] = math.NaN()
		if code >= 0 {
			numbers[row] = values[code]
		}
	}
	f.column = model.Numbers(f.spec.Name, numbers)
}

// FirstText returns the first row with a label that is no number, or -1.
func FirstText(c *model.Column) int {
	return slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 && !isNumber(c.Levels[code]) })
}
