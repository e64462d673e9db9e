package impute

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// manyDF is where the limits of the t and F distributions become more exact than their formulas.
const manyDF = 1e7

// Pooled is one quantity over all imputations.
type Pooled struct {
	Estimate float64
	// Within and Between are the variances in and across imputations.
	Within, Between, Total float64
	// DF is +Inf if the imputations agree.
	DF float64
}

// Pool applies Rubin's rules (Rubin 1987) to the estimates and variances of m imputations:
//
//	total = within + (1 + 1/m) between
//	df    = (m - 1) (total / (total - within))^2
func Pool(estimates, variances []float64) Pooled {
	m := float64(len(estimates))
	p := Pooled{Estimate: stat.Mean(estimates, nil), Within: stat.Mean(variances, nil), DF: math.Inf(1)}
	if m > 1 {
		p.Between = stat.Variance(estimates, nil)
	}
	added := (1 + 1/m) * p.Between
	if p.Total = p.Within + added; added > 0 {
		p.DF = (m - 1) * (p.Total / added) * (p.Total / added)
	}
	return p
}

// SE returns the standard error.
func (p Pooled) SE() float64 { return math.Sqrt(p.Total) }

// Interval returns the 95% confidence interval.
func (p Pooled) Interval() (lower, upper float64) {
	t := distuv.UnitNormal.Quantile(0.975)
	if p.DF < manyDF {
		t = distuv.StudentsT{Sigma: 1, Nu: p.DF}.Quantile(0.975)
	}
	return p.Estimate - t*p.SE(), p.Estimate + t*p.SE()
}

// PValue returns the two-sided p-value for a true value of 0.
func (p Pooled) PValue() float64 {
	return Test{F: p.Estimate * p.Estimate / p.Total, DF1: 1, DF2: p.DF}.PValue()
}

// A Test is an F statistic with its degrees of freedom. DF2 may be +Inf.
type Test struct{ F, DF1, DF2 float64 }

// PValue returns the chance of a greater F.
func (t Test) PValue() float64 {
	if t.DF2 >= manyDF {
		return distuv.ChiSquared{K: t.DF1}.Survival(t.F * t.DF1)
	}
	// The reciprocal's lower tail keeps the digits of a small p-value.
	return distuv.Beta{Alpha: t.DF2 / 2, Beta: t.DF1 / 2}.CDF(t.DF2 / (t.DF2 + t.DF1*t.F))
}

// Wald tests that k quantities are all 0, from each imputation's estimates, a
// row for each, and their covariances. It is D1 of Li, Raghunathan and Rubin
// (1991); with Q the mean estimate and U and B the covariances within and between:
//
//	r = (1 + 1/m) trace(B U^-1) / k
//	F = Q' U^-1 Q / (k (1 + r))
func Wald(estimates *mat.Dense, covariances []*mat.SymDense) (Test, error) {
	rows, columns := estimates.Dims()
	m, k := float64(rows), float64(columns)
	within, mean := mat.NewSymDense(columns, nil), mat.NewVecDense(columns, nil)
	for i, covariance := range covariances {
		within.AddSym(within, covariance)
		mean.AddScaledVec(mean, 1/m, estimates.RowView(i))
	}
	within.ScaleSym(1/m, within)
	var precision mat.Dense
	if precision.Inverse(within) != nil {
		return Test{}, errors.New("the covariance is singular")
	}
	var r float64
	if rows > 1 {
		var between mat.SymDense
		var ratio mat.Dense
		stat.CovarianceMatrix(&between, estimates, nil)
		ratio.Mul(&between, &precision)
		r = (1 + 1/m) * ratio.Trace() / k
	}
	test := Test{F: mat.Inner(mean, &precision, mean) / (k * (1 + r)), DF1: k, DF2: math.Inf(1)}
	switch t := k * (m - 1); {
	case r <= 0:
	case t > 4:
		root := 1 + (1-2/t)/r
		test.DF2 = 4 + (t-4)*root*root
	default:
		test.DF2 = t * (1 + 1/k) * (1 + 1/r) * (1 + 1/r) / 2
	}
	return test, nil
}
