package results

import (
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// Load reads back all of a complete result that a report shows. The tables of
// analyses have only their names.
func Load(dir string) (*Result, error) {
	run, err := ReadRun(dir)
	if err != nil {
		return nil, err
	}
	return load(dir, run)
}

// layouts has the columns of text, then of numbers, that are read from each file.
var layouts = map[string][2][]string{
	"summary":       {{"model", "strategy", "measure", "unit"}, {"value", "se", "lower", "upper"}},
	"by_group":      {{"model", "group", "strategy", "measure", "unit"}, {"value", "se", "lower", "upper"}},
	"by_age":        {{"model", "strategy", "measure", "unit"}, {"age", "value"}},
	"one_way":       {{"parameter", "end", "model", "strategy", "measure"}, {"setting", "value"}},
	"sweep":         {{"model", "strategy", "measure"}, {"point", "value"}},
	"acceptability": {{"model", "strategy"}, {"willingness_to_pay", "probability", "expected_net_benefit"}},
	"evpi":          {{"model", "best_strategy"}, {"willingness_to_pay", "evpi"}},
	"schedules":     {{"strategy", "chosen_for", "model", "measure", "proof", "ages"}, {"screens", "value", "regret", "best_regular"}},
}

// largestShown is the size in bytes beyond which a file of variants is not read back.
const largestShown = 64 << 20

func loadTable(dir, name string) (*model.Table, error) {
	path, layout := filepath.Join(dir, name+".csv"), layouts[name]
	t, err := table.ReadOwn(path, io.Discard, layout[0]...)
	if err != nil {
		return nil, err
	}
	for kind, columns := range layout {
		for _, column := range columns {
			if c := t.Column(column); c == nil || kind == 1 && c.Codes != nil {
				return nil, damaged(path, "the column "+column+" is missing, or has text for numbers")
			}
		}
	}
	t.Name = name
	return t, nil
}

func load(dir string, run *Run) (*Result, error) {
	r := &Result{Run: *run}
	for _, a := range run.Analyses {
		var err error
		if a.Findings, _, err = readFindings(dir, a.Name, false); err != nil {
			return nil, err
		}
		r.Analyses = append(r.Analyses, a)
	}
	if len(run.Models) == 0 {
		return r, nil
	}
	for _, name := range []string{"summary", "by_age", "by_group", "one_way", "sweep", "acceptability", "evpi", "schedules"} {
		info, err := os.Stat(filepath.Join(dir, name+".csv"))
		if name != "summary" && name != "by_age" && (err != nil || info.Size() > largestShown) {
			continue
		}
		t, err := loadTable(dir, name)
		if err != nil {
			return nil, err
		}
		switch name {
		case "summary":
			r.Summary = rowsOf(t)
		case "by_group":
			r.ByGroup = rowsOf(t)
		case "by_age":
			r.ByAge = curvesOf(t)
		default:
			r.Tables = append(r.Tables, *t)
		}
	}
	return r, nil
}

// Table returns one of the result's other tables, or an empty one.
func (r *Result) Table(name string) Sheet {
	for i := range r.Tables {
		if r.Tables[i].Name == name {
			return Sheet{&r.Tables[i]}
		}
	}
	return Sheet{&model.Table{}}
}

// A Sheet reads a table cell by cell.
type Sheet struct{ *model.Table }

// Text returns a cell of text, or "" if there is no such column.
func (s Sheet) Text(column string, row int) string {
	if c := s.Column(column); c != nil && c.Codes != nil {
		return c.Label(row)
	}
	return ""
}

// Number returns a cell's number, or Absent.
func (s Sheet) Number(column string, row int) float64 {
	if c := s.Column(column); c != nil && c.Codes == nil {
		return c.Numbers[row]
	}
	return Absent
}

func rowsOf(t *model.Table) []Row {
	var rows []Row
	for s, i := (Sheet{t}), 0; i < t.Rows(); i++ {
		row := Row{
			Model: s.Text("model", i), Group: s.Text("group", i), Strategy: s.Text("strategy", i), Measure: s.Text("measure", i), Unit: s.Text("unit", i),
			Value: s.Number("value", i), SE: s.Number("se", i), Lower: s.Number("lower", i), Upper: s.Number("upper", i),
		}
		if !math.IsNaN(row.Value) {
			rows = append(rows, row)
		}
	}
	return rows
}

func curvesOf(t *model.Table) []Curve {
	var curves []Curve
	for s, i := (Sheet{t}), 0; i < t.Rows(); i++ {
		c := Curve{Model: s.Text("model", i), Strategy: s.Text("strategy", i), Measure: s.Text("measure", i), Unit: s.Text("unit", i), FirstAge: int(s.Number("age", i))}
		if n := len(curves); n == 0 || curves[n-1].Measure != c.Measure || curves[n-1].Strategy != c.Strategy || curves[n-1].Model != c.Model {
			curves = append(curves, c)
		}
		last := &curves[len(curves)-1]
		last.Values = append(last.Values, s.Number("value", i))
	}
	return curves
}
