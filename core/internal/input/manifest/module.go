package manifest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A moduleDecoder is a module whose parameters are being decoded.
type moduleDecoder struct {
	*plan.Module
	// described is all the parameters that it takes.
	described []schema.Param
}

// decodeModule decodes `plugin` and `params`; a bare name stands for the plugin with
// its defaults. It returns nil if the plugin or its module is unknown.
func (it item) decodeModule(kind schema.Kind, moreKeys ...string) *plan.Module {
	name := it
	if it.Kind != document.Scalar {
		it.only(append([]string{"plugin", "params", "source"}, moreKeys...)...)
		name = it.need("plugin", "add `plugin: NAME`; `sojourn plugin list` shows the names")
	}
	description := name.describePlugin()
	if description == nil {
		return nil
	}

	var methods, kinds []string
	for _, offered := range description.Modules {
		kinds = append(kinds, offered.Kind.Words())
		if offered.Kind == schema.Analysis {
			methods = append(methods, offered.Method)
		}
	}
	method := ""
	if kind == schema.Analysis && methods != nil {
		mark := it.d.Mark()
		method = it.need("method", "add one of "+diag.Some(methods)).choice(methods...)
		if !it.d.SoundSince(mark) {
			return nil
		}
	}
	offered := description.Module(kind, method)
	if offered == nil {
		name.fail(fmt.Sprintf("the plugin %s has no %s module", name.Text, kind.Words()),
			"it offers "+diag.Some(slices.Compact(kinds))+"; `sojourn plugin list` shows the others")
		return nil
	}

	module := &plan.Module{
		Plugin:       name.Text,
		Kind:         kind,
		Method:       method,
		WithoutRates: offered.WithoutRates,
		Tables:       map[string]plan.Value[*plan.Table]{},
		Place:        it.place,
		Places:       map[string]plan.Place{},
	}
	it.module = &moduleDecoder{Module: module, described: offered.Params}
	module.Params = it.params()
	return module
}

// describePlugin returns the description of the plugin that an item names, or nil.
func (it item) describePlugin() *schema.Plugin {
	m := it.d.manifest
	if !it.namesInstalledPlugin() || slices.Contains(m.refused, it.Text) {
		return nil
	}
	description, err := m.plugins.Describe(it.d.ctx, it.Text)
	it.d.Record(err)
	return description
}

func (it item) namesInstalledPlugin() bool {
	plugins := it.d.manifest.plugins
	name := it.text()
	if plugins.Path(name) != "" {
		return true
	}
	if it.Kind != document.Scalar {
		return false
	}
	if strings.ContainsAny(name, `/\ `) {
		it.fail(diag.Quote(name)+" is not a plugin's name",
			"a manifest names plugins, never a path or a command; `sojourn plugin list` shows the names")
		return false
	}

	fix := fmt.Sprintf("name the folder of sojourn-%s with --plugins, or put that beside sojourn, in SOJOURN_PLUGIN_PATH or on PATH", name[:min(len(name), maxName)])
	installed := plugins.Installed()
	if diag.Nearest(name, installed) != "" {
		fix = diag.Choose(name, installed)
	} else if installed != nil {
		fix = diag.Choose(name, installed) + "; or " + fix
	}
	it.fail("unknown plugin "+diag.Quote(name), fix)
	return false
}

// checkPins compares plugins with what `plugins` asks of them. One with the wrong
// digest is never started.
func (d *decoder) checkPins() {
	pins, given := d.top().get("plugins")
	if !given {
		return
	}
	for _, pin := range pins.entries() {
		pin.only("version", "sha256")
		name := pin.item
		name.Node = document.Text(pin.key)
		if !name.namesInstalledPlugin() {
			continue
		}
		if want, given := pin.get("sha256"); given {
			want.checkDigest(pin.key)
		}
		if want, given := pin.get("version"); given {
			want.checkVersion(name)
		}
	}
}

func (it item) checkDigest(plugin string) {
	m := it.d.manifest
	digest, err := m.plugins.SHA256(plugin)
	if it.d.Record(err) && m.plugins.IsPinnedBy(plugin, it.text()) {
		return
	}
	it.fail(fmt.Sprintf("%s has the SHA-256 %s", m.plugins.Path(plugin), digest),
		"install the pinned executable, or change the pin if you trust this one")
	m.refused = append(m.refused, plugin)
}

func (it item) checkVersion(plugin item) {
	description := plugin.describePlugin()
	if description == nil || strings.TrimPrefix(it.text(), "v") == strings.TrimPrefix(description.Version, "v") {
		return
	}
	it.fail(fmt.Sprintf("%s is version %s, not %s", it.d.manifest.plugins.Path(plugin.Text), description.Version, it.Text),
		"install the pinned version, or change the pin")
}
