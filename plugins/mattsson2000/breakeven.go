package mattsson2000

import "math"

// breakEvenReduction returns the mortality reduction at which a net benefit is zero.
// The net benefit is linear in the reduction, so its values at 0 and 1 fix it. The
// result is NaN if not even a reduction of 1 outweighs the harm.
func breakEvenReduction(netAtZero, netAtOne float64) float64 {
	if netAtOne < 0 || netAtOne <= netAtZero {
		return math.NaN()
	}
	return max(0, -netAtZero/(netAtOne-netAtZero))
}

// breakEvenDose returns the dose in mGy at which a net benefit falls to zero, or NaN
// if it has not by maxDose. It brackets the root by doubling, then bisects.
func breakEvenDose(maxDose float64, net func(dose float64) float64) float64 {
	const bisections = 60 // enough for the precision of a float64

	withoutDose := net(0)
	if withoutDose == 0 && net(maxDose) == 0 {
		return math.NaN() // there is neither benefit nor harm
	}
	if withoutDose <= 0 {
		return 0
	}

	low := 0.0
	high := 1.0
	for net(high) > 0 {
		if high >= maxDose {
			return math.NaN()
		}
		low = high
		high = min(2*high, maxDose)
	}

	for range bisections {
		middle := (low + high) / 2
		if net(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
