// Package engine holds what the microsimulation and the cohort engine share:
// the timeline, the screening programmes and the prognoses of one model.
package engine

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// ByYear is the axis of a discount rate that steps: years since the start age.
const ByYear model.Axis = "year"

// A Timeline cuts the follow-up into cells, in each of which the year of age,
// other-cause mortality and the discount rates are constant.
type Timeline struct {
	Start, End float64
	Cells      []Cell
	// firstCell gives the cell in which each year of age begins.
	firstCell []int
}

// A Cell is the ages from From up to To.
type Cell struct {
	From, To float64
	// Year indexes the ledger's years of age.
	Year int
	// Mortality is the yearly hazard of death from other causes, and Alive the
	// chance of escaping it from the start age to From.
	Mortality, Alive float64
	// Rate is the continuous discount rate ln(1+r) of each weighting, and Factor
	// the discount factor at From.
	Rate, Factor ledger.Entry
}

// NewTimeline returns the timeline of a study, given its annual discount rates.
func NewTimeline(s model.Setting, costs, effects model.Lookup) *Timeline {
	t := &Timeline{Start: s.StartAge, End: s.EndAge}
	var cuts []float64
	for age := math.Ceil(t.Start); age < t.End; age++ {
		cuts = append(cuts, age)
	}
	for _, years := range model.Breaks(ByYear, costs, effects) {
		cuts = append(cuts, t.Start+years)
	}
	cuts = t.Cut(cuts)
	alive, factor := 1.0, ledger.Entry{1, 1, 1}
	for i, from := range cuts[:len(cuts)-1] {
		c := Cell{From: from, To: cuts[i+1], Year: int(from) - t.FirstAge(), Mortality: s.LifeTable.HazardAt(from), Alive: alive, Factor: factor}
		middle := (c.From+c.To)/2 - t.Start
		c.Rate = ledger.Entry{0, math.Log1p(inYear(costs, middle)), math.Log1p(inYear(effects, middle))}
		if c.Year == len(t.firstCell) {
			t.firstCell = append(t.firstCell, i)
		}
		t.Cells = append(t.Cells, c)
		alive, factor = c.AliveAt(c.To), c.FactorAt(c.To)
	}
	return t
}

func inYear(rate model.Lookup, years float64) float64 {
	if rate.By == "" {
		return rate.Value
	}
	i, _ := slices.BinarySearch(rate.From, years)
	return inYear(rate.Values[max(i-1, 0)], years)
}

// Cut returns the start, the end and the given ages between them, sorted, each once.
func (t *Timeline) Cut(ages []float64) []float64 {
	cuts := []float64{t.Start, t.End}
	for _, age := range ages {
		if age > t.Start && age < t.End {
			cuts = append(cuts, age)
		}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// FirstAge returns the ledger's first year of age.
func (t *Timeline) FirstAge() int { return int(t.Start) }

// Years returns the ledger's number of years of age.
func (t *Timeline) Years() int { return len(t.firstCell) }

// Index returns the cell that holds an age of at least Start. The last cell also holds End.
func (t *Timeline) Index(age float64) int {
	i := t.firstCell[min(int(age)-int(t.Start), len(t.firstCell)-1)]
	for i < len(t.Cells)-1 && age >= t.Cells[i].To {
		i++
	}
	return i
}

// At returns the cell that holds an age.
func (t *Timeline) At(age float64) *Cell { return &t.Cells[t.Index(age)] }

// AliveAt returns the chance of escaping other causes of death up to an age in the cell.
func (c *Cell) AliveAt(age float64) float64 { return c.Alive * math.Exp(-c.Mortality*(age-c.From)) }

// FactorAt returns the discount factors, (1+r)^-t, at an age in the cell.
func (c *Cell) FactorAt(age float64) ledger.Entry {
	x := age - c.From
	return ledger.Entry{1, c.Factor[1] * math.Exp(-c.Rate[1]*x), c.Factor[2] * math.Exp(-c.Rate[2]*x)}
}

// Annuity returns the years lived during a span by one who leaves, or is
// discounted, at a continuous yearly rate:
//
//	(1 - exp(-rate*years)) / rate
func Annuity(rate, years float64) float64 {
	z := rate * years
	if z > 0.07 {
		return -math.Expm1(-z) / rate
	}
	// The series errs by less than z^8/9!, which is 2e-15.
	z2 := z * z
	return years * ((1 - z/2) + z2*(1.0/6-z*(1.0/24)) + z2*z2*((1.0/120-z*(1.0/720))+z2*(1.0/5040-z*(1.0/40320))))
}
