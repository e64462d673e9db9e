package report

import (
	"fmt"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/internal/diag"
)

func (b *builder) assumptions() {
	const longestParams = 20_000
	b.begin("assumptions", "Assumptions")
	if len(b.Run.Models) > 0 {
		b.add(block{Items: b.simulationAssumptions()})
	}
	for _, a := range b.Analyses {
		if len(a.Params) < longestParams {
			b.add(block{Summary: "The parameters of " + a.Name + ", with their defaults", Code: summary.Params(a.Params)})
		}
	}
	b.add(block{Summary: "The manifest, " + b.Run.Manifest.File, Code: b.Run.Manifest.Text, ScreenOnly: true})
}

func (b *builder) simulationAssumptions() []string {
	m := b.Run.Manifest
	lifeTable := "Deaths from other causes follow the life table " + m.LifeTable + "."
	if hasSurvival := b.comparison.Tells("cancer_deaths"); hasSurvival && !strings.Contains(m.LifeTable, "other-causes") {
		lifeTable += " If it counts all causes, as most do, deaths from the cancer are counted twice."
	}
	items := []string{
		"The population is women " + summary.Followed(m) + ". They are alive and undiagnosed when they enter.",
		lifeTable,
		m.Discount,
	}
	if m.ScreenedBefore != "" {
		items = append(items, "Before they enter, women have had the invitations of "+b.labels.Strategy(m.ScreenedBefore)+", under every strategy. Nothing of that is counted.")
	}
	for _, model := range b.Run.Models {
		items = append(items, fmt.Sprintf("The model “%s”: %s.", b.keyedModel(model.Name), summary.About(model)))
	}
	items = append(items, "A woman has at most one cancer. "+
		"With the clinical clock, the time to cancer death starts when the cancer would have surfaced unscreened; "+
		"with the diagnosis clock it starts at diagnosis, so that an early one can bring a death forward.")

	var drawn []string
	for _, d := range b.Run.Design.Distributions {
		if b.fittedIn(d.Name) == nil {
			drawn = append(drawn, b.labels.Parameter(d.Name)+" ("+d.Family+")")
		}
	}
	if drawn != nil && b.Run.Design.Draws > 0 {
		items = append(items, "These parameters are drawn independently: "+diag.Some(drawn)+".")
	}
	if b.Calibrations != nil && b.Run.Design.Draws > 0 {
		items = append(items, "A model's calibrated parameters are drawn together, from its posterior.")
	}
	return items
}

// provenance adds the citations, and the version or digest of all that the result rests on.
func (b *builder) provenance() {
	var citations []string
	versions := summary.Table{Header: []string{"what", "version or place", "SHA-256"}, Left: 3}
	for _, s := range append([]results.Software{b.Run.Program}, b.Run.Plugins...) {
		versions.AddRow(s.Name, s.Version, s.SHA256)
		if s.Citation != "" {
			citations = append(citations, s.Name+": "+s.Citation)
		}
	}
	versions.AddRow(b.Run.Manifest.File, "the manifest", b.Run.Manifest.SHA256)
	for _, input := range b.Run.Inputs {
		versions.AddRow(input.Path, input.Key, input.SHA256)
	}

	b.begin("citations", "Citations")
	b.list(citations)
	b.begin("provenance", "Provenance")
	b.text("The seed was %d. The same manifest, inputs and executables give the same bytes on the same kind of processor. "+
		"run.json has the resolved manifest.", b.Run.Seed)
	b.table("", versions)
}
