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

// validKeys lists the pairs of keys that each distribution takes.
var validKeys = map[string][]string{
	"weibull":   {"shape and scale", "shape and mean"},
	"gamma":     {"shape and scale", "shape and mean", "shape and rate"},
	"lognormal": {"sdlog and meanlog", "sdlog and mean"},
}

// check refuses keys that are too few or too many for the distribution.
func (d *dwell) check(path string, problems *model.Problems) {
	var given []string
	addIfGiven := func(key string, value *model.Lookup) {
		if value != nil {
			given = append(given, key)
		}
	}
	addIfGiven("shape", d.Shape)
	addIfGiven("sdlog", d.SDLog)
	addIfGiven("scale", d.Scale)
	addIfGiven("rate", d.Rate)
	addIfGiven("meanlog", d.MeanLog)
	addIfGiven("mean", d.Mean)

	valid := validKeys[d.Distribution]
	if !slices.Contains(valid, strings.Join(given, " and ")) {
		problems.Add(path,
			"these keys do not settle a "+d.Distribution+" distribution",
			"give "+strings.Join(valid, ", or "))
	}
}

// quantile returns the quantile p, in years, for a woman who enters the state at an age.
// The keys must have passed check.
//
//	Weibull    scale × (-ln(1-p))^(1/shape)     mean = scale × Γ(1 + 1/shape)
//	gamma      scale × P⁻¹(shape, p)            mean = scale × shape
//	lognormal  exp(meanlog + sdlog × Φ⁻¹(p))    mean = exp(meanlog + sdlog²/2)
func (d *dwell) quantile(p, age float64) float64 {
	switch d.Distribution {
	case "weibull":
		shape := d.Shape.AtAge(age)
		return d.scale(age, math.Gamma(1+1/shape)) * math.Pow(-math.Log1p(-p), 1/shape)
	case "gamma":
		shape := d.Shape.AtAge(age)
		return d.scale(age, shape) * gammaQuantile(shape, p)
	default: // lognormal
		sd := d.SDLog.AtAge(age)
		return d.scale(age, math.Exp(sd*sd/2)) * math.Exp(sd*mathext.NormalQuantile(p))
	}
}

// scale returns the distribution's scale in years, from whichever key is given. unitMean is
// the distribution's mean at a scale of 1.
func (d *dwell) scale(age, unitMean float64) float64 {
	switch {
	case d.Scale != nil:
		return d.Scale.AtAge(age)
	case d.Rate != nil:
		return 1 / d.Rate.AtAge(age)
	case d.MeanLog != nil:
		return math.Exp(d.MeanLog.AtAge(age))
	default:
		return d.Mean.AtAge(age) / unitMean
	}
}

// gammaQuantile inverts the regularised incomplete gamma function P(shape, x) by Halley's
// method. That is over three times as fast as gonum's inverse in BenchmarkGammaQuantile.
// It falls back on gonum's if it does not converge.
func gammaQuantile(shape, p float64) float64 {
	// It starts from the approximation of Wilson and Hilferty (1931), or in the lower tail
	// from P ≈ x^shape / Γ(shape+1).
	logGamma, _ := math.Lgamma(shape)
	cubeRoot := 1 - 1/(9*shape) + mathext.NormalQuantile(p)/(3*math.Sqrt(shape))
	lowerTail := math.Exp((math.Log(p*shape) + logGamma) / shape)
	x := max(shape*cubeRoot*cubeRoot*cubeRoot, lowerTail)

	for range 8 {
		density := math.Exp((shape-1)*math.Log(x) - x - logGamma)
		newtonStep := (mathext.GammaIncReg(shape, x) - p) / density
		step := newtonStep / (1 - newtonStep/2*((shape-1)/x-1))
		x -= step
		if !(x > 0) {
			break
		}
		if math.Abs(step) < 1e-5*x { // convergence is cubic, so the error left is about 1e-15 x
			return x
		}
	}
	return mathext.GammaIncRegInv(shape, p)
}
