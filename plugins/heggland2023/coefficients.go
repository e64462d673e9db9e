package heggland2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// A coefficientsTable has a user's own coefficients, named as a fit names them.
type coefficientsTable struct{ model.Table }

func (coefficientsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:    "term",
			Type:    model.LabelColumn,
			Key:     true,
			Meaning: "The term, as a fit names it: age, age_ns1, scr1 and so on.",
		},
		{
			Name:     "estimate",
			Type:     model.NumberColumn,
			Range:    "[-1e6,1e6]",
			Gaps:     true,
			Synonyms: []string{"coefficient", "value"},
			Meaning:  "Empty or NA if aliased.",
		},
	}}
}

func (t *coefficientsTable) has(term string) bool {
	return slices.Contains(t.Column("term").Levels, term)
}

// rateModel returns the model that has the table's terms. County effects are passed over.
func (t *coefficientsTable) rateModel(p splinesParams) (*rateModel, error) {
	spec := specification{hasHT: t.has("ht"), linearAge: t.has("age")}
	for s, term := range shareColumns {
		spec.hasShare[s] = t.has(term)
	}
	hasSpline := func(term splineTerm) bool { return t.has(splineNames[term] + "_ns1") }
	if err := spec.setSplines(p, hasSpline); err != nil {
		return nil, err
	}

	d := newDesign(spec)
	coefficients, err := t.read(d.names)
	if err != nil {
		return nil, err
	}
	return &rateModel{design: d, coefficients: coefficients}, nil
}

// read returns the estimate of each named column, or 0 if it is aliased.
func (t *coefficientsTable) read(names []string) ([]float64, error) {
	terms := t.Column("term")
	estimates := t.Column("estimate")
	coefficients := make([]float64, len(names))
	var problems model.Problems
	for row := range t.Rows() {
		term := terms.Label(row)
		column := slices.Index(names, term)
		switch {
		case column < 0 && !strings.HasPrefix(term, "county"):
			problems.AddRow("coefficients", row,
				fmt.Sprintf("the model has no term %q", term),
				"name the terms as a fit does, and give the `splines` with which they were fitted")
		case column >= 0 && !estimates.Missing(row):
			coefficients[column] = estimates.Numbers[row]
		case slices.Contains(shareColumns[:], term):
			problems.AddRow("coefficients", row, term+" has no estimate", "fill it in, or remove the row")
		}
	}

	if lacking := slices.DeleteFunc(slices.Clone(names), t.has); len(lacking) > 0 {
		problems.Add("coefficients",
			"there is no row for "+findings.List(lacking),
			"add it, or give the `splines` with which the coefficients were fitted")
	}
	return coefficients, problems.Err()
}
