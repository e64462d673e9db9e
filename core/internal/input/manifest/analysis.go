package manifest

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/internal/schema"
)

// MaxSteps is the limit on a manifest's analyses, and on its exports.
const MaxSteps = 200

// folderName is what may name a folder of results on every system, and be the
// first part of a reference.
var folderName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// Analysis returns an analysis, ready to run, with the warnings about its files.
func (m *Manifest) Analysis(ctx context.Context, values *Values, name string) (*Module, []string, error) {
	d := m.decoder(ctx, values)
	d.use = inAnalysis
	module := d.analysis(name)
	return module, d.warnings, d.err()
}

func (d *decoder) analysis(name string) *Module {
	analyses, _ := d.top().get("analyses")
	it, _ := analyses.get(name)
	d.states = nil
	return it.module(schema.Analysis, "method", "data")
}

// Synthetic reports whether a step is an export, or rests on one.
func (m *Manifest) Synthetic(step string) bool {
	return m.IsExport(step) || slices.ContainsFunc(m.Uses(step), m.Synthetic)
}

// orderSteps lists the analyses and exports so that each follows those that it uses.
func (d *decoder) orderSteps() {
	var entries []entry
	for _, kind := range [][2]string{{"analyses", "analysis"}, {"exports", "export"}} {
		if steps, given := d.top().get(kind[0]); given {
			steps.raw = true
			entries = append(entries, steps.named(kind[1], MaxSteps)...)
		}
	}
	folded := map[string]bool{}
	for _, e := range entries {
		if !folderName.MatchString(e.key) || folded[strings.ToLower(e.key)] {
			e.fail("this cannot name a folder of results", "start with a letter, use letters, digits, - and _, and differ from the others in more than case")
		}
		folded[strings.ToLower(e.key)] = true
	}
	m := d.manifest
	var visit func(e entry, path []string)
	visit = func(e entry, path []string) {
		if slices.Contains(m.Steps, e.key) {
			return
		}
		if path = append(path, e.key); slices.Index(path, e.key) < len(path)-1 {
			e.fail("these use each other in a circle: "+strings.Join(path, " -> "), "remove one of the references")
			m.Steps = append(m.Steps, e.key)
			return
		}
		for _, used := range m.Uses(e.key) {
			if i := slices.IndexFunc(entries, func(other entry) bool { return other.key == used }); i >= 0 {
				visit(entries[i], path)
			}
		}
		if !slices.Contains(m.Steps, e.key) {
			m.Steps = append(m.Steps, e.key)
		}
	}
	for _, e := range entries {
		visit(e, nil)
	}
}

// Uses returns the steps that a step refers to; for "", those that the simulation does.
func (m *Manifest) Uses(step string) []string {
	nodes := []*document.Node{m.root.Get("analyses").Get(step)}
	if export := m.root.Get("exports").Get(step); export != nil {
		var own *document.Node
		if name := export.Get("model"); name != nil {
			own = m.root.Get("models").Get(name.Text)
		}
		nodes = []*document.Node{export, own, m.root.Get("population")}
		if own.Get("test") == nil {
			nodes = append(nodes, m.root.Get("test"))
		}
		if chosen := export.Get("strategy"); chosen != nil {
			for _, name := range append([]*document.Node{chosen}, chosen.Items...) {
				nodes = append(nodes, m.root.Get("strategies").Get(name.Text))
			}
		}
	} else if step == "" {
		for _, key := range simulationKeys {
			nodes = append(nodes, m.root.Get(key))
		}
	}
	var steps []string
	for _, n := range nodes {
		steps = m.appendUses(steps, n)
	}
	return steps
}

func (m *Manifest) appendUses(steps []string, n *document.Node) []string {
	if n == nil {
		return steps
	}
	if use := parameterUse.FindStringSubmatch(n.Text); use != nil && m.parameters[use[2]] != nil {
		return m.appendUses(steps, m.parameters[use[2]].value)
	}
	if isReference(n) && len(n.Keys) == 1 {
		name, _, _ := strings.Cut(n.Get("from").Text, ".")
		return append(steps, name)
	}
	for _, item := range n.Items {
		steps = m.appendUses(steps, item)
	}
	return steps
}
