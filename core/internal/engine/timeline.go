package engine

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// ByYear is the axis of a discount rate that steps: years since entry.
const ByYear model.Axis = "year"

// Discount holds the annual discount rates, which may step by year.
type Discount struct {
	Costs   model.Lookup `json:"costs"`
	Effects model.Lookup `json:"effects"`
}

// A Timeline cuts the follow-up into cells. Within a cell the year of age, the year since entry, the
// mortality from other causes and the discount rates are constant.
type Timeline struct {
	FollowUp
	Cells []Cell
	// Periods are the columns of the ledger.
	Periods []ledger.Period
	// firstCell gives the cell in which each year of age begins.
	firstCell []int
}

// A Cell is the ages from From up to To.
type Cell struct {
	From, To float64
	// Column indexes the periods.
	Column int
	// Mortality is the yearly hazard of death from other causes.
	Mortality float64
	// Alive is the chance of escaping other causes from the start age to From.
	Alive float64
	// Rate is the continuous discount rate ln(1+r) of each weighting.
	Rate ledger.Entry
	// Factor is the discount factor of each weighting at From.
	Factor ledger.Entry
}

// NewTimeline returns the timeline of a stratum, whose cells also end at some ages.
func NewTimeline(followUp FollowUp, lifeTable model.LifeTable, discount Discount, edges []float64) *Timeline {
	t := &Timeline{FollowUp: followUp}
	changes := slices.Clone(edges)
	for years := 1.0; t.Start+years < t.End+1; years++ {
		changes = append(changes, After(t.Start, years))
	}
	for birthday := math.Ceil(t.Start); birthday < t.End; birthday++ {
		changes = append(changes, birthday)
	}
	for _, years := range model.Breaks(ByYear, discount.Costs, discount.Effects) {
		changes = append(changes, After(t.Start, years))
	}
	cuts := t.Cut(changes)

	alive := 1.0
	factor := ledger.Entry{1, 1, 1}
	t.Cells = make([]Cell, len(cuts)-1)
	for i := range t.Cells {
		from, to := cuts[i], cuts[i+1]
		years := (from+to)/2 - t.Start
		period := ledger.Period{Age: int(from), Year: int(years)}
		if i == 0 || period != t.Periods[len(t.Periods)-1] {
			t.Periods = append(t.Periods, period)
		}
		cell := Cell{
			From:      from,
			To:        to,
			Column:    len(t.Periods) - 1,
			Mortality: lifeTable.HazardAt(from),
			Alive:     alive,
			Rate: ledger.Entry{
				model.DiscountedCosts:   math.Log1p(rateAfter(discount.Costs, years)),
				model.DiscountedEffects: math.Log1p(rateAfter(discount.Effects, years)),
			},
			Factor: factor,
		}
		if int(from)-int(t.Start) == len(t.firstCell) {
			t.firstCell = append(t.firstCell, i)
		}
		t.Cells[i] = cell
		alive = cell.AliveAt(to)
		factor = cell.FactorAt(to)
	}
	return t
}

// NewTimelineWithColumns returns an undiscounted timeline whose columns end at some ages, and at
// no others. It also returns the age at which each column begins, then the end.
func NewTimelineWithColumns(followUp FollowUp, lifeTable model.LifeTable, ages []float64) (*Timeline, []float64) {
	t := NewTimeline(followUp, lifeTable, Discount{}, ages)
	edges := t.Cut(ages)
	byCell := t.Periods
	t.Periods = nil
	for i := range t.Cells {
		cell := &t.Cells[i]
		if cell.From == edges[len(t.Periods)] {
			t.Periods = append(t.Periods, byCell[cell.Column])
		}
		cell.Column = len(t.Periods) - 1
	}
	return t, edges
}

// rateAfter returns the annual discount rate so many years after the start.
func rateAfter(rate model.Lookup, years float64) float64 {
	if rate.By == "" {
		return rate.Value
	}
	next, _ := slices.BinarySearch(rate.From, years)
	return rateAfter(rate.Values[max(next-1, 0)], years)
}

// Cut returns the start, the end and the given ages between them, sorted, each once.
func (t *Timeline) Cut(ages []float64) []float64 {
	cuts := append(make([]float64, 0, len(ages)+2), t.Start)
	for _, age := range ages {
		if age > t.Start && age < t.End {
			cuts = append(cuts, age)
		}
	}
	cuts = append(cuts, t.End)
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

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
func (c *Cell) AliveAt(age float64) float64 {
	return c.Alive * math.Exp(-c.Mortality*(age-c.From))
}

// FactorAt returns the discount factors, (1+r)^-t, at an age in the cell.
func (c *Cell) FactorAt(age float64) ledger.Entry {
	const costs, effects = model.DiscountedCosts, model.DiscountedEffects
	years := age - c.From
	return ledger.Entry{
		model.Plain: 1,
		costs:       c.Factor[costs] * math.Exp(-c.Rate[costs]*years),
		effects:     c.Factor[effects] * math.Exp(-c.Rate[effects]*years),
	}
}

// Annuity returns the years lived during a span by one who leaves, or is
// discounted, at a continuous yearly rate:
//
//	(1 - exp(-rate × years)) / rate
func Annuity(rate, years float64) float64 {
	z := rate * years
	if z > 0.07 {
		return -math.Expm1(-z) / rate
	}
	// The Taylor series of (1 - exp(-z))/z errs by less than z^8/9!, which is 2e-15.
	// Against math.Expm1 it saves 13% of the microsimulation engine's time (BenchmarkBlock).
	z2 := z * z
	low := (1 - z/2) + z2*(1.0/6-z*(1.0/24))
	high := (1.0/120 - z*(1.0/720)) + z2*(1.0/5040-z*(1.0/40320))
	return years * (low + z2*z2*high)
}
