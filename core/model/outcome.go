package model

// An Outcome module turns ledgers into measures. It is asked about the whole
// population, and again about each block of simulated women, from which the
// host works out standard errors.
type Outcome interface {
	// Measures leaves out whatever the model cannot give.
	Measures(c Comparison) ([]Measure, error)
}

// A Comparison sets one strategy beside no screening, for the same women.
type Comparison struct {
	Strategy   Strategy
	Ledger     *Ledger
	Unscreened *Ledger
	// Curves is false when the host has no use for Measure.ByAge.
	Curves bool
}

// A Measure is one named result. Make one with [Amount], [Curve] or [Ratio].
type Measure struct {
	// Name is in lower case, with digits and underscores.
	Name string
	Unit string
	// Value is the amount, or the numerator of a ratio.
	Value float64
	// IsRatio makes the measure Value/Denominator. The host divides last, after
	// pooling blocks and groups, and leaves the measure out if Denominator is 0.
	IsRatio     bool
	Denominator float64
	// ByAge, if given, splits an amount over the ledger's years of age.
	ByAge []float64
}

// Amount returns a measure that averages over women, such as a count per 1000.
func Amount(name, unit string, value float64) Measure {
	return Measure{Name: name, Unit: unit, Value: value}
}

// Curve returns the amount that is the sum of its values by year of age.
func Curve(name, unit string, byAge []float64) Measure {
	m := Measure{Name: name, Unit: unit, ByAge: byAge}
	for _, v := range byAge {
		m.Value += v
	}
	return m
}

// Ratio returns the quotient of two amounts.
func Ratio(name, unit string, numerator, denominator float64) Measure {
	return Measure{Name: name, Unit: unit, Value: numerator, IsRatio: true, Denominator: denominator}
}
