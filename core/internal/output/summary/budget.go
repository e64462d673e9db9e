package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Budget is what each strategy costs beyond the comparator in one model, undiscounted.
type Budget struct {
	Model string
	// Caption says what the amounts are, and Unit is theirs.
	Caption, Unit string
	what          string
	Strategies    []string
	// ByYear is by strategy and year since entry.
	ByYear [][]float64
	// parts names the categories of cost, and byPart has their totals, by strategy.
	parts  []string
	byPart [][]float64
}

// Budgets returns that of each model with a total cost, if the result goes by year.
func Budgets(r *results.Result) []*Budget {
	if !r.Run.GoesByYear() {
		return nil
	}
	var budgets []*Budget
	for _, m := range r.Run.Models {
		if b := newBudget(r, m.Name); b != nil {
			budgets = append(budgets, b)
		}
	}
	return budgets
}

func newBudget(r *results.Result, modelName string) *Budget {
	comparator := r.Run.Comparator()
	total := results.FindCurve(r.ByYear, modelName, comparator, "cost")
	if total == nil {
		return nil
	}
	b := &Budget{Model: modelName, Strategies: Rivals(&r.Run)}
	for _, c := range r.ByYear {
		if c.Model == modelName && c.Strategy == comparator && strings.HasPrefix(c.Measure, "cost_") && !strings.HasSuffix(c.Measure, "_discounted") {
			b.parts = append(b.parts, c.Measure)
		}
	}
	extra := func(strategy, measure string) []float64 {
		own := results.FindCurve(r.ByYear, modelName, strategy, measure)
		theirs := results.FindCurve(r.ByYear, modelName, comparator, measure)
		if own == nil || len(own.Values) != len(theirs.Values) {
			return nil
		}
		return floats.SubTo(make([]float64, len(own.Values)), own.Values, theirs.Values)
	}
	for _, strategy := range b.Strategies {
		byYear := extra(strategy, "cost")
		if byYear == nil {
			return nil
		}
		var byPart []float64
		for _, part := range b.parts {
			byPart = append(byPart, floats.Sum(extra(strategy, part)))
		}
		b.ByYear = append(b.ByYear, byYear)
		b.byPart = append(b.byPart, byPart)
	}
	if b.ByYear == nil {
		return nil
	}
	b.scale(r.Run.Manifest.Women, counted("cost", total.Unit), LabelsOf(&r.Run).Strategy(comparator))
	return b
}

// scale turns the amounts per 1000 women into those of the population, in a unit that keeps them short.
func (b *Budget) scale(women float64, currency, comparator string) {
	whom := "per 1000 women"
	factor := 1.0
	if women > 0 {
		whom = "for " + diag.Thousands(fmt.Sprintf("%.0f", women)) + " women"
		factor = women / 1000
	}
	largest := factor * floats.Norm(slices.Concat(b.ByYear...), math.Inf(1))
	b.Unit = currency
	switch {
	case largest >= 1e7:
		factor /= 1e6
		b.Unit = "millions of " + currency
	case largest >= 1e4:
		factor /= 1e3
		b.Unit = "thousands of " + currency
	}
	for _, amounts := range slices.Concat(b.ByYear, b.byPart) {
		floats.Scale(factor, amounts)
	}
	b.what = fmt.Sprintf("undiscounted cost %s, in %s, beyond that of %s", whom, b.Unit, comparator)
	b.Caption = Capital(b.what) + "."
}

// BudgetImpact says what each strategy costs in all, for a population whose size is given.
func BudgetImpact(r *results.Result) []string {
	const mostNamed = 5
	if r.Run.Manifest.Women == 0 {
		return nil
	}
	labels := LabelsOf(&r.Run)
	var sentences []string
	for _, b := range Budgets(r) {
		var parts []string
		decimals := Decimals(slices.Concat(b.ByYear...)...)
		for i, strategy := range b.Strategies {
			if len(parts) < mostNamed {
				parts = append(parts, Fixed(floats.Sum(b.ByYear[i]), decimals)+" for "+labels.Strategy(strategy))
			}
		}
		where := ""
		if len(r.Run.Models) > 1 {
			where = " in the model “" + labels.Model(b.Model) + "”"
		}
		if parts != nil {
			sentences = append(sentences, fmt.Sprintf("Over %d years%s, the %s, is %s.", len(b.ByYear[0]), where, b.what, And(parts)))
		}
	}
	return sentences
}

// Years returns a row for each of the first years since entry, one for the rest, and the total.
func (b *Budget) Years() Table {
	const mostYears = 15
	years := len(b.ByYear[0])
	shown := min(years, mostYears)
	var names []string
	for year := range shown {
		names = append(names, fmt.Sprint(year))
	}
	if shown < years {
		names = append(names, fmt.Sprintf("%d-%d", shown, years-1))
	}

	var columns [][]float64
	for _, byYear := range b.ByYear {
		column := slices.Clone(byYear[:shown])
		if shown < years {
			column = append(column, floats.Sum(byYear[shown:]))
		}
		columns = append(columns, column)
	}
	return b.table("year", names, columns)
}

// Parts returns a row for each category of cost, and the total.
func (b *Budget) Parts() Table {
	var names []string
	for _, part := range b.parts {
		names = append(names, Words(strings.TrimPrefix(part, "cost_")))
	}
	return b.table("part of the cost", names, b.byPart)
}

func (b *Budget) table(header string, names []string, columns [][]float64) Table {
	t := newTable(header, append(names, "total"))
	decimals := Decimals(slices.Concat(b.ByYear...)...)
	for i, column := range columns {
		var cells []string
		for _, amount := range append(slices.Clone(column), floats.Sum(column)) {
			cells = append(cells, Fixed(amount, decimals))
		}
		t.addColumn(b.Strategies[i], cells)
	}
	return t
}
