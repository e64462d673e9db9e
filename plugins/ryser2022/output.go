package ryser2022

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
)

// summarise gives the mean of some draws, their standard deviation and their central 95%
// interval. Of a single draw it gives only the value.
func summarise(name, unit string, draws []float64) model.Estimate {
	if len(draws) == 1 {
		return model.Estimate{Name: name, Unit: unit, Value: draws[0]}
	}
	mean, sd := stat.MeanStdDev(draws, nil)
	sorted := slices.Sorted(slices.Values(draws))
	return model.Estimate{
		Name:  name,
		Unit:  unit,
		Value: mean,
		SE:    &sd,
		Lower: new(model.Quantile(sorted, 0.025)),
		Upper: new(model.Quantile(sorted, 0.975)),
	}
}

// applyToEach returns f's value for each draw.
func applyToEach[T any](draws []T, f func(T) float64) []float64 {
	values := make([]float64, len(draws))
	for i, draw := range draws {
		values[i] = f(draw)
	}
	return values
}

// finite reports whether all the values are finite.
func finite(values ...float64) bool {
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return false
		}
	}
	return true
}

// appendFinite appends estimates, but leaves out those that could not be made.
func appendFinite(to []model.Estimate, estimates ...model.Estimate) []model.Estimate {
	for _, e := range estimates {
		if finite(e.Value) {
			to = append(to, e)
		}
	}
	return to
}

// orMissing returns a value for a table's cell, which is left empty if the value is nil.
func orMissing(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}

// withoutInfinities empties the infinite cells of a table, in place, and returns it.
func withoutInfinities(table model.Table) model.Table {
	for _, column := range table.Columns {
		for row, value := range column.Numbers {
			if math.IsInf(value, 0) {
				column.Numbers[row] = math.NaN()
			}
		}
	}
	return table
}

// newTicker returns a function that reports one more of so many steps as done. Any
// goroutine may call it.
func newTicker(progress model.Progress, total int) func() {
	var done atomic.Int64
	progress(0, total)
	return func() { progress(int(done.Add(1)), total) }
}
