package evidence

import "math"

// The likelihoods.
const (
	Poisson     = "poisson"
	Binomial    = "binomial"
	Multinomial = "multinomial"
	Normal      = "normal"
	Lognormal   = "lognormal"
)

// An Observation is what was seen of a row: a count, or an estimate with its 95% interval.
// Without a likelihood there is none, and the row is only a question.
type Observation struct {
	Likelihood string `json:",omitempty"`
	// Set names the rows of one multinomial observation.
	Set                    string  `json:",omitempty"`
	Count, OutOf           float64 `json:",omitempty"`
	Estimate, Lower, Upper float64 `json:",omitempty"`
	// Dispersion divides the squared residual.
	Dispersion float64 `json:",omitempty"`
}

func (o *Observation) isCount() bool {
	return o.Likelihood == Poisson || o.Likelihood == Binomial || o.Likelihood == Multinomial
}

// Observed returns the observation on the scale of a prediction, or NaN.
func (o *Observation) Observed() float64 {
	switch {
	case o.Likelihood == "":
		return math.NaN()
	case o.isCount():
		return o.Count / o.OutOf
	default:
		return o.Estimate
	}
}

// widthInSDs is that of a 95% interval.
const widthInSDs = 3.92

// Residual returns z for a prediction p, which is positive where the observation is higher.
// With y the count, n out_of and m = np, z² × dispersion is
//
//	poisson, multinomial   2[y ln(y/m) - y + m]
//	binomial               2[y ln(y/m) + (n-y) ln((n-y)/(n-m))]
//	normal                 ((estimate - p) / s)²       s = (upper - lower) / 3.92
//	lognormal              the same on logarithms
//
// It is infinite if p makes the observation impossible, and NaN without a prediction or an observation.
func (o *Observation) Residual(p float64) float64 {
	if o.Likelihood == "" || math.IsNaN(p) {
		return math.NaN()
	}
	var z float64
	switch o.Likelihood {
	case Normal:
		z = (o.Estimate - p) * widthInSDs / (o.Upper - o.Lower)
	case Lognormal:
		z = math.Log(o.Estimate/p) * widthInSDs / math.Log(o.Upper/o.Lower)
	default:
		expected := o.OutOf * p
		deviance := poissonDeviance(o.Count, expected)
		if o.Likelihood == Binomial {
			deviance += poissonDeviance(o.OutOf-o.Count, max(0, o.OutOf-expected))
		}
		z = math.Copysign(math.Sqrt(deviance), o.Count-expected)
	}
	return z / math.Sqrt(o.Dispersion)
}

// poissonDeviance returns 2[y ln(y/m) - y + m], in a form that keeps its precision where m is near y.
func poissonDeviance(y, m float64) float64 {
	if y == 0 {
		return 2 * m
	}
	excess := (m - y) / y
	return 2 * y * max(0, excess-math.Log1p(excess))
}

// FiniteResidual is Residual for a search, which needs a number even for an impossible prediction.
func (o *Observation) FiniteResidual(p float64) float64 {
	const nearlyNothing = 1e-12
	if o.Likelihood != Normal {
		p = max(p, nearlyNothing*o.Observed())
	}
	if o.Likelihood == Binomial {
		p = min(p, 1-nearlyNothing)
	}
	return o.Residual(p)
}

// Interval returns the observation's 95% interval: the one that is given, or for a count the
// predictions whose residual is within 1.96. It is NaN without an observation.
func (o *Observation) Interval() (lower, upper float64) {
	if o.Likelihood == "" {
		return math.NaN(), math.NaN()
	}
	if !o.isCount() {
		return o.Lower, o.Upper
	}
	farAbove := (2*o.Count + 10*o.Dispersion) / o.OutOf
	if o.Likelihood == Binomial {
		farAbove = min(farAbove, 1)
	}
	return o.limitTowards(0), o.limitTowards(farAbove)
}

// limitTowards finds one end of the interval by bisection.
func (o *Observation) limitTowards(outside float64) float64 {
	inside := o.Observed()
	for range 60 {
		middle := (inside + outside) / 2
		if math.Abs(o.Residual(middle)) < widthInSDs/2 {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside
}
