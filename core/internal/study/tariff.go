package study

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A tariff is a cost module's prices, without the series that cost nothing.
type tariff struct {
	Unit       string
	Categories []category
	// Whole says that the ledger runs to death, so that costs have a total.
	Whole bool
}

type category struct {
	Name   string
	Series []ledger.Series
	// Prices has each series's price by year of age.
	Prices [][]float64
}

func newTariff(task *engine.Task, prices model.Prices) *tariff {
	t := &tariff{Unit: prices.Currency + " per 1000 women", Whole: task.Prognoses != nil}
	for _, sent := range prices.Categories {
		c := category{Name: "cost_" + sent.Name}
		for s := range task.Layout.Keys {
			if byAge := sent.Price[s*task.Layout.Years:][:task.Layout.Years]; slices.ContainsFunc(byAge, func(v float64) bool { return v != 0 }) {
				c.Series, c.Prices = append(c.Series, ledger.Series(s)), append(c.Prices, byAge)
			}
		}
		t.Categories = append(t.Categories, c)
	}
	return t
}

// charges reports whether a measure is anything but a category that costs nothing.
func (t *tariff) charges(measure string) bool {
	name := strings.TrimSuffix(measure, "_discounted")
	return t == nil || !slices.ContainsFunc(t.Categories, func(c category) bool { return c.Name == name && c.Series == nil })
}

// A bill is one ledger's costs, plain and discounted.
type bill struct {
	byCategory [][2]float64
	byAge      [2][]float64
}

func (t *tariff) bill(layout *ledger.Layout, l ledger.Ledger, scale float64) bill {
	years := layout.Years
	b := bill{make([][2]float64, len(t.Categories)), [2][]float64{make([]float64, years), make([]float64, years)}}
	for i, c := range t.Categories {
		for k, s := range c.Series {
			for w := range b.byAge {
				for year, amount := range layout.Values(l, s)[w*years:][:years] {
					cost := amount * scale * c.Prices[k][year]
					b.byCategory[i][w] += cost
					b.byAge[w][year] += cost
				}
			}
		}
	}
	return b
}

// rounding is the relative size below which a difference is no difference.
const rounding = 1e-11

func (t *tariff) measures(b, unscreened bill) []model.Measure {
	var measures []model.Measure
	for w, suffix := range []string{model.Plain: "", model.DiscountedCosts: "_discounted"} {
		if t.Whole {
			total := model.Curve("cost"+suffix, t.Unit, b.byAge[w])
			extra := total.Value - floats.Sum(unscreened.byAge[w])
			if math.Abs(extra) < rounding*math.Abs(total.Value) {
				extra = 0
			}
			measures = append(measures, total, model.Amount("extra_cost"+suffix, t.Unit, extra))
		}
		for i, c := range t.Categories {
			measures = append(measures, model.Amount(c.Name+suffix, t.Unit, b.byCategory[i][w]))
		}
	}
	return measures
}
