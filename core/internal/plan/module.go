package plan

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A Module is a plugin's module with the parameters that the manifest gives it.
type Module struct {
	Plugin string
	Kind   schema.Kind
	Method string
	// WithoutRates is what the module declares of itself in schema.Module.
	WithoutRates bool
	// Params is a JSON object with every default filled in.
	Params Value[json.RawMessage]
	// Tables holds the parameters that are tables, by name.
	Tables map[string]Value[*Table]
	// ByTest has the keys of each by_test among the parameters. Bands has those of each
	// by_years_since_diagnosis of a cost or outcome module, with 0.
	ByTest []Keys
	Bands  []int

	Place Place
	// Places maps the path of each key within the module to its place.
	Places map[string]Place
	// StandIns lists the paths of the keys whose values are stand-ins.
	StandIns []string
	// Unusable says that some key has not even a stand-in.
	Unusable bool
	// Pending says that some value is still to be estimated by an analysis.
	Pending bool
}

// A Table is a parameter that was read from a file, or made by an analysis.
type Table struct {
	*model.Table
	// Lines holds each row's line in the file.
	Lines []int32
}

// Bound is a module's parameters under one binding.
type Bound struct {
	*Module
	JSON   json.RawMessage
	Tables map[string]*Table
	// standIns and label are those of the binding.
	standIns []string
	label    string
}

// Bind returns the module's parameters under a binding, or nil if a mistake leaves
// nothing to give to the plugin. The module may be nil.
func (m *Module) Bind(b *Binding) *Bound {
	if m == nil {
		return nil
	}
	known := len(b.Mistakes)
	mark := b.Mark()
	bound := &Bound{Module: m, JSON: m.Params.In(b), standIns: m.StandIns, label: b.Variant.Label}
	usable := !m.Unusable
	for name, value := range m.Tables {
		if bound.Tables == nil {
			bound.Tables = map[string]*Table{}
		}
		bound.Tables[name] = value.In(b)
		usable = usable && bound.Tables[name] != nil
	}
	if !usable {
		return nil
	}

	for _, mistake := range b.Mistakes[known:] {
		bound.standIns = append(slices.Clip(bound.standIns), mistake.Where)
	}
	if len(bound.standIns) == 0 && !b.SoundSince(mark) {
		bound.standIns = []string{m.Place.Where}
	}
	return bound
}

// Sound reports whether every value is the user's own, and none a stand-in.
func (b *Bound) Sound() bool { return len(b.standIns) == 0 }

// ModelTables returns the tables as a plugin gets them.
func (b *Bound) ModelTables() map[string]*model.Table {
	tables := make(map[string]*model.Table, len(b.Tables))
	for name, t := range b.Tables {
		tables[name] = t.Table
	}
	return tables
}

// Locate gives the problems that a plugin found their files and lines. It leaves out
// those that a stand-in may have caused.
func (b *Bound) Locate(problems model.Problems) diag.List {
	var mistakes diag.List
	for _, p := range problems {
		if t := b.Tables[p.Path]; t != nil && p.Row > 0 && p.Row <= len(t.Lines) {
			row := Place{File: t.Name, Line: int(t.Lines[p.Row-1])}
			mistakes = append(mistakes, row.Mistake(p.Message, p.Fix))
			continue
		}
		path := strings.TrimSuffix(b.Place.Where+".params."+p.Path, ".")
		if b.Pending || slices.ContainsFunc(b.standIns, func(standIn string) bool { return overlap(path, standIn) }) {
			continue
		}
		path, _, _ = strings.Cut(path, ".*")
		underData := b.Place.Where + ".data." + p.Path
		if _, given := b.Places[underData]; given {
			path = underData
		}
		if b.label != "" {
			p.Message += " (" + b.label + ")"
		}
		mistakes = append(mistakes, b.nearest(path).Mistake(p.Message, p.Fix))
	}
	return mistakes
}

// nearest returns a path with the line of its key, or of the nearest key around it
// that the manifest has.
func (m *Module) nearest(path string) Place {
	for key := path; len(key) > len(m.Place.Where); key = key[:max(0, strings.LastIndex(key, "."))] {
		if place, given := m.Places[key]; given && place.File == m.Place.File {
			return Place{File: place.File, Line: place.Line, Where: path}
		}
	}
	return Place{File: m.Place.File, Line: m.Place.Line, Where: path}
}

// overlap reports whether one key lies within the other. A * matches any name.
func overlap(pattern, path string) bool {
	wanted := strings.Split(pattern, ".")
	names := strings.Split(path, ".")
	for i := range min(len(wanted), len(names)) {
		if wanted[i] != names[i] && wanted[i] != "*" {
			return false
		}
	}
	return true
}
