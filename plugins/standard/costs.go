package standard

import "github.com/sojourn/sojourn/core/model"

// costs are unit prices. The host multiplies them by the ledger's counts, and discounts them.
type costs struct {
	Currency      string       `json:"currency" default:"currency units" doc:"The unit to print beside costs, such as USD."`
	Invitation    model.Lookup `json:"invitation" by:"age" range:"[0,)" default:"0" doc:"For each invitation, whether or not she comes."`
	Screen        model.Lookup `json:"screen" by:"age" range:"[0,)" default:"0" doc:"For each screen."`
	FalsePositive model.Lookup `json:"false_positive" by:"age" range:"[0,)" default:"0" doc:"For clearing each false positive."`
	WorkUp        model.Lookup `json:"work_up" by:"age,state,detection" range:"[0,)" default:"0" doc:"For confirming each diagnosis."`
	Treatment     model.Lookup `json:"treatment" by:"age,state,detection" range:"[0,)" default:"0" doc:"For treatment, charged at diagnosis."`
	YearlyCare    model.Lookup `json:"yearly_care" by:"age,state,detection" range:"[0,)" default:"0" unit:"per year" doc:"For each year lived after diagnosis, by the state at diagnosis and her age in that year."`
	Terminal      model.Lookup `json:"terminal" by:"age,state,detection" range:"[0,)" default:"0" doc:"For each cancer death after diagnosis, by the state at diagnosis and her age at death."`
}

func newCosts(c costs, _ model.Setting) (model.Cost, error) { return c, nil }

func (c costs) Prices(cells []model.Cell) (model.Prices, error) {
	categories := []model.Category{
		model.Charge("invitation", cells, model.Invitations, c.Invitation),
		model.Charge("screen", cells, model.Screens, c.Screen),
		model.Charge("false_positive", cells, model.FalsePositives, c.FalsePositive),
		model.Charge("work_up", cells, model.Diagnoses, c.WorkUp),
		model.Charge("treatment", cells, model.Diagnoses, c.Treatment),
		model.Charge("yearly_care", cells, model.DiagnosedYears, c.YearlyCare),
		model.Charge("terminal", cells, model.CancerDeaths, c.Terminal),
	}
	return model.Prices{Currency: c.Currency, Categories: categories}, nil
}
