package voi

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// MaxDraws is the limit on the rows of a table.
const MaxDraws = 200_000

// A Table is a user's draws.
type Table struct {
	*Decision
	// Known has the parameters and the simulated results of studies.
	Known    model.Table
	Warnings []string
}

// Read reads a table with a column nb_NAME for each strategy's net benefit.
func Read(source table.Source) (*Table, error) {
	data, err := table.Read(source, table.Request{Layout: model.Layout{Open: true}})
	if err != nil {
		return nil, err
	}
	if n := data.Rows(); n < LeastDraws(1) || n > MaxDraws {
		return nil, diag.In(data.Name, 0, "the table has "+diag.Count(n, "draw", "draws"),
			fmt.Sprintf("give from %d to %s; a few thousand are usual", LeastDraws(1), diag.Count(MaxDraws, "", "draws")))
	}

	t := &Table{Warnings: data.Warnings}
	var benefits [][]float64
	var mistakes diag.List
	for _, c := range data.Columns {
		name := strings.ToLower(c.Name)
		if name == "draw" {
			continue
		}
		if row := table.FirstText(&c); row >= 0 {
			mistakes = append(mistakes, data.Mistake(row, c.Name, diag.Quote(c.Label(row))+" is not a number", "correct it, or remove the column"))
		} else if row := slices.IndexFunc(c.Numbers, func(v float64) bool { return !(math.Abs(v) < 1e100) }); row >= 0 {
			mistakes = append(mistakes, data.Mistake(row, c.Name, "the value is missing or too large", "fill it in, or remove the row"))
		} else if strings.HasPrefix(name, "nb_") {
			benefits = append(benefits, c.Numbers)
		} else {
			t.Known.Columns = append(t.Known.Columns, c)
		}
	}
	if mistakes != nil {
		return nil, mistakes.Err()
	}
	if len(benefits) < 2 {
		return nil, diag.In(data.Name, 0, "there are not two columns of net benefit", "name one for each strategy, as nb_none and nb_screen")
	}
	t.Decision = NewDecision(benefits)
	return t, nil
}

// Columns returns some of what may be known, by name.
func (t *Table) Columns(names ...string) ([][]float64, error) {
	var known []string
	for _, c := range t.Known.Columns {
		known = append(known, c.Name)
	}
	var columns [][]float64
	for _, name := range names {
		c := t.Known.Column(name)
		if c == nil {
			return nil, diag.New("the table has no parameter "+diag.Quote(name), diag.Choose(name, known))
		}
		columns = append(columns, c.Numbers)
	}
	return columns, nil
}
