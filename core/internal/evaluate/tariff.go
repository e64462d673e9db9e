package evaluate

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/model"
)

// A Tariff is a cost module's prices, without the series that cost nothing.
type Tariff struct {
	Unit       string
	Categories []Category
	// Whole says that the ledger runs to death, so that costs have a total.
	Whole    bool
	Warnings []string `json:"-"`
}

// A Category is one part of the cost.
type Category struct {
	Name   string
	Series []ledger.Series
	// Prices has the price of each series by year of age.
	Prices [][]float64
}

func newTariff(layout *ledger.Layout, prices model.Prices, whole bool) *Tariff {
	t := &Tariff{Unit: prices.Currency + " per 1000 women", Whole: whole, Warnings: prices.Warnings}
	for _, given := range prices.Categories {
		category := Category{Name: "cost_" + given.Name}
		for series := range layout.Keys {
			byAge := given.Price[series*layout.Columns:][:layout.Columns]
			if slices.ContainsFunc(byAge, func(price float64) bool { return price != 0 }) {
				category.Series = append(category.Series, ledger.Series(series))
				category.Prices = append(category.Prices, byAge)
			}
		}
		t.Categories = append(t.Categories, category)
	}
	return t
}

// IsFree reports whether a measure is a category that has no price. The tariff may be nil.
func (t *Tariff) IsFree(measure string) bool {
	name := strings.TrimSuffix(measure, "_discounted")
	return t != nil && slices.ContainsFunc(t.Categories, func(c Category) bool { return c.Name == name && c.Series == nil })
}

var costSuffixes = []string{model.Plain: "", model.DiscountedCosts: "_discounted"}

// A bill is one ledger's costs under one weighting.
type bill struct{ byCategory, byAge []float64 }

func (t *Tariff) bill(layout *ledger.Layout, l ledger.Ledger, weighting model.Weighting, scale float64) bill {
	b := bill{byCategory: make([]float64, len(t.Categories)), byAge: make([]float64, layout.Columns)}
	for i, category := range t.Categories {
		for k, series := range category.Series {
			prices := category.Prices[k]
			sum := 0.0
			for year, amount := range layout.Row(l, series, weighting) {
				cost := amount * scale * prices[year]
				sum += cost
				b.byAge[year] += cost
			}
			b.byCategory[i] += sum
		}
	}
	return b
}

// measures returns the costs of each ledger, times a scale. The first is the unscreened one.
func (t *Tariff) measures(layout *ledger.Layout, ledgers []ledger.Ledger, scale float64) [][]model.Measure {
	all := make([][]model.Measure, len(ledgers))
	for weighting, suffix := range costSuffixes {
		var unscreened float64
		for i, l := range ledgers {
			b := t.bill(layout, l, model.Weighting(weighting), scale)
			if i == 0 {
				unscreened = floats.Sum(b.byAge)
			}
			if t.Whole {
				total := model.Curve("cost"+suffix, t.Unit, b.byAge)
				extra := model.Amount("extra_cost"+suffix, t.Unit, estimate.Settled(total.Value-unscreened, total.Value))
				all[i] = append(all[i], total, extra)
			}
			for k, category := range t.Categories {
				all[i] = append(all[i], model.Amount(category.Name+suffix, t.Unit, b.byCategory[k]))
			}
		}
	}
	return all
}
