package bansal2020

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
)

// prices are the unit costs, in the analyses and in simulations.
type prices struct {
	currency string
	// By age. workUp is that of a true positive.
	screen, workUp, falsePositive model.Lookup
	// By the stage at diagnosis.
	treatment, terminal model.Lookup
}

type priceParams struct {
	Currency      string        `json:"currency,omitempty" doc:"The unit to print beside costs."`
	Screen        *model.Lookup `json:"screen" by:"age" range:"[0,1e12]" doc:"For each mammogram."`
	FalsePositive *model.Lookup `json:"false_positive" by:"age" range:"[0,1e12]" doc:"For the work-up of a false positive."`
	WorkUp        *model.Lookup `json:"work_up" by:"age" range:"[0,1e12]" doc:"For the work-up of a cancer, besides one mammogram."`
	Treatment     *model.Lookup `json:"treatment" by:"state" range:"[0,1e12]" doc:"For initial treatment, by the stage at diagnosis."`
	Terminal      *model.Lookup `json:"terminal" by:"state" range:"[0,1e12]" doc:"For each cancer death after diagnosis, by the stage at diagnosis."`
}

// resolve returns the country's published prices, if it has any, with the user's in
// place of those that they name. p may be nil.
func (p *priceParams) resolve(country string, problems *model.Problems) prices {
	published, isPublished := countries[country]
	if p == nil {
		return published.prices
	}

	var missing []string
	givenOr := func(name string, given *model.Lookup, fallback model.Lookup) model.Lookup {
		if given == nil {
			missing = append(missing, name)
			return fallback
		}
		return *given
	}
	all := prices{
		currency:      cmp.Or(p.Currency, published.prices.currency, "currency units"),
		screen:        givenOr("screen", p.Screen, published.prices.screen),
		falsePositive: givenOr("false_positive", p.FalsePositive, published.prices.falsePositive),
		workUp:        givenOr("work_up", p.WorkUp, published.prices.workUp),
		treatment:     givenOr("treatment", p.Treatment, published.prices.treatment),
		terminal:      givenOr("terminal", p.Terminal, published.prices.terminal),
	}
	if missing == nil {
		return all
	}

	names := strings.Join(missing, ", ")
	if !isPublished {
		problems.Add("prices", "there is no price for "+names, "add each; write 0 for what costs nothing")
	} else if all.currency != published.prices.currency {
		problems.Add("prices.currency",
			"the paper's prices for "+names+" are in USD",
			"give all five prices, or give yours in USD")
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
		problems.Add("country",
			"the model names no country whose prices the paper gives",
			"add country: us or country: peru, or your own `prices`")
	}
	for _, state := range setting.Disease.States {
		if !slices.Contains(stageNames, state) {
			problems.Add("",
				fmt.Sprintf("the paper has no price for the state %q", state),
				"give that model a `cost` of its own, from the plugin standard")
			break
		}
	}

	all := p.Prices.resolve(country, &problems)
	return all, problems.Err()
}

// Prices charges every diagnosis a mammogram and the work-up of a true positive.
// For a screen-detected cancer that mammogram is the screen.
func (p prices) Prices(cells []model.Cell) (model.Prices, error) {
	workUp := model.Charge("work_up", cells, model.Diagnoses, p.workUp)
	for i, cell := range cells {
		if cell.Tally == model.Diagnoses && cell.Detection == model.ClinicallyDetected {
			workUp.Price[i] += p.screen.At(cell.Point())
		}
	}

	return model.Prices{
		Currency: p.currency,
		Categories: []model.Category{
			model.Charge("screen", cells, model.Screens, p.screen),
			model.Charge("false_positive", cells, model.FalsePositives, p.falsePositive),
			workUp,
			model.Charge("treatment", cells, model.Diagnoses, p.treatment),
			model.Charge("terminal", cells, model.CancerDeaths, p.terminal),
		},
	}, nil
}
