package evaluate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/model"
)

// ByYear returns the curves among a sum's measures, and each category of cost, by whole years
// since entry. They stand where a measure has its curve by age.
//
// Unless women enter on a birthday, a year of age lies in two years since entry. The outcome
// modules are then asked about the ledger's two parts. A curve that is not the sum of
// those answers cannot be split, and is left out.
func (s *Sum) ByYear(ctx context.Context, m *Measurer, measures [][]model.Measure) ([][]model.Measure, error) {
	all := make([][]model.Measure, len(measures))
	// parts[0] is the periods in which the year since entry has the number of the year of age.
	parts := [2][][]model.Measure{measures}
	if m.Layout.Periods != nil {
		for behind := range parts {
			inPart := func(p ledger.Period) bool { return p.Age-m.Layout.FirstAge-p.Year == behind }
			var err error
			if parts[behind], err = m.askAbout(ctx, s.ledgers, inPart, s.women, true); err != nil {
				return nil, err
			}
		}
	}

	years := m.Layout.Period(m.Layout.Columns-1).Year + 1
	for strategy, own := range measures {
		costs := m.Tariff.byYear(m.Layout, s.ledgers[strategy], s.ledgers[0], per/s.women)
		for _, whole := range own {
			if whole.ByAge == nil || whole.IsRatio || find(costs, whole.Name) != nil {
				continue
			}
			byYear := whole.ByAge
			if m.Layout.Periods != nil {
				byYear = joinParts(whole, find(parts[0][strategy], whole.Name), find(parts[1][strategy], whole.Name), years)
			}
			if byYear != nil {
				all[strategy] = append(all[strategy], model.Curve(whole.Name, whole.Unit, byYear))
			}
		}
		all[strategy] = append(all[strategy], costs...)
	}
	return all, nil
}

// find returns the curve of a measure, or nil.
func find(measures []model.Measure, name string) []float64 {
	if i := slices.IndexFunc(measures, func(m model.Measure) bool { return m.Name == name }); i >= 0 {
		return measures[i].ByAge
	}
	return nil
}

// joinParts returns a curve by years since entry, given by age its parts after and before
// the anniversary of entry. It is nil unless they add up to the whole.
func joinParts(whole model.Measure, after, before []float64, years int) []float64 {
	// Differences of life-years carry the rounding errors of the life-years themselves.
	const relative, absolute = 1e-9, 1e-8
	if after == nil || before == nil {
		return nil
	}
	tolerance := absolute + relative*floats.Norm(whole.ByAge, math.Inf(1))
	byYear := make([]float64, years)
	for age, value := range whole.ByAge {
		if math.Abs(after[age]+before[age]-value) > tolerance {
			return nil
		}
		byYear[min(age, years-1)] += after[age]
		byYear[max(age-1, 0)] += before[age]
	}
	return byYear
}

// byYear returns a ledger's costs by years since entry, times a scale. The tariff may be nil.
func (t *Tariff) byYear(layout *ledger.Layout, l, unscreened ledger.Ledger, scale float64) []model.Measure {
	if t == nil {
		return nil
	}
	years := layout.Period(layout.Columns-1).Year + 1
	costsOf := func(c Category, of ledger.Ledger, weighting model.Weighting) []float64 {
		costs := make([]float64, years)
		for k, series := range c.Series {
			for column, amount := range layout.Row(of, series, weighting) {
				p := layout.Period(column)
				costs[p.Year] += amount * scale * c.Prices[k][p.Age-layout.FirstAge]
			}
		}
		return costs
	}

	var all []model.Measure
	for weighting, suffix := range costSuffixes {
		total := make([]float64, years)
		extra := make([]float64, years)
		var categories []model.Measure
		for _, c := range t.Categories {
			costs := costsOf(c, l, model.Weighting(weighting))
			categories = append(categories, model.Curve(c.Name+suffix, t.Unit, costs))
			floats.Add(total, costs)
			floats.Add(extra, costs)
			floats.Sub(extra, costsOf(c, unscreened, model.Weighting(weighting)))
		}
		for year := range extra {
			extra[year] = estimate.Settled(extra[year], total[year])
		}
		if t.Whole {
			all = append(all, model.Curve("cost"+suffix, t.Unit, total), model.Curve("extra_cost"+suffix, t.Unit, extra))
		}
		all = append(all, categories...)
	}
	return all
}
