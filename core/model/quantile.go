package model

import "math"

// Quantile returns the quantile p, from 0 to 1, of values in rising order. There
// must be at least one. It interpolates as R does by default, which is type 7 of
// Hyndman and Fan (1996) and is not among gonum's:
//
//	h = p × (n - 1)
//	Q = x[⌊h⌋] + (h - ⌊h⌋) × (x[⌊h⌋+1] - x[⌊h⌋])
func Quantile(sorted []float64, p float64) float64 {
	whole, fraction := math.Modf(p * float64(len(sorted)-1))
	below := sorted[int(whole)]
	if fraction == 0 {
		return below
	}
	above := sorted[int(whole)+1]
	if above == below {
		return below // also where both are infinite
	}
	return below + fraction*(above-below)
}
