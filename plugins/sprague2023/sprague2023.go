// Package sprague2023 is the plugin for the six-year risk of screen-detected
// ductal carcinoma in situ (DCIS) by screening interval, after Sprague et al. (2023).
//
// A fit reads screens (screens.go), imputes their missing values (imputation.go),
// fits logistic models to each imputed set (regression.go) and validates them
// (validate.go). Its table of coefficients (models.go) gives six-year risks
// (risk.go), as does the default model (derived.go).
package sprague2023

import "github.com/sojourn/sojourn/sdk"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "sprague2023",
		Version: "1.0.0",
		Summary: "Six-year risk of screen-detected DCIS by screening interval.",
		Citation: "Sprague BL, Chen S, Miglioretti DL, et al. " +
			"Cumulative 6-year risk of screen-detected ductal carcinoma in situ by screening frequency. " +
			"JAMA Netw Open 2023;6(2):e230166. doi:10.1001/jamanetworkopen.2023.0166",
		Modules: []sdk.Module{
			sdk.Analysis("fit",
				"Fits the risks of DCIS and of competing events to a table of screens, with multiple imputation, "+
					"and validates the model.",
				newFit),
			sdk.Analysis("predict",
				"Each woman's six-year risk under annual, biennial and triennial screening, from a fit or "+
					"from the default model, which is "+derivedLabel+".",
				newPredict),
			sdk.Analysis("tables",
				"Mean and quartiles of six-year risk by age group and risk factor, as in eTables 1-4.",
				newTables).WithExample("{ages: {from: 60, to: 60}}"),
			sdk.Analysis("simulate",
				"Generates synthetic screens, with missing values, from the default model.",
				newSimulation).WithExample("{screens: 500, odds_multiplier: 50}"),
			sdk.Outcome(
				"Six-year risk of screen-detected DCIS at a strategy's ages and interval, by regression and not from the "+
					"simulated disease. The default model is "+derivedLabel+".",
				newOutcome),
		},
	}
}
