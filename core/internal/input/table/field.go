package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/charset"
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
	f.readUnit(r, r.header[index])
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

// read appends a cell to the column, and says what is wrong with it.
func (f *field) read(r *reader, cell string) (problem, fix string) {
	c := &f.column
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
	switch {
	case isMissing(cell) && f.spec.Gaps:
	case isMissing(cell):
		problem = "the value is missing"
		fix = "fill it in"
	case f.spec.Type == model.AgesColumn:
		value, until, problem, fix = f.readAges(r, cell)
	case f.spec.Type == model.DateColumn:
		value, problem, fix = f.readDate(r, cell)
	default:
		value, problem, fix = f.readNumber(r, cell)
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

// fewLevels is the most labels of a column that holds categories, not identifiers.
const fewLevels = 1000

// doubtLabels warns of labels that may be garbled, or one category spelt in two ways.
func (r *reader) doubtLabels(f *field) {
	if f.spec.Levels != nil || len(f.column.Levels) > fewLevels {
		return
	}
	spelt := map[string]string{}
	warned := !slices.Contains(r.format, charset.Guessed)
	for _, label := range f.column.Levels {
		key := strings.ToLower(strings.Join(strings.Fields(label), ""))
		if other, seen := spelt[key]; seen {
			r.warn(fmt.Sprintf("%s and %s in column %s are taken to be different", diag.Quote(other), diag.Quote(label), f.spec.Name))
		}
		spelt[key] = label
		if !warned && strings.ContainsFunc(label, func(c rune) bool { return c >= 0x80 }) {
			warned = true
			r.warn(fmt.Sprintf("the file is not UTF-8, and is read as %s; if %s is garbled, save it as UTF-8", charset.Guessed, diag.Quote(label)))
		}
	}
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

// Bounds on a cancer's highest incidence at any age, per person-year.
const (
	leastPlausible = 1e-5
	mostPlausible  = 0.05
	// Below this, a rate without a unit is plausible only per person-year.
	surelyPerOne = 1000 * leastPlausible
)

func (r *reader) checkRate(f *field) {
	peak := 0.0
	at := 0
	for row, v := range f.column.Numbers {
		if v > peak {
			peak = v
			at = row
		}
	}
	line := int(r.data.Lines[at])
	header := r.header[f.index]
	const fix = "give the unit beside `file`, as per: 100000 (or 1000, or 1), or in the header, as \"rate per 100000\""
	switch {
	case !f.stated && peak >= surelyPerOne:
		r.fail(line, header, fmt.Sprintf("the unit of the rate %g is unknown", peak), fix)
	case peak > mostPlausible || peak > 0 && peak < leastPlausible:
		r.fail(line, header, fmt.Sprintf("the highest rate is %.4g per 100,000 a year, which is implausible for a cancer", peak*1e5), fix)
	}
}

// FirstText returns the first row with a label that is no number, or -1.
func FirstText(c *model.Column) int {
	return slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 && !isNumber(c.Levels[code]) })
}
