package enginetest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Sample is the ledgers of independent batches of women, by batch and strategy,
// with the number of women in each.
type Sample struct {
	Ledgers [][]ledger.Ledger
	Women   []float64
}

// Sample runs the plain simulator on some batches of women.
func (c *Case) Sample(seed uint64, batches, size int) Sample {
	layout := c.Task().Layout
	var sample Sample
	for b := range batches {
		batch := model.Batch{Seed: seed, First: uint64(b * size), Count: uint64(size)}
		tallies, women := c.Simulate(seed, Courses(c.Disease, batch))
		var ledgers []ledger.Ledger
		for _, t := range tallies {
			ledgers = append(ledgers, t.Ledger(layout))
		}
		sample.Ledgers = append(sample.Ledgers, ledgers)
		sample.Women = append(sample.Women, float64(women))
	}
	return sample
}

// CheckAgrees fails a test unless ledgers per woman agree with a sample in the total
// of each series. The tolerance is five standard errors of the sample's batch means,
// plus five events for series that are so rare that the batches show no spread.
func (s Sample) CheckAgrees(t *testing.T, layout *ledger.Layout, perWoman []ledger.Ledger) {
	t.Helper()
	total := func(l ledger.Ledger, series, weighting int) float64 {
		return floats.Sum(layout.ByAge(l, ledger.Series(series), model.Weighting(weighting)))
	}
	for strategy := range perWoman {
		for series, key := range layout.Keys {
			for weighting := range ledger.Weightings {
				means := make([]float64, len(s.Women))
				for b, women := range s.Women {
					means[b] = total(s.Ledgers[b][strategy], series, weighting) / women
				}
				want := stat.Mean(means, s.Women)
				tolerance := 5*stat.StdErr(stat.StdDev(means, nil), float64(len(means))) + 5/floats.Sum(s.Women)
				if got := total(perWoman[strategy], series, weighting); !(math.Abs(got-want) <= tolerance) {
					t.Errorf("strategy %d, %v, weighting %d: got %.6g, want %.6g within %.2g",
						strategy, key, weighting, got, want, tolerance)
				}
			}
		}
	}
}
