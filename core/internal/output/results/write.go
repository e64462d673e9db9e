package results

import (
	"encoding/json"
	"io"
	"path"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// A File is one file of a result folder, with its path in slashes.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// storedFindings is findings.json, which holds all of an analysis but its tables.
type storedFindings struct {
	Format int `json:"format_version"`
	*model.Findings
	Tables   []string `json:"tables"`
	HasDraws bool     `json:"has_draws"`
}

// JSONFile returns a file that holds a value as indented JSON.
func JSONFile(name string, value any) File {
	return File{name, func(w io.Writer) error {
		e := json.NewEncoder(w)
		e.SetIndent("", "  ")
		e.SetEscapeHTML(false)
		return e.Encode(value)
	}}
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
		add("", summaryTable(r.Summary), ageTable(r.ByAge))
	}
	if r.ByGroup != nil {
		add("", groupTable(r.ByGroup))
	}
	add("", r.Tables...)
	for _, a := range r.Analyses {
		dir := path.Join("analyses", a.Name)
		add(dir, estimatesTable(a.Findings.Estimates))
		if add(dir, a.Findings.Tables...); a.Findings.Draws != nil {
			add(dir, *a.Findings.Draws)
		}
	}
	return tables
}

// files returns the result's files, all but run.json.
func (r *Result) files() []File {
	var files []File
	for name, t := range r.AllTables() {
		files = append(files, File{name, func(w io.Writer) error { return table.Write(w, &t) }})
	}
	for _, a := range r.Analyses {
		stored := storedFindings{Format: Format, Findings: a.Findings, Tables: []string{}, HasDraws: a.Findings.Draws != nil}
		for _, t := range a.Findings.Tables {
			stored.Tables = append(stored.Tables, t.Name)
		}
		files = append(files, JSONFile(path.Join("analyses", a.Name, "findings.json"), stored))
	}
	return files
}
