package glm

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
)

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func dense(r *Row, values ...float64) {
	for column, v := range values {
		r.Add(column, v)
	}
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.13g, want %.13g", what, got, want)
	}
}

// referenceModel is this regression, whose third and last columns are aliased:
//
//	i <- 0:39; x <- (i*7)%%11-5; g <- i%%3; w <- 1+i%%4; y <- (i*i)%%7  # or pmin(y,w)/w
//	glm(y ~ x + I(2*x+3) + I(g==1) + I(g==2) + I(g==0), weights=w, offset=log(1+i%%5))
//
// The rows of two groups share their intercept and indicator.
func referenceModel(family Family, start []float64) Model {
	groups := []*Row{
		{Columns: []int{0, 5}, Values: []float64{1, 1}},
		{Columns: []int{3, 0}, Values: []float64{1, 1}},
	}
	row := func(i int, r *Row) {
		x := float64(i*7%11 - 5)
		if i%3 == 2 {
			dense(r, 1, x, 2*x+3, 0, 1)
		} else {
			r.Shared = groups[i%3]
			r.Add(1, x)
			r.Add(2, 2*x+3)
		}
		r.Response = float64(i * i % 7)
		r.Weight = float64(1 + i%4)
		r.Offset = math.Log(float64(1 + i%5))
		if family == Binomial {
			r.Response = min(r.Response, r.Weight) / r.Weight
		}
	}
	return Model{Family: family, Names: make([]string, 6), Rows: 40, Start: start, Row: row}
}

func TestWeightsOffsetsAndAliasesAgreeWithR(t *testing.T) {
	// R 4.2.2, refitted from its own fitted values until it no longer moves.
	cases := []struct {
		family       Family
		estimate, se []float64
		deviance     float64
	}{
		{
			family:   Poisson,
			estimate: []float64{-0.3927985276994, -0.06138627300179, 0, -0.1799696148363, 0.09412072794643, 0},
			se:       []float64{0.121689444623, 0.02204141621706, 0, 0.1818128230115, 0.1703877663188, 0},
			deviance: 146.7914392401,
		},
		{
			family:   Binomial,
			estimate: []float64{-0.7394205257225, -0.05709276469695, 0, 0.007939759743078, 0.5161056830352, 0},
			se:       []float64{0.3554797979365, 0.06715667944972, 0, 0.5146931548035, 0.5258621254605, 0},
			deviance: 74.5562139679,
		},
	}
	aliased := []bool{false, false, true, false, false, true}
	for _, c := range cases {
		for _, start := range [][]float64{nil, {0, 0, 0.1, 0, 0, -0.3}} {
			m := referenceModel(c.family, start)
			fit, err := m.Fit(t.Context())
			if err != nil {
				t.Fatal(err)
			}

			if !slices.Equal(fit.Aliased, aliased) || fit.Rank != 4 {
				t.Errorf("aliased %v with rank %d", fit.Aliased, fit.Rank)
			}
			within(t, "deviance", fit.Deviance, c.deviance, 1e-9)
			for j := range c.estimate {
				within(t, "estimate", fit.Coefficients[j], c.estimate[j], 1e-11)
				within(t, "standard error", fit.SE(j), c.se[j], 1e-8)
			}
		}
	}
}

func TestANearlyAliasedColumnIsKept(t *testing.T) {
	// The third column differs from the second by 1e-5 in one group, whose rate is double.
	m := Model{Family: Poisson, Names: make([]string, 3), Rows: 20, Row: func(i int, r *Row) {
		x := float64(i / 2 % 2)
		group := float64(i % 2)
		dense(r, 1, x, x+1e-5*group)
		r.Response = 10 * (1 + group)
	}}
	fit, err := m.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	within(t, "log rate ratio", 1e-5*fit.Coefficients[2], math.Ln2, 1e-6)
}

func TestSeparationNamesItsColumn(t *testing.T) {
	for _, family := range []Family{Poisson, Binomial} {
		m := Model{Family: family, Names: []string{"intercept", "x", "rare"}, Rows: 200, Row: func(i int, r *Row) {
			dense(r, 1, float64(i%7), indicator(i < 10))
			r.Response = indicator(i >= 10 && i%3 == 0)
		}}
		fit, err := m.Fit(t.Context())
		failure, _ := errors.AsType[*Failure](err)
		if !IsSeparation(err) || !slices.Equal(failure.Columns, []string{"rare"}) || fit.Coefficients[2] > -10 {
			t.Errorf("family %d: %v", family, err)
		}
	}

	complete := Model{Family: Binomial, Names: []string{"intercept", "x"}, Rows: 50, Row: func(i int, r *Row) {
		dense(r, 1, float64(i))
		r.Response = indicator(i > 20)
	}}
	if _, err := complete.Fit(t.Context()); !IsSeparation(err) {
		t.Errorf("complete separation: %v", err)
	}
}

func TestAFitThatNeverConvergesNamesItsColumn(t *testing.T) {
	// The offset turns on the sign of the coefficient, so that each step undoes the last.
	m := Model{Family: Poisson, Names: []string{"x"}, Rows: 1, Start: []float64{1}, Row: func(_ int, r *Row) {
		dense(r, 1)
		r.Response = 1
		r.Offset = math.Copysign(0.1, r.Coefficients[0])
	}}
	if _, err := m.Fit(t.Context()); err == nil || err.Error() != "no convergence in x" {
		t.Errorf("got %v", err)
	}
}

func TestFitHeedsItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := Model{Names: []string{"x"}, Rows: 1, Row: func(_ int, r *Row) { dense(r, 1) }}
	if _, err := m.Fit(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
