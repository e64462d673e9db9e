package manifest

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// resolve replaces a named parameter, a by_group or a reference by what it stands for.
func (it item) resolve() item {
	if it.literal {
		return it
	}
	if use, ok := parseUse(it.Text); ok && !it.foreign {
		return it.substitute(use)
	}
	switch {
	case it.void:
		return it
	case len(it.Keys) == 1 && it.Keys[0].Text == "by_group":
		return it.forGroup()
	case len(it.Keys) == 1 && it.Keys[0].Text == "builtin":
		name := it
		name.Node = it.Items[0]
		return it.builtIn(name, builtin.Names())
	case isReference(it.Node):
		return it.follow()
	default:
		return it
	}
}

// parameterUse matches "$name", "$name.part" and "1 - $name".
var parameterUse = regexp.MustCompile(`^(1 ?- ?)?\$([A-Za-z][A-Za-z0-9_]*)(\.[\w-]+)?$`)

// A use is a named parameter in place of a value.
type use struct {
	name string
	// part is that of a Dirichlet distribution, or "".
	part       string
	complement bool
}

func parseUse(text string) (use, bool) {
	if !strings.Contains(text, "$") {
		return use{}, false
	}
	match := parameterUse.FindStringSubmatch(text)
	if match == nil {
		return use{}, false
	}
	return use{name: match[2], part: strings.TrimPrefix(match[3], "."), complement: match[1] != ""}, true
}

func hasUse(n *document.Node) bool {
	_, ok := parseUse(n.Text)
	return ok || slices.ContainsFunc(n.Items, hasUse)
}

// substitute replaces "$name" by the parameter's base case, and notes how it varies.
func (it item) substitute(u use) item {
	parameters := it.d.manifest.parameters
	p := parameters[u.name]
	if p == nil {
		fix := "define it at the top level, as parameters: {" + u.name + ": 0.5}"
		if nearest := diag.Nearest(u.name, sortedKeys(parameters)); nearest != "" {
			fix = "did you mean $" + nearest + "?"
		}
		it.fail("unknown parameter $"+u.name, fix)
		return it.voided()
	}
	p.used = true
	it.d.usedParameters = append(it.d.usedParameters, u.name)
	it.dir = "" // a file that it names is beside the manifest
	if p.base == nil {
		return it.voided()
	}

	name := u.name
	it.Node = p.base
	if u.part != "" {
		name += "." + u.part
		it.Node = p.base.Get(u.part)
	}
	varies := p.varies && it.mayVary(u.name)
	it.origin = "parameter " + name
	if it.Node == nil {
		it.fail("the parameter has no such part", "only a Dirichlet distribution has parts, which its `alpha` names")
		return it.voided()
	}

	it = it.resolve()
	if it.void {
		return it
	}
	if varies && p.dirichlet && u.part == "" {
		it.partsOf = name
	} else if varies {
		it.varied = parameterVariation(name).or(it.varied)
	}
	if u.complement {
		return it.complement()
	}
	return it
}

// mayVary reports whether a parameter can vary where the item stands, and says so if not.
func (it item) mayVary(name string) bool {
	switch it.d.section {
	case inOutline:
		it.fail("this is the same for the whole study, but $"+name+" varies", "write a number here")
	case inStep:
		it.d.Warn("", it.place.Where+" takes the base case of $"+name+" alone: an analysis runs once")
	}
	return it.d.section == inSimulation
}

func parameterVariation(name string) variation {
	return func(b *plan.Binding) (float64, string, bool) {
		value, set := b.Variant.Parameters[name]
		return value, "parameter " + name + " in " + b.Variant.Label, set
	}
}

// or returns the variation that falls back on another, which may be nil.
func (v variation) or(other variation) variation {
	if other == nil {
		return v
	}
	return func(b *plan.Binding) (float64, string, bool) {
		if value, origin, set := v(b); set {
			return value, origin, true
		}
		return other(b)
	}
}

// complement returns one less the item, which must be from 0 to 1.
func (it item) complement() item {
	share := it.number("[0,1]")
	opposite := it
	opposite.partsOf = ""
	if !share.Varies() {
		opposite.Node = document.Number(1 - share.In(it.d.Binding))
		return opposite
	}
	opposite.Node = document.Number(1 - it.numberIn(it.d.Binding, schema.Range{Min: 0, Max: 1}))
	opposite.varied = func(b *plan.Binding) (float64, string, bool) {
		_, origin, set := it.varied(b)
		if !set {
			return 0, "", false
		}
		return 1 - share.In(b), origin, true
	}
	return opposite
}

// forGroup returns the value that a by_group has for the item's group.
func (it item) forGroup() item {
	values := it
	values.Node = it.Items[0]
	values.place.Where += ".by_group"
	groups := it.d.manifest.Groups
	if len(groups) == 0 || groups[0] == "" {
		it.fail("by_group needs risk groups", "add `groups` under `population`, as groups: {average: 0.9, high: 0.1}")
		return it.voided()
	}
	if it.group == "" {
		it.fail("this cannot differ between groups", "give one value")
		return it.voided()
	}
	if values.Kind != document.Map {
		values.fail("expected groups with values, but found "+values.found(), "write it as {"+groups[0]+": VALUE, default: VALUE}")
		return it.voided()
	}

	keys := values.keys()
	for _, mistake := range keys.Check("group", groups) {
		it.d.Fail(mistake)
	}
	i := keys.Find(it.group)
	if i < 0 {
		return it.voided()
	}
	value, _ := values.get(keys.Names[i])
	value.place.Where = it.place.Where
	return value
}
