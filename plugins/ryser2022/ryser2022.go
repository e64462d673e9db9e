// Package ryser2022 is the plugin for the progressive-indolent mixture of Ryser
// et al. (2022). Equation numbers are those of the paper's technical appendix.
//
// The code is in four layers:
//
//   - The model: mixture.go has its parameters and closed forms, and natural_history.go
//     offers it to simulations.
//   - The likelihood: grid.go and evaluator.go give the probabilities of screening
//     histories and their gradient. records.go defines the two kinds of record, which
//     are women's histories (histories.go, cohort.go) and trials' counts (rounds.go,
//     counts.go).
//   - Estimation: target.go joins the likelihood to priors.go and coordinates.go.
//     sample.go draws the posterior, and maximise.go finds the maximum likelihood.
//   - The analyses: fit.go, compare.go, predictive.go and overdiagnosis.go.
package ryser2022

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "ryser2022",
		Version: "1.0.0",
		Summary: "Breast cancer as a mixture of progressive and indolent preclinical cancers, " +
			"and its fit to screening records.",
		Citation: "Ryser MD, Lange J, Inoue L, et al. " +
			"Estimation of breast cancer overdiagnosis in a U.S. breast screening cohort. " +
			"Ann Intern Med 2022;175:471-478. doi:10.7326/M21-3577",
		Modules: []sdk.Module{
			sdk.NaturalHistory(
				"The states indolent and progressive, by default at the published estimates, which were fitted with a "+
					"sensitivity of 0.814. The paper has no survival: mortality measures need one in the manifest.",
				newNaturalHistory),
			sdk.Analysis("fit",
				"Estimates the onset hazards, indolent fraction, mean sojourn time and sensitivity "+
					"from women's screening histories or a trial's counts by round.",
				newFit),
			sdk.Analysis("compare_changepoints",
				"Fits several sets of changepoints, and ranks them by leave-one-out cross-validation (PSIS-LOO).",
				newComparison),
			sdk.Analysis("predictive_check",
				"Sets the screen-detected and interval cancers of each round beside those that a posterior predicts.",
				newPredictiveCheck),
			sdk.Analysis("overdiagnosis",
				"The share of screen-detected cancers that are overdiagnosed, in closed form: its indolent and "+
					"progressive parts, by screen and for a whole programme, over a posterior.",
				newOverdiagnosis),
		},
	}
}
