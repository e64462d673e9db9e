package model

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
	return Point{Age: float64(c.Age), State: c.State, Detection: c.Detection}
}

// Prices is a cost module's answer.
type Prices struct {
	// Currency is the unit printed beside costs.
	Currency   string
	Categories []Category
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
		if cells[i].Tally == tally {
			c.Price[i] = price.At(cells[i].Point())
		}
	}
	return c
}
