package ryser2022

import "math"

// A parameter is fitted through a coordinate x that has no bounds: by default the
// log of a rate and the logit of a share.
//
// The sampler does better on ramps. The indolent fraction's posterior is usually a
// bell cut off at 0, and trades almost linearly against the mean sojourn time. The
// logit draws the bell out into a long tail beside a steep wall, and the log bends
// the ridge; both call for short steps. With a margin s, a share and a rate are
//
//	s (softplus(x) - softplus(x - 1/s))      and      1 / (s softplus(-x))
//
// so the share and the reciprocal of the rate are straight in x, but for a bend
// within about s of a bound. The Jacobian keeps the posterior the same.

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// softplus returns ln(1 + exp(x)).
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// value returns the parameter at a coordinate, and its derivative by it.
func (p prior) value(x float64) (value, slope float64) {
	switch {
	case p.margin > 0 && p.share:
		top := 1 / p.margin
		return min(1, p.margin*(softplus(x)-softplus(x-top))), -p.margin * math.Expm1(-top) * logistic(x) * logistic(top-x)
	case p.margin > 0:
		value = 1 / (p.margin * softplus(-x))
		return value, value * logistic(-x) / softplus(-x)
	case p.share:
		return logistic(x), logistic(x) * logistic(-x)
	}
	return math.Exp(x), math.Exp(x)
}

// coordinate is the inverse of value.
func (p prior) coordinate(value float64) float64 {
	switch {
	case p.margin > 0 && p.share:
		return value/p.margin + math.Log(math.Expm1(-value/p.margin)/math.Expm1((value-1)/p.margin))
	case p.margin > 0:
		margins := 1 / (value * p.margin)
		return -margins - math.Log(-math.Expm1(-margins))
	case p.share:
		return math.Log(value / (1 - value))
	}
	return math.Log(value)
}

// logDensity returns that of the coordinate, Jacobian included, and its derivative.
func (p prior) logDensity(x float64) (density, slope float64) {
	value, rise := p.value(x)
	switch {
	case p.margin > 0 && p.share:
		top := 1 / p.margin
		rest, _ := p.value(top - x) // 1 - value, without cancellation
		return (p.a-1)*math.Log(value) + (p.b-1)*math.Log(rest) + math.Log(rise),
			rise*((p.a-1)/value-(p.b-1)/rest) + logistic(-x) - logistic(x-top)
	case p.margin > 0:
		return (p.a-1)*math.Log(value) - p.b*value + math.Log(rise), rise*((p.a+1)/value-p.b) - logistic(x)
	case p.share:
		return p.a*x - (p.a+p.b)*softplus(x), p.a - (p.a+p.b)*value
	}
	return p.a*x - p.b*value, p.a - p.b*value
}
