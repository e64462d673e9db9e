// Package heggland2023 is the plugin for the extended age-period-cohort model of
// Heggland et al. (2023), which estimates overdiagnosis from a cancer registry
// during the staggered roll-out of a screening programme.
//
// A fit reads a registry (read.go), takes its screening shares from a roll-out
// (schedule.go), builds a Poisson regression (design.go, knots.go), and projects
// an invited woman's incidence with and without screening (projection.go, curve.go).
package heggland2023

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:     "heggland2023",
		Version:  "1.0.0",
		Summary:  "Overdiagnosis from a cancer registry, by an extended age-period-cohort model.",
		Citation: "Heggland et al. Breast Cancer Res 2023. doi:10.1186/s13058-023-01682-9",
		Modules: []sdk.Module{
			sdk.Analysis("fit",
				"Fits the age-period-cohort model to a registry, with whichever of screening, hormone therapy and "+
					"counties it has, and estimates the share of screen-detected cancers that are non-progressive.",
				newFit),
			sdk.Analysis("shares",
				"Derives a registry's shares of person-time in each screening round from the dates of a roll-out.",
				newShares),
			sdk.Analysis("excess",
				"Excess incidence and the non-progressive share from coefficients, by default those of Table S.2, "+
					"or from a table of excess incidence like Table S.3.",
				newExcess),
			sdk.Analysis("bias",
				"The bias of putting exposed shares into a log-linear model, as in Table S.1.",
				newBias),
			sdk.Analysis("simulate",
				"Generates a synthetic registry and roll-out from the coefficients of Table S.2.",
				newSimulation).WithExample("{counties: 4}"),
			sdk.Outcome(
				"The excess-incidence estimate of overdiagnosis in a simulated model, beside the model's true shares.",
				newOutcome),
		},
	}
}
