package standard

import (
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func TestEachPriceFallsOnItsOwnTally(t *testing.T) {
	c := costs{
		Currency:      "EUR",
		Invitation:    model.Constant(2),
		Screen:        model.Steps(model.ByAge, []float64{40, 51}, []float64{80, 70}),
		FalsePositive: model.Constant(300),
		WorkUp:        model.Constant(900),
		Treatment:     byDetection(15_000, 22_000),
		YearlyCare:    model.ForStates([]string{"early", "late"}, []float64{400, 1200}),
		Terminal:      model.Constant(35_000),
	}
	cells := []model.Cell{
		{Age: 50, Key: model.Key{Tally: model.Invitations}},
		{Age: 50, Key: model.Key{Tally: model.Screens}},
		{Age: 51, Key: model.Key{Tally: model.Screens}},
		{Age: 50, Key: model.Key{Tally: model.FalsePositives}},
		{Age: 50, Key: earlyByScreen(model.Diagnoses)},
		{Age: 50, Key: lateBySymptoms(model.Diagnoses)},
		{Age: 50, Key: lateBySymptoms(model.DiagnosedYears)},
		{Age: 50, Key: lateBySymptoms(model.CancerDeaths)},
		// These cost nothing, or are already charged above.
		{Age: 50, Key: model.Key{Tally: model.FirstFalsePositives}},
		{Age: 50, Key: earlyByScreen(model.Overdiagnoses)},
		{Age: 50, Key: model.Key{Tally: model.UndiagnosedDeaths, State: "late"}},
	}
	// Each category's prices, by the index of the cell.
	want := map[string]map[int]float64{
		"invitation":     {0: 2},
		"screen":         {1: 80, 2: 70},
		"false_positive": {3: 300},
		"work_up":        {4: 900, 5: 900},
		"treatment":      {4: 15_000, 5: 22_000},
		"yearly_care":    {6: 1200},
		"terminal":       {7: 35_000},
	}

	got, err := c.Prices(cells)
	if err != nil {
		t.Fatal(err)
	}
	if got.Currency != "EUR" || len(got.Categories) != len(want) {
		t.Fatalf("got %d categories in %s", len(got.Categories), got.Currency)
	}
	for _, category := range got.Categories {
		prices := make([]float64, len(cells))
		for i, price := range want[category.Name] {
			prices[i] = price
		}
		checkValues(t, category.Name, category.Price, prices)
	}
}
