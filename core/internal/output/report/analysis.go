package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// analyses adds a section for each, with those of the answer first.
func (b *builder) analyses() {
	leading := summary.LeadingAnalyses(b.Result)
	for _, a := range leading {
		b.analysis(a, len(leading) > summary.MostAnalyses)
	}
	for _, a := range b.Analyses {
		if !slices.ContainsFunc(leading, func(other results.Analysis) bool { return other.Name == a.Name }) {
			b.analysis(a, true)
		}
	}
}

func (b *builder) analysis(a results.Analysis, withHeadline bool) {
	const shown, folded = 12, 2000
	b.begin("analysis-"+a.Name, summary.Capital(cmp.Or(b.Run.Report.Analyses[a.Name], "Analysis "+a.Name)))
	if a.Findings.Headline != "" && withHeadline {
		b.text("%s", a.Findings.Headline)
	}
	for _, p := range a.Findings.Plots {
		p.Name = "analysis-" + a.Name + "-" + p.Name
		if p.Check() == nil {
			b.plot(chart.Chart{Plot: p})
		}
	}

	b.table("", summary.Estimates(a, b.labels.Estimate, shown))
	if n := len(a.Findings.Estimates); n > shown {
		all := summary.Estimates(a, func(e model.Estimate) string { return e.Name }, folded)
		b.add(block{Table: &all, Summary: fmt.Sprintf("Its %d estimates, by their names", n), ScreenOnly: true})
	}
	if notes := slices.Concat(a.Findings.Notes, summary.Each(summary.Capital, a.Findings.Warnings)); notes != nil {
		b.add(block{Items: notes})
	}
	method := a.Summary
	if a.Plugin != "" {
		method = fmt.Sprintf("Plugin %s, method %s. %s", a.Plugin, a.Method, a.Summary)
	}
	b.add(block{Notes: []string{method, fmt.Sprintf("Its files are in analyses/%s/: %s.", a.Name, summary.FilesOf(a))}})
}
