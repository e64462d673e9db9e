package model

import "math"

// Certain stands for an infinite yearly hazard, as of a life table's qx = 1,
// so that the arithmetic stays finite.
const Certain = 1e9

// A LifeTable gives a constant hazard of death for each year of age. The last
// continues for ever. As a parameter it is a built-in name or a file.
type LifeTable struct {
	Name     string `json:"name"`
	FirstAge int    `json:"first_age"`
	// Hazard[i] is -ln(1-qx), per year, at age FirstAge+i.
	Hazard []float64 `json:"hazard"`
}

// HazardAt returns the yearly hazard at an age. Below the table's first age it
// is the first hazard: a module that needs younger ages must check FirstAge.
func (t LifeTable) HazardAt(age float64) float64 {
	i := int(math.Min(age, MaxAge)) - t.FirstAge
	return t.Hazard[max(0, min(i, len(t.Hazard)-1))]
}

// Surviving returns the probability of living from one exact age to a later one.
func (t LifeTable) Surviving(from, to float64) float64 {
	var cumulative float64
	for from < to {
		next := min(math.Floor(from)+1, to)
		cumulative += t.HazardAt(from) * (next - from)
		from = next
	}
	return math.Exp(-cumulative)
}

// Expectancy returns the years of life left at an exact age: each year adds
// alive * (1-exp(-h))/h, and the open last one alive/h. It is +Inf if the last
// hazard is 0.
func (t LifeTable) Expectancy(age float64) float64 {
	last := float64(t.FirstAge + len(t.Hazard) - 1)
	alive, years := 1.0, 0.0
	for age < last {
		next := math.Floor(age) + 1
		if h := t.HazardAt(age); h > 0 {
			years -= alive * math.Expm1(-h*(next-age)) / h
			alive *= math.Exp(-h * (next - age))
		} else {
			years += alive * (next - age)
		}
		age = next
	}
	if alive == 0 {
		return years
	}
	return years + alive/t.HazardAt(last)
}
