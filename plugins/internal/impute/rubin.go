package impute

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// largeDF is the degrees of freedom from which the normal and chi-squared limits
// are more accurate than gonum's t and F distributions.
const largeDF = 1e7

// Pooled is one quantity over all imputations.
type Pooled struct {
	Estimate float64
	// Within and Between are the variances in and across imputations, and Total that of the estimate.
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
	p.Total = p.Within + added
	if added > 0 {
		p.DF = (m - 1) * (p.Total / added) * (p.Total / added)
	}
	return p
}

// SE returns the standard error.
func (p Pooled) SE() float64 { return math.Sqrt(p.Total) }

// Interval returns the 95% confidence interval.
func (p Pooled) Interval() (lower, upper float64) {
	t := distuv.UnitNormal.Quantile(0.975)
	if p.DF < largeDF {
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
	if t.DF2 >= largeDF {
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
	m := float64(rows)
	k := float64(columns)

	mean := mat.NewVecDense(columns, nil)
	within := mat.NewSymDense(columns, nil)
	for i, covariance := range covariances {
		mean.AddScaledVec(mean, 1/m, estimates.RowView(i))
		within.AddSym(within, covariance)
	}
	within.ScaleSym(1/m, within)
	var precision mat.Dense
	if err := precision.Inverse(within); err != nil {
		return Test{}, errors.New("the covariance is singular")
	}

	// r is the mean relative increase in variance that is due to the missing values.
	var r float64
	if rows > 1 {
		var between mat.SymDense
		stat.CovarianceMatrix(&between, estimates, nil)
		var ratio mat.Dense
		ratio.Mul(&between, &precision)
		r = (1 + 1/m) * ratio.Trace() / k
	}
	f := mat.Inner(mean, &precision, mean) / (k * (1 + r))
	return Test{F: f, DF1: k, DF2: denominatorDF(k, m, r)}, nil
}

// denominatorDF returns the second degrees of freedom of D1. With t = k (m - 1):
//
//	4 + (t - 4) (1 + (1 - 2/t) / r)^2    if t > 4
//	t (1 + 1/k) (1 + 1/r)^2 / 2          otherwise
func denominatorDF(k, m, r float64) float64 {
	if r <= 0 {
		return math.Inf(1)
	}
	t := k * (m - 1)
	if t > 4 {
		root := 1 + (1-2/t)/r
		return 4 + (t-4)*root*root
	}
	return t * (1 + 1/k) * (1 + 1/r) * (1 + 1/r) / 2
}
