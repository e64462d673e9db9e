package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/internal/diag"
)

// headline states an analysis's first estimates, with its notes.
func headline(a results.Analysis) string {
	var parts []string
	for _, e := range first(a.Findings.Estimates, 3) {
		text := strings.TrimSpace(fmt.Sprintf("%s is %s %s", e.Name, summary.Number(e.Value), e.Unit))
		if e.Lower != nil && e.Upper != nil {
			text += fmt.Sprintf(" (%s to %s)", summary.Number(*e.Lower), summary.Number(*e.Upper))
		}
		parts = append(parts, text)
	}
	if parts == nil {
		parts = []string{"see its tables"}
	}
	text := a.Name + ": " + strings.Join(parts, "; ") + "."
	if len(a.Findings.Notes) > 0 {
		text += " " + a.Findings.Notes[0]
	}
	return text
}

func (b *builder) analysis(a results.Analysis) {
	const shown, folded = 16, 2000
	b.begin("analysis-"+a.Name, "Analysis "+a.Name)
	if a.Plugin == "" {
		b.text("%s", a.Summary)
	} else {
		b.text("Plugin %s, method %s. %s", a.Plugin, a.Method, a.Summary)
	}
	if notes := slices.Concat(a.Findings.Notes, a.Findings.Warnings); notes != nil {
		b.add(block{Items: notes})
	}
	b.table("", summary.Estimates(a, shown))
	if n := len(a.Findings.Estimates); n > shown {
		b.table(fmt.Sprintf("More of its %d estimates", n), summary.Estimates(a, folded))
	}
	for _, p := range a.Findings.Plots {
		p.Name = "analysis-" + a.Name + "-" + p.Name
		if p.Check() == nil {
			b.plot(chart.Chart{Plot: p})
		}
	}
	b.text("Its files are in analyses/%s/: %s.", a.Name, summary.FilesOf(a))
}

func (b *builder) assumptions() {
	const longestParams = 20_000
	b.begin("assumptions", "Assumptions")
	if len(b.Run.Models) > 0 {
		b.add(block{Items: b.simulationAssumptions()})
	}
	b.parameters()
	for _, a := range b.Analyses {
		if len(a.Params) < longestParams {
			b.add(block{Summary: "The parameters of " + a.Name + ", with their defaults", Code: summary.Params(a.Params)})
		}
	}
	b.add(block{Summary: "The manifest, " + b.Run.Manifest.File, Code: b.Run.Manifest.Text})
}

func (b *builder) simulationAssumptions() []string {
	m := b.Run.Manifest
	items := []string{
		"The population is women " + summary.Followed(m) + ". They are alive and undiagnosed when they enter.",
		"Deaths from other causes follow the life table " + m.LifeTable + ". " +
			"If it counts all causes, as most do, deaths from the cancer are counted twice.",
		m.Discount,
	}
	if m.ScreenedBefore != "" {
		items = append(items, "Before they enter, women have had the invitations of "+m.ScreenedBefore+", under every strategy. Nothing of that is counted.")
	}
	for _, model := range b.Run.Models {
		items = append(items, fmt.Sprintf("Model %s: %s.", model.Name, summary.About(model)))
	}
	items = append(items, "A woman has at most one cancer. "+
		"With the clinical clock, the time to cancer death starts when the cancer would have surfaced unscreened; "+
		"with the diagnosis clock it starts at diagnosis, so that an early one can bring a death forward.")

	var drawn []string
	for _, d := range b.Run.Design.Distributions {
		if b.fittedIn(d.Name) == nil {
			drawn = append(drawn, d.Name+" ("+d.Family+")")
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
	b.list(citations, "None of the plugins names a publication.")
	b.begin("provenance", "Provenance")
	b.text("The seed was %d. The same manifest, inputs and executables give the same bytes on the same kind of processor. "+
		"run.json has the resolved manifest.", b.Run.Seed)
	b.table("", versions)
}
