package manifest

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/lifetable"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// fileKeys are `file`, and the keys that may stand beside it.
var fileKeys = []string{"file", "sheet", "year", "per", "decimal", "dates", "columns", "where", "exclude", "replace", "withheld", "scale"}

// local resolves a path against the manifest's folder.
func (m *Manifest) local(path string) string {
	if strings.HasPrefix(path, builtin.Prefix) {
		return path
	}
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(m.Path), path)
}

// path returns the path that the item gives, from the manifest's folder.
func (it item) path() string {
	text := it.text()
	if it.dir == "" || filepath.IsAbs(text) {
		return text
	}
	if it.dir == builtin.Prefix {
		return it.dir + text
	}
	return path.Join(it.dir, strings.ReplaceAll(text, `\`, "/"))
}

// local returns the same from the working folder.
func (it item) local() string { return it.d.manifest.local(it.path()) }

// fileSource reads a path, or `file` with the keys that say how to read it. It also
// returns the item of the path. The source is nil where it has a mistake.
func (it item) fileSource(moreKeys ...string) (plan.Value[*table.Source], item) {
	now := it.d.Binding
	mark := now.Mark()
	file := it
	if it.Kind == document.Map {
		it.only(slices.Concat(fileKeys, moreKeys)...)
		file = it.need("file", "add the file's path")
	}
	fixed := table.Source{Path: file.local()}
	if file.Kind == document.Scalar {
		file.checkFile(fixed.Path)
	}
	if c, given := it.get("decimal"); given {
		fixed.Decimal = c.choice("point", "comma")
	}
	if c, given := it.get("dates"); given {
		fixed.Dates = c.choice("day_first", "month_first")
	}
	fixed.Exclude = it.exclusions()
	fixed.Replace = it.replacements()
	fixed.Scale = it.scales()

	// A sweep may choose the sheet, the year, the columns or the rows.
	var per plan.Value[float64]
	if c, given := it.get("per"); given {
		per = c.number("[1,)")
	}
	withheld := plan.Fixed("")
	if c, given := it.get("withheld"); given {
		withheld = plan.Map(now, c.number("[-1e15,1e15]"), func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) })
	}
	sheet := it.optionalText("sheet")
	year := it.optionalText("year")
	columns := it.texts("columns")
	where := it.texts("where")
	if !now.SoundSince(mark) {
		return plan.StandIn[*table.Source](nil), file
	}

	return plan.Derive(now, func(b *plan.Binding) *table.Source {
		s := fixed
		s.Per = per.In(b)
		s.Withheld = withheld.In(b)
		s.Sheet = sheet.In(b)
		s.Columns = columns.In(b)
		s.Where = where.In(b)
		if it.has("year") {
			s.Where = cloneWith(s.Where, "year", year.In(b))
		}
		return &s
	}, per, withheld, sheet, year, columns, where), file
}

// exclusions reads `exclude`, which has a value or a list of them for each header.
func (it item) exclusions() map[string][]string {
	excluded := map[string][]string{}
	if c, given := it.get("exclude"); given {
		for _, e := range c.entries() {
			for _, value := range e.list() {
				excluded[e.key] = append(excluded[e.key], value.text())
			}
		}
	}
	return excluded
}

// replacements reads `replace`, which has cells and their new texts for each header.
func (it item) replacements() map[string]map[string]string {
	replaced := map[string]map[string]string{}
	if c, given := it.get("replace"); given {
		for _, column := range c.entries() {
			replaced[column.key] = map[string]string{}
			for _, cell := range column.entries() {
				replaced[column.key][cell.key] = cell.text()
			}
		}
	}
	return replaced
}

func (it item) scales() map[string]float64 {
	scales := map[string]float64{}
	if c, given := it.get("scale"); given {
		for _, e := range c.entries() {
			scales[e.key] = e.fixedNumber("(0,1e15]")
		}
	}
	return scales
}

func cloneWith(m map[string]string, key, value string) map[string]string {
	clone := map[string]string{key: value}
	for k, v := range m {
		if k != key {
			clone[k] = v
		}
	}
	return clone
}

func (it item) checkFile(path string) {
	if it.foreign && it.dir != builtin.Prefix {
		it.fail("an analysis may not name a file", "give the file in the manifest")
	} else if problem, fix := table.Check(path); problem != "" {
		it.fail(problem, fix)
	}
}

func (it item) optionalText(key string) plan.Value[string] {
	c, given := it.get(key)
	if !given {
		return plan.Fixed("")
	}
	return scalar(c, item.textIn)
}

// texts reads a key that may hold names with a text each.
func (it item) texts(key string) plan.Value[map[string]string] {
	var names []string
	var values []plan.Value[string]
	if c, given := it.get(key); given {
		for _, e := range c.entries() {
			names = append(names, e.key)
			values = append(values, scalar(e.item, item.textIn))
		}
	}
	return plan.Map(it.d.Binding, plan.List(it.d.Binding, values), func(texts []string) map[string]string {
		byName := map[string]string{}
		for i, name := range names {
			byName[name] = texts[i]
		}
		return byName
	})
}

// A fileCache remembers what has been read, by source and request.
type fileCache struct {
	mu       sync.Mutex
	readings map[string]any
	inputs   []results.Input
}

// A reading is what was made of a file.
type reading[T any] struct {
	value T
	data  *table.Data
	err   error
}

// readOnce returns what read makes of a file, and calls it only the first time for
// a key. After a mistake it returns the zero value.
func readOnce[T any](file item, b *plan.Binding, key any, read func() (T, *table.Data, error)) T {
	cache := &file.d.manifest.files
	cache.mu.Lock()
	defer cache.mu.Unlock()

	var zero T
	id := fmt.Sprintf("%T %v", zero, key)
	r, known := cache.readings[id].(reading[T])
	if !known {
		r.value, r.data, r.err = read()
		cache.remember(id, r)
		if r.err == nil && r.data.SHA256 != "" {
			cache.inputs = append(cache.inputs, results.Input{
				Key:     strings.TrimSuffix(file.place.Where, ".file"),
				Path:    file.path(),
				SHA256:  r.data.SHA256,
				Reading: r.data.Reading,
			})
		}
	}

	if r.err == nil {
		b.Warn("", r.data.Warnings...)
		return r.value
	}
	if mistakes := diag.Of(r.err); mistakes != nil {
		b.Record(mistakes)
		file.voided().failIn(b, "", "") // it gets a stand-in
	} else {
		file.failIn(b, r.err.Error(), "check the file")
	}
	return zero
}

func (c *fileCache) remember(id string, r any) {
	if c.readings == nil {
		c.readings = map[string]any{}
	}
	c.readings[id] = r
}

// Inputs returns the files that have been read, in that order.
func (m *Manifest) Inputs() []results.Input {
	m.files.mu.Lock()
	defer m.files.mu.Unlock()
	return slices.Clone(m.files.inputs)
}

// Paths returns the manifest, and the files and result folders that it has read.
func (m *Manifest) Paths() []string {
	paths := []string{m.Path}
	if m.Overrides.StrategiesFile != "" {
		paths = append(paths, m.Overrides.StrategiesFile)
	}
	for _, input := range m.Inputs() {
		paths = append(paths, m.local(input.Path))
	}
	return paths
}

// readTable reads a file, or a table that an analysis or a simulation made, and has
// build make something of it. That is the zero value where there is a mistake. More keys
// than the usual may stand beside `file`.
func readTable[T any](it item, want table.Request, build func(*table.Data) (T, error), moreKeys ...string) plan.Value[T] {
	var zero T
	if it.void {
		it.noteStandIn()
		return plan.StandIn(zero)
	}
	var source plan.Value[*table.Source]
	file := it
	if it.isTable() {
		source = plan.Fixed(&table.Source{Path: it.source.tableName, Per: 1})
	} else {
		source, file = it.fileSource(moreKeys...)
	}
	read := func(s table.Source) (*table.Data, error) {
		if it.isTable() {
			return table.Convert(it.source.table, s, want)
		}
		return table.Read(s, want)
	}

	return plan.Derive(it.d.Binding, func(b *plan.Binding) T {
		s := source.In(b)
		if s == nil {
			it.noteStandIn()
			return zero
		}
		return readOnce(file, b, []any{*s, want}, func() (T, *table.Data, error) {
			data, err := read(*s)
			if err != nil {
				return zero, nil, err
			}
			value, err := build(data)
			return value, data, err
		})
	}, source)
}

// lifeTable reads a built-in name or a file. The table is empty where there is a mistake.
func (it item) lifeTable() plan.Value[model.LifeTable] {
	if it.Kind != document.Map && !strings.ContainsAny(it.Text, `./\`) {
		return it.builtinLifeTable()
	}
	source, file := it.fileSource("cohort")
	var cohort plan.Value[int64]
	if c, given := it.get("cohort"); given {
		cohort = c.whole("[1600,2300]")
		if it.has("year") {
			c.fail("a life table is of one year or of one birth cohort", "remove `year` or `cohort`")
			return plan.StandIn(model.LifeTable{})
		}
	}

	return plan.Derive(it.d.Binding, func(b *plan.Binding) model.LifeTable {
		mark := b.Mark()
		s := source.In(b)
		born := int(cohort.In(b))
		if !b.SoundSince(mark) {
			return model.LifeTable{}
		}
		return readOnce(file, b, []any{*s, born}, func() (model.LifeTable, *table.Data, error) {
			return lifetable.Read(*s, born)
		})
	}, source, cohort)
}

func (it item) builtinLifeTable() plan.Value[model.LifeTable] {
	name := it.text()
	if t, ok := lifetable.Builtin(name); ok {
		return plan.Fixed(t)
	}
	if it.Kind == document.Scalar {
		it.fail("there is no built-in life table "+diag.Quote(name),
			diag.Choose(name, lifetable.Names())+"; or give your own, as {file: PATH}")
	}
	return plan.StandIn(model.LifeTable{})
}
