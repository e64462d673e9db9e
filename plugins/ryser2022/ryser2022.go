// Package ryser2022 is the plugin for the progressive-indolent mixture of Ryser
// et al. (2022).
package ryser2022

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "ryser2022",
		Version: "1.0.0",
		Summary: "Breast cancer as a mixture of progressive and indolent preclinical cancers, and its fit to screening records.",
		Citation: "Ryser MD, Lange J, Inoue L, et al. Estimation of breast cancer overdiagnosis in a U.S. breast screening cohort. " +
			"Ann Intern Med 2022;175:471-478. doi:10.7326/M21-3577",
		Modules: []sdk.Module{
			sdk.NaturalHistory("The states indolent and progressive, by default at the published estimates, which were fitted with a "+
				"sensitivity of 0.814. The paper has no survival: mortality measures need one in the manifest.", newHistory),
			sdk.Analysis("fit", "Estimates the onset hazards, indolent fraction, mean sojourn time and sensitivity from women's screening "+
				"histories or a trial's counts by round.", newFit),
			sdk.Analysis("compare_changepoints", "Fits several sets of changepoints, and ranks them by leave-one-out cross-validation (PSIS-LOO).", newComparison),
			sdk.Analysis("predictive_check", "Sets the screen-detected and interval cancers of each round beside those that a posterior predicts.", newCheck),
			sdk.Analysis("overdiagnosis", "The share of screen-detected cancers that are overdiagnosed, in closed form: its indolent and "+
				"progressive parts, by screen and for a whole programme, over a posterior.", newOverdiagnosis),
		},
	}
}
