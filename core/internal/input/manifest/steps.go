package manifest

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
)

// MaxSteps is the limit on a manifest's analyses, and on its exports.
const MaxSteps = 200

// folderName is what may name a folder of results on every system, and be the
// first part of a reference.
var folderName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// An Analysis is one of a manifest's, ready for its plugin.
type Analysis struct {
	*plan.Bound
	Seed uint64
}

// Analysis decodes one of the manifest's analyses. It is nil if a mistake, or a
// table that is still to be made, leaves nothing to give to the plugin.
func (m *Manifest) Analysis(ctx context.Context, findings Findings, name string) (*Analysis, plan.Notes) {
	d := m.newDecoder(ctx, inStep, findings)
	analyses, _ := d.top().get("analyses")
	it, _ := analyses.get(name)
	module := it.decodeModule(schema.Analysis, "method", "data", "seed", "label")
	seed := it.stepSeed(name)

	binding := &plan.Binding{Notes: d.Notes}
	bound := module.Bind(binding)
	if bound == nil {
		return nil, binding.Notes
	}
	return &Analysis{Bound: bound, Seed: seed}, binding.Notes
}

// stepSeed returns a step's own `seed`, or else one made of the manifest's and the step's
// name, so that steps draw independently. That has 31 bits, which any language can take.
func (it item) stepSeed(name string) uint64 {
	if own, given := it.get("seed"); given {
		return own.seed()
	}
	return model.NewStream(it.d.manifest.Seed, "core/step/"+name).Bits(0) >> 33
}

// Synthetic reports whether a step is an export, or rests on one.
func (m *Manifest) Synthetic(step string) bool {
	return m.IsExport(step) || slices.ContainsFunc(m.StepUses(step), m.Synthetic)
}

// orderSteps lists the analyses and exports so that each follows those that it uses.
func (d *decoder) orderSteps() {
	var entries []entry
	if analyses, given := d.top().get("analyses"); given {
		entries = analyses.asWritten().named("analysis", MaxSteps)
	}
	if exports, given := d.top().get("exports"); given {
		entries = append(entries, exports.asWritten().named("export", MaxSteps)...)
	}

	taken := map[string]bool{}
	for _, e := range entries {
		if !folderName.MatchString(e.key) || taken[strings.ToLower(e.key)] {
			e.fail("this cannot name a folder of results",
				"start with a letter, use letters, digits, - and _, and differ from the others in more than case")
		}
		if disk.IsReserved(e.key) {
			e.fail("Windows does not allow this name for a folder", "choose another, as "+e.key+"_1")
		}
		taken[strings.ToLower(e.key)] = true
	}
	for _, e := range entries {
		d.manifest.addStep(e, entries, nil)
	}
}

// addStep is a topological sort by depth-first search. Users lists the steps that
// wait for this one.
func (m *Manifest) addStep(step entry, all []entry, users []string) {
	if slices.Contains(m.Steps, step.key) {
		return
	}
	circular := slices.Contains(users, step.key)
	users = append(users, step.key)
	if circular {
		step.fail("these use each other in a circle: "+strings.Join(users, " -> "), "remove one of the references")
		m.Steps = append(m.Steps, step.key)
		return
	}

	for _, used := range m.StepUses(step.key) {
		if i := slices.IndexFunc(all, func(other entry) bool { return other.key == used }); i >= 0 {
			m.addStep(all[i], all, users)
		}
	}
	if !slices.Contains(m.Steps, step.key) {
		m.Steps = append(m.Steps, step.key)
	}
}

// SimulationUses returns the steps that the simulation refers to.
func (m *Manifest) SimulationUses() []string {
	var steps []string
	for _, key := range simulationKeys {
		steps = m.appendUses(steps, m.root.Get(key))
	}
	return m.appendUses(steps, m.addedStrategies)
}

// StepUses returns the steps that a step refers to.
func (m *Manifest) StepUses(step string) []string {
	export := m.root.Get("exports").Get(step)
	if export == nil {
		return m.appendUses(nil, m.root.Get("analyses").Get(step))
	}

	// An export also uses what its model, tests, survival, population and strategies do.
	var own *document.Node
	if name := export.Get("model"); name != nil {
		own = m.root.Get("models").Get(name.Text)
	}
	nodes := []*document.Node{export, own, m.root.Get("population"), m.root.Get("tests"), m.root.Get("survival")}
	if earlier := m.root.Get("population").Get("screened_before"); earlier != nil {
		nodes = append(nodes, m.root.Get("strategies").Get(earlier.Text))
	}
	if own.Get("test") == nil {
		nodes = append(nodes, m.root.Get("test"))
	}
	if chosen := export.Get("strategy"); chosen != nil {
		for _, name := range append([]*document.Node{chosen}, chosen.Items...) {
			nodes = append(nodes, m.root.Get("strategies").Get(name.Text))
		}
	}
	var steps []string
	for _, n := range nodes {
		steps = m.appendUses(steps, n)
	}
	return steps
}

// referredStep returns the first part of a reference's name.
func referredStep(reference *document.Node) string {
	name, _, _ := strings.Cut(reference.Get("from").Text, ".")
	return name
}

func (m *Manifest) appendUses(steps []string, n *document.Node) []string {
	if n == nil {
		return steps
	}
	if use, ok := parseUse(n.Text); ok && m.parameters[use.name] != nil {
		return m.appendUses(steps, m.parameters[use.name].base)
	}
	if n.Get("times") != nil {
		steps = m.appendUses(steps, n.Get("times"))
		n = without(n, "times")
	}
	if isReference(n) && len(n.Keys) == 1 {
		return append(steps, referredStep(n))
	}
	for _, item := range n.Items {
		steps = m.appendUses(steps, item)
	}
	return steps
}
