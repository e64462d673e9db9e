package sprague2023

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// polynomialPowers are those of Royston and Altman (1994). 0 stands for the
// logarithm, and a repeated power p for x^p and x^p ln(x).
var polynomialPowers = []float64{-2, -1, -0.5, 0, 0.5, 1, 2, 3}

// A polynomial is a fractional polynomial in one variable.
type polynomial struct {
	powers []float64
	// deviance is that of the DCIS model with this polynomial, as a mean over the imputed sets.
	deviance float64
}

// polynomialShapes returns no term, the 8 single powers and the 36 pairs.
func polynomialShapes() []polynomial {
	shapes := []polynomial{{}}
	for _, power := range polynomialPowers {
		shapes = append(shapes, polynomial{powers: []float64{power}})
	}
	for i, first := range polynomialPowers {
		for _, second := range polynomialPowers[i:] {
			shapes = append(shapes, polynomial{powers: []float64{first, second}})
		}
	}
	return shapes
}

// basis returns the value at x of the polynomial's column k.
func (p polynomial) basis(k int, x float64) float64 {
	power := p.powers[k]
	value := math.Pow(x, power)
	if power == 0 {
		value = math.Log(x)
	}
	if k == 1 && power == p.powers[0] {
		value *= math.Log(x)
	}
	return value
}

// variables returns the polynomial's columns for positive values. They are
// standardised, as the powers differ in size by many orders.
func (p polynomial) variables(values []float64) frame {
	var variables frame
	for k := range p.powers {
		// No column of a user's can be in a model under a name with a colon.
		v := transformed(fmt.Sprintf("power:%d", k+1), values, func(x float64) float64 { return p.basis(k, x) })
		mean, sd := stat.MeanStdDev(v.Numbers, nil)
		if sd > 1e-9*math.Abs(mean) {
			floats.AddConst(-mean, v.Numbers)
			floats.Scale(1/sd, v.Numbers)
		}
		variables = append(variables, v)
	}
	return variables
}

// positiveValues returns age in years, or year counted from 1 at the first screen.
func (f *fit) positiveValues(name string) []float64 {
	values := slices.Clone(f.data.get(name).Numbers)
	if name == year {
		floats.AddConst(1-slices.Min(values), values)
	} else {
		floats.AddConst(centralAge, values)
	}
	return values
}

// fitPolynomials puts each shape in the place of a variable and its square.
func (r *fitRun) fitPolynomials(name string) ([]polynomial, error) {
	values := r.positiveValues(name)
	otherTerms := slices.DeleteFunc(slices.Clone(r.dcisFit.terms), func(t term) bool {
		return t.equal(term{name}) || t.equal(term{squareOf(name)})
	})

	shapes := polynomialShapes()
	previous := r.dcisFit
	for i, shape := range shapes {
		extra := shape.variables(values)
		terms := slices.Clone(otherTerms)
		for _, v := range extra {
			terms = append(terms, term{v.Name})
		}
		d, err := newDesign(terms, slices.Concat(r.data, extra))
		if err != nil {
			return nil, model.Mistake("fractional_polynomials", err.Error(), "give fewer terms")
		}

		fitted, err := r.imputed.regress(r.jobs, regressionSpec{design: d, outcome: dcis, startFrom: previous, extra: extra})
		if err != nil {
			modelName := fmt.Sprintf("the fractional polynomial of %s with powers %v", name, shape.powers)
			return nil, asMistake(err, modelName, "fractional_polynomials")
		}
		shapes[i].deviance = fitted.meanDeviance()
		// The single powers are alike enough for each to start from the last.
		if len(shape.powers) < 2 {
			previous = fitted
		}
	}
	return shapes, nil
}

// bestOfDegree returns the polynomial with the least deviance among those with so many powers.
func bestOfDegree(shapes []polynomial, degree int) polynomial {
	best := polynomial{deviance: math.Inf(1)}
	for _, shape := range shapes {
		if len(shape.powers) == degree && shape.deviance < best.deviance {
			best = shape
		}
	}
	return best
}

// withPowers returns the polynomial that has exactly these powers.
func withPowers(shapes []polynomial, powers ...float64) polynomial {
	return shapes[slices.IndexFunc(shapes, func(p polynomial) bool { return slices.Equal(p.powers, powers) })]
}

// A shapeTest is a likelihood-ratio test of a polynomial against the best pair of
// powers, which counts for 4 degrees of freedom (Sauerbrei, Royston and Binder 2007).
type shapeTest struct {
	name  string
	shape polynomial
	best  polynomial
	df    float64
}

func (t shapeTest) statistic() float64 { return max(0, t.shape.deviance-t.best.deviance) }

// pValue is NaN for the best pair itself.
func (t shapeTest) pValue() float64 {
	if t.df == 0 {
		return math.NaN()
	}
	return distuv.ChiSquared{K: t.df}.Survival(t.statistic())
}

// power returns the shape's power k, or NaN if it has too few.
func (t shapeTest) power(k int) float64 {
	if k >= len(t.shape.powers) {
		return math.NaN()
	}
	return t.shape.powers[k]
}

// testPolynomials asks, of each variable in fractional_polynomials, whether a simple shape will do.
func (r *fitRun) testPolynomials() error {
	if len(r.Polynomials) == 0 {
		return nil
	}
	b := model.NewTableBuilder("fractional_polynomials",
		"variable", "shape", "power1", "power2", "deviance", "deviance_above_best", "df", "p_value")
	for _, name := range r.polynomialVariables() {
		shapes, err := r.fitPolynomials(name)
		if err != nil {
			return err
		}

		best := bestOfDegree(shapes, 2)
		quadratic := shapeTest{name: "quadratic", shape: withPowers(shapes, 1, 2), best: best, df: 2}
		tests := []shapeTest{
			{name: "none", shape: withPowers(shapes), best: best, df: 4},
			{name: "linear", shape: withPowers(shapes, 1), best: best, df: 3},
			{name: "best_single", shape: bestOfDegree(shapes, 1), best: best, df: 2},
			quadratic,
			{name: "best_pair", shape: best, best: best},
		}
		for _, t := range tests {
			b.AddRow(name, t.name, t.power(0), t.power(1), t.shape.deviance, t.statistic(), t.df, t.pValue())
		}

		p := quadratic.pValue()
		r.out.Estimates = append(r.out.Estimates, model.Estimate{Name: "p_value.beyond_quadratic_" + name, Value: p})
		if p < 0.05 {
			r.out.Warnings = append(r.out.Warnings,
				fmt.Sprintf("the powers %v of %s fit better than a quadratic (p = %.2g)", best.powers, name, p))
		}
	}
	r.out.Tables = append(r.out.Tables, b.Table())
	return nil
}
