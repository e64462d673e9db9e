package model

import "strings"

// A Cost module puts a price on what the ledger counts.
type Cost interface {
	// Prices answers for every cell of the model's ledger at once.
	Prices(cells []Cell) (Prices, error)
}

// A Cell is one series of the ledger in one whole year of age.
type Cell struct {
	Key
	Age int
}

// Point returns the place at which to read a lookup for the cell.
func (c Cell) Point() Point {
	_, _, at := c.Tally.part()
	at.Age = float64(c.Age)
	at.State = c.State
	at.Detection = c.Detection
	return at
}

// Weight returns the value that a lookup, such as a price, puts on one unit of a tally
// in the cell. It is 0 for a cell of another tally. If the lookup varies by test or by
// years since diagnosis, the tally's parts have the weights, and else the whole has.
func (c Cell) Weight(tally Tally, weight Lookup) float64 {
	if !strings.HasPrefix(string(c.Tally), string(tally)) {
		return 0
	}
	whole, axis, _ := c.Tally.part()
	wantsParts := weight.VariesBy(ByTest) || tally == DiagnosedYears && weight.VariesBy(ByYearsSinceDiagnosis)
	if whole != tally || wantsParts != (axis != "") {
		return 0
	}
	return weight.At(c.Point())
}

// Prices is a cost module's answer.
type Prices struct {
	// Currency is the unit printed beside costs.
	Currency   string
	Categories []Category
	// Warnings tell the user of a price that no cell can bear, or the like.
	Warnings []string
}

// A Category is one part of the total cost, reported as the measure cost_NAME.
type Category struct {
	Name string
	// Price is the cost of one event or person-year in each cell.
	Price []float64
}

// Charge returns the category that puts a price on one tally.
func Charge(name string, cells []Cell, tally Tally, price Lookup) Category {
	c := Category{Name: name, Price: make([]float64, len(cells))}
	for i := range cells {
		c.Price[i] = cells[i].Weight(tally, price)
	}
	return c
}
