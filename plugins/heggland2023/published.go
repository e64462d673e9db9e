package heggland2023

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// tableS2 holds the coefficients of Heggland et al. (2023), Table S.2, in the
// order of the design and without the counties. period_ns3 is printed as NA.
var tableS2 = []float64{
	-0.1372556,
	0.3921366, 0.6539285, 1.1542253, 2.1134119, 3.6489167, 4.8412212, 5.7826226, 5.7410183,
	0.5559320, 0.2417406, 0.7539013,
	-0.0680136, -0.1487110, 0,
	1.1062539,
	0.4544236, 0.1524205,
	0.0830507, 0.3028698, 0.0809524,
	-0.3964735, 0.2836183, 0.3491685, 0.3752600, 0.2749739, 0.3030586, 0.3989704,
}

// The ages and years of the paper's data.
var (
	paperAges  = span{49, 85}
	paperYears = span{1987, 2020}
)

// paperSplines has the paper's knots. It does not print those of cohort and
// period, which here are the thirds of a full grid of its ages and years, nor
// the boundaries of the time since screening, which here end with the follow-up.
var paperSplines = [splineCount]splineParams{
	{Knots: paperAgeKnots, Boundary: []float64{49, 84}},
	{Knots: []float64{1930, 1943}, Boundary: []float64{1903, 1970}},
	{Knots: []float64{1987 + 32.0/3, 1987 + 64.0/3}, Boundary: []float64{1987, 2019}},
	{Knots: []float64{60}, Boundary: []float64{53, 72}},
	{Knots: paperTimeKnots, Boundary: []float64{0, 14.5}},
}

// fixedSplines gives a form the paper's splines, but for what the user says.
func (f *form) fixedSplines(p splinesParams, wanted func(which int) bool) error {
	for which, s := range paperSplines {
		path, given := "splines."+splineNames[which], p.given(which)
		if err := given.check(path); err != nil {
			return err
		}
		if !wanted(which) {
			continue
		}
		if given.DF != nil {
			return model.Mistake(path+".df", "without a registry there are no quantiles to put knots at", "give the `knots` with which the coefficients were fitted")
		}
		if given.Knots != nil {
			s.Knots = given.Knots
		}
		if given.Boundary != nil {
			s.Boundary = given.Boundary
		}
		var err error
		if f.splines[which], err = s.build(path); err != nil {
			return err
		}
	}
	return nil
}

// publishedRates returns the model of Table S.2.
func publishedRates(p splinesParams) (*rates, error) {
	f := form{hasShare: [unscreened]bool{true, true, true, true}, hasHT: true, linearAge: true}
	if err := f.fixedSplines(p, func(int) bool { return true }); err != nil {
		return nil, err
	}
	for which, s := range f.splines {
		if want := len(paperSplines[which].Knots); len(s.Inner) != want {
			return nil, model.Mistake("splines."+splineNames[which]+".knots", fmt.Sprintf("Table S.2 has coefficients for %d inner knots, not %d", want, len(s.Inner)),
				"move the knots without changing their number, or give your own `coefficients`")
		}
	}
	return &rates{design: newDesign(f), coefficients: tableS2}, nil
}

type coefficientsTable struct{ model.Table }

func (coefficientsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "term", Type: model.LabelColumn, Key: true, Meaning: "The term, as a fit names it: age, age_ns1, scr1 and so on."},
		{Name: "estimate", Type: model.NumberColumn, Range: "[-1e6,1e6]", Gaps: true, Synonyms: []string{"coefficient", "value"}, Meaning: "Empty or NA if aliased."},
	}}
}

// rates returns the model that has the table's terms. County effects are passed over.
func (t *coefficientsTable) rates(p splinesParams) (*rates, error) {
	terms, estimates := t.Column("term"), t.Column("estimate")
	has := func(term string) bool { return slices.Contains(terms.Levels, term) }
	f := form{hasHT: has("ht"), linearAge: has("age")}
	for s, term := range shareColumns {
		f.hasShare[s] = has(term)
	}
	if err := f.fixedSplines(p, func(which int) bool { return has(splineNames[which] + "_ns1") }); err != nil {
		return nil, err
	}
	m := &rates{design: newDesign(f)}
	m.coefficients = make([]float64, len(m.names))
	var problems model.Problems
	for row := range t.Rows() {
		term := terms.Label(row)
		switch column := slices.Index(m.names, term); {
		case column < 0 && !strings.HasPrefix(term, "county"):
			problems.AddRow("coefficients", row, fmt.Sprintf("the model has no term %q", term),
				"name the terms as a fit does, and give the `splines` with which they were fitted")
		case column >= 0 && !estimates.Missing(row):
			m.coefficients[column] = estimates.Numbers[row]
		case slices.Contains(shareColumns[:], term):
			problems.AddRow("coefficients", row, term+" has no estimate", "fill it in, or remove the row")
		}
	}
	if lacking := slices.DeleteFunc(slices.Clone(m.names), has); len(lacking) > 0 {
		problems.Add("coefficients", "there is no row for "+findings.List(lacking), "add it, or give the `splines` with which the coefficients were fitted")
	}
	return m, problems.Err()
}
