// Package bansal2020 is the plugin for the four-stage breast cancer model of
// Bansal et al. (2020). Table numbers are those of the paper's appendix.
package bansal2020

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "bansal2020",
		Version: "1.0.0",
		Summary: "Four-stage breast cancer for any country, from its incidence and stage shares.",
		Citation: "Bansal S, Deshpande V, Zhao X, Lauer JA, Meheus F, Ilbawi A, Gopalappa C (2020). Analysis of mammography screening " +
			"schedules under varying resource constraints for planning breast cancer control programs in low- and middle-income " +
			"countries: a mathematical study.",
		Modules: []sdk.Module{
			sdk.NaturalHistory("The states in_situ, local, regional and distant, calibrated to a country's incidence and stage shares, "+
				"with the paper's survival (clock: diagnosis) and utilities.", newHistory),
			sdk.Test("Film mammography, by age and time since the last screen (Table S7).", newMammography),
			sdk.Cost("The paper's costs for Peru or the US, in US dollars (Table S7).", newCosts),
		},
	}
}
