package sprague2023

import (
	"math"
	"slices"
	"sync"

	"github.com/sojourn/sojourn/core/model"
)

// ageTolerance is how far, in years, a screen may be from its age in an even schedule.
const ageTolerance = 0.01

type outcomeParams struct {
	Women *womenTable `json:"women" doc:"The women whose mean risk is given, perhaps one, perhaps with weights. Those of the window's first year of age are taken, or all if there are none. Left out, they are the mix of risk factors that was derived with the default model."`
	modelParams
	formulaParams
}

// An outcome gives the regression's six-year risk at a strategy's ages and interval.
type outcome struct {
	*riskModel
	// women is nil for the default ones.
	women   *population
	formula formula
	unit    string

	// risks has a function for each window that works out its risk once, as that
	// is the same for every model and every block of simulated women.
	risks map[window]func() float64
	mutex sync.Mutex
}

func newOutcome(p outcomeParams, _ model.Setting) (model.Outcome, error) {
	m, err := p.readModel()
	if err != nil {
		return nil, err
	}
	o := &outcome{
		riskModel: m,
		formula:   p.formula(),
		unit:      "percent of women who attend",
		risks:     map[window]func() float64{},
	}
	if p.Model == nil {
		o.unit += "; " + derivedLabel
	}

	if p.Women != nil {
		o.women, err = p.Women.read(m)
	} else if p.Model != nil {
		_, err = derivedWomen(m, paperYoungest, paperOldest) // only to check that the model can take them
	}
	if err != nil {
		return nil, err
	}
	return o, nil
}

func (o *outcome) Warnings() []string {
	caution := "the six-year DCIS risks come from a regression, not from the simulated disease, " +
		"and its model is " + o.source
	return append([]string{caution}, o.warnings...)
}

// Measures gives the risk over the strategy's first six years, and over the
// last six to which the model applies.
func (o *outcome) Measures(c model.Comparison) ([]model.Measure, error) {
	var measures []model.Measure
	ages := c.Strategy.Ages
	if w, ok := firstWindow(ages); ok && o.covers(w) {
		measures = append(measures, model.Amount("dcis_risk_6y_percent", o.unit, o.risk(w)))
	}

	for first := range slices.Backward(ages) {
		if w, ok := firstWindow(ages[first:]); ok && o.covers(w) {
			measures = append(measures,
				model.Amount("dcis_risk_last_6y_percent", o.unit, o.risk(w)),
				model.Amount("dcis_risk_last_6y_from_age", "years", w.age))
			break
		}
	}
	return measures, nil
}

// A window is six years of screens, from an age and every so many years.
type window struct {
	age   float64
	years int
}

// firstWindow returns the window that some screens begin with, if they do: six
// years of screens every 1, 2 or 3 years, and no other screen in them.
func firstWindow(ages []float64) (window, bool) {
	if len(ages) < 2 {
		return window{}, false
	}
	w := window{age: ages[0], years: int(math.Round(ages[1] - ages[0]))}
	if w.years < 1 || w.years > len(intervals) {
		return window{}, false
	}
	rounds := horizon / w.years
	if len(ages) < rounds {
		return window{}, false
	}

	for i, age := range ages[:rounds] {
		if math.Abs(age-w.age-float64(i*w.years)) > ageTolerance {
			return window{}, false
		}
	}
	if len(ages) > rounds && ages[rounds] <= w.age+horizon-ageTolerance {
		return window{}, false
	}
	return w, true
}

// covers reports whether the model, and the default women if they are used, apply to a window.
func (o *outcome) covers(w window) bool {
	if o.women == nil && (w.age < paperYoungest || w.age >= paperOldest+1) {
		return false
	}
	return o.coversAge(w.age) && o.coversInterval(w.years)
}

// risk returns meanRisk, which it works out only once for each window.
func (o *outcome) risk(w window) float64 {
	o.mutex.Lock()
	once := o.risks[w]
	if once == nil {
		once = sync.OnceValue(func() float64 { return o.meanRisk(w) })
		o.risks[w] = once
	}
	o.mutex.Unlock()
	return once()
}

// meanRisk returns the weighted mean risk over a window, in percent. It takes the
// women of the window's first year of age, or all of them if none has that age.
func (o *outcome) meanRisk(w window) float64 {
	firstAge := int(w.age)
	women := o.women
	if women == nil {
		women = derivedNetwork().population(firstAge, firstAge)
	}
	rows := women.rowsWhere(func(row int) bool { return women.weights[row] > 0 && int(women.age(row)) == firstAge })
	if rows == nil {
		rows = women.rowsWhere(func(int) bool { return true })
	}

	c := o.newCalculator(women)
	var sum, totalWeight float64
	for _, row := range rows {
		c.setWoman(int(row))
		sum += women.weights[row] * c.sixYearRisk(w.age, w.years)[o.formula]
		totalWeight += women.weights[row]
	}
	return 100 * sum / totalWeight
}
