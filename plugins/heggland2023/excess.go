package heggland2023

import (
	"context"
	"fmt"
	"math"

	"github.com/sojourn/sojourn/core/model"
)

type excessAnalysisParams struct {
	Coefficients *coefficientsTable `json:"coefficients" doc:"Your own coefficients, in place of those of Table S.2."`
	Splines      splinesParams      `json:"splines,omitempty" doc:"The knots with which the coefficients were fitted. By default the paper's."`
	Incidence    *incidenceTable    `json:"incidence" doc:"Relative and excess incidence by age, in place of any coefficients."`
	excessParams
}

type incidenceTable struct{ model.Table }

func (incidenceTable) Layout() model.Layout {
	amount := func(name, meaning string, optional bool, synonyms ...string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.NumberColumn, Range: "[-1e5,1e5]", Optional: optional, Gaps: true, Synonyms: synonyms, Meaning: meaning}
	}
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true, Meaning: "The year of age, or an age group."},
		{Name: "relative_incidence", Type: model.NumberColumn, Range: "[1e-6,1e6]", Synonyms: []string{"rate_ratio", "relative_risk"}, Meaning: "Incidence with screening over incidence without."},
		amount("excess", "Their difference per 100,000 person-years, negative for a deficit.", false, "excess_incidence"),
		amount("deficit", "The deficit, of either sign, where excess is empty.", true, "incidence_deficit"),
		amount("excess_cumulative", "The running sum of the excess, if it was taken before rounding.", true, "cumulative_excess", "excess_cumulative_incidence"),
		amount("rate_unscreened", "Incidence per 100,000 without screening; needed only where the relative incidence is 1.", true),
	}}
}

// finished is an analysis that is quick enough to be done when it is checked.
type finished struct{ findings model.Findings }

func (f *finished) Run(context.Context, model.Progress) (*model.Findings, error) {
	return &f.findings, nil
}

func newExcess(p excessAnalysisParams, _ model.Setting) (model.Analysis, error) {
	if err := p.programme().check(); err != nil {
		return nil, err
	}
	done := &finished{}
	if p.Incidence == nil {
		return done, p.fromCoefficients(&done.findings)
	}
	if p.Coefficients != nil || p.Splines != (splinesParams{}) || p.Year != nil || p.Cohort != nil || p.HT != 0 {
		return nil, model.Mistake("incidence", "a table of incidence takes no coefficients, splines, year, cohort or ht", "remove them, or the table")
	}
	return done, p.fromTable(&done.findings)
}

func (p excessAnalysisParams) fromCoefficients(out *model.Findings) error {
	m, err := publishedRates(p.Splines)
	source := "These figures follow from the coefficients printed in Table S.2, for all breast carcinomas. The paper does not print every knot, so the level of the rates is approximate."
	if p.Coefficients != nil {
		m, err = p.Coefficients.rates(p.Splines)
		source = "These figures follow from the coefficients in " + p.Coefficients.Name + "."
		if p.Splines == (splinesParams{}) {
			out.Warnings = append(out.Warnings, "no `splines` are given, so the coefficients are read with the paper's knots; for those of a fit, add splines: {from: ANALYSIS.splines}")
		}
	} else if p.programme() != paperProgramme {
		out.Warnings = append(out.Warnings, "Table S.2 was fitted to screening every 2 years at ages 50-69, and may not hold for another programme")
	}
	if err != nil {
		return err
	}
	if p.Share == nil && p.Coefficients == nil {
		p.Share = new(paperShare)
	}
	ages, years := paperAges, paperYears
	if s := m.splines[ageSpline]; s != nil && p.Coefficients != nil {
		// If the ages were five-year groups, the boundary knots lie two years inside them.
		if ages = (span{s.Lower - 2, math.Ceil(s.Upper) + 1}); ages.until+2 >= paperFollowUp {
			ages.until = max(ages.until, paperFollowUp)
		}
	}
	if s := m.splines[periodSpline]; s != nil {
		years = span{math.Floor(s.Lower), math.Floor(s.Upper) + 1}
	}
	c, err := p.course(m.hasShare, ages, years, &out.Warnings)
	if err != nil {
		return err
	} else if c == nil {
		return model.Mistake("coefficients", "there is no effect of screening", "add scr1, scr2 or scr3")
	}
	out.Notes = append(out.Notes, source, "Rates are for a county whose effect is 0. There are no intervals, as they need the covariance of the coefficients.")
	if !m.report(c, out) {
		return model.Mistake("", absurdRates, "keep cohort, year and ht near the data, and check that any coefficients belong with their splines")
	}
	return nil
}

func (p excessAnalysisParams) fromTable(out *model.Findings) error {
	t := p.Incidence
	ages := t.Column("age")
	last := t.Rows() - 1
	if math.IsInf(ages.Until[last], 1) {
		return model.Problems{{Path: "incidence", Row: last + 1, Message: "an open age group has no cumulative excess", Fix: "give its last age, or remove the row"}}
	}
	c, err := p.newCourse(span{ages.Numbers[0], ages.Until[last]}, &out.Warnings)
	if err != nil {
		return err
	}
	k := &curve{course: c}
	var problems model.Problems
	// before is the table's own cumulative excess at the start of screening.
	var before float64
	for row, from := range ages.Numbers {
		unscreened, relative, excess := t.rates(row, from <= float64(c.ScreeningAges.To) && ages.Until[row] > float64(c.ScreeningAges.From), &problems)
		for age := int(from); age < min(int(ages.Until[row]), c.followUp); age++ {
			if age < c.ScreeningAges.From {
				before += excess
				continue
			}
			k.addYear(quantity{value: unscreened}, quantity{value: unscreened + excess}, quantity{value: relative}, quantity{value: excess})
			if printed := t.number("excess_cumulative", row) - before; age+1 == int(ages.Until[row]) && !math.IsNaN(printed) {
				// Each of the two running sums and each year's excess may be rounded to a whole number.
				sum := &k.cumulative[len(k.cumulative)-1].value
				if math.Abs(printed-*sum) > 1+(ages.Until[row]-from)/2 {
					problems.AddRow("incidence", row, fmt.Sprintf("excess_cumulative is %g, but the excess adds up to %g", printed+before, *sum+before), "correct one of them, or remove the column")
				}
				*sum = printed
			}
		}
	}
	if problems != nil {
		return problems[:min(len(problems), mostProblems)]
	}
	if !c.complete() {
		out.Warnings = append(out.Warnings, "there is no non-progressive share without ages beyond screening")
	}
	k.report("", out)
	k.plot(nil, out)
	out.Notes = append(out.Notes, "These figures follow from "+t.Name+", with incidence unscreened = excess / (relative incidence - 1). A table gives no intervals.")
	return nil
}

// number returns a cell, or NaN if the table lacks the column.
func (t *incidenceTable) number(column string, row int) float64 {
	if c := t.Column(column); c != nil {
		return c.Numbers[row]
	}
	return math.NaN()
}

// rates reads a row. The incidence without screening is needed at the screening
// ages, and elsewhere may be NaN.
func (t *incidenceTable) rates(row int, screening bool, problems *model.Problems) (unscreened, relative, excess float64) {
	relative, excess = t.number("relative_incidence", row), t.number("excess", row)
	if math.IsNaN(excess) {
		excess = -math.Abs(t.number("deficit", row))
	}
	if unscreened = t.number("rate_unscreened", row); math.IsNaN(unscreened) && relative != 1 && excess != 0 {
		unscreened = excess / (relative - 1)
	}
	switch {
	case math.IsNaN(excess):
		problems.AddRow("incidence", row, "the excess is missing", "fill it in")
	case excess*(relative-1) < 0:
		problems.AddRow("incidence", row, fmt.Sprintf("an excess of %g does not go with a relative incidence of %g", excess, relative), "write a deficit as a negative excess")
	case screening && !(unscreened > 0 && unscreened+excess > 0):
		problems.AddRow("incidence", row, "the row gives no positive incidence with and without screening", "add the column rate_unscreened, per 100,000")
	}
	return unscreened, relative, excess
}
