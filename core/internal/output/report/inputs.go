package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// inputs adds the named parameters, and then every other value of the simulation.
func (b *builder) inputs() {
	b.begin("inputs", "Inputs")
	b.parameters()

	t := summary.Table{Left: 3, Header: []string{"input", "value", "source"}}
	for _, input := range b.Run.Assumptions {
		name := strings.NewReplacer(".", ": ", "_", " ").Replace(input.Key)
		if input.Group != "" {
			name += ", in the group " + input.Group
		}
		if input.Unit != "" {
			name += " (" + input.Unit + ")"
		}
		t.AddRow(name, input.Value, cmp.Or(input.Source, "not given"))
	}
	if t.Rows != nil {
		b.add(block{Table: &t, Summary: "The other inputs, which are fixed but for the named parameters in them", Notes: b.builtInSources()})
	}
}

// builtInSources returns what each built-in input of the simulation says of itself.
func (b *builder) builtInSources() []string {
	var notes []string
	for _, input := range b.Run.Inputs {
		name, isBuiltIn := strings.CutPrefix(input.Path, builtin.Prefix)
		name, isWhole := strings.CutSuffix(name, ".yaml")
		note := name + ": " + strings.Join(input.Reading, " ")
		if isBuiltIn && isWhole && !strings.HasPrefix(input.Key, "evidence") && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// parameters lists the manifest's named parameters.
func (b *builder) parameters() {
	t := summary.Table{Left: 5, Header: []string{"parameter", "base case", "range", "distribution", "source"}}
	for _, p := range b.Run.Parameters {
		row := []string{b.keyedParameter(p.Name), "see the manifest", "-", "-", cmp.Or(p.Source, "not given")}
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
			row[1] = "calibrated in " + strings.Join(summary.Each(b.labels.Model, fitted), ", ")
			row[3] = "prior: " + row[3]
		}
		t.AddRow(row...)
	}
	b.tableUnlessLong("The named parameters, with their values and sources", t)
}

// keyedParameter adds to a label the name by which other inputs refer to the parameter.
func (b *builder) keyedParameter(name string) string {
	if label := b.labels.Parameter(name); label != name {
		return label + " ($" + name + ")"
	}
	return name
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
