package ryser2022

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

func TestPriorsHaveTheMeanAndSDGiven(t *testing.T) {
	p := modelParams{Priors: priorsParams{
		Onset:       []ratePrior{{Mean: new(0.003), SD: new(0.001)}},
		MeanSojourn: &sojournPrior{Mean: new(5.0), SD: new(2.0)},
		Sensitivity: &sharePrior{Mean: new(0.8), SD: new(0.1)},
	}}
	var problems model.Problems
	priors := p.resolvePriors(2, &problems)
	if problems != nil {
		t.Fatal(problems)
	}

	type moments interface {
		Mean() float64
		StdDev() float64
	}
	check := func(name string, d moments, mean, sd float64) {
		near(t, "mean of "+name, d.Mean(), mean, 1e-12)
		near(t, "sd of "+name, d.StdDev(), sd, 1e-12)
	}
	lambda := priors[2+progressionOffset]
	beta := priors[2+sensitivityOffset]
	check("the second hazard", distuv.Gamma{Alpha: priors[1].a, Beta: priors[1].b}, 0.003, 0.001)
	check("the sojourn time", distuv.InverseGamma{Alpha: lambda.a, Beta: lambda.b}, 5, 2)
	check("the sensitivity", distuv.Beta{Alpha: beta.a, Beta: beta.b}, 0.8, 0.1)
}

func TestPriorsKeepTheirDensityInEachCoordinate(t *testing.T) {
	priors := []prior{
		{a: 3, b: 20},
		{a: 3, b: 20, softplusWidth: 2},
		paperSensitivityPrior,
		{isShare: true, a: 2, b: 7, softplusWidth: 0.03},
		{isShare: true, a: 1, b: 1, softplusWidth: 0.25},
	}
	for _, p := range priors {
		valueAt := func(x float64) float64 {
			value, _ := p.value(x)
			return value
		}
		// constant is what logDensity leaves out, which must not depend on the value.
		constant := func(value float64) float64 {
			x := p.coordinate(value)
			density, _ := p.logDensity(x)
			jacobian := fd.Derivative(valueAt, x, centralDifference)
			return density - math.Log(p.distribution().Prob(value)*jacobian)
		}
		for _, value := range []float64{0.001, 0.05, 0.9, 0.999} {
			within(t, fmt.Sprint(p, " at ", value), constant(value), constant(0.4), 1e-6)
		}
	}
}
