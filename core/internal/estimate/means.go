package estimate

import "math"

// Means estimates the means of many amounts, with their variances by batch means. It keeps only
// sums, so its memory does not grow with the blocks.
type Means struct {
	blocks int
	// first is the first block's values, from which the others are measured.
	first []float64
	// With w a block's women and d its distance from first, these are Σw, Σw², Σwd, Σw²d and Σw²d².
	w, ww         float64
	wd, wwd, wwdd []float64
}

// Add takes in one block.
func (m *Means) Add(women float64, values []float64) {
	if m.blocks == 0 {
		m.first = values
		m.wd = make([]float64, len(values))
		m.wwd = make([]float64, len(values))
		m.wwdd = make([]float64, len(values))
	}
	m.blocks++
	m.w += women
	m.ww += women * women
	for i, value := range values {
		d := value - m.first[i]
		m.wd[i] += women * d
		m.wwd[i] += women * women * d
		m.wwdd[i] += women * women * d * d
	}
}

// At returns one amount's mean, and the variance that BatchMeans would give it. That is NaN after one block.
func (m *Means) At(i int) (mean, variance float64) {
	shift := m.wd[i] / m.w
	if m.blocks < 2 {
		return m.first[i], math.NaN()
	}
	squares := m.wwdd[i] - 2*shift*m.wwd[i] + shift*shift*m.ww
	blocks := float64(m.blocks)
	return m.first[i] + shift, max(0, squares) / (m.w * m.w) * blocks / (blocks - 1)
}
