package glm

import "math"

// A Family is a distribution of the response, with its canonical link.
type Family int

// The families.
const (
	// Poisson has counts, whose mean is exp(eta).
	Poisson Family = iota
	// Binomial has proportions, whose mean is [Logistic](eta).
	Binomial
)

// Logistic returns the probability whose log odds are eta.
func Logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

// start returns R's starting value for a row's linear predictor.
func (f Family) start(y, weight float64) float64 {
	if f == Poisson {
		return math.Log(y + 0.1)
	}
	return math.Log((weight*y + 0.5) / (weight*(1-y) + 0.5))
}

// at returns the mean mu and the variance of an observation y whose linear
// predictor is eta, and the part of its deviance that depends on eta. Together
// with saturated, the deviance is (McCullagh and Nelder 1989, section 2.3):
//
//	Poisson:  2 (y ln(y/mu) - y + mu)
//	binomial: 2 (y ln(y/mu) + (1-y) ln((1-y)/(1-mu)))
func (f Family) at(eta, y float64) (mean, variance, deviance float64) {
	if f == Poisson {
		mean = math.Exp(eta)
		return mean, mean, 2 * (mean - y*eta)
	}

	// The odds are those of the rarer outcome, so that they cannot overflow.
	odds := math.Exp(-math.Abs(eta))
	common := 1 / (1 + odds)
	mean = odds * common
	deviance = math.Log1p(odds) - y*eta
	if eta > 0 {
		mean = common
		deviance += eta
	}
	return mean, odds * common * common, 2 * deviance
}

// saturated returns the part of an observation's deviance that no coefficient changes.
func (f Family) saturated(y float64) float64 {
	if f == Poisson {
		return 2 * (xLogX(y) - y)
	}
	return 2 * (xLogX(y) + xLogX(1-y))
}

// xLogX returns x ln(x), with its limit of 0 at 0.
func xLogX(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	return x * math.Log(x)
}
