package summary

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A crossTable adds amounts up by row and column, each in the order in which it first comes.
type crossTable struct {
	rows, columns []string
	amounts       map[[2]string]float64
}

func (c *crossTable) add(row, column string, amount float64) {
	if c.amounts == nil {
		c.amounts = map[[2]string]float64{}
	}
	if !slices.Contains(c.rows, row) {
		c.rows = append(c.rows, row)
	}
	if !slices.Contains(c.columns, column) {
		c.columns = append(c.columns, column)
	}
	c.amounts[[2]string{row, column}] += amount
}

func (c *crossTable) table(header string) Table {
	t := newTable(header, c.rows)
	for _, column := range c.columns {
		var amounts []float64
		for _, row := range c.rows {
			amounts = append(amounts, c.amounts[[2]string{row, column}])
		}
		if floats.Norm(amounts, 1) == 0 {
			continue
		}
		var cells []string
		for i, row := range c.rows {
			cell := missing
			if _, given := c.amounts[[2]string{row, column}]; given {
				cell = Fixed(amounts[i], Decimals(amounts...))
			}
			cells = append(cells, cell)
		}
		t.addColumn(twoLines(column), cells)
	}
	return t
}

// Stages returns a model's diagnoses in each state, under each strategy. It is empty if the
// model has one state, or too many to show.
func Stages(r *results.Result, modelName string) Table {
	const mostStates = 8
	var c crossTable
	t := r.Table("by_state")
	for row := range t.Rows() {
		if t.Text("model", row) == modelName && t.Text("measure", row) == "diagnoses" {
			c.add(t.Text("strategy", row), spaced(t.Text("state", row)), t.Number("value", row))
		}
	}
	if len(c.columns) < 2 || len(c.columns) > mostStates {
		return Table{}
	}
	return c.table("strategy")
}

// Tests returns what each test does in a model, under each strategy. It is empty if there is one test.
func Tests(r *results.Result, modelName string) Table {
	labels := LabelsOf(&r.Run)
	var c crossTable
	tests := map[string]bool{}
	t := r.Table("by_test")
	for row := range t.Rows() {
		if t.Text("model", row) == modelName {
			tests[t.Text("test", row)] = true
			c.add(labels.Strategy(t.Text("strategy", row))+": "+spaced(t.Text("test", row)), Words(t.Text("measure", row)), t.Number("value", row))
		}
	}
	if len(tests) < 2 {
		return Table{}
	}
	return c.table("strategy and test")
}

var perDeathAverted = []results.Headline{
	{Measure: "number_needed_to_invite", Label: "women invited"},
	{Measure: "number_needed_to_screen", Label: "women screened"},
	{Measure: "false_positives_per_death_averted", Label: "false positives"},
	{Measure: "overdiagnosed_per_death_averted", Label: "overdiagnosed"},
}

// PerDeathAverted returns what it takes in a model to avert one death, against no screening.
// A strategy that averts none has no row.
func PerDeathAverted(r *results.Result, modelName string) Table {
	var c crossTable
	index := results.NewIndex(r.Summary)
	for _, strategy := range r.Run.StrategyNames() {
		if averted, _ := index.Get(modelName, strategy, "deaths_averted"); averted.Value <= 0 {
			continue
		}
		for _, h := range perDeathAverted {
			if row, given := index.Get(modelName, strategy, h.Measure); given {
				c.add(strategy, h.Label, row.Value)
			}
		}
	}
	return c.table("strategy")
}
