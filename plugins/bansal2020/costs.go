package bansal2020

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

type priceParams struct {
	Currency      string        `json:"currency,omitempty" doc:"The unit to print beside costs."`
	Screen        *model.Lookup `json:"screen" by:"age" range:"[0,1e12]" doc:"For each mammogram."`
	FalsePositive *model.Lookup `json:"false_positive" by:"age" range:"[0,1e12]" doc:"For the work-up of a false positive."`
	WorkUp        *model.Lookup `json:"work_up" by:"age" range:"[0,1e12]" doc:"For the work-up of a cancer, besides one mammogram."`
	Treatment     *model.Lookup `json:"treatment" by:"state" range:"[0,1e12]" doc:"For initial treatment, by the stage at diagnosis."`
	Terminal      *model.Lookup `json:"terminal" by:"state" range:"[0,1e12]" doc:"For each cancer death after diagnosis, by the stage at diagnosis."`
}

// over returns a country's prices, if it has any, with those that are given replaced.
func (p *priceParams) over(country string, problems *model.Problems) prices {
	published, known := countries[country]
	all := published.prices
	if p == nil {
		return all
	}
	var missing []string
	replace := func(name string, given, price *model.Lookup) {
		if given == nil {
			missing = append(missing, name)
		} else {
			*price = *given
		}
	}
	replace("screen", p.Screen, &all.screen)
	replace("false_positive", p.FalsePositive, &all.falsePositive)
	replace("work_up", p.WorkUp, &all.truePositive)
	replace("treatment", p.Treatment, &all.treatment)
	replace("terminal", p.Terminal, &all.terminal)
	all.currency = cmp.Or(p.Currency, all.currency, "currency units")
	switch {
	case missing == nil:
	case !known:
		problems.Add("prices", "there is no price for "+strings.Join(missing, ", "), "add each; write 0 for what costs nothing")
	case all.currency != published.prices.currency:
		problems.Add("prices.currency", "the paper's prices for "+strings.Join(missing, ", ")+" are in USD", "give all five prices, or give yours in USD")
	}
	return all
}

type costParams struct {
	Country string       `json:"country,omitempty" choices:"peru,us" doc:"Whose prices to take. Left out, it is the model's country."`
	Prices  *priceParams `json:"prices" doc:"Your own prices, as the analyses take them. With a country, they replace those that they name."`
}

func newCosts(p costParams, setting model.Setting) (model.Cost, error) {
	var problems model.Problems
	country := cmp.Or(p.Country, setting.Disease.Tags[countryTag])
	if country == "" && p.Prices == nil {
		problems.Add("country", "the model names no country whose prices the paper gives", "add country: us or country: peru, or your own `prices`")
	}
	if i := slices.IndexFunc(setting.Disease.States, func(s string) bool { return !slices.Contains(stageNames, s) }); i >= 0 {
		problems.Add("", fmt.Sprintf("the paper has no price for the state %q", setting.Disease.States[i]), "give that model a `cost` of its own, from the plugin standard")
	}
	all := p.Prices.over(country, &problems)
	return all, problems.Err()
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
	return model.Prices{Currency: p.currency, Categories: []model.Category{
		model.Charge("screen", cells, model.Screens, p.screen),
		model.Charge("false_positive", cells, model.FalsePositives, p.falsePositive),
		workUp,
		model.Charge("treatment", cells, model.Diagnoses, p.treatment),
		model.Charge("terminal", cells, model.CancerDeaths, p.terminal),
	}}, nil
}
