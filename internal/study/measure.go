package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/engine"
	"github.com/sojourn/sojourn/internal/host"
	"github.com/sojourn/sojourn/internal/ledger"
)

// per is the number of women to which every count refers.
const per = 1000

// Measure turns the ledgers of some women, the unscreened one first, into the
// measures of each. A ledger beyond the job's strategies is measured as the last.
func (j *Job) Measure(ctx context.Context, ledgers []ledger.Ledger, women float64, curves bool) ([][]model.Measure, error) {
	screened := make([]host.Screened, len(ledgers))
	for i, l := range ledgers {
		if screened[i].Strategy = j.strategies[min(i, len(j.strategies)-1)]; i > 0 {
			screened[i].Ledger = l
		}
	}
	all := make([][]model.Measure, len(ledgers))
	for _, outcome := range j.Model.Outcomes {
		measures, err := outcome.Measures(ctx, j.Task.Layout, ledgers[0], screened, per/women, curves)
		if err != nil {
			return nil, err
		}
		for i := range all {
			all[i] = append(all[i], measures[i]...)
		}
	}
	if j.tariff != nil {
		unscreened := j.tariff.bill(ledgers[0], per/women)
		for i, l := range ledgers {
			all[i] = append(all[i], j.tariff.measures(j.tariff.bill(l, per/women), unscreened)...)
		}
	}
	for _, measures := range all {
		seen := make(map[string]bool, len(measures))
		for _, m := range measures {
			if seen[m.Name] {
				return nil, j.Model.Mistake(fmt.Sprintf("two of its modules give the measure %s", m.Name), "remove one of them from `outcomes`")
			}
			seen[m.Name] = true
		}
	}
	return all, nil
}

// A tariff is a cost module's prices, without the series that cost nothing.
type tariff struct {
	layout     *ledger.Layout
	unit       string
	categories []category
	// whole says that the ledger runs to death, so that costs have a total.
	whole bool
}

type category struct {
	name   string
	series []ledger.Series
	// prices has each series's price by year of age.
	prices [][]float64
}

func newTariff(task *engine.Task, prices model.Prices) *tariff {
	t := &tariff{layout: task.Layout, unit: prices.Currency + " per 1000 women", whole: task.Prognoses != nil}
	for _, sent := range prices.Categories {
		c := category{name: "cost_" + sent.Name}
		for s := range t.layout.Keys {
			if byAge := sent.Price[s*t.layout.Years:][:t.layout.Years]; slices.ContainsFunc(byAge, func(v float64) bool { return v != 0 }) {
				c.series, c.prices = append(c.series, ledger.Series(s)), append(c.prices, byAge)
			}
		}
		if c.series != nil {
			t.categories = append(t.categories, c)
		}
	}
	return t
}

// A bill is one ledger's costs, plain and discounted.
type bill struct {
	byCategory [][2]float64
	byAge      [2][]float64
}

func (t *tariff) bill(l ledger.Ledger, scale float64) bill {
	years := t.layout.Years
	b := bill{make([][2]float64, len(t.categories)), [2][]float64{make([]float64, years), make([]float64, years)}}
	for i, c := range t.categories {
		for k, s := range c.series {
			for w := range b.byAge {
				for year, amount := range t.layout.Values(l, s)[w*years:][:years] {
					cost := amount * scale * c.prices[k][year]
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
		if t.whole {
			total := model.Curve("cost"+suffix, t.unit, b.byAge[w])
			extra := total.Value - floats.Sum(unscreened.byAge[w])
			if math.Abs(extra) < rounding*math.Abs(total.Value) {
				extra = 0
			}
			measures = append(measures, total, model.Amount("extra_cost"+suffix, t.unit, extra))
		}
		for i, c := range t.categories {
			measures = append(measures, model.Amount(c.name+suffix, t.unit, b.byCategory[i][w]))
		}
	}
	return measures
}
