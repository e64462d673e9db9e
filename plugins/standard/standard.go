// Package standard is the plugin with the usual screening test, costs and outcomes.
package standard

import (
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "standard",
		Version: "1.0.0",
		Summary: "The usual screening test, costs and outcomes, for any disease.",
		Modules: []sdk.Module{
			sdk.Test("A test with a sensitivity and a specificity. Its results are independent from screen to screen.",
				func(t test, _ model.Setting) (model.Test, error) { return t, nil }).
				WithExample("{sensitivity: {by_age: {40: 0.7, 50: 0.85}}, specificity: {by_round: {1: 0.88, 2: 0.93}}, dose: 4}"),
			sdk.Cost("Prices of screening, diagnosis and care. A price that is left out is 0.",
				func(c costs, _ model.Setting) (model.Cost, error) { return c, nil }).
				WithExample("{currency: EUR, screen: 80, false_positive: 300, treatment: {by_detection: {screen: 15000, clinical: 22000}}}"),
			sdk.Outcome("Screens, false positives, diagnoses, overdiagnosis, deaths, life-years and QALYs.", newOutcomes),
		},
	}
}
