package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// label returns the words for a parameter, or else its name.
func (b *builder) label(name string) string {
	for _, p := range b.Run.Parameters {
		if p.Name == name {
			return cmp.Or(p.Label, name)
		}
	}
	return name
}

// parameters lists the manifest's named parameters.
func (b *builder) parameters() {
	t := summary.Table{Left: 5, Header: []string{"parameter", "base case", "range", "distribution", "source"}}
	for _, p := range b.Run.Parameters {
		row := []string{b.label(p.Name), "see the manifest", "-", "-", cmp.Or(p.Source, "not given")}
		if p.Value != nil {
			row[1] = fmt.Sprintf("%.6g", *p.Value)
		}
		for _, r := range b.Run.Design.Ranges {
			if r.Name == p.Name {
				row[2] = fmt.Sprintf("%.6g to %.6g", r.Low, r.High)
			}
		}
		for _, d := range b.Run.Design.Distributions {
			if d.Name == p.Name {
				row[3] = d.InWords()
			}
		}
		if fitted := b.fittedIn(p.Name); fitted != nil {
			row[1] = "calibrated in " + strings.Join(fitted, ", ")
			row[3] = "prior: " + row[3]
		}
		t.AddRow(row...)
	}
	b.tableUnlessLong("The named parameters, with their values and sources", t)
}

// fittedIn names the models whose calibration estimates a parameter, or its parts.
func (b *builder) fittedIn(parameter string) []string {
	isOwn := func(e model.Estimate) bool { return e.Name == parameter || strings.HasPrefix(e.Name, parameter+".") }
	var names []string
	for _, c := range b.Calibrations {
		if slices.ContainsFunc(c.Findings.Estimates, isOwn) {
			names = append(names, c.Name)
		}
	}
	return names
}
