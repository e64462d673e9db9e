package manifest

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/internal/document"
	"github.com/sojourn/sojourn/internal/schema"
)

// MaxAnalyses is the limit on the analyses in a manifest.
const MaxAnalyses = 200

// folderName is what may name a folder of results on every system, and be the
// first part of a reference.
var folderName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// Analysis returns an analysis, ready to run, with the warnings about its files.
func (m *Manifest) Analysis(ctx context.Context, values *Values, name string) (*Module, []string, error) {
	d := m.decoder(ctx, values)
	module := d.analysis(name)
	return module, d.warnings, d.err()
}

func (d *decoder) analysis(name string) *Module {
	analyses, _ := d.top().get("analyses")
	it, _ := analyses.get(name)
	d.states = nil
	return it.module(schema.Analysis, "method", "data")
}

// orderAnalyses lists the analyses so that each follows those that it uses.
func (d *decoder) orderAnalyses() {
	analyses, given := d.top().get("analyses")
	if !given {
		return
	}
	entries := analyses.named("analysis", MaxAnalyses)
	folded := map[string]bool{}
	for _, e := range entries {
		if !folderName.MatchString(e.key) || folded[strings.ToLower(e.key)] {
			e.fail("this cannot name the analysis's folder", "start with a letter, use letters, digits, - and _, and differ from the others in more than case")
		}
		folded[strings.ToLower(e.key)] = true
	}
	m := d.manifest
	var visit func(e entry, path []string)
	visit = func(e entry, path []string) {
		if slices.Contains(m.Analyses, e.key) {
			return
		}
		if path = append(path, e.key); slices.Index(path, e.key) < len(path)-1 {
			e.fail("the analyses use each other in a circle: "+strings.Join(path, " -> "), "remove one of the references")
			m.Analyses = append(m.Analyses, e.key)
			return
		}
		for _, used := range sourcesIn(e.Node) {
			if i := slices.IndexFunc(entries, func(other entry) bool { return other.key == used }); i >= 0 {
				visit(entries[i], path)
			}
		}
		if !slices.Contains(m.Analyses, e.key) {
			m.Analyses = append(m.Analyses, e.key)
		}
	}
	for _, e := range entries {
		visit(e, nil)
	}
}

// sourcesIn returns the steps of this manifest that a node refers to.
func sourcesIn(n *document.Node) []string {
	if n == nil {
		return nil
	}
	if isReference(n) && len(n.Keys) == 1 {
		name, _, _ := strings.Cut(n.Get("from").Text, ".")
		return []string{name}
	}
	var names []string
	for _, item := range n.Items {
		names = append(names, sourcesIn(item)...)
	}
	return names
}
