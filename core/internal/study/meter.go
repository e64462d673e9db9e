package study

import (
	"math"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/model"
)

// A meter adds up shares of units of work from many goroutines, and reports the total.
type meter struct {
	units  int
	report model.Progress
	done   atomic.Int64
}

func (m *meter) add(share float64) {
	const partsOfUnit = 1 << 20
	done := m.done.Add(int64(math.Round(share * partsOfUnit)))
	m.report(int(done), m.units*partsOfUnit)
}
