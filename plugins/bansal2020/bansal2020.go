// Package bansal2020 is the plugin for the four-stage breast cancer model of
// Bansal et al. (2020). Table and equation numbers are those of the paper's appendix.
//
// The work has three parts:
//
//   - A calibration turns a country's incidence and stage shares into rates of
//     onset and diagnosis. twostep.go has the paper's, and consistent.go has one
//     in continuous time.
//   - The decision model (decision.go) follows a birth cohort through yearly
//     transition matrices. mdp.go and exact.go search it for schedules.
//   - history.go, mammography.go and costs.go offer the same disease, test and
//     prices to simulations.
package bansal2020

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "bansal2020",
		Version: "1.0.0",
		Summary: "Four-stage breast cancer for any country, from its incidence and stage shares.",
		Citation: "Bansal S, Deshpande V, Zhao X, Lauer JA, Meheus F, Ilbawi A, Gopalappa C (2020). " +
			"Analysis of mammography screening schedules under varying resource constraints for planning " +
			"breast cancer control programs in low- and middle-income countries: a mathematical study.",
		Modules: []sdk.Module{
			sdk.NaturalHistory(
				"The states in_situ, local, regional and distant, calibrated to a country's incidence and stage shares, "+
					"with the paper's survival (clock: diagnosis) and utilities.",
				newHistory,
			).WithExample("{country: us, in_situ_case: 4}"),
			sdk.Test("Film mammography, by age and time since the last screen (Table S7).", newMammography).WithoutRates(),
			sdk.Cost("The paper's prices for Peru or the US, in US dollars (Table S7), or your own.", newCosts).WithoutRates(),
			sdk.Analysis(
				"calibrate",
				"Onset and diagnostic rates from a country's incidence and stage shares, with their fit.",
				newCalibrator,
			).WithExample("{country: peru, life_table: peru-2010-2015}"),
			sdk.Analysis(
				"evaluate",
				"The gains, false positives and costs of any schedules, under the paper's yearly matrices.",
				newEvaluator,
			).WithExample("{country: peru, life_table: peru-2010-2015, schedules: {twice: [45, 55]}}"),
			sdk.Analysis(
				"optimize",
				"A schedule for each number of lifetime screens: "+
					"the paper's Markov decision process, and the exact best.",
				newOptimizer,
			).WithExample("{country: peru, life_table: peru-2010-2015, max_screens: 5}"),
			sdk.Analysis(
				"dwell_sweep",
				"The schedules of optimize, found anew at each step from short dwell times to long ones.",
				newDwellSweep,
			).WithExample("{country: peru, life_table: peru-2010-2015, max_screens: 3, steps: 4}"),
		},
	}
}
