// Package standard is the plugin with the usual screening test, costs and outcomes.
package standard

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	const (
		testSummary = "A test with a sensitivity and a specificity. Its results are independent from screen to screen."
		testExample = "{sensitivity: {by_age: {40: 0.7, 50: 0.85}}, specificity: {by_round: {1: 0.88, 2: 0.93}}, dose: 4}"

		costSummary = "Prices of screening, diagnosis and care. A price that is left out is 0."
		costExample = "{currency: EUR, screen: 80, false_positive: 300, " +
			"treatment: {by_detection: {screen: 15000, clinical: 22000}}}"

		outcomeSummary = "Screens, false positives, diagnoses, overdiagnosis, deaths, life-years and QALYs."
	)
	return sdk.Plugin{
		Name:    "standard",
		Version: "1.0.0",
		Summary: "The usual screening test, costs and outcomes, for any disease.",
		Modules: []sdk.Module{
			sdk.Test(testSummary, newAccuracy).WithExample(testExample).WithoutRates(),
			sdk.Cost(costSummary, newCosts).WithExample(costExample).WithoutRates(),
			sdk.Outcome(outcomeSummary, newOutcomes).WithoutRates(),
		},
	}
}
