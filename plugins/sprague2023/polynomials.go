package sprague2023

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// powers are those of Royston and Altman (1994). 0 stands for the logarithm,
// and a repeated power p for x^p and x^p ln(x).
var powers = []float64{-2, -1, -0.5, 0, 0.5, 1, 2, 3}

// polynomialFits counts no term, the 8 single powers and the 36 pairs.
const polynomialFits = 1 + 8 + 36

// A polynomial is one shape for a variable, with its mean deviance over the imputed sets.
type polynomial struct {
	powers   []float64
	deviance float64
}

// variables returns the polynomial's columns for positive x, standardised.
func (p polynomial) variables(x []float64) (variables []impute.Variable) {
	for k, power := range p.powers {
		v := transformed(fmt.Sprintf("power:%d", k+1), x, func(x float64) float64 {
			value := math.Pow(x, power)
			if power == 0 {
				value = math.Log(x)
			}
			if k == 1 && power == p.powers[0] {
				value *= math.Log(x)
			}
			return value
		})
		if mean, sd := stat.MeanStdDev(v.Numbers, nil); sd > 1e-9*math.Abs(mean) {
			floats.AddConst(-mean, v.Numbers)
			floats.Scale(1/sd, v.Numbers)
		}
		variables = append(variables, v)
	}
	return variables
}

// fitPolynomials puts each shape in the place of a variable and its square.
// Age is in years, and year counts from 1 at the first screen.
func (f *fit) fitPolynomials(c *crew, im *imputed, main *regression, name string) ([]polynomial, error) {
	values, shift := f.data.get(name).Numbers, float64(centralAge)
	if name == year {
		shift = 1 - slices.Min(values)
	}
	x := transformed(name, values, func(v float64) float64 { return v + shift }).Numbers
	shapes := []polynomial{{}}
	for _, power := range powers {
		shapes = append(shapes, polynomial{powers: []float64{power}})
	}
	for i, first := range powers {
		for _, second := range powers[i:] {
			shapes = append(shapes, polynomial{powers: []float64{first, second}})
		}
	}
	others := slices.DeleteFunc(slices.Clone(main.terms), func(t term) bool { return len(t) == 1 && (t[0] == name || t[0] == squareOf(name)) })
	earlier := main
	for i, shape := range shapes {
		more, terms := shape.variables(x), slices.Clone(others)
		for _, v := range more {
			terms = append(terms, term{v.Name})
		}
		d, err := newDesign(terms, slices.Concat(f.data, more))
		if err != nil {
			return nil, model.Mistake("fractional_polynomials", err.Error(), "give fewer terms")
		}
		r, err := im.regress(c, d, dcis, earlier, more...)
		if err != nil {
			return nil, blame(err, fmt.Sprintf("the fractional polynomial of %s with powers %v", name, shape.powers), "fractional_polynomials")
		}
		// The single powers are alike enough for each to start from the last.
		if shapes[i].deviance = r.deviance(); len(shape.powers) < 2 {
			earlier = r
		}
	}
	return shapes, nil
}

// checkPolynomials sets simpler shapes against the best pair of powers, which
// counts for 4 degrees of freedom (Sauerbrei, Royston and Binder 2007).
func (f *fit) checkPolynomials(c *crew, im *imputed, main *regression, out *model.Findings) error {
	t := findings.NewTable("fractional_polynomials", "variable", "shape", "power1", "power2", "deviance", "deviance_above_best", "df", "p_value")
	for _, name := range f.Polynomials {
		shapes, err := f.fitPolynomials(c, im, main, name)
		if err != nil {
			return err
		}
		best := func(among func(powers []float64) bool) polynomial {
			least := polynomial{deviance: math.Inf(1)}
			for _, shape := range shapes {
				if among(shape.powers) && shape.deviance < least.deviance {
					least = shape
				}
			}
			return least
		}
		degree := func(n int) polynomial { return best(func(p []float64) bool { return len(p) == n }) }
		exactly := func(want ...float64) polynomial { return best(func(p []float64) bool { return slices.Equal(p, want) }) }
		for _, row := range []struct {
			name string
			polynomial
			df float64
		}{{"none", degree(0), 4}, {"linear", exactly(1), 3}, {"best_single", degree(1), 2}, {"quadratic", exactly(1, 2), 2}, {"best_pair", degree(2), 0}} {
			above, p := max(0, row.deviance-degree(2).deviance), math.NaN()
			if row.df > 0 {
				p = distuv.ChiSquared{K: row.df}.Survival(above)
			}
			padded := append(slices.Clone(row.powers), math.NaN(), math.NaN())
			if t.Add(name, row.name, padded[0], padded[1], row.deviance, above, row.df, p); row.name != "quadratic" {
				continue
			}
			out.Estimates = append(out.Estimates, model.Estimate{Name: "p_value.beyond_quadratic_" + name, Value: p})
			if p < 0.05 {
				out.Warnings = append(out.Warnings, fmt.Sprintf("the powers %v of %s fit better than a quadratic (p = %.2g)", degree(2).powers, name, p))
			}
		}
	}
	if t.Rows() > 0 {
		out.Tables = append(out.Tables, t.Table)
	}
	return nil
}
