package manifest

import (
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A family is the tables of draws that stay joint: a posterior, and all that was computed
// from it. A draw takes the same row of each. Families are drawn independently.
type family struct {
	// members has the names of steps and the paths of files.
	members []string
	// rows is nil until the simulation uses the family.
	rows *vary.Source
}

// rowsFor returns what picks the rows of the family that has a lineage.
func (d *decoder) rowsFor(lineage []string) *vary.Source {
	if d.families == nil {
		for _, step := range d.manifest.Steps {
			if d.hasDraws(step) {
				d.join(d.lineageOf(step))
			}
		}
	}
	f := d.join(lineage)
	if f.rows == nil {
		f.rows = d.manifest.Design.Source(d.plan.DrawSources)
		d.plan.DrawSources++
	}
	return f.rows
}

// join makes one family of a lineage and of all the families that share a member with it.
func (d *decoder) join(lineage []string) *family {
	joined := &family{members: slices.Clone(lineage)}
	var others []*family
	for _, f := range d.families {
		if !slices.ContainsFunc(f.members, func(member string) bool { return slices.Contains(lineage, member) }) {
			others = append(others, f)
			continue
		}
		joined.members = append(joined.members, f.members...)
		if joined.rows == nil {
			joined.rows = f.rows
		}
	}
	slices.Sort(joined.members)
	joined.members = slices.Compact(joined.members)
	d.families = append(others, joined)
	return joined
}

func (d *decoder) hasDraws(step string) bool {
	return d.findings[step] != nil && d.findings[step].Draws != nil
}

// lineageOf returns a step with the draws that it may have been computed from.
func (d *decoder) lineageOf(step string) []string {
	m := d.manifest
	lineage := []string{step}
	for _, used := range m.StepUses(step) {
		if d.hasDraws(used) {
			lineage = append(lineage, used)
		}
	}

	read := m.Paths()
	var visit func(n *document.Node)
	visit = func(n *document.Node) {
		if folder := n.Get("result"); folder != nil && isReference(n) {
			lineage = append(lineage, storedLineage(m.local(folder.Text), referredStep(n))...)
		}
		if path := m.local(n.Text); n.Kind == document.Scalar && slices.Contains(read, path) {
			lineage = append(lineage, absolute(path))
		}
		for _, item := range n.Items {
			visit(item)
		}
	}
	if analysis := m.root.Get("analyses").Get(step); analysis != nil {
		visit(analysis)
	}
	return lineage
}

// storedLineage returns the files of draws of an analysis in an earlier result, and of
// those that it used there.
func storedLineage(dir, analysis string) []string {
	earlier := &Manifest{}
	if run, err := results.ReadRun(dir); err == nil && run != nil {
		earlier.root, _ = document.Parse("", []byte(run.Manifest.Text))
	}
	steps := []string{analysis}
	for i := 0; i < len(steps); i++ {
		for _, used := range earlier.StepUses(steps[i]) {
			if !slices.Contains(steps, used) && !earlier.IsExport(used) {
				steps = append(steps, used)
			}
		}
	}

	var files []string
	for _, step := range steps {
		files = append(files, absolute(filepath.Join(dir, "analyses", step, "draws.csv")))
	}
	return files
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return filepath.Clean(path)
}
