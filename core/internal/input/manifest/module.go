package manifest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A Module is a plugin's module with the parameters that the manifest gives it.
type Module struct {
	host.Module

	at item
	// places maps each key below it to its item.
	places map[string]item
	data   map[string]*table.Data
	// parameters names all that the module takes.
	parameters []string
	// spoiled lists the keys whose values are stand-ins. With broken, some key
	// has none; with pending, one is still to be estimated.
	spoiled         []string
	broken, pending bool
}

func (m *Module) usable() bool { return m != nil && !m.broken }

// MarshalJSON writes the module as a manifest would, with every default.
func (m *Module) MarshalJSON() ([]byte, error) {
	o := object{{"plugin", m.Plugin.Name}}
	if m.Method != "" {
		o = append(o, pair{"method", m.Method})
	}
	return append(o, pair{"params", m.Params}).MarshalJSON()
}

// module decodes `plugin` and `params`; a bare name stands for the plugin with
// its defaults. It returns nil if the plugin or its module is unknown.
func (it item) module(kind schema.Kind, moreKeys ...string) *Module {
	name := it
	if it.Kind != document.Scalar {
		it.only(append([]string{"plugin", "params"}, moreKeys...)...)
		name = it.need("plugin", "add `plugin: NAME`; `sojourn plugin list` shows the names")
	}
	plugin, description := name.plugin()
	if description == nil {
		return nil
	}
	m := &Module{Module: host.Module{Plugin: plugin, Kind: kind}, at: it, places: map[string]item{}, data: map[string]*table.Data{}}
	var methods, kinds []string
	for _, offered := range description.Modules {
		if kinds = append(kinds, offered.Kind.Words()); offered.Kind == schema.Analysis {
			methods = append(methods, offered.Method)
		}
	}
	if kind == schema.Analysis && methods != nil {
		before := len(it.d.mistakes)
		method := it.need("method", "add one of "+diag.Some(methods))
		if m.Method = method.choice(methods...); method.void || len(it.d.mistakes) > before {
			return nil
		}
	}
	offered := description.Module(kind, m.Method)
	if offered == nil {
		name.fail(fmt.Sprintf("the plugin %s has no %s module", plugin.Name, kind.Words()),
			"it offers "+diag.Some(slices.Compact(kinds))+"; `sojourn plugin list` shows the others")
		return nil
	}
	it.d.module = m
	defer func() { it.d.module = nil }()
	m.Params, _ = it.params(offered.Params).MarshalJSON() // every value is finite
	return m
}

// plugin starts the plugin that an item names.
func (it item) plugin() (*host.Plugin, *schema.Plugin) {
	plugin := it.installed()
	if plugin == nil || slices.Contains(it.d.refused, plugin.Name) {
		return nil, nil
	}
	description, err := plugin.Describe(it.d.ctx)
	it.d.answered(nil, err)
	return plugin, description
}

func (it item) installed() *host.Plugin {
	name := it.text()
	plugin := it.d.manifest.host.Plugin(name)
	switch {
	case plugin != nil || it.Kind != document.Scalar:
	case strings.ContainsAny(name, `/\ `):
		it.fail(diag.Quote(name)+" is not a plugin's name", "a manifest names plugins, never a path or a command; `sojourn plugin list` shows the names")
	default:
		fix := fmt.Sprintf("put the executable sojourn-%s beside sojourn, in SOJOURN_PLUGIN_PATH or on PATH", name[:min(len(name), maxName)])
		if installed := it.d.manifest.host.Installed(); diag.Nearest(name, installed) != "" {
			fix = diag.Choose(name, installed)
		} else if installed != nil {
			fix = diag.Choose(name, installed) + "; or " + fix
		}
		it.fail("unknown plugin "+diag.Quote(name), fix)
	}
	return plugin
}

// checkPins compares plugins with what the manifest asks of them. One with the
// wrong digest is never started.
func (d *decoder) checkPins() {
	pins, given := d.top().get("plugins")
	if !given {
		return
	}
	for _, pin := range pins.entries() {
		pin.only("version", "sha256")
		name := pin.item
		name.Node = &document.Node{Kind: document.Scalar, Text: pin.key}
		plugin := name.installed()
		if plugin == nil {
			continue
		}
		if want, given := pin.get("sha256"); given {
			if digest, err := plugin.SHA256(); !d.answered(nil, err) || !strings.EqualFold(digest, want.text()) {
				want.fail(fmt.Sprintf("%s has the SHA-256 %s", plugin.Path, digest), "install the pinned executable, or change the pin if you trust this one")
				d.refused = append(d.refused, plugin.Name)
			}
		}
		if want, given := pin.get("version"); given {
			if _, description := name.plugin(); description != nil && strings.TrimPrefix(want.text(), "v") != strings.TrimPrefix(description.Version, "v") {
				want.fail(fmt.Sprintf("%s is version %s, not %s", plugin.Path, description.Version, want.Text), "install the pinned version, or change the pin")
			}
		}
	}
}

// open has the plugin check a module's parameters, and reports whether it is ready.
func (d *decoder) open(m *Module, about string, setting model.Setting) (host.Opened, bool) {
	if !m.usable() {
		return host.Opened{}, false
	}
	opened, err := m.Open(d.ctx, setting)
	if !d.answered(m, err) || !d.answered(m, opened.Problems.Err()) {
		return opened, false
	}
	if len(m.spoiled) == 0 {
		d.warn(about, opened.Warnings)
	}
	return opened, true
}

// Locate gives the problems that a module found their files and lines.
func (m *Module) Locate(problems model.Problems) error { return m.locate(problems).Err() }

func (m *Module) locate(problems model.Problems) diag.List {
	var mistakes diag.List
	for _, p := range problems {
		if data := m.data[p.Path]; data != nil && p.Row > 0 && p.Row <= len(data.Lines) {
			mistakes = append(mistakes, data.Mistake(p.Row-1, "", p.Message, p.Fix))
			continue
		}
		path := strings.TrimSuffix(m.at.path+".params."+p.Path, ".")
		if m.pending || slices.ContainsFunc(m.spoiled, func(spoiled string) bool { return overlap(path, spoiled) }) {
			continue // it may be the stand-in's fault
		}
		path, _, _ = strings.Cut(path, ".*")
		if _, given := m.places[m.at.path+".data."+p.Path]; given {
			path = m.at.path + ".data." + p.Path
		}
		at := m.at
		for key := path; len(key) > len(m.at.path); key = key[:max(0, strings.LastIndex(key, "."))] {
			if place, ok := m.places[key]; ok && place.file == m.at.file {
				at = place
				break
			}
		}
		problem := p.Message
		if v := m.at.d.values; v != nil && v.Label != "" {
			problem += " (" + v.Label + ")"
		}
		mistakes = append(mistakes, diag.Mistake{File: at.file, Line: at.line, Where: path, Problem: problem, Fix: p.Fix})
	}
	return mistakes
}

// overlap reports whether one key lies within the other. A * matches any name.
func overlap(pattern, path string) bool {
	a, b := strings.Split(pattern, "."), strings.Split(path, ".")
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] && a[i] != "*" {
			return false
		}
	}
	return true
}

// An object is a JSON object that keeps its order.
type object []pair

type pair struct {
	key   string
	value any
}

// MarshalJSON implements json.Marshaler.
func (o object) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, p := range o {
		if i > 0 {
			out = append(out, ',')
		}
		key, _ := json.Marshal(p.key) // a string cannot fail
		value, err := json.Marshal(p.value)
		if err != nil {
			return nil, err
		}
		out = append(append(append(out, key...), ':'), value...)
	}
	return append(out, '}'), nil
}
