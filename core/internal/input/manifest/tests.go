package manifest

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// testItems returns, by name, the `test` and the `tests` of some items. Later items come first.
func testItems(owners ...item) map[string]item {
	items := map[string]item{}
	for _, owner := range owners {
		if test, given := owner.get("test"); given {
			items[engine.DefaultTest] = test
		}
		named, given := owner.get("tests")
		if !given {
			continue
		}
		for _, e := range named.named("test", plan.MaxTests) {
			if e.key == engine.DefaultTest {
				e.fail("`default` is the name of the test under `test`", "move it there, or give it another name")
			}
			items[e.key] = e.item
		}
	}
	return items
}

// tests decodes a model's tests, and checks that it has those that the strategies use.
func (it item) tests(items map[string]item, used map[string]item) map[string]*plan.Module {
	modules := map[string]*plan.Module{}
	for _, name := range sortedKeys(items) {
		modules[name] = items[name].decodeModule(schema.Test)
	}
	for _, name := range sortedKeys(used) {
		_, given := items[name]
		switch {
		case given || name == "" || it.d.misspelt("test") || it.d.misspelt("tests"):
		case name == engine.DefaultTest && len(items) == 0:
			it.fail("the model has no screening test",
				"add, here or at the top level, test: {plugin: standard, params: {sensitivity: 0.85, specificity: 0.92}}")
		case name == engine.DefaultTest:
			used[name].fail("the invitations name no test, and there is no top-level `test`", "add `test: NAME` here, with one of "+diag.Some(sortedKeys(items)))
		case slices.Contains(it.d.manifest.testNames(), name):
			it.fail("the model has no test "+diag.Quote(name), "add it under `tests`, here or at the top level")
		case len(items) == 0 || len(items) == 1 && items[engine.DefaultTest].Node != nil:
			used[name].fail("there is no test "+diag.Quote(name), "add it at the top level, as tests: {"+name+": {plugin: standard, params: ...}}")
		default:
			used[name].fail("there is no test "+diag.Quote(name), diag.Choose(name, sortedKeys(items)))
		}
	}
	return modules
}

// testNames lists the tests that the top level or any model names.
func (m *Manifest) testNames() []string {
	owners := []*document.Node{m.root}
	for _, name := range m.Models {
		owners = append(owners, m.root.Get("models").Get(name))
	}
	var names []string
	for _, owner := range owners {
		if tests := owner.Get("tests"); tests != nil {
			for _, key := range tests.Keys {
				names = append(names, key.Text)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// warnOfUnusedTests names the tests that no strategy uses, in any group.
func (d *decoder) warnOfUnusedTests() {
	for _, name := range d.manifest.testNames() {
		if !d.everUsedTests[name] {
			d.Warn("", "no strategy uses the test "+name)
		}
	}
}

// byTest may name any test of the manifest, and must cover those that the strategies use.
func (it item) byTest(values plan.Value[[]model.Lookup], p *schema.Param) lookupValue {
	if it.module == nil || it.module.Plugin == "" {
		it.fail("a file that a sweep chooses cannot vary by test", "write the lookup in the manifest, and sweep its values")
		return it.standInLookup(p)
	}
	keys := it.keys()
	used := slices.DeleteFunc(sortedKeys(it.d.usedTests), func(name string) bool {
		return name != engine.DefaultTest && !slices.Contains(it.d.manifest.testNames(), name) // a mistake of its own
	})
	mistakes, meant := keys.CheckKnown("test", it.d.manifest.testNames())
	unmeant := slices.DeleteFunc(slices.Clone(used), func(name string) bool { return slices.Contains(meant, name) })
	for _, mistake := range append(mistakes, keys.CheckCovers("test", unmeant)...) {
		it.d.Fail(mistake)
		it.noteStandIn()
	}
	it.module.ByTest = append(it.module.ByTest, keys)

	names := slices.Concat(used, it.d.manifest.testNames(), []string{plan.Default})
	names = slices.DeleteFunc(names, func(name string) bool { return keys.Find(name) < 0 })
	slices.Sort(names)
	if len(names) == 0 {
		return it.standInLookup(p)
	}
	names = slices.Compact(names)
	return plan.Derive(it.d.Binding, func(b *plan.Binding) model.Lookup {
		return forNames(b, model.ByTest, names, &keys, values.In(b), p)
	}, values)
}
