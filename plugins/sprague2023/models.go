package sprague2023

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// A modelsTable has a row for each coefficient of each outcome and imputation.
type modelsTable struct{ model.Table }

func (modelsTable) Layout() model.Layout {
	ageLimit := func(name, meaning string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.NumberColumn, Range: "[15,120]", Optional: true, Meaning: meaning}
	}
	valueLimit := func(name, meaning string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.NumberColumn, Optional: true, Gaps: true, Meaning: meaning}
	}
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:     "model",
			Type:     model.LabelColumn,
			Key:      true,
			Optional: true,
			Levels:   []string{dcis, competing},
			Meaning:  "The outcome; dcis if left out.",
		},
		{
			Name:     "imputation",
			Type:     model.IntegerColumn,
			Key:      true,
			Optional: true,
			Range:    "[1,200]",
			Meaning:  "Risks are averaged over imputations.",
		},
		{
			Name:    "term",
			Type:    model.LabelColumn,
			Key:     true,
			Meaning: "As a fit names it: intercept, age, race=asian, age:density=fatty.",
		},
		{
			Name:     "estimate",
			Type:     model.NumberColumn,
			Range:    "[-1e9,1e9]",
			Gaps:     true,
			Synonyms: []string{"coefficient"},
			Meaning:  "The log odds ratio: 0 for a reference level, and empty if aliased.",
		},
		ageLimit("min_age", "The youngest age to which the model applies; 40 if left out."),
		ageLimit("max_age", "The oldest; 74 if left out."),
		valueLimit("min_value", "For a term that is one number, its least value in the fit."),
		valueLimit("max_value", "Its greatest."),
		{
			Name:     "source",
			Type:     model.LabelColumn,
			Optional: true,
			Meaning:  "Where the model comes from, for the notes of a result.",
		},
	}}
}

func (t *modelsTable) term(row int) string { return t.Column("term").Label(row) }

func (t *modelsTable) estimate(row int) float64 { return t.Column("estimate").Numbers[row] }

func (t *modelsTable) outcome(row int) string {
	if c := t.Column("model"); c != nil {
		return c.Label(row)
	}
	return dcis
}

func (t *modelsTable) imputation(row int) int {
	if c := t.Column("imputation"); c != nil {
		return int(c.Numbers[row])
	}
	return 1
}

// read returns the model that the table describes.
func (t *modelsTable) read() (*riskModel, error) {
	variables, terms, err := t.readTerms()
	if err != nil {
		return nil, err
	}
	m := t.readScope()
	m.variables = variables

	m.dcis, err = t.readEnsemble(dcis, terms[dcis], m)
	if err != nil {
		return nil, err
	}
	competingTerms, ok := terms[competing]
	if !ok {
		m.warn("there is no model of competing events, so six-year risks make no allowance for them")
		return m, nil
	}

	m.competing, err = t.readEnsemble(competing, competingTerms, m)
	if err != nil {
		return nil, err
	}
	if m.competing.imputations() != m.dcis.imputations() {
		return nil, model.Mistake("model",
			fmt.Sprintf("dcis has %d imputations and competing has %d", m.dcis.imputations(), m.competing.imputations()),
			"give both the same")
	}
	return m, nil
}

// readScope returns a model with only its source, and the ages and values to which it applies.
func (t *modelsTable) readScope() *riskModel {
	m := &riskModel{youngest: paperYoungest, oldest: paperOldest, source: "from " + t.Name, ranges: t.readRanges()}
	if c := t.Column("min_age"); c != nil {
		m.youngest = slices.Max(c.Numbers)
	}
	if c := t.Column("max_age"); c != nil {
		m.oldest = slices.Min(c.Numbers)
	}
	if c := t.Column("source"); c != nil {
		m.source = c.Label(0)
	}
	return m
}

func (t *modelsTable) readRanges() map[string]valueRange {
	least := t.Column("min_value")
	greatest := t.Column("max_value")
	if least == nil || greatest == nil {
		return nil
	}

	ranges := map[string]valueRange{}
	for row := range t.Rows() {
		if !least.Missing(row) && !greatest.Missing(row) {
			ranges[t.term(row)] = valueRange{least: least.Numbers[row], greatest: greatest.Numbers[row]}
		}
	}
	return ranges
}

// readTerms finds the variables with their levels, and the terms of each outcome that has some row.
func (t *modelsTable) readTerms() (frame, map[string]termList, error) {
	finder := variableFinder{references: map[string]string{}}
	terms := map[string]termList{}
	for row := range t.Rows() {
		list := terms[t.outcome(row)]
		if text := t.term(row); text != intercept {
			parsed, ok := finder.parse(text, t.estimate(row))
			if !ok {
				return nil, nil, rowMistake("model", row,
					fmt.Sprintf("%q is not a term that the model can have", text),
					"write a number as age, a level as interval=biennial, and an interaction as age:density=fatty")
			}
			list = list.with(parsed)
		}
		terms[t.outcome(row)] = list
	}

	if err := finder.putReferencesFirst(); err != nil {
		return nil, nil, err
	}
	return finder.variables, terms, nil
}

// A variableFinder infers a model's variables and levels from the names of its coefficients.
type variableFinder struct {
	variables frame
	// references has, for a factor, the last level whose main effect was exactly 0.
	references map[string]string
}

// parse reads the name of a coefficient, such as age:density=fatty, and reports whether it is valid.
func (f *variableFinder) parse(text string, estimate float64) (t term, ok bool) {
	parts := strings.Split(text, ":")
	if len(parts) > maxOrder {
		return nil, false
	}
	for _, part := range parts {
		name, level, isFactor := strings.Cut(part, "=")
		if !f.add(name, level, isFactor) {
			return nil, false
		}
		if isFactor && len(parts) == 1 && estimate == 0 {
			f.references[name] = level
		}
		t = append(t, name)
	}
	return t, true
}

// add records a number, or a level of a factor. It reports whether that is allowed,
// and agrees with what came before.
func (f *variableFinder) add(name, level string, isFactor bool) bool {
	if name == "" || isFactor && isAgeOrYear(name) {
		return false
	}
	if name == interval && !slices.Contains(intervals, level) {
		return false
	}

	v := f.variables.get(name)
	if v == nil {
		first := impute.Variable{Name: name}
		if isFactor {
			first.Levels = []string{level}
		}
		f.variables = append(f.variables, first)
		return len(f.variables) <= maxColumns
	}

	wasFactor := v.Levels != nil
	if isFactor != wasFactor || len(v.Levels) > maxLevels {
		return false
	}
	if isFactor && !slices.Contains(v.Levels, level) {
		v.Levels = append(v.Levels, level)
	}
	return true
}

// putReferencesFirst makes each factor's reference its first level.
func (f *variableFinder) putReferencesFirst() error {
	for i := range f.variables {
		v := &f.variables[i]
		if v.Levels == nil {
			continue
		}
		reference, ok := f.referenceOf(v)
		if !ok {
			return model.Mistake("model",
				v.Name+" has no reference level",
				"add a row for it with an estimate of 0, as "+v.Name+"=LEVEL")
		}
		others := slices.DeleteFunc(v.Levels, func(level string) bool { return level == reference })
		v.Levels = slices.Insert(others, 0, reference)
	}
	return nil
}

// referenceOf returns the level whose estimate is 0, or else the paper's reference if that has no coefficient.
func (f *variableFinder) referenceOf(v *impute.Variable) (level string, ok bool) {
	if level, ok := f.references[v.Name]; ok {
		return level, true
	}
	paper := paperLevels(v.Name)
	if paper == nil || slices.Contains(v.Levels, paper[0]) {
		return "", false
	}
	return paper[0], true
}

// readEnsemble reads one outcome's coefficients, each of which every imputation must have.
func (t *modelsTable) readEnsemble(outcome string, terms termList, m *riskModel) (*ensemble, error) {
	d, err := newDesign(terms, m.variables)
	if err != nil {
		return nil, model.Mistake("model", err.Error(), "give fewer terms")
	}
	byImputation, aliased, err := t.readCoefficients(outcome, d.names)
	if err != nil {
		return nil, err
	}
	if len(byImputation) == 0 {
		return nil, model.Mistake("model", "there are no coefficients for "+outcome, "add them")
	}

	e := newEnsemble(d)
	for _, imputation := range slices.Sorted(maps.Keys(byImputation)) {
		coefficients := byImputation[imputation]
		if column := slices.IndexFunc(coefficients, math.IsNaN); column >= 0 {
			return nil, model.Mistake("model",
				fmt.Sprintf("the model of %s has no row for %s in imputation %d", outcome, d.names[column], imputation),
				"add it")
		}
		e.add(coefficients)
	}

	if aliased != nil {
		slices.Sort(aliased)
		m.warn("in the model of %s, these have no estimate and count as 0: %s",
			outcome, findings.List(slices.Compact(aliased)))
	}
	return e, nil
}

// readCoefficients returns each imputation's estimates for some named columns. An
// estimate is NaN if it has no row, and 0 if its cell is empty; aliased lists those.
func (t *modelsTable) readCoefficients(
	outcome string, names []string,
) (byImputation map[int][]float64, aliased []string, err error) {
	columns := map[string]int{}
	for column, name := range names {
		columns[name] = column
	}

	byImputation = map[int][]float64{}
	for row := range t.Rows() {
		if t.outcome(row) != outcome {
			continue
		}
		name := t.term(row)
		estimate := t.estimate(row)
		column, known := columns[name]
		if !known && estimate == 0 {
			continue // a reference level
		}
		if !known {
			return nil, nil, rowMistake("model", row,
				fmt.Sprintf("%q holds a reference level, or has its variables in another order than earlier rows", name),
				"correct or remove the row")
		}

		if math.IsNaN(estimate) {
			estimate = 0
			aliased = append(aliased, name)
		}
		imputation := t.imputation(row)
		if byImputation[imputation] == nil {
			byImputation[imputation] = slices.Repeat([]float64{math.NaN()}, len(names))
		}
		byImputation[imputation][column] = estimate
	}
	return byImputation, aliased, nil
}
