package manifest

import (
	"context"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/schema"
)

// Example decodes a module with the example from its plugin's description, as if
// a manifest had it, with some parameters changed.
func Example(ctx context.Context, h *host.Host, plugin string, module schema.Module, change map[string]float64, states []string) (*Module, error) {
	m := &Manifest{Path: "the example", host: h, files: map[string]any{}, root: &document.Node{Kind: document.Map}}
	params, mistakes := document.Parse(m.Path, []byte(module.Example))
	if mistakes != nil {
		return nil, mistakes
	}
	set := func(n *document.Node, key string, value *document.Node) {
		if i := slices.IndexFunc(n.Keys, func(k *document.Node) bool { return k.Text == key }); i >= 0 {
			n.Items[i] = value
		} else {
			n.Kind, n.Keys, n.Items = document.Map, append(n.Keys, &document.Node{Kind: document.Scalar, Text: key}), append(n.Items, value)
		}
	}
	for name, v := range change {
		set(params, name, document.Number(v))
	}
	set(m.root, "plugin", &document.Node{Kind: document.Scalar, Text: plugin})
	set(m.root, "method", &document.Node{Kind: document.Scalar, Text: module.Method})
	set(m.root, "params", params)
	d := m.decoder(ctx, nil)
	d.states = states
	it := d.top()
	it.path = string(module.Kind)
	decoded := it.module(module.Kind, "method")
	return decoded, d.err()
}
