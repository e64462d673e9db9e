package sprague2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
	"github.com/sojourn/sojourn/sdk"
)

const weightColumn = "weight"

// A population is women without missing values, each row with a weight. Its first variable is age.
type population struct {
	frame
	weights []float64
}

// age returns a woman's age in years.
func (p *population) age(row int) float64 { return p.frame[0].Numbers[row] + centralAge }

// A womenTable has a row for each woman, or for each kind of woman with a weight.
type womenTable struct{ model.Table }

func (womenTable) Layout() model.Layout {
	columns := []model.ColumnSpec{
		{
			Name:     womanColumn,
			Type:     model.LabelColumn,
			Optional: true,
			Gaps:     true,
			Synonyms: []string{"woman", "patient_id", "person_id", "id", "name"},
			Meaning:  "Copied to the result.",
		},
		{
			Name:     weightColumn,
			Type:     model.NumberColumn,
			Range:    "[0,1e15]",
			Optional: true,
			Synonyms: []string{"count", "frequency"},
			Meaning:  "How many women the row stands for in a mean; not her body weight.",
		},
		ageColumn,
	}
	return model.Layout{Open: true, Columns: append(columns, riskFactorColumns()...)}
}

// notes says what became of the columns that a user might expect to act otherwise.
func (t *womenTable) notes() []string {
	var notes []string
	if t.Column(interval) != nil {
		notes = append(notes, "The women's column interval is not used: each has a risk under every interval.")
	}
	if t.Column(weightColumn) != nil {
		notes = append(notes, "In means and quartiles, each row stands for as many women as its column weight says.")
	}
	return notes
}

// read returns the women with the model's covariates and some more, and checks
// that the model knows their ages and levels.
func (t *womenTable) read(m *riskModel, more ...string) (*population, error) {
	weights, err := t.weights()
	if err != nil {
		return nil, err
	}
	women := &population{frame: frame{centredAge(&t.Table)}, weights: weights}
	problems := m.checkAges(women)

	var lacking []string
	for _, name := range slices.Concat(m.covariates(), more) {
		c := t.findColumn(name)
		if c == nil {
			lacking = append(lacking, name)
			continue
		}
		if women.get(name) != nil {
			continue
		}
		v, err := readVariable("women", c, paperLevels(name) != nil)
		if err != nil {
			return nil, err
		}
		v.Name = name
		women.frame = append(women.frame, v)
		problems = append(problems, m.checkValues(&v)...)
		m.warnOfExtrapolation(name, c.Numbers)
	}

	if lacking != nil {
		problems.Add("women",
			"there is no column "+findings.List(lacking),
			"add it, or name its header with `columns` beside `file`")
	}
	return women, problems.Err()
}

// weights returns the column weight, or else 1 for each row.
func (t *womenTable) weights() ([]float64, error) {
	c := t.Column(weightColumn)
	if c == nil {
		return slices.Repeat([]float64{1}, t.Rows()), nil
	}
	if slices.Max(c.Numbers) == 0 {
		return nil, model.Mistake("women", "every weight is 0", "correct the column weight, or remove it")
	}
	return c.Numbers, nil
}

// findColumn returns the column of a variable, however its name is spelt, or nil.
func (t *womenTable) findColumn(name string) *model.Column {
	for i := range t.Columns {
		if sameName(t.Columns[i].Name, name) {
			return &t.Columns[i]
		}
	}
	return nil
}

func (m *riskModel) checkAges(women *population) model.Problems {
	var problems model.Problems
	for row := 0; row < women.rows() && len(problems) < maxProblems; row++ {
		if age := women.age(row); !m.coversAge(age) {
			problems.AddRow("women", row,
				fmt.Sprintf("age %g is outside the model's ages, %g to %g", age, m.youngest, m.oldest),
				"remove the row")
		}
	}
	return problems
}

// checkValues finds the first row with each value of a variable that the model cannot take.
func (m *riskModel) checkValues(v *impute.Variable) model.Problems {
	var problems model.Problems
	if row := slices.Index(v.Codes, impute.Missing); row >= 0 {
		problems.AddRow("women", row,
			fmt.Sprintf("%s is missing, in this and %d more rows", v.Name, countCodes(v)[impute.Missing]-1),
			"fill it in, or give the woman a row for each level")
	}

	inModel := m.variables.get(v.Name)
	if inModel == nil {
		return problems
	}
	if inModel.Levels == nil {
		checkNumeric(v, &problems)
	} else {
		checkLevels(v, inModel.Levels, &problems)
	}
	return problems
}

// checkNumeric refuses categories, other than 0 and 1, where the model needs a number.
func checkNumeric(v *impute.Variable, problems *model.Problems) {
	notBinary := func(level string) bool { return !slices.Contains(binaryLevels, level) }
	if !slices.ContainsFunc(v.Levels, notBinary) {
		return
	}
	row := slices.IndexFunc(v.Codes, func(code uint8) bool {
		if code == impute.Missing {
			return false
		}
		_, isNumber := parseNumber(v.Levels[code])
		return !isNumber
	})
	problems.AddRow("women", max(0, row), v.Name+" is not a number, as the model needs", "correct every cell that is not")
}

// checkLevels refuses any value that is not among the levels that the model knows.
func checkLevels(v *impute.Variable, known []string, problems *model.Problems) {
	if v.Levels == nil {
		problems.AddRow("women", 0, v.Name+" is a number, but the model has it in categories", sdk.Choose("", known))
		return
	}
	for code, level := range v.Levels {
		if levelCode(known, level) >= 0 {
			continue
		}
		if row := slices.Index(v.Codes, uint8(code)); row >= 0 {
			problems.AddRow("women", row, fmt.Sprintf("the model has no level %s=%s", v.Name, level), sdk.Choose(level, known))
		}
	}
}

// warnOfExtrapolation warns of women whose value of a number is beyond those that were fitted.
func (m *riskModel) warnOfExtrapolation(name string, values []float64) {
	fitted, known := m.ranges[name]
	if !known {
		return
	}
	var outside []int
	for row, x := range values {
		if x < fitted.least || x > fitted.greatest {
			outside = append(outside, row)
		}
	}

	if outside != nil {
		first := outside[0]
		m.warn("%s is outside the range that was fitted, %.4g to %.4g, for %d of the women, first in row %d with %g. "+
			"Their risks are extrapolated: check the values and their unit",
			name, fitted.least, fitted.greatest, len(outside), first+1, values[first])
	}
}

// levelCode finds a level as it is written, or else in another case; or returns -1.
func levelCode(levels []string, level string) int {
	if code := slices.Index(levels, level); code >= 0 {
		return code
	}
	return slices.IndexFunc(levels, func(other string) bool { return strings.EqualFold(other, level) })
}
