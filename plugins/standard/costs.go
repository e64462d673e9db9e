package standard

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// costs are unit prices. The host multiplies them by the ledger's counts, and discounts them.
type costs struct {
	Currency      string        `json:"currency" default:"currency units" doc:"The unit to print beside costs, such as USD."`
	PriceYear     *int          `json:"price_year" range:"[1900,2200]" doc:"The year of the prices, which is printed with the currency. No price is changed."`
	Invitation    model.Lookup  `json:"invitation" by:"age,test" range:"[0,)" default:"0" doc:"For each invitation, whether or not she comes."`
	Screen        model.Lookup  `json:"screen" by:"age,test" range:"[0,)" default:"0" doc:"For each screen."`
	FalsePositive model.Lookup  `json:"false_positive" by:"age,test" range:"[0,)" default:"0" doc:"For clearing each false positive."`
	BenignBiopsy  *model.Lookup `json:"benign_biopsy" by:"age,test" range:"[0,)" doc:"For each biopsy of a false positive, on top of that price. It needs a test that gives biopsy."`
	WorkUp        model.Lookup  `json:"work_up" by:"age,state,detection" range:"[0,)" default:"0" doc:"For confirming each diagnosis."`
	Treatment     model.Lookup  `json:"treatment" by:"age,state,detection" range:"[0,)" default:"0" doc:"For treatment, charged at diagnosis."`
	YearlyCare    model.Lookup  `json:"yearly_care" by:"age,state,detection,years_since_diagnosis" range:"[0,)" default:"0" unit:"per year" doc:"For each year lived after diagnosis, by the state at diagnosis, her age in that year and the whole years since her diagnosis."`
	Terminal      model.Lookup  `json:"terminal" by:"age,state,detection" range:"[0,)" default:"0" doc:"For each cancer death after diagnosis, by the state at diagnosis and her age at death."`
}

func newCosts(c costs, _ model.Setting) (model.Cost, error) { return c, nil }

func (c costs) Prices(cells []model.Cell) (model.Prices, error) {
	prices := model.Prices{Currency: c.Currency}
	if c.PriceYear != nil {
		prices.Currency = fmt.Sprint(*c.PriceYear, " ", c.Currency)
	}
	charge := func(name string, tally model.Tally, price model.Lookup) {
		prices.Categories = append(prices.Categories, model.Charge(name, cells, tally, price))
	}
	has := func(tally model.Tally) bool {
		return slices.ContainsFunc(cells, func(cell model.Cell) bool { return cell.Tally == tally })
	}

	charge("invitation", model.Invitations, c.Invitation)
	charge("screen", model.Screens, c.Screen)
	charge("false_positive", model.FalsePositives, c.FalsePositive)
	if c.BenignBiopsy != nil && has(model.BenignBiopsies) {
		charge("benign_biopsy", model.BenignBiopsies, *c.BenignBiopsy)
	} else if c.BenignBiopsy != nil {
		prices.Warnings = append(prices.Warnings, "benign_biopsy has a price, but no test in use gives `biopsy`, so it is never charged")
	}
	charge("work_up", model.Diagnoses, c.WorkUp)
	charge("treatment", model.Diagnoses, c.Treatment)
	charge("yearly_care", model.DiagnosedYears, c.YearlyCare)
	charge("terminal", model.CancerDeaths, c.Terminal)
	return prices, nil
}
