package ryser2022

import "math"

// Each parameter is fitted through an unconstrained coordinate x. By default that is the
// log of a rate and the logit of a share.
//
// The sampler does better with softplus transforms. The indolent fraction's posterior is
// usually a bell cut off at 0, and trades almost linearly against the mean sojourn time.
// The logit draws the bell out into a long tail beside a steep wall, and the log bends
// the ridge; both call for short steps. With a width s, a share and a rate are
//
//	share = s (softplus(x) - softplus(x - 1/s))
//	rate  = 1 / (s softplus(-x))
//
// So the share and the reciprocal of the rate are linear in x, except within about s of
// a bound. The Jacobian keeps the posterior the same.

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// softplus returns ln(1 + exp(x)), without overflow.
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// value returns the parameter at a coordinate, and its derivative by the coordinate.
func (p prior) value(x float64) (value, derivative float64) {
	s := p.softplusWidth
	switch {
	case s > 0 && p.isShare:
		top := 1 / s
		value = min(1, s*(softplus(x)-softplus(x-top)))
		return value, -s * math.Expm1(-top) * logistic(x) * logistic(top-x)
	case s > 0:
		value = 1 / (s * softplus(-x))
		return value, value * logistic(-x) / softplus(-x)
	case p.isShare:
		value = logistic(x)
		return value, value * logistic(-x)
	default:
		value = math.Exp(x)
		return value, value
	}
}

// coordinate is the inverse of value.
func (p prior) coordinate(value float64) float64 {
	s := p.softplusWidth
	switch {
	case s > 0 && p.isShare:
		return value/s + math.Log(math.Expm1(-value/s)/math.Expm1((value-1)/s))
	case s > 0:
		softplusValue := 1 / (value * s)
		return -softplusValue - math.Log(-math.Expm1(-softplusValue))
	case p.isShare:
		return math.Log(value / (1 - value))
	default:
		return math.Log(value)
	}
}

// logDensity returns the log of the coordinate's prior density, with the Jacobian and up
// to a constant, and its derivative by the coordinate.
func (p prior) logDensity(x float64) (density, derivative float64) {
	value, jacobian := p.value(x)
	switch {
	case p.softplusWidth > 0 && p.isShare:
		top := 1 / p.softplusWidth
		complement, _ := p.value(top - x) // 1 - value, without cancellation
		density = (p.a-1)*math.Log(value) + (p.b-1)*math.Log(complement) + math.Log(jacobian)
		derivative = jacobian*((p.a-1)/value-(p.b-1)/complement) + logistic(-x) - logistic(x-top)
	case p.softplusWidth > 0:
		density = (p.a-1)*math.Log(value) - p.b*value + math.Log(jacobian)
		derivative = jacobian*((p.a+1)/value-p.b) - logistic(x)
	case p.isShare:
		density = p.a*x - (p.a+p.b)*softplus(x)
		derivative = p.a - (p.a+p.b)*value
	default:
		density = p.a*x - p.b*value
		derivative = p.a - p.b*value
	}
	return density, derivative
}
