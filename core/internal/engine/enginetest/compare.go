package enginetest

import (
	"fmt"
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
// of each series, and in each round.
func (s Sample) CheckAgrees(t *testing.T, layout *ledger.Layout, perWoman []ledger.Ledger) {
	t.Helper()
	for strategy, l := range perWoman {
		check := func(what string, from, values int) {
			totals := make([]float64, len(s.Women))
			for b := range totals {
				totals[b] = floats.Sum(s.Ledgers[b][strategy][from:][:values])
			}
			checkMean(t, fmt.Sprint("strategy ", strategy, ", ", what), floats.Sum(l[from:][:values]), totals, s.Women)
		}
		for series, key := range layout.Keys {
			for weighting := range ledger.Weightings {
				check(fmt.Sprint(key, ", weighting ", weighting), layout.Start(ledger.Series(series))+weighting*layout.Columns, layout.Columns)
			}
		}
		for i := range layout.Rounds * ledger.RoundTotals {
			check(fmt.Sprint("round ", i/ledger.RoundTotals, ", total ", i%ledger.RoundTotals), layout.StartOfRound(0)+i, 1)
		}
	}
}

// checkMean fails a test unless an amount per woman agrees with its totals in some batches of
// women. The tolerance is five standard errors of the batch means, plus five events for
// amounts that are so rare that the batches show no spread. A rare count that falls low by chance has too
// little spread too, so its error is at least that of the Poisson count that is expected.
func checkMean(t *testing.T, what string, got float64, totals, women []float64) {
	t.Helper()
	means := floats.DivTo(make([]float64, len(women)), totals, women)
	want := stat.Mean(means, women)
	se := stat.StdErr(stat.StdDev(means, nil), float64(len(means)))
	if rare := 0.01; got < rare {
		se = max(se, math.Sqrt(got/floats.Sum(women)))
	}
	tolerance := 5*se + 5/floats.Sum(women)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.6g, want %.6g within %.2g", what, got, want, tolerance)
	}
}
