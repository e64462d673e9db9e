package results

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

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

// A storedTable is a file that is read back, with the columns that it must have.
type storedTable struct {
	name          string
	text, numbers []string
	required      bool
}

var storedTables = []storedTable{
	{"summary", []string{"model", "strategy", "measure", "unit"}, []string{"value", "se", "lower", "upper"}, true},
	{"by_age", []string{"model", "strategy", "measure", "unit"}, []string{"age", "value"}, true},
	{"by_year", []string{"model", "strategy", "measure", "unit"}, []string{"year", "value"}, false},
	{"increments", []string{"model", "strategy", "measure", "unit"}, []string{"difference", "se", "lower", "upper"}, false},
	{"by_state", []string{"model", "strategy", "measure", "state", "detection"}, []string{"value"}, false},
	{"by_test", []string{"model", "strategy", "measure", "test"}, []string{"value"}, false},
	{"by_group", []string{"model", "group", "strategy", "measure", "unit"}, []string{"value", "se", "lower", "upper"}, false},
	{"one_way", []string{"parameter", "end", "model", "strategy", "measure"}, []string{"setting", "value"}, false},
	{"sweep", []string{"model", "strategy", "measure"}, []string{"point", "value"}, false},
	{"acceptability", []string{"model", "strategy"}, []string{"willingness_to_pay", "probability", "expected_net_benefit"}, false},
	{"plane", []string{"model", "strategy"}, []string{"cost", "effect"}, false},
	{"evpi", []string{"model", "best_strategy"}, []string{"willingness_to_pay", "evpi"}, false},
	{"evppi", []string{"model", "given"}, []string{"value", "se"}, false},
	{"evsi", []string{"model", "study"}, []string{"participants", "value", "se", "net_benefit_of_sampling"}, false},
	{"observed", []string{"model", "evidence", "id", "fitted"}, []string{"observed", "predicted", "se", "lower", "upper", "z"}, false},
	{"observations", []string{"evidence", "id", "measure", "per", "versus", "question", "source"}, []string{"observed", "lower", "upper"}, false},
	{"schedules", []string{"strategy", "chosen_for", "model", "measure", "proof", "ages"},
		[]string{"screens", "value", "regret", "best_regular"}, false},
}

// largestShown is the size in bytes beyond which a file of variants is not read back.
const largestShown = 64 << 20

// read returns nil for a file that is not required, and is missing or too large.
func (s storedTable) read(dir string) (*model.Table, error) {
	path := filepath.Join(dir, s.name+".csv")
	if info, err := os.Stat(path); !s.required && (err != nil || info.Size() > largestShown) {
		return nil, nil //nolint:nilerr // most results lack most files
	}
	t, err := table.ReadOwn(path, io.Discard, s.text...)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(s.text, s.numbers) {
		c := t.Column(name)
		if c == nil || c.Codes != nil && slices.Contains(s.numbers, name) {
			return nil, damaged(path, "the column "+name+" is missing, or has text for numbers")
		}
	}
	t.Name = s.name
	return t, nil
}

func load(dir string, run *Run) (*Result, error) {
	r := &Result{Run: *run}
	for _, a := range run.Analyses {
		findings, _, err := readFindings(dir, AnalysesDir, a.Name, false)
		if err != nil {
			return nil, err
		}
		a.Findings = findings
		r.Analyses = append(r.Analyses, a)
	}
	for _, c := range run.Calibrations {
		findings, _, err := readFindings(dir, CalibrationDir, c.Name, false)
		if err != nil {
			return nil, err
		}
		c.Findings = findings
		r.Calibrations = append(r.Calibrations, c)
	}
	if len(run.Models) == 0 {
		return r, nil
	}

	for _, stored := range storedTables {
		if stored.name == "by_year" && !run.GoesByYear() {
			continue
		}
		t, err := stored.read(dir)
		if err != nil {
			return nil, err
		}
		switch {
		case t == nil:
		case t.Name == "summary":
			r.Summary = Cells{t}.rows("value")
		case t.Name == "by_group":
			r.ByGroup = Cells{t}.rows("value")
		case t.Name == "by_age":
			r.ByAge = Cells{t}.curves("age")
		case t.Name == "by_year":
			r.ByYear = Cells{t}.curves("year")
		case t.Name == "increments":
			r.Increments = Cells{t}.rows("difference")
		default:
			r.Tables = append(r.Tables, *t)
		}
	}
	return r, nil
}

// Table returns one of the result's other tables, or an empty one.
func (r *Result) Table(name string) Cells { return TableOf(r.Tables, name) }

// TableOf returns one of some tables, or an empty one.
func TableOf(tables []model.Table, name string) Cells {
	for i := range tables {
		if tables[i].Name == name {
			return Cells{&tables[i]}
		}
	}
	return Cells{&model.Table{}}
}

// Cells reads a table cell by cell.
type Cells struct{ *model.Table }

// Text returns a cell of text, or "" if there is no such column.
func (t Cells) Text(column string, row int) string {
	if c := t.Column(column); c != nil && c.Codes != nil {
		return c.Label(row)
	}
	return ""
}

// Number returns a cell's number, or Absent.
func (t Cells) Number(column string, row int) float64 {
	if c := t.Column(column); c != nil && c.Codes == nil {
		return c.Numbers[row]
	}
	return Absent
}

func (t Cells) rows(value string) []Row {
	var rows []Row
	for i := range t.Rows() {
		row := Row{
			Model:    t.Text("model", i),
			Group:    t.Text("group", i),
			Strategy: t.Text("strategy", i),
			Measure:  t.Text("measure", i),
			Unit:     t.Text("unit", i),
			Value:    t.Number(value, i),
			SE:       t.Number("se", i),
			Lower:    t.Number("lower", i),
			Upper:    t.Number("upper", i),
		}
		if !math.IsNaN(row.Value) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (t Cells) curves(by string) []Curve {
	var curves []Curve
	var current *Curve
	for i := range t.Rows() {
		c := Curve{
			Model:    t.Text("model", i),
			Strategy: t.Text("strategy", i),
			Measure:  t.Text("measure", i),
			Unit:     t.Text("unit", i),
			First:    int(t.Number(by, i)),
		}
		if current == nil || current.Measure != c.Measure || current.Strategy != c.Strategy || current.Model != c.Model {
			curves = append(curves, c)
			current = &curves[len(curves)-1]
		}
		current.Values = append(current.Values, t.Number("value", i))
	}
	return curves
}
