package sprague2023

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// The ages of the paper's women.
const paperYoungest, paperOldest = 40, 74

type modelsTable struct{ model.Table }

func (modelsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "model", Type: model.LabelColumn, Key: true, Optional: true, Levels: []string{dcis, competing}, Meaning: "The outcome; dcis if left out."},
		{Name: "imputation", Type: model.IntegerColumn, Key: true, Optional: true, Range: "[1,200]", Meaning: "Risks are averaged over imputations."},
		{Name: "term", Type: model.LabelColumn, Key: true, Meaning: "As a fit names it: intercept, age, race=asian, age:density=fatty."},
		{Name: "estimate", Type: model.NumberColumn, Range: "[-1e9,1e9]", Gaps: true, Synonyms: []string{"coefficient"}, Meaning: "The log odds ratio: 0 for a reference level, and empty if aliased."},
		{Name: "min_age", Type: model.NumberColumn, Range: "[15,120]", Optional: true, Meaning: "The youngest age to which the model applies; 40 if left out."},
		{Name: "max_age", Type: model.NumberColumn, Range: "[15,120]", Optional: true, Meaning: "The oldest; 74 if left out."},
		{Name: "min_value", Type: model.NumberColumn, Optional: true, Gaps: true, Meaning: "For a term that is one number, its least value in the fit."},
		{Name: "max_value", Type: model.NumberColumn, Optional: true, Gaps: true, Meaning: "Its greatest."},
		{Name: "source", Type: model.LabelColumn, Optional: true, Meaning: "Where the model comes from, for the notes of a result."},
	}}
}

// A riskModel predicts DCIS and competing events at a screen.
type riskModel struct {
	// variables has the names and levels that the designs use, without rows.
	variables frame
	// competing is nil if there is no such model.
	dcis, competing  *ensemble
	youngest, oldest float64
	// ranges has the least and greatest fitted value of the numbers for which they are known.
	ranges   map[string][2]float64
	source   string
	warnings []string
}

// riskModelOf returns a user's model, or else the default.
func riskModelOf(t *modelsTable) (*riskModel, error) {
	if t == nil {
		t = derivedModels()
	}
	return t.read()
}

func (m *riskModel) note() string { return "The model is " + m.source + "." }

// markPlots says in each title if a model's source is not real data, as a figure may travel without the notes.
func markPlots(source string, out *model.Findings) {
	if source == derivedLabel {
		findings.Mark(out, "derived model", "The model is "+source+".")
	} else if strings.Contains(source, "synthetic") {
		findings.Mark(out, "synthetic", syntheticNote)
	}
}

// covariates returns what the model must know of a woman, besides her age.
func (m *riskModel) covariates() []string {
	return slices.DeleteFunc(m.variables.names(), func(name string) bool { return isTime(name) || name == interval })
}

// covers reports whether the model applies from an age, whole or not.
func (m *riskModel) covers(age float64) bool {
	return age >= math.Floor(m.youngest) && age < math.Floor(m.oldest)+1
}

func (t *modelsTable) outcome(row int) string {
	if c := t.Column("model"); c != nil {
		return c.Label(row)
	}
	return dcis
}

func (t *modelsTable) read() (*riskModel, error) {
	m := &riskModel{youngest: paperYoungest, oldest: paperOldest, source: "from " + t.Name, ranges: t.ranges()}
	if c := t.Column("min_age"); c != nil {
		m.youngest = slices.Max(c.Numbers)
	}
	if c := t.Column("max_age"); c != nil {
		m.oldest = slices.Min(c.Numbers)
	}
	if c := t.Column("source"); c != nil {
		m.source = c.Label(0)
	}
	terms, err := t.readTerms(m)
	if err != nil {
		return nil, err
	}
	if m.dcis, err = t.ensemble(dcis, terms[dcis], m); err != nil {
		return nil, err
	}
	if terms[competing] == nil {
		m.warnings = append(m.warnings, "there is no model of competing events, so six-year risks make no allowance for them")
	} else if m.competing, err = t.ensemble(competing, terms[competing], m); err != nil {
		return nil, err
	} else if m.competing.size() != m.dcis.size() {
		return nil, model.Mistake("model", fmt.Sprintf("dcis has %d imputations and competing has %d", m.dcis.size(), m.competing.size()), "give both the same")
	}
	return m, nil
}

func (t *modelsTable) ranges() map[string][2]float64 {
	ranges, least, greatest := map[string][2]float64{}, t.Column("min_value"), t.Column("max_value")
	for row := 0; least != nil && greatest != nil && row < t.Rows(); row++ {
		if !least.Missing(row) && !greatest.Missing(row) {
			ranges[t.Column("term").Label(row)] = [2]float64{least.Numbers[row], greatest.Numbers[row]}
		}
	}
	return ranges
}

// readTerms finds each outcome's terms, and gives the model its variables.
// A factor's reference is its last level whose estimate is 0 in some row, or
// else the paper's.
func (t *modelsTable) readTerms(m *riskModel) (map[string][]term, error) {
	terms, references := map[string][]term{}, map[string]string{}
	for row := range t.Rows() {
		text, outcome := t.Column("term").Label(row), t.outcome(row)
		if terms[outcome] == nil {
			terms[outcome] = []term{}
		}
		if text == intercept {
			continue
		}
		var names term
		for part := range strings.SplitSeq(text, ":") {
			name, level, isFactor := strings.Cut(part, "=")
			if m.variables.get(name) == nil {
				m.variables = append(m.variables, impute.Variable{Name: name})
				if isFactor {
					m.variables.get(name).Levels = []string{level}
				}
			}
			v := m.variables.get(name)
			if isFactor != (v.Levels != nil) || isFactor && isTime(name) || name == interval && !slices.Contains(intervals, level) || name == "" ||
				len(names) == maxOrder || len(v.Levels) > maxLevels || len(m.variables) > maxColumns {
				return nil, model.Problems{{Path: "model", Row: row + 1, Message: fmt.Sprintf("%q is not a term that the model can have", text),
					Fix: "write a number as age, a level as interval=biennial, and an interaction as age:density=fatty"}}
			}
			if isFactor && !slices.Contains(v.Levels, level) {
				v.Levels = append(v.Levels, level)
			}
			if isFactor && part == text && t.Column("estimate").Numbers[row] == 0 {
				references[name] = level
			}
			names = append(names, name)
		}
		if names.in(terms[outcome]) < 0 {
			terms[outcome] = append(terms[outcome], names)
		}
	}
	for i := range m.variables {
		v := &m.variables[i]
		if v.Levels == nil {
			continue
		}
		reference, known := references[v.Name]
		if paper := paperLevels(v.Name); paper != nil && !known && !slices.Contains(v.Levels, paper[0]) {
			reference, known = paper[0], true
		}
		if !known {
			return nil, model.Mistake("model", v.Name+" has no reference level", "add a row for it with an estimate of 0, as "+v.Name+"=LEVEL")
		}
		v.Levels = append([]string{reference}, slices.DeleteFunc(v.Levels, func(level string) bool { return level == reference })...)
	}
	return terms, nil
}

// ensemble reads one outcome's coefficients, each of which every imputation must have.
func (t *modelsTable) ensemble(outcome string, terms []term, m *riskModel) (*ensemble, error) {
	d, err := newDesign(terms, m.variables)
	if err != nil {
		return nil, model.Mistake("model", err.Error(), "give fewer terms")
	}
	columns := map[string]int{}
	for column, name := range d.names {
		columns[name] = column
	}
	byImputation := map[float64][]float64{}
	var order []float64
	var aliased []string
	for row := range t.Rows() {
		name, estimate, imputation := t.Column("term").Label(row), t.Column("estimate").Numbers[row], 1.0
		column, known := columns[name]
		if t.outcome(row) != outcome || !known && estimate == 0 {
			continue
		} else if !known {
			return nil, model.Problems{{Path: "model", Row: row + 1, Message: fmt.Sprintf("%q holds a reference level, or has its variables in another order than earlier rows", name), Fix: "correct or remove the row"}}
		}
		if c := t.Column("imputation"); c != nil {
			imputation = c.Numbers[row]
		}
		if byImputation[imputation] == nil {
			byImputation[imputation], order = slices.Repeat([]float64{math.NaN()}, len(d.names)), append(order, imputation)
		}
		if math.IsNaN(estimate) {
			estimate, aliased = 0, append(aliased, name)
		}
		byImputation[imputation][column] = estimate
	}
	if slices.Sort(order); order == nil {
		return nil, model.Mistake("model", "there are no coefficients for "+outcome, "add them")
	}
	e := &ensemble{d, make([][]float64, len(d.names))}
	for _, imputation := range order {
		for column, estimate := range byImputation[imputation] {
			if math.IsNaN(estimate) {
				return nil, model.Mistake("model", fmt.Sprintf("the model of %s has no row for %s in imputation %g", outcome, d.names[column], imputation), "add it")
			}
			e.coefficients[column] = append(e.coefficients[column], estimate)
		}
	}
	if slices.Sort(aliased); aliased != nil {
		m.warnings = append(m.warnings, fmt.Sprintf("in the model of %s, these have no estimate and count as 0: %s", outcome, findings.List(slices.Compact(aliased))))
	}
	return e, nil
}
