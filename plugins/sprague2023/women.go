package sprague2023

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
	"github.com/sojourn/sojourn/sdk"
)

const (
	weightColumn    = "weight"
	maxCombinations = 2_000_000
)

// A population is women without missing values, each row with a weight. Its first variable is age.
type population struct {
	frame
	weights []float64
}

func (p *population) age(row int) float64 { return p.frame[0].Numbers[row] + centralAge }

type womenTable struct{ model.Table }

func (womenTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: slices.Concat([]model.ColumnSpec{
		{Name: womanColumn, Type: model.LabelColumn, Optional: true, Gaps: true, Synonyms: []string{"woman", "patient_id", "person_id", "id", "name"}, Meaning: "Copied to the result."},
		{Name: weightColumn, Type: model.NumberColumn, Range: "[0,1e15]", Optional: true, Synonyms: []string{"count", "frequency"},
			Meaning: "How many women the row stands for in a mean; not her body weight."},
		ageColumn,
	}, riskFactorColumns())}
}

// notes says what became of the columns that a user might expect to act otherwise.
func (t *womenTable) notes() (notes []string) {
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
	p := &population{frame{centredAge(&t.Table)}, slices.Repeat([]float64{1}, t.Rows())}
	if c := t.Column(weightColumn); c != nil {
		if p.weights = c.Numbers; slices.Max(p.weights) == 0 {
			return nil, model.Mistake("women", "every weight is 0", "correct the column weight, or remove it")
		}
	}
	var problems model.Problems
	for row := 0; row < t.Rows() && len(problems) < mostProblems; row++ {
		if !m.covers(p.age(row)) {
			problems.AddRow("women", row, fmt.Sprintf("age %g is outside the model's ages, %g to %g", p.age(row), m.youngest, m.oldest), "remove the row")
		}
	}
	var lacking []string
	for _, name := range append(m.covariates(), more...) {
		i := slices.IndexFunc(t.Columns, func(c model.Column) bool { return spelling(c.Name) == spelling(name) })
		if i < 0 {
			lacking = append(lacking, name)
		}
		if i < 0 || p.get(name) != nil {
			continue
		}
		v, err := readVariable("women", &t.Columns[i], paperLevels(name) != nil)
		if err != nil {
			return nil, err
		}
		v.Name = name
		p.frame = append(p.frame, v)
		m.checkLevels(&v, func(row int, message, fix string) { problems.AddRow("women", row, message, fix) })
		m.checkRange(name, &t.Columns[i])
	}
	if lacking != nil {
		problems.Add("women", "there is no column "+findings.List(lacking), "add it, or name its header with `columns` beside `file`")
	}
	return p, problems.Err()
}

// checkLevels reports the first row with each value of a variable that the model cannot take.
func (m *riskModel) checkLevels(v *impute.Variable, fail func(row int, message, fix string)) {
	if row := slices.Index(v.Codes, impute.Missing); row >= 0 {
		fail(row, fmt.Sprintf("%s is missing, in this and %d more rows", v.Name, counts(v)[impute.Missing]-1), "fill it in, or give the woman a row for each level")
	}
	known := m.variables.get(v.Name)
	switch {
	case known == nil:
	case v.Levels == nil && known.Levels != nil:
		fail(0, v.Name+" is a number, but the model has it in categories", sdk.Choose("", known.Levels))
	case known.Levels == nil:
		if v.Levels != nil && slices.ContainsFunc(v.Levels, func(level string) bool { return !slices.Contains(noYes, level) }) {
			row := slices.IndexFunc(v.Codes, func(code uint8) bool { return code != impute.Missing && math.IsNaN(numberOf(v.Levels[code])) })
			fail(max(0, row), v.Name+" is not a number, as the model needs", "correct every cell that is not")
		}
	default:
		for code, level := range v.Levels {
			if levelCode(known.Levels, level) >= 0 {
				continue
			}
			if row := slices.Index(v.Codes, uint8(code)); row >= 0 {
				fail(row, fmt.Sprintf("the model has no level %s=%s", v.Name, level), sdk.Choose(level, known.Levels))
			}
		}
	}
}

// checkRange warns of women whose value of a number is beyond those that were fitted.
func (m *riskModel) checkRange(name string, c *model.Column) {
	fitted, known := m.ranges[name]
	outside := slices.DeleteFunc(slices.Clone(c.Numbers), func(x float64) bool { return !(x < fitted[0] || x > fitted[1]) })
	if known && len(outside) > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("%s is outside the range that was fitted, %.4g to %.4g, for %d of the women, first in row %d with %g. "+
			"Their risks are extrapolated: check the values and their unit", name, fitted[0], fitted[1], len(outside), slices.Index(c.Numbers, outside[0])+1, outside[0]))
	}
}

// levelCode finds a level, in any case if not in its own, or returns -1.
func levelCode(levels []string, level string) int {
	if code := slices.Index(levels, level); code >= 0 {
		return code
	}
	return slices.IndexFunc(levels, func(other string) bool { return strings.EqualFold(other, level) })
}

// derivedWomen returns the default population at some ages, if the model can take it.
func derivedWomen(m *riskModel, youngest, oldest int) (*population, error) {
	const fix = "give a table of `women`"
	p := derivedNetwork().population(max(youngest, int(m.youngest)), min(oldest, int(m.oldest)))
	var problems model.Problems
	if p.weights == nil {
		problems.Add("model", fmt.Sprintf("the default women are aged %d to %d, outside the model's ages", youngest, oldest), fix)
	}
	for _, name := range m.covariates() {
		if v := p.get(name); v == nil {
			problems.Add("model", "the default women have no "+name, fix)
		} else {
			m.checkLevels(v, func(_ int, message, _ string) { problems.Add("model", message+", which the default women have", fix) })
		}
	}
	return p, problems.Err()
}

// combinations returns each combination of age and some variables, weighed by
// how often it occurs in the imputed sets; or nil if there are too many.
func (im *imputed) combinations(ctx context.Context, names []string) (*population, error) {
	places := []int{im.original.index(age)}
	for _, name := range names {
		if j := im.original.index(name); !slices.Contains(places, j) {
			places = append(places, j)
		}
	}
	p := &population{}
	for _, j := range places {
		p.frame = append(p.frame, impute.Variable{Name: im.original[j].Name, Levels: im.original[j].Levels})
	}
	seen := map[string]int32{}
	var key []byte
	for i := range im.sets() {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		set := im.set(i)
		for row := range set.rows() {
			key = key[:0]
			for _, j := range places {
				if v := &set[j]; v.Levels != nil {
					key = append(key, v.Codes[row])
				} else {
					key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v.Numbers[row]))
				}
			}
			if at, known := seen[string(key)]; known {
				p.weights[at]++
				continue
			} else if len(seen) == maxCombinations {
				return nil, nil
			}
			seen[string(key)], p.weights = int32(len(p.weights)), append(p.weights, 1)
			for k, j := range places {
				if to := &p.frame[k]; to.Levels != nil {
					to.Codes = append(to.Codes, set[j].Codes[row])
				} else {
					to.Numbers = append(to.Numbers, set[j].Numbers[row])
				}
			}
		}
	}
	return p, nil
}
