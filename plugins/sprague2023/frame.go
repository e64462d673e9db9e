package sprague2023

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// The variables that the plugin treats apart from the others.
const (
	age           = "age"
	year          = "year"
	interval      = "interval"
	race          = "race"
	familyHistory = "family_history"
	dcis          = "dcis"
	competing     = "competing"
)

const (
	// centralAge is taken from age before it enters a model, as in the paper.
	centralAge = 55
	maxLevels  = 200
	// mostProblems ends the checking of a table that is wrong throughout.
	mostProblems = 10
)

var (
	intervals = []string{"annual", "biennial", "triennial"}
	// noYes are the levels of a variable that enters a model as a number.
	noYes = []string{"0", "1"}
)

// riskFactors has the paper's categories in the order of its eTables, each
// with its reference level first.
var riskFactors = []model.ColumnSpec{
	{Name: "menopause", Synonyms: []string{"menopausal_status"}, Meaning: "Perimenopausal counts as post.",
		Levels: []string{"pre|premenopausal", "post|postmenopausal|peri|perimenopausal"}},
	{Name: familyHistory, Synonyms: []string{"first_degree_family_history", "famhx"}, Meaning: "Breast cancer in a first-degree relative.",
		Levels: []string{"0|no family history", "1|family history"}},
	{Name: "biopsy", Synonyms: []string{"benign_biopsy", "biopsy_history"}, Meaning: "The most severe benign result; unknown is a biopsy whose result is not known.",
		Levels: []string{"none|no prior biopsy|none (no prior biopsy)", "unknown|prior biopsy, benign diagnosis unknown", "nonproliferative",
			"proliferative|proliferative without atypia", "atypia|proliferative with atypia"}},
	{Name: "density", Synonyms: []string{"breast_density"}, Meaning: "BI-RADS breast density.",
		Levels: []string{"scattered|b|scattered fibroglandular densities", "fatty|a|almost entirely fatty", "heterogeneous|c|heterogeneously dense", "extreme|d|extremely dense"}},
	{Name: "bmi", Synonyms: []string{"bmi_category", "body_mass_index"}, Meaning: "Body mass index, cut at 18.5, 25, 30 and 35.",
		Levels: []string{"normal|normal (18.5-24.9)", "underweight|underweight (<18.5)", "overweight|overweight (25.0-29.9)",
			"obese1|obese I|obese I (30.0-34.9)", "obese23|obese II/III|obese II|obese III|obese II/III (≥35.0)"}},
	{Name: "first_birth", Synonyms: []string{"age_at_first_birth"}, Meaning: "Age at first live birth: under 30, 30 or over, or none.",
		Levels: []string{"lt30|under 30", "ge30|30 or over", "nulliparous"}},
	{Name: "false_positive", Synonyms: []string{"prior_false_positive"}, Meaning: "A false-positive screen in the last five years.", Levels: noYes},
	{Name: race, Synonyms: []string{"race_ethnicity", "ethnicity"}, Meaning: "Race and ethnicity.",
		Levels: []string{"white", "asian", "black", "hispanic|latina|hispanic/latina", "other|multiple|other/multiple"}},
}

// riskFactorColumns returns the risk factors as optional columns of a table.
func riskFactorColumns() []model.ColumnSpec {
	columns := slices.Clone(riskFactors)
	for i := range columns {
		columns[i].Type, columns[i].Optional, columns[i].Gaps = model.LabelColumn, true, true
	}
	return columns
}

// paperLevels returns the levels of one of the paper's variables, or nil.
func paperLevels(name string) (levels []string) {
	if name == interval {
		return intervals
	}
	for _, spec := range riskFactors {
		for i := 0; spec.Name == name && i < len(spec.Levels); i++ {
			level, _, _ := strings.Cut(spec.Levels[i], "|")
			levels = append(levels, level)
		}
	}
	return levels
}

// A frame is variables of equal length. Age is less centralAge in it.
type frame []impute.Variable

func (f frame) rows() int { return f[0].Len() }

func (f frame) index(name string) int {
	return slices.IndexFunc(f, func(v impute.Variable) bool { return v.Name == name })
}

// get returns a variable, or nil.
func (f frame) get(name string) *impute.Variable {
	if i := f.index(name); i >= 0 {
		return &f[i]
	}
	return nil
}

func (f frame) names() (names []string) {
	for _, v := range f {
		names = append(names, v.Name)
	}
	return names
}

// subset returns a copy of some rows.
func (f frame) subset(keep func(row int) bool) frame {
	var rows []int32
	for row := range f.rows() {
		if keep(row) {
			rows = append(rows, int32(row))
		}
	}
	part := slices.Clone(f)
	for j := range part {
		part[j].Codes, part[j].Numbers = pick(f[j].Codes, rows), pick(f[j].Numbers, rows)
	}
	return part
}

func pick[T any](values []T, rows []int32) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// transformed returns a variable of numbers, each a function of another's.
func transformed(name string, values []float64, f func(float64) float64) impute.Variable {
	v := impute.Variable{Name: name, Numbers: make([]float64, len(values))}
	for row, x := range values {
		v.Numbers[row] = f(x)
	}
	return v
}

// squareOf names the square of age or year.
func squareOf(name string) string { return name + "2" }

// isTime reports whether a name is age or year, or the square of one.
func isTime(name string) bool {
	return name == age || name == year || name == squareOf(age) || name == squareOf(year)
}

func centredAge(t *model.Table) impute.Variable {
	return transformed(age, t.Column(age).Numbers, func(a float64) float64 { return a - centralAge })
}

// readVariable converts a table's column. Numbers that are all 0 or 1 become
// categories, so that their gaps can be imputed. The levels of a user's own
// column are in alphabetical order, as in R.
func readVariable(path string, c *model.Column, declared bool) (impute.Variable, error) {
	v := impute.Variable{Name: c.Name}
	if c.Codes == nil && slices.ContainsFunc(c.Numbers, func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }) {
		if row := slices.IndexFunc(c.Numbers, func(x float64) bool { return !(math.Abs(x) <= 1e15) }); row >= 0 {
			return v, model.Problems{{Path: path, Row: row + 1, Message: c.Name + " is missing or beyond 1e15, and only categories are imputed",
				Fix: "fill it in, or cut the column into named categories"}}
		}
		v.Numbers = c.Numbers
		return v, nil
	}
	if row, measured := strayCell(c); measured && !declared {
		return v, model.Problems{{Path: path, Row: row + 1, Message: fmt.Sprintf("%s is %q, which is not a number, as most of its values are", c.Name, c.Label(row)),
			Fix: "write a number in every cell, or cut the column into named categories"}}
	}
	if len(c.Levels) > maxLevels {
		return v, model.Mistake(path, fmt.Sprintf("%s has %d levels, over the limit of %d", c.Name, len(c.Levels), maxLevels), "merge some, or remove the column")
	}
	v.Levels, v.Codes = slices.Clone(c.Levels), make([]uint8, c.Len())
	if v.Levels == nil {
		v.Levels = noYes
	} else if !declared {
		slices.SortFunc(v.Levels, func(a, b string) int {
			return cmp.Or(cmp.Compare(strings.ToLower(a), strings.ToLower(b)), cmp.Compare(a, b))
		})
	}
	recode := make([]uint8, len(c.Levels))
	for code, level := range c.Levels {
		recode[code] = uint8(slices.Index(v.Levels, level))
	}
	for row := range v.Codes {
		switch {
		case c.Missing(row):
			v.Codes[row] = impute.Missing
		case c.Codes == nil:
			v.Codes[row] = uint8(c.Numbers[row])
		default:
			v.Codes[row] = recode[c.Codes[row]]
		}
	}
	return v, nil
}

// numberOf reads a label as a finite number, or returns NaN.
func numberOf(label string) float64 {
	if x, err := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64); err == nil && !math.IsInf(x, 0) {
		return x
	}
	return math.NaN()
}

// strayCell returns the first row that is not a number in a column of labels of
// which most are, or else -1. The column is taken as measured if its numbers cannot
// well be codes of categories: they are too many, or many and not all whole.
func strayCell(c *model.Column) (row int, measured bool) {
	isNumber, numbers, whole := make([]bool, len(c.Levels)), 0, true
	for code, level := range c.Levels {
		if x := numberOf(level); !math.IsNaN(x) {
			isNumber[code], numbers, whole = true, numbers+1, whole && x == math.Trunc(x)
		}
	}
	if 2*numbers <= len(c.Levels) {
		return -1, false
	}
	const many = 10
	row = slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 && !isNumber[code] })
	return row, row >= 0 && (numbers > maxLevels || numbers > many && !whole)
}

// counts returns how often each code occurs, impute.Missing among them.
func counts(v *impute.Variable) (n [impute.Missing + 1]int) {
	for _, code := range v.Codes {
		n[code]++
	}
	return n
}

// dropUnusedLevels removes the levels that never occur, and returns them. The
// first that is left becomes the reference, as in R.
func dropUnusedLevels(v *impute.Variable) (unused []string) {
	n := counts(v)
	recode := [impute.Missing + 1]uint8{impute.Missing: impute.Missing}
	used := []string{}
	for code, level := range v.Levels {
		if recode[code] = uint8(len(used)); n[code] > 0 {
			used = append(used, level)
		} else {
			unused = append(unused, level)
		}
	}
	for row := 0; unused != nil && row < len(v.Codes); row++ {
		v.Codes[row] = recode[v.Codes[row]]
	}
	v.Levels = used
	return unused
}
