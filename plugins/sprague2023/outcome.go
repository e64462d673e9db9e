package sprague2023

import (
	"math"
	"sync"

	"github.com/sojourn/sojourn/core/model"
)

// slack is how far, in years, a screen may be from its place in an even schedule.
const slack = 0.01

type outcomeParams struct {
	Women *womenTable `json:"women" doc:"The women whose mean risk is given, perhaps one, perhaps with weights. Those of the window's first year of age are taken, or all if there are none. Left out, they are the mix of risk factors that was derived with the default model."`
	modelParams
	formulaParams
}

// A window is six years of evenly spaced screens.
type window struct {
	age   float64
	years int
}

type outcome struct {
	*riskModel
	// women is nil for the default ones.
	women   *population
	formula int
	unit    string
	// known keeps the risk of each window, as it is the same for every block of women.
	known sync.Map
}

func newOutcome(p outcomeParams, _ model.Setting) (model.Outcome, error) {
	m, err := riskModelOf(p.Model)
	if err != nil {
		return nil, err
	}
	o := &outcome{riskModel: m, formula: p.formula(), unit: "percent of women who attend"}
	if p.Model == nil {
		o.unit += "; " + derivedLabel
	}
	if p.Women != nil {
		o.women, err = p.Women.read(m)
	} else if p.Model != nil {
		_, err = derivedWomen(m, paperYoungest, paperOldest)
	}
	return o, err
}

func (o *outcome) Warnings() []string {
	return append([]string{"the six-year DCIS risks come from a regression, not from the simulated disease, and its model is " + o.source}, o.warnings...)
}

// Measures gives the risk over the strategy's first six years, and over the
// last six to which the model applies.
func (o *outcome) Measures(c model.Comparison) ([]model.Measure, error) {
	var measures []model.Measure
	ages := c.Strategy.Ages
	if risk, ok := o.risk(ages); ok {
		measures = append(measures, model.Amount("dcis_risk_6y_percent", o.unit, risk))
	}
	for first := len(ages) - 1; first >= 0; first-- {
		if risk, ok := o.risk(ages[first:]); ok {
			return append(measures, model.Amount("dcis_risk_last_6y_percent", o.unit, risk), model.Amount("dcis_risk_last_6y_from_age", "years", ages[first])), nil
		}
	}
	return measures, nil
}

// opening returns the window that some screens begin with, if they do: six
// years of screens every 1, 2 or 3 years, and no other screen in them.
func opening(ages []float64) (window, bool) {
	if len(ages) < 2 {
		return window{}, false
	}
	w := window{ages[0], int(math.Round(ages[1] - ages[0]))}
	if w.years < 1 || w.years > len(intervals) || len(ages) < horizon/w.years {
		return w, false
	}
	rounds := horizon / w.years
	for i, age := range ages[:rounds] {
		if math.Abs(age-w.age-float64(i*w.years)) > slack {
			return w, false
		}
	}
	return w, len(ages) == rounds || ages[rounds] > w.age+horizon-slack
}

// risk returns the mean risk, in percent, over the first six years of some
// screens, if the model applies to them.
func (o *outcome) risk(ages []float64) (float64, bool) {
	w, ok := opening(ages)
	if !ok || !o.covers(w.age) || !o.has(w.years) || o.women == nil && (w.age < paperYoungest || w.age >= paperOldest+1) {
		return 0, false
	}
	once, known := o.known.Load(w)
	if !known {
		once, _ = o.known.LoadOrStore(w, sync.OnceValue(func() float64 { return o.mean(w) }))
	}
	return once.(func() float64)(), true
}

func (o *outcome) mean(w window) float64 {
	women := o.women
	if women == nil {
		women = derivedNetwork().population(int(w.age), int(w.age))
	}
	ofAge := func(row int) bool { return women.weights[row] > 0 && int(women.age(row)) == int(w.age) }
	some := false
	for row := range women.weights {
		some = some || ofAge(row)
	}
	p := o.predictor(women)
	var sum, total float64
	for row, weight := range women.weights {
		if !some || ofAge(row) {
			p.take(row)
			sum, total = sum+weight*p.sixYears(w.age, w.years)[o.formula], total+weight
		}
	}
	return 100 * sum / total
}
