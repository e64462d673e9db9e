package multistate

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/sojourn/sojourn/core/model"
)

// A dwell is a distribution, with its parameters named as in R.
type dwell struct {
	Distribution string        `json:"distribution" choices:"weibull,gamma,lognormal" doc:"Weibull and gamma take shape, with scale or mean (gamma also with rate). Lognormal takes sdlog, with meanlog or mean. All go by age at entry."`
	Shape        *model.Lookup `json:"shape" by:"age" range:"[0.05,1000]" doc:"The shape; 1 is the exponential."`
	Scale        *model.Lookup `json:"scale" by:"age" range:"(0,1e6]" unit:"years" doc:"The scale."`
	Rate         *model.Lookup `json:"rate" by:"age" range:"(0,1e6]" unit:"per year" doc:"One over the scale."`
	Mean         *model.Lookup `json:"mean" by:"age" range:"(0,1e6]" unit:"years" doc:"The mean time in the state."`
	MeanLog      *model.Lookup `json:"meanlog" by:"age" range:"[-20,20]" doc:"The mean of the logarithm of the years."`
	SDLog        *model.Lookup `json:"sdlog" by:"age" range:"[0,10]" doc:"The standard deviation of the logarithm of the years."`
}

// forms lists the sets of keys that each distribution takes.
var forms = map[string][]string{
	"weibull":   {"shape and scale", "shape and mean"},
	"gamma":     {"shape and scale", "shape and mean", "shape and rate"},
	"lognormal": {"sdlog and meanlog", "sdlog and mean"},
}

// quantile returns the inverse distribution function, in years:
//
//	Weibull    scale × (-ln(1-p))^(1/shape)     mean = scale × Γ(1 + 1/shape)
//	gamma      scale × P⁻¹(shape, p)            mean = scale × shape
//	lognormal  exp(meanlog + sdlog × Φ⁻¹(p))    mean = exp(meanlog + sdlog²/2)
func (d *dwell) quantile(path string, problems *model.Problems) func(p, age float64) float64 {
	var given []string
	for i, l := range []*model.Lookup{d.Shape, d.SDLog, d.Scale, d.Rate, d.MeanLog, d.Mean} {
		if l != nil {
			given = append(given, []string{"shape", "sdlog", "scale", "rate", "meanlog", "mean"}[i])
		}
	}
	if !slices.Contains(forms[d.Distribution], strings.Join(given, " and ")) {
		problems.Add(path, "these keys do not settle a "+d.Distribution+" distribution", "give "+strings.Join(forms[d.Distribution], ", or "))
		return nil
	}
	switch d.Distribution {
	case "weibull":
		return func(p, age float64) float64 {
			shape := d.Shape.AtAge(age)
			return d.scale(age, math.Gamma(1+1/shape)) * math.Pow(-math.Log1p(-p), 1/shape)
		}
	case "gamma":
		return func(p, age float64) float64 {
			shape := d.Shape.AtAge(age)
			return d.scale(age, shape) * gammaQuantile(shape, p)
		}
	}
	return func(p, age float64) float64 {
		sd := d.SDLog.AtAge(age)
		return d.scale(age, math.Exp(sd*sd/2)) * math.Exp(sd*mathext.NormalQuantile(p))
	}
}

// scale returns the distribution's scale, given its mean at a scale of 1.
func (d *dwell) scale(age, unitMean float64) float64 {
	switch {
	case d.Scale != nil:
		return d.Scale.AtAge(age)
	case d.Rate != nil:
		return 1 / d.Rate.AtAge(age)
	case d.MeanLog != nil:
		return math.Exp(d.MeanLog.AtAge(age))
	}
	return d.Mean.AtAge(age) / unitMean
}

// gammaQuantile inverts the regularised incomplete gamma function P(shape, x) by
// Halley's method, which is many times quicker than gonum's search. It starts from
// Wilson and Hilferty's (1931) cube, or in the lower tail from P ≈ x^shape / Γ(shape+1).
func gammaQuantile(shape, p float64) float64 {
	logGamma, _ := math.Lgamma(shape)
	cube := 1 - 1/(9*shape) + mathext.NormalQuantile(p)/(3*math.Sqrt(shape))
	x := max(shape*cube*cube*cube, math.Exp((math.Log(p*shape)+logGamma)/shape))
	for range 8 {
		step := (mathext.GammaIncReg(shape, x) - p) / math.Exp((shape-1)*math.Log(x)-x-logGamma)
		step /= 1 - step/2*((shape-1)/x-1)
		if x -= step; !(x > 0) {
			break
		} else if math.Abs(step) < 1e-5*x { // the next step would be about its cube
			return x
		}
	}
	return mathext.GammaIncRegInv(shape, p)
}
