package results

import (
	"encoding/json"
	"io"
	"path"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/table"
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

func csvFile(dir string, t model.Table) File {
	return File{path.Join(dir, t.Name+".csv"), func(w io.Writer) error { return table.Write(w, &t) }}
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

// files returns the result's files, all but run.json.
func (r *Result) files() []File {
	var files []File
	if len(r.Run.Models) > 0 {
		files = append(files, csvFile("", summaryTable(r.Summary)), csvFile("", ageTable(r.ByAge)))
	}
	if r.ByGroup != nil {
		files = append(files, csvFile("", groupTable(r.ByGroup)))
	}
	for _, t := range r.Tables {
		files = append(files, csvFile("", t))
	}
	for _, a := range r.Analyses {
		dir := path.Join("analyses", a.Name)
		stored := storedFindings{Format: Format, Findings: a.Findings, Tables: []string{}, HasDraws: a.Findings.Draws != nil}
		files = append(files, csvFile(dir, estimatesTable(a.Findings.Estimates)))
		for _, t := range a.Findings.Tables {
			files, stored.Tables = append(files, csvFile(dir, t)), append(stored.Tables, t.Name)
		}
		if stored.HasDraws {
			files = append(files, csvFile(dir, *a.Findings.Draws))
		}
		files = append(files, JSONFile(path.Join(dir, "findings.json"), stored))
	}
	return files
}
