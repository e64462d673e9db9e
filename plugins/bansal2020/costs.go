package bansal2020

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

type costParams struct {
	Country string `json:"country,omitempty" choices:"peru,us" doc:"Whose prices to take. Left out, it is the model's country."`
}

func newCosts(p costParams, setting model.Setting) (model.Cost, error) {
	var problems model.Problems
	published, known := countries[cmp.Or(p.Country, setting.Disease.Tags[countryTag])]
	if !known {
		problems.Add("country", "the model names no country whose prices the paper gives", "add country: us or country: peru, or give your own prices to the plugin standard")
	}
	if i := slices.IndexFunc(setting.Disease.States, func(s string) bool { return !slices.Contains(stageNames, s) }); i >= 0 {
		problems.Add("", fmt.Sprintf("the paper has no price for the state %q", setting.Disease.States[i]), "give that model a `cost` of its own, from the plugin standard")
	}
	return published.prices, problems.Err()
}

// Prices charges every diagnosis a mammogram and the work-up of a true positive.
// For a screen-detected cancer that mammogram is the screen.
func (p prices) Prices(cells []model.Cell) (model.Prices, error) {
	workUp := model.Charge("work_up", cells, model.Diagnoses, p.truePositive)
	for i, cell := range cells {
		if cell.Tally == model.Diagnoses && cell.Detection == model.ClinicallyDetected {
			workUp.Price[i] += p.screen.At(cell.Point())
		}
	}
	return model.Prices{Currency: "USD", Categories: []model.Category{
		model.Charge("screen", cells, model.Screens, p.screen),
		model.Charge("false_positive", cells, model.FalsePositives, p.falsePositive),
		workUp,
		model.Charge("treatment", cells, model.Diagnoses, p.treatment),
		model.Charge("terminal", cells, model.CancerDeaths, p.terminal),
	}}, nil
}
