package evidence

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Layout is what the table reader is asked for. It passes on other columns too, so that a
// misspelt one can be refused.
func Layout() model.Layout {
	var names []string
	for _, m := range measures {
		names = append(names, string(m))
	}
	label := func(name string, levels ...string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.LabelColumn, Optional: true, Gaps: true, Levels: levels}
	}
	number := func(name, bounds string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.NumberColumn, Optional: true, Gaps: true, Range: bounds}
	}
	round := func(name string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.IntegerColumn, Optional: true, Gaps: true, Range: "[1,1e6]"}
	}
	const years, amount = "[0,1000]", "[0,1e15]"
	return model.Layout{Open: true, Columns: []model.ColumnSpec{
		{Name: "id", Type: model.LabelColumn, Key: true},
		{Name: "strategy", Type: model.LabelColumn},
		{Name: "measure", Type: model.LabelColumn, Levels: names},
		label("per", names...), label("versus"), label("state"), label("per_state"),
		number("age_from", years), number("age_below", years), number("year_from", years), number("year_below", years),
		round("round_from"), round("round_to"), label("screen", firstScreen, laterScreen), label("test"),
		number("since_screen_from", years), number("since_screen_below", years),
		number("accrued_through_year", years), number("accrued_below_age", years),
		label("likelihood", Poisson, Binomial, Multinomial, Normal, Lognormal), label("set"),
		number("count", amount), number("out_of", "[1e-6,1e15]"),
		number("estimate", amount), number("lower", "[-1e15,1e15]"), number("upper", amount),
		number("dispersion", "[1e-6,1e12]"), label("source"),
	}}
}

// A Table is the rows of one file.
type Table struct {
	File     string
	Rows     []Row
	Lines    []int32
	Warnings []string
}

// Mistake returns one in a row, counted from 0.
func (t *Table) Mistake(row int, column, problem, fix string) diag.Mistake {
	return diag.Mistake{File: t.File, Line: int(t.Lines[row]), Where: "column " + column, Problem: problem, Fix: fix}
}

// A reader makes rows of a table that has the Layout.
type reader struct {
	*Table
	data     *model.Table
	row      int
	mistakes diag.List
}

// Read checks all that needs no manifest. Lines has each row's line. The error is a diag.List.
func Read(data *model.Table, lines []int32) (*Table, error) {
	if len(lines) > MaxRows {
		return nil, diag.In(data.Name, 0, "there are more than the limit of "+diag.Count(MaxRows, "", "observations"),
			"use wider bands, or split them over several pieces of evidence")
	}
	r := &reader{Table: &Table{File: data.Name, Lines: lines}, data: data}
	r.checkOtherColumns()
	if r.mistakes != nil {
		return nil, r.mistakes
	}
	for r.row = range lines {
		row := r.question()
		r.checkQuestion(&row)
		row.Observation = r.observation(&row)
		r.Rows = append(r.Rows, row)
	}
	if r.mistakes == nil {
		r.checkSets()
	}
	return r.Table, r.mistakes.Err()
}

// checkOtherColumns refuses one that looks like a slip for a column which the table lacks.
func (r *reader) checkOtherColumns() {
	var known, lacking, others []string
	for _, spec := range Layout().Columns {
		known = append(known, spec.Name)
		if r.data.Column(spec.Name) == nil {
			lacking = append(lacking, spec.Name)
		}
	}
	for _, c := range r.data.Columns {
		if slices.Contains(known, c.Name) {
			continue
		}
		meant := meantColumn(strings.ToLower(c.Name), lacking)
		if meant == "" {
			others = append(others, diag.Quote(c.Name))
			continue
		}
		r.mistakes = append(r.mistakes, diag.Mistake{
			File:    r.File,
			Line:    1,
			Problem: "unknown column " + diag.Quote(c.Name),
			Fix:     "did you mean " + meant + "? A band includes its `_from` and not its `_below`. If it is only a note, rename it",
		})
	}
	if others != nil {
		r.Warnings = append(r.Warnings, r.File+": these columns are not read: "+diag.Some(others))
	}
}

func meantColumn(name string, lacking []string) string {
	usualSlips := map[string]string{"age_to": "age_below", "year_to": "year_below", "since_screen_to": "since_screen_below"}
	if meant := usualSlips[name]; slices.Contains(lacking, meant) {
		return meant
	}
	if name == "note" || name == "notes" {
		return ""
	}
	return diag.Nearest(name, lacking)
}

func (r *reader) fail(column, problem, fix string) {
	r.mistakes = append(r.mistakes, r.Mistake(r.row, column, problem, fix))
}

func (r *reader) has(column string) bool {
	c := r.data.Column(column)
	return c != nil && !c.Missing(r.row)
}

func (r *reader) text(column string) string {
	if !r.has(column) {
		return ""
	}
	return r.data.Column(column).Label(r.row)
}

func (r *reader) number(column string, usual float64) float64 {
	if !r.has(column) {
		return usual
	}
	return r.data.Column(column).Numbers[r.row]
}

func (r *reader) states(column string) []string {
	if !r.has(column) {
		return nil
	}
	return strings.Fields(r.text(column))
}

func (r *reader) band(name string) Band {
	b := Band{From: r.number(name+"_from", 0), Below: r.number(name+"_below", math.Inf(1))}
	if b.Below <= b.From {
		r.fail(name+"_below", fmt.Sprintf("the band from %g to below %g is empty", b.From, b.Below),
			"its end is not included: the ages 50 to 54 are from 50 to below 55")
	}
	return b
}

func (r *reader) question() Row {
	return Row{
		ID:          r.text("id"),
		Strategy:    r.text("strategy"),
		Versus:      r.text("versus"),
		Measure:     Measure(r.text("measure")),
		Per:         Measure(r.text("per")),
		States:      r.states("state"),
		PerStates:   r.states("per_state"),
		Ages:        r.band("age"),
		Years:       r.band("year"),
		SinceScreen: r.band("since_screen"),
		Rounds:      Band{From: r.number("round_from", 1), Below: r.number("round_to", math.Inf(1)) + 1},
		Screen:      r.text("screen"),
		Test:        r.text("test"),
		Accrual:     Accrual{ThroughYear: r.number("accrued_through_year", math.Inf(1)), BelowAge: r.number("accrued_below_age", math.Inf(1))},
		Source:      r.text("source"),
	}
}

func (r *reader) checkQuestion(row *Row) {
	if row.Rounds.Below <= row.Rounds.From {
		r.fail("round_to", "the last round is before the first", "swap them; both are included")
	}
	if row.Versus == row.Strategy {
		r.fail("versus", "the strategy is compared with itself", "name the other arm, or leave it empty")
	}
	if row.States != nil && !row.Measure.in(ofCancers) {
		r.fail("state", string(row.Measure)+" have no state", "leave it empty; it is for diagnoses and cancer deaths")
	}
	if row.PerStates != nil && !row.Per.in(ofCancers) {
		r.fail("per_state", "what the row is `per` has no state", "leave it empty; it is for diagnoses and cancer deaths")
	}

	for _, column := range []string{"round_from", "round_to", "screen", "test"} {
		for _, m := range []Measure{row.Measure, row.Per} {
			if r.has(column) && m != "" && !m.in(atScreens) && !m.in(afterScreens) {
				r.fail(column, string(m)+" belong to no round, screen or test", "leave it empty, and limit the row by age or year")
			}
		}
	}
	idle := func(what string) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: %s, so it changes nothing in this row", r.File, r.Lines[r.row], what))
	}
	if row.SinceScreen != everything && !row.asksFor(afterScreens...) {
		idle("the time since the screen limits only interval cancers, years at risk and expected cancers")
	}
	if row.Accrual != noAccrual && !row.asksFor(ofCancers...) {
		idle("accrual limits only diagnoses and cancer deaths")
	}
}
