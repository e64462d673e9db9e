package mattsson2000

import "math"

// breakEvenReduction returns the reduction at which a net benefit is zero, given
// the net benefit at reductions of 0 and 1, between which it is a straight line.
// It is NaN if not even a reduction of 1 outweighs the harm.
func breakEvenReduction(atNone, atAll float64) float64 {
	if atAll < 0 || atAll <= atNone {
		return math.NaN()
	}
	return max(0, -atNone/(atAll-atNone))
}

// mostDose bounds the search for a break-even dose, in mGy a round. The high
// risk model stops rising at 18.5 Gy.
const mostDose = 10_000

// breakEvenDose returns the total dose in mGy at which a net benefit falls to
// zero, or NaN if it has not by the most that is tried. It doubles the dose
// until the harm prevails, then bisects.
func breakEvenDose(most float64, net func(dose float64) float64) float64 {
	if net(most) == 0 && net(0) == 0 {
		return math.NaN() // there is neither benefit nor harm
	}
	if net(0) <= 0 {
		return 0
	}
	low, high := 0.0, 1.0
	for net(high) > 0 {
		if high >= most {
			return math.NaN()
		}
		low, high = high, min(2*high, most)
	}
	for range 60 {
		if middle := (low + high) / 2; net(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
