package manifest

import (
	"context"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/schema"
)

// Example decodes a module with the example from its plugin's description, as if a
// manifest had it. Some parameters may be changed. The states are those of the
// model that it serves, if any.
func Example(ctx context.Context, plugins Plugins, plugin string, module schema.Module,
	changes map[string]float64, states []string) (*plan.Bound, error) {
	const file = "the example"
	params, mistakes := document.Parse(file, []byte(module.Example))
	if mistakes != nil {
		return nil, mistakes
	}
	for name, value := range changes {
		params.Set(name, document.Number(value))
	}
	root := &document.Node{}
	root.Set("plugin", document.Text(plugin))
	root.Set("method", document.Text(module.Method))
	root.Set("params", params)

	m := &Manifest{Path: file, root: root, plugins: plugins}
	d := m.newDecoder(ctx, inStep, nil)
	it := d.top()
	it.place.Where = string(module.Kind)
	it.model = &plan.Model{}
	decoded := it.decodeModule(module.Kind, "method")

	binding := &plan.Binding{States: states, Notes: d.Notes}
	bound := decoded.Bind(binding)
	binding.Add(d.plan.CheckStates(map[plan.Reader][]string{{Model: it.model}: states}))
	return bound, binding.Err()
}
