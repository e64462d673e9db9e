package manifest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// fileKeys are the keys that may stand beside `file`, and it.
var fileKeys = []string{"file", "sheet", "year", "per", "decimal", "dates", "columns", "where"}

// local resolves a path against the manifest's folder.
func (m *Manifest) local(path string) string {
	if path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")); filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(m.Path), path)
}

func (it item) localPath() string { return it.d.manifest.local(it.text()) }

// fileSource reads a path, or `file` with the keys that say how to read it.
func (it item) fileSource(moreKeys ...string) (s table.Source, file item, ok bool) {
	before := len(it.d.mistakes)
	if file = it; it.Kind == document.Map {
		it.only(slices.Concat(fileKeys, moreKeys)...)
		file = it.need("file", "add the file's path")
	}
	if s.Path = file.localPath(); file.Kind == document.Scalar {
		if it.borrowed {
			file.fail("an analysis may not name a file", "give the file in the manifest")
		} else if problem, fix := table.Check(s.Path); problem != "" {
			file.fail(problem, fix)
		}
	}
	if c, given := it.get("sheet"); given {
		s.Sheet = c.text()
	}
	if c, given := it.get("per"); given {
		s.Per = c.number("[1,)")
	}
	if c, given := it.get("decimal"); given {
		s.Decimal = c.choice("point", "comma")
	}
	if c, given := it.get("dates"); given {
		s.Dates = c.choice("day_first", "month_first")
	}
	s.Columns, s.Where = it.texts("columns"), it.texts("where")
	if c, given := it.get("year"); given {
		s.Where["year"] = c.text()
	}
	return s, file, len(it.d.mistakes) == before && !file.void
}

func (it item) texts(key string) map[string]string {
	texts := map[string]string{}
	if c, given := it.get(key); given {
		for _, e := range c.entries() {
			texts[e.key] = e.text()
		}
	}
	return texts
}

// A reading is the outcome of reading a file, kept for later passes.
type reading[T any] struct {
	value T
	data  *table.Data
	err   error
}

// readOnce returns what read made of a file, and reads it only the first time.
func readOnce[T any](file item, key any, read func() (T, *table.Data, error)) (T, bool) {
	m, id := file.d.manifest, fmt.Sprintf("%T %v", *new(T), key)
	m.mu.Lock()
	r, known := m.files[id].(reading[T])
	if !known {
		r.value, r.data, r.err = read()
		if m.files[id] = r; r.err == nil && r.data.SHA256 != "" {
			m.inputs = append(m.inputs, results.Input{
				Key: strings.TrimSuffix(file.path, ".file"), Path: file.Text, SHA256: r.data.SHA256, Reading: r.data.Reading,
			})
		}
	}
	m.mu.Unlock()
	if mistakes := diag.Of(r.err); mistakes != nil {
		file.spoil()
		file.d.mistakes = append(file.d.mistakes, mistakes...)
	} else if r.err != nil {
		file.fail(r.err.Error(), "check the file")
	} else {
		file.d.warn("", r.data.Warnings)
	}
	return r.value, r.err == nil
}

// readTable reads a file, or a table that an analysis or a simulation made,
// and has build make something of it. It reports whether there is a result.
func readTable[T any](it item, want table.Request, build func(*table.Data) (T, error)) (value T, ok bool) {
	if it.void {
		it.spoil()
		return value, false
	}
	var source table.Source
	read, file := table.Read, it
	if it.isTable() {
		source = table.Source{Path: it.source.tableFile, Per: 1}
		read = func(s table.Source, want table.Request) (*table.Data, error) {
			return table.Convert(it.source.table, s, want)
		}
	} else if source, file, ok = it.fileSource(); !ok {
		it.spoil()
		return value, false
	}
	return readOnce(file, []any{source, want}, func() (value T, data *table.Data, err error) {
		if data, err = read(source, want); err == nil {
			value, err = build(data)
		}
		return value, data, err
	})
}

func (it item) lifeTable() (model.LifeTable, bool) {
	if it.Kind != document.Map && !strings.ContainsAny(it.Text, `./\`) {
		name := it.text()
		t, ok := lifetable.Builtin(name)
		if !ok && it.Kind == document.Scalar {
			it.fail("there is no built-in life table "+diag.Quote(name), diag.Choose(name, lifetable.Names())+"; or give your own, as {file: PATH}")
		}
		return t, ok
	}
	source, file, ok := it.fileSource("cohort")
	cohort := 0
	if c, given := it.get("cohort"); given {
		if cohort = int(c.integer(1600, 2300)); it.has("year") {
			c.fail("a life table is of one year or of one birth cohort", "remove `year` or `cohort`")
			ok = false
		}
	}
	if !ok {
		return model.LifeTable{}, false
	}
	return readOnce(file, []any{source, cohort}, func() (model.LifeTable, *table.Data, error) { return lifetable.Read(source, cohort) })
}

// cell returns a row's key in a column of a lookup's file.
func cell(c *model.Column, row int) string {
	if c.Codes != nil {
		return c.Label(row)
	}
	return strconv.FormatFloat(c.Numbers[row], 'g', -1, 64)
}
