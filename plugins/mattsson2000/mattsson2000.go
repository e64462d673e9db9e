// Package mattsson2000 is the plugin that weighs the cancers that mammography
// induces against the deaths that it avoids, after Mattsson et al. (2000).
// Formula numbers and capital symbols are those of the paper's appendix, and ERR is
// the excess relative risk.
//
// The analysis (balance.go) is a life-table calculation, whose formulas are in
// formulas.go. The outcome module (outcome.go) applies them to a simulation. Both
// use the dose-response models of risk.go.
package mattsson2000

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	const example = "{risk: high, phases: [{ages: {from: 40, to: 49, every: 1.5}, lag: 7, reduction: 0.25, " +
		"views: 1.5, dose_per_view_mgy: 1.5, attendance: 0.8, recall_rate: 0.05}]}"
	return sdk.Plugin{
		Name:    "mattsson2000",
		Version: "1.0.0",
		Summary: "The radiation risk of mammography, weighed against its benefit.",
		Citation: "Mattsson A, Leitz W, Rutqvist LE (2000). Radiation risk and mammographic screening of women " +
			"from 40 to 49 years of age: effect on breast cancer rates and years of life.",
		Modules: []sdk.Module{
			sdk.Analysis(
				"balance",
				"The deaths and years of life that a screening programme saves and that its radiation costs, "+
					"per 100,000 women.",
				newAnalysis,
			).WithExample(example),
			sdk.Outcome(
				"Radiation-induced cancers, deaths and years lost, and the ratios of benefit to harm. "+
					"It needs a test with a dose.",
				newOutcome,
			),
		},
	}
}
