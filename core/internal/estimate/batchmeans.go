package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// BatchMeans estimates Monte Carlo variances from the spread of a measure over blocks
// of independent women. The strategies of a block share their women, so the error of
// a difference between strategies, such as deaths averted, is a paired one.
type BatchMeans struct {
	// women has the size of each block.
	women []float64
	// series is by strategy and measure.
	series []map[string]*blockSeries
}

// A blockSeries is one measure in each block that gave it.
type blockSeries struct{ value, denominator []float64 }

// Add takes in one block's measures, by strategy.
func (b *BatchMeans) Add(women float64, measures [][]model.Measure) {
	b.women = append(b.women, women)
	for strategy := range measures {
		if strategy == len(b.series) {
			b.series = append(b.series, map[string]*blockSeries{})
		}
		for _, m := range measures[strategy] {
			s := b.series[strategy][m.Name]
			if s == nil {
				s = &blockSeries{}
				b.series[strategy][m.Name] = s
			}
			s.value = append(s.value, m.Value)
			s.denominator = append(s.denominator, m.Denominator)
		}
	}
}

// Estimates gives the measures of all blocks together their errors. A measure
// has none unless two or more blocks were added, and each of them gave it.
func (b *BatchMeans) Estimates(measures [][]model.Measure) ByStrategy {
	all := Exact(measures)
	for strategy := range all {
		for k := range all[strategy] {
			e := &all[strategy][k]
			e.errorUnknown = true
			if len(b.women) < 2 {
				continue
			}
			if s := b.series[strategy][e.Name]; s != nil && len(s.value) == len(b.women) {
				e.errors = b.errorsOf(s.value)
				e.denominatorErrors = b.errorsOf(s.denominator)
				e.errorUnknown = false
			}
		}
	}
	return all
}

// errorsOf returns the terms of a weighted mean over B blocks, which hold shares w of the women:
//
//	variance = Σ term²        term = sqrt(B/(B-1)) × w × (x - mean x)
func (b *BatchMeans) errorsOf(x []float64) []float64 {
	total := floats.Sum(b.women)
	mean := floats.Dot(x, b.women) / total
	blocks := float64(len(b.women))
	correction := math.Sqrt(blocks / (blocks - 1))
	terms := make([]float64, len(x))
	for i, women := range b.women {
		terms[i] = correction * women / total * (x[i] - mean)
	}
	return terms
}
