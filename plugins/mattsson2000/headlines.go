package mattsson2000

import (
	"fmt"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

var estimateWords = map[string]string{
	"dose_mgy":                       "total dose",
	"avoided_deaths":                 "deaths that screening avoids",
	"induced_deaths":                 "deaths that radiation causes",
	"induced_cases":                  "cancers that radiation causes",
	"death_ratio":                    "benefit over harm, in deaths",
	"year_ratio":                     "benefit over harm, in life-years",
	"break_even_reduction_deaths":    "fall in mortality at which deaths break even",
	"break_even_reduction_years":     "fall in mortality at which life-years break even",
	"break_even_dose_deaths_mgy":     "dose at which deaths break even",
	"break_even_dose_years_mgy":      "dose at which life-years break even",
	"added_net_deaths_avoided":       "net deaths avoided by the first phase",
	"added_net_years_gained":         "net years gained by the first phase",
	"years_gained_per_point":         "years gained for each 1% fall in mortality",
	"added_years_gained_per_point":   "years gained for each 1% fall in the first phase",
	"years_lost_per_mgy":             "years lost for each mGy",
	"induced_deaths_without_benefit": "deaths that radiation causes, if screening has no effect",
}

// addHeadline needs the estimates.
func addHeadline(f *model.Findings) {
	findings.Label(f, estimateWords)
	f.Headline = fmt.Sprintf("Per 100,000 women, screening avoids %s deaths, and its dose of %s causes %s.",
		findings.Quote(f, "avoided_deaths", ""), findings.Quote(f, "dose_mgy", " mGy"), findings.Quote(f, "induced_deaths", ""))

	dose := findings.Quote(f, "break_even_dose_deaths_mgy", " mGy")
	for _, e := range f.Estimates {
		if e.Name == "break_even_reduction_deaths" && dose != "" {
			f.Headline += fmt.Sprintf(" The two are equal at %s, or if screening lowers mortality by %s%%.", dose, findings.Number(100*e.Value))
		}
	}
}

// Presentation leads with the harms.
func (outcome) Presentation() model.Presentation {
	const cancers, deaths, ratio = "radiation_induced_cancers", "radiation_induced_deaths", "radiation_death_ratio"
	return model.Presentation{
		Headline: "What the radiation costs, per 1000 women, by the formulas of Mattsson et al. 2000.",
		Leading:  []string{cancers, deaths, ratio},
		Labels: map[string]string{
			cancers:                "cancers from radiation",
			deaths:                 "deaths from radiation",
			ratio:                  "deaths averted for each",
			deathsWithoutBenefit:   "deaths from radiation, if screening has no effect",
			"radiation_years_lost": "life-years lost to radiation",
			"radiation_year_ratio": "life-years gained for each lost",
		},
		Plots: []model.MeasurePlot{{
			Name:   "radiation_cancers",
			Title:  "Cancers from radiation, by age",
			XLabel: "Age (years)",
			YLabel: "A year, " + perThousand,
			Curve:  cancers,
		}},
	}
}
