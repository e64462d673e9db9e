package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// cheersItems are those of CHEERS 2022 (Husereau et al. 2022), in order from 1.
var cheersItems = []string{
	"Title", "Abstract", "Background and objectives", "Analysis plan", "Study population", "Setting and location", "Comparators",
	"Perspective", "Time horizon", "Discount rate", "Selection of outcomes", "Measurement of outcomes", "Valuation of outcomes",
	"Resources and costs", "Currency and price date", "The model", "Analytics and assumptions", "Heterogeneity",
	"Distributional effects", "Characterising uncertainty", "Engagement with patients and others", "Study parameters", "Main results",
	"Effect of uncertainty", "Effect of engagement", "Findings and limitations", "Source of funding", "Conflicts of interest",
}

// A cheersEntry is what the program can say of an item, and what it lacks.
type cheersEntry struct{ text, gap string }

// cheers adds the checklist, if the study has costs.
func (b *builder) cheers() {
	i := slices.IndexFunc(b.Summary, func(row results.Row) bool { return row.Measure == "cost" })
	if i < 0 {
		return
	}
	currency, _, _ := strings.Cut(b.Summary[i].Unit, " per ")
	entries := b.cheersEntries(currency)
	t := summary.Table{Left: 3, Header: []string{"item", "what this run gives", "gap"}}
	for k, item := range cheersItems {
		e, known := entries[k+1]
		if !known {
			e.gap = "For the author."
		}
		t.AddRow(fmt.Sprintf("%d. %s", k+1, item), e.text, e.gap)
	}
	b.begin("cheers", "CHEERS 2022")
	b.text("The checklist for reporting an economic evaluation (Husereau et al. 2022), as far as a program can fill it in. " +
		"That is not compliance: the gaps, and the reason for each choice, are the author's.")
	b.table("The 28 items", t)
}

// stated returns the entry of something that a key of `report` gives.
func stated(text, key string) cheersEntry {
	if text == "" {
		return cheersEntry{gap: "Not given: add report." + key + " to the manifest."}
	}
	return cheersEntry{text: text}
}

func (b *builder) cheersEntries(currency string) map[int]cheersEntry {
	run := &b.Run
	strategies := diag.Some(summary.Each(b.labels.Strategy, run.StrategyNames()))
	models := diag.Some(summary.Each(b.labels.Model, b.modelNames()))
	prices := stated(run.Report.PriceYear, "price_year")
	prices.text = currency + strings.TrimSuffix(", at the prices of "+prices.text, ", at the prices of ") + "."

	entries := map[int]cheersEntry{
		5:  {text: "Women " + summary.Followed(run.Manifest) + ", undiagnosed when they enter."},
		6:  stated(run.Report.Setting, "setting"),
		7:  {text: summary.Capital(strategies) + ". The comparator is " + b.labels.Strategy(run.Comparator()) + "."},
		8:  stated(run.Report.Perspective, "perspective"),
		9:  {text: fmt.Sprintf("Up to age %g.", run.Manifest.EndAge)},
		10: {text: run.Manifest.Discount},
		11: {text: summary.Capital(summary.And(summary.Each(b.labels.Measure, b.toldMeasures()))) + "."},
		12: {text: "Modelled for the same women under every strategy."},
		13: b.sourcesUnder("outcomes"),
		14: b.sourcesUnder("cost"),
		15: prices,
		16: {text: summary.Capital(models) + ". Provenance has the versions and digests."},
		17: {text: "See Assumptions."},
		18: {gap: "No risk groups were modelled."},
		20: {gap: "No parameter was varied."},
		22: {text: "See Inputs."},
		23: {text: "See Costs and effects."},
		24: {gap: "No parameter was varied."},
	}
	if run.Manifest.FollowUp > 0 {
		entries[9] = cheersEntry{text: fmt.Sprintf("%g years from entry.", run.Manifest.FollowUp)}
	}
	if b.Calibrations != nil {
		entries[17] = cheersEntry{text: "See Assumptions, and the calibration of each model."}
	}
	if b.ByGroup != nil {
		entries[18] = cheersEntry{text: "See Risk groups."}
	}
	if methods := b.uncertaintyMethods(); methods != nil {
		entries[20] = cheersEntry{text: summary.Capital(summary.And(methods)) + "."}
	}
	if run.Design.Variants() > 0 {
		entries[24] = cheersEntry{text: "See Uncertainty."}
	}
	if n := b.unsourced(); n > 0 {
		entries[22] = cheersEntry{text: "See Inputs.", gap: "No `source` for " + diag.Count(n, "input", "inputs") + "."}
	}
	return entries
}

func (b *builder) toldMeasures() []string {
	measures := append(slices.Clone(summary.MainMeasures(b.Result)), "qalys_gained", "extra_cost")
	return slices.DeleteFunc(measures, func(measure string) bool { return !b.comparison.Tells(measure) })
}

// sourcesUnder gathers the sources of the inputs of the cost or the outcome modules.
func (b *builder) sourcesUnder(key string) cheersEntry {
	var sources []string
	var e cheersEntry
	for _, input := range b.Run.Assumptions {
		if !slices.Contains(strings.Split(input.Key, "."), key) || input.Source == plan.PluginDefault {
			continue
		}
		if input.Source == "" {
			e.gap = "Some inputs have no `source`."
		} else if !slices.Contains(sources, input.Source) {
			sources = append(sources, input.Source)
		}
	}
	if sources != nil {
		e.text = "Sources: " + strings.Join(sources, "; ") + ". See Inputs."
	} else {
		e.gap = cmp.Or(e.gap, "Only named parameters, or the plugin's defaults, are used.")
	}
	return e
}

func (b *builder) uncertaintyMethods() []string {
	design := b.Run.Design
	var methods []string
	if design.Ranges != nil {
		methods = append(methods, "one-way ranges of "+diag.Count(len(design.Ranges), "parameter", "parameters"))
	}
	if design.Sweeps != nil {
		methods = append(methods, "a sweep of "+diag.Count(design.Points(), "point", "points"))
	}
	if design.Draws > 0 {
		methods = append(methods, "a probabilistic sensitivity analysis of "+diag.Count(design.Draws, "draw", "draws"))
	}
	if len(b.Run.Models) > 1 {
		methods = append(methods, diag.Count(len(b.Run.Models), "model", "models")+" for structural uncertainty")
	}
	return methods
}

func (b *builder) unsourced() int {
	n := 0
	for _, p := range b.Run.Parameters {
		if p.Source == "" && b.fittedIn(p.Name) == nil {
			n++
		}
	}
	for _, input := range b.Run.Assumptions {
		if input.Source == "" {
			n++
		}
	}
	return n
}
