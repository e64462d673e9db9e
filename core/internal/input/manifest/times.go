package manifest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// isLookupKey reports whether a key shows that its mapping is a lookup.
func isLookupKey(key *document.Node) bool {
	return key.Text == "file" || key.Text == "builtin" || strings.HasPrefix(key.Text, "by_")
}

// hasFactor reports whether the item is a lookup with `times`, and not one with a state of that name.
func (it item) hasFactor() bool {
	return it.has("times") && (it.has("from") || slices.ContainsFunc(it.Keys, isLookupKey))
}

// without returns a mapping with one key left out.
func without(n *document.Node, key string) *document.Node {
	rest := &document.Node{Kind: document.Map, Line: n.Line}
	for i, k := range n.Keys {
		if k.Text != key {
			rest.Keys = append(rest.Keys, k)
			rest.Items = append(rest.Items, n.Items[i])
		}
	}
	return rest
}

// withFactor reads a lookup that has `times`, and multiplies it.
func (it item) withFactor(p *schema.Param) lookupValue {
	times, _ := it.get("times")
	factor := times.number("[0,)")
	it.Node = without(it.Node, "times")
	plain := it.resolve().lookup(p)
	within, _ := schema.ParseRange(p.Range)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) model.Lookup {
		by := factor.In(b)
		return mapLookup(plain.In(b), func(value float64) float64 {
			if within.Contains(value * by) {
				return value * by
			}
			times.failIn(b, b.InVariant(fmt.Sprintf("%.6g times %.6g is not %s", value, by, within)), "use a factor nearer to 1")
			return within.Inside()
		})
	}, factor, plain)
}

// mapLookup returns a lookup with each of its numbers changed.
func mapLookup(l model.Lookup, change func(float64) float64) model.Lookup {
	if l.By == "" {
		return model.Constant(change(l.Value))
	}
	l.Values = slices.Clone(l.Values)
	for i, inner := range l.Values {
		l.Values[i] = mapLookup(inner, change)
	}
	return l
}
