package results

import (
	"encoding/json"
	"io"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// A File is one file of a result folder, with its path in slashes.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// WriteFiles writes files below a folder.
func WriteFiles(dir string, files []File) error {
	for _, file := range files {
		if err := disk.Write(filepath.Join(dir, filepath.FromSlash(file.Path)), file.Write); err != nil {
			return err
		}
	}
	return nil
}

// JSON returns the content that is a value as indented JSON.
func JSON(value any) func(io.Writer) error {
	return func(w io.Writer) error {
		e := json.NewEncoder(w)
		e.SetIndent("", "  ")
		e.SetEscapeHTML(false)
		return e.Encode(value)
	}
}

// storedFindings is findings.json, which holds all of an analysis but its tables.
type storedFindings struct {
	Format int `json:"format_version"`
	*model.Findings
	Tables   []string `json:"tables"`
	HasDraws bool     `json:"has_draws"`
}

// AllTables returns the result's CSV files, by path.
func (r *Result) AllTables() map[string]model.Table {
	tables := map[string]model.Table{}
	add := func(dir string, more ...model.Table) {
		for _, t := range more {
			tables[path.Join(dir, t.Name+".csv")] = t
		}
	}
	if len(r.Run.Models) > 0 {
		add("", summaryTable(r.Summary), curveTable("age", r.ByAge))
	}
	if r.ByYear != nil {
		add("", curveTable("year", r.ByYear))
	}
	if r.Increments != nil {
		add("", incrementTable(r.Increments, r.Run.Comparator()))
	}
	if r.ByGroup != nil {
		add("", groupTable(r.ByGroup))
	}
	add("", r.Tables...)

	for dir, findings := range r.findings() {
		add(dir, estimatesTable(findings.Estimates))
		add(dir, findings.Tables...)
		if findings.Draws != nil {
			add(dir, *findings.Draws)
		}
	}
	return tables
}

// files returns the result's files, all but run.json.
func (r *Result) files() []File {
	var files []File
	tables := r.AllTables()
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		files = append(files, File{Path: name, Write: func(w io.Writer) error { return table.Write(w, new(tables[name])) }})
	}
	all := r.findings()
	for _, dir := range slices.Sorted(maps.Keys(all)) {
		stored := storedFindings{Format: Format, Findings: all[dir], Tables: []string{}, HasDraws: all[dir].Draws != nil}
		for _, t := range all[dir].Tables {
			stored.Tables = append(stored.Tables, t.Name)
		}
		files = append(files, File{Path: path.Join(dir, "findings.json"), Write: JSON(stored)})
	}
	return files
}

// OrAbsent returns an optional number, or Absent.
func OrAbsent(v *float64) float64 {
	if v == nil {
		return Absent
	}
	return *v
}

func summaryTable(rows []Row) model.Table {
	b := model.NewTableBuilder("summary", "model", "strategy", "measure", "value", "se", "lower", "upper", "unit")
	for _, r := range rows {
		b.AddRow(r.Model, r.Strategy, r.Measure, r.Value, r.SE, r.Lower, r.Upper, r.Unit)
	}
	return b.Table()
}

func groupTable(rows []Row) model.Table {
	b := model.NewTableBuilder("by_group", "model", "group", "strategy", "measure", "value", "se", "lower", "upper", "unit")
	for _, r := range rows {
		b.AddRow(r.Model, r.Group, r.Strategy, r.Measure, r.Value, r.SE, r.Lower, r.Upper, r.Unit)
	}
	return b.Table()
}

func incrementTable(rows []Row, comparator string) model.Table {
	b := model.NewTableBuilder("increments", "model", "strategy", "comparator", "measure", "difference", "se", "lower", "upper", "unit")
	for _, r := range rows {
		b.AddRow(r.Model, r.Strategy, comparator, r.Measure, r.Value, r.SE, r.Lower, r.Upper, r.Unit)
	}
	return b.Table()
}

// curveTable returns the file of the curves by age, or by year.
func curveTable(by string, curves []Curve) model.Table {
	b := model.NewTableBuilder("by_"+by, "model", "strategy", "measure", by, "value", "unit")
	for _, c := range curves {
		for i, v := range c.Values {
			b.AddRow(c.Model, c.Strategy, c.Measure, c.First+i, v, c.Unit)
		}
	}
	return b.Table()
}

func estimatesTable(estimates []model.Estimate) model.Table {
	b := model.NewTableBuilder("estimates", "measure", "value", "se", "lower", "upper")
	for _, e := range estimates {
		b.AddRow(e.Name, e.Value, OrAbsent(e.SE), OrAbsent(e.Lower), OrAbsent(e.Upper))
	}
	return b.Table()
}
