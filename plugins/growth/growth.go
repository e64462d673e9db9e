// Package growth is the plugin for tumours that grow continuously, and for a test whose
// sensitivity goes by their size. Diameters are in mm, and times in years.
package growth

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	const (
		historySummary = "Tumours that grow by the logistic or the exponential law, with stages by size. " +
			"It has no in-situ disease, and no survival of its own."
		historyExample = "{law: logistic, incidence: {by_age: {0: 0, 40: 0.0014, 50: 0.0021, 60: 0.0027}}}"
		testSummary    = "A test whose sensitivity rises with the tumour's diameter, for a model of this plugin."
	)
	return sdk.Plugin{
		Name:    "growth",
		Version: "1.0.0",
		Summary: "Tumours that grow continuously, and a test that goes by their size.",
		Citation: "Weedon-Fekjær H, Lindqvist BH, Vatten LJ, Aalen OO, Tretli S (2008). Breast Cancer Research 10:R41. " +
			"Syriopoulou E et al. (2021). Assessing lead time bias due to mammography screening on estimates of loss in life expectancy.",
		Modules: []sdk.Module{
			sdk.NaturalHistory(historySummary, newHistory).WithExample(historyExample),
			sdk.Test(testSummary, newTest).WithExample("{specificity: 0.9}").WithoutRates(),
		},
	}
}

// or returns a parameter, or else its published value.
func or(given *float64, published float64) float64 {
	if given == nil {
		return published
	}
	return *given
}
