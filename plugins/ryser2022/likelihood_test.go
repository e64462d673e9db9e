package ryser2022

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

var centralDifference = &fd.Settings{Formula: fd.Central, Step: 1e-4}

func TestEachWomansLikelihood(t *testing.T) {
	r := historiesOf(load("histories.csv"))
	want := load("histories_loglik.csv")
	got := make([]float64, want.Rows())
	predict := r.pointwise(paperChangepoints, 0, len(got))

	for name, m := range vectors {
		predict(m, got)
		for i, o := range r.observations() {
			row := slices.Index(want.Column("id").Levels, strings.TrimPrefix(o.name, "woman "))
			near(t, o.name+" at "+name, math.Log(got[i]), want.Column("loglik_" + name).Numbers[row], 1e-9)
		}
	}
}

type referencePoint struct {
	Theta    map[string]float64
	Loglik   float64
	Gradient []float64
}

type referenceLikelihood struct {
	Values map[string]referencePoint
	MLE    referencePoint
}

func TestCohortLikelihoodAndGradient(t *testing.T) {
	r := referenceCohort()
	want := loadJSON[referenceLikelihood]("cohort_loglik.json")
	likelihood := r.likelihood(paperChangepoints)()

	for name, m := range vectors {
		gradient := make(mixture, len(m))
		near(t, "log-likelihood at "+name, likelihood(m, gradient), want.Values[name].Loglik, 1e-10)
		for i, parameter := range parameterNames(3) {
			near(t, "gradient by "+parameter+" at "+name, gradient[i], want.Values[name].Gradient[i], 1e-8)
		}
	}

	s := r.summary()
	if s.women != 35986 || s.screens != 82414 || s.screenDetected != 657 || s.intervalCancers != 82 {
		t.Errorf("the cohort's summary is %+v", s)
	}
	noWarnings(t, s.warnings)
}

func TestTransitionAgainstQuadrature(t *testing.T) {
	cases := []struct{ h, lambda, d float64 }{
		{h: 0.003, lambda: 0.15, d: 12},
		// The two rates are equal, or so near that the series give way to the closed forms.
		{h: 0.02, lambda: 0.02, d: 10},
		{h: 0.02, lambda: 0.02 + 1e-13, d: 10},
		{h: 0.02, lambda: 0.02099, d: 10},
		{h: 0.02, lambda: 0.02101, d: 10},
		{h: 0.02, lambda: 0.0189, d: 10},
		// Extremes.
		{h: 2, lambda: 0.1, d: 3},
		{h: 0.003, lambda: 40, d: 35},
		{h: 0.003, lambda: 0.15, d: 1e-9},
		{h: 0, lambda: 0.15, d: 5},
	}
	for _, c := range cases {
		// integral integrates over the time u of onset.
		integral := func(f func(u float64) float64) float64 {
			integrand := func(u float64) float64 { return f(u) * math.Exp(-c.h*u-c.lambda*(c.d-u)) }
			return quad.Fixed(integrand, 0, c.d, 400, nil, 0)
		}
		omega := integral(func(float64) float64 { return c.h })
		byHazard := integral(func(u float64) float64 { return 1 - c.h*u })
		byProgression := integral(func(u float64) float64 { return c.h * (u - c.d) })

		got := newTransition(c.h, c.lambda, c.d)
		name := fmt.Sprintf("%+v: ", c)
		near(t, name+"onset", got.onset, -math.Expm1(-c.h*c.d), 1e-13)
		near(t, name+"staying preclinical", got.staysPreclinical, math.Exp(-c.lambda*c.d), 1e-13)
		near(t, name+"Ω", got.omega, omega, 1e-10)
		near(t, name+"Ω by the hazard", got.omegaByHazard, byHazard, 1e-10)
		near(t, name+"Ω by the progression rate", got.omegaByProgression, byProgression, 1e-10)
	}
}

// TestGradientsInEveryCoordinate covers what the reference files do not: other numbers of
// changepoints, rounds, fixed values, priors and softplus coordinates.
func TestGradientsInEveryCoordinate(t *testing.T) {
	cases := []struct {
		changepoints []float64
		softplus     int
		fixed        map[int]float64
	}{
		{changepoints: []float64{0}, softplus: indolentOffset},
		{changepoints: []float64{30, 55}, softplus: progressionOffset},
		{changepoints: []float64{35, 45, 50, 52, 61, 66.1, 90}, softplus: sensitivityOffset},
		{changepoints: paperChangepoints, softplus: indolentOffset, fixed: map[int]float64{0: 0.002, 3: 0}},
	}
	random := mcmc.Random(1, 0)
	for _, r := range []records{historiesOf(load("histories.csv")), twoTrialRecords()} {
		for _, c := range cases {
			priors := paperPriors(len(c.changepoints))
			priors[len(c.changepoints)+c.softplus].softplusWidth = 0.2
			for i, value := range c.fixed {
				priors[i].fixed = &value
			}
			target := newTarget(r, c.changepoints, priors)

			var x []float64
			for _, i := range target.free() {
				value := 0.05 + 0.9*random.Float64()
				if target.isOnset(i) {
					value /= 100
				}
				coordinate := priors[i].coordinate(value)
				back, _ := priors[i].value(coordinate)
				near(t, "value at its coordinate", back, value, 1e-12)
				x = append(x, coordinate)
			}
			checkGradient(t, fmt.Sprint(c.changepoints), target.logPosterior(), x)
		}
	}
}

func checkGradient(t *testing.T, name string, density mcmc.LogDensity, x []float64) {
	t.Helper()
	gradient := make([]float64, len(x))
	want := fd.Gradient(nil, func(x []float64) float64 { return density(x, gradient) }, x, centralDifference)
	density(x, gradient)
	for j := range x {
		within(t, fmt.Sprintf("gradient %d with %s", j, name), gradient[j], want[j], 1e-5*(1+math.Abs(want[j])))
	}
}

func TestSplittingAHazardChangesNothing(t *testing.T) {
	r := historiesOf(load("histories.csv"))
	a := vectors["A"]
	split := mixture{a[0], a[0], a[1], a[1], a[1], a[2], a[3], a[4], a[5]}
	got := logLikelihoodOf(r, []float64{40, 51, 55, 56.5, 60, 65}, split)
	near(t, "log-likelihood", got, logLikelihoodOf(r, paperChangepoints, a), 1e-13)
}

// TestProbabilitiesOfARound multiplies each round's probabilities into those of the eleven
// outcomes of five screens.
func TestProbabilitiesOfARound(t *testing.T) {
	r := roundsOf(`round,age,women,screen_detected,interval_cancers
1,53,100,1,1
2,54.5,90,1,1
3,57,80,1,1
4,63,70,1,1
5,66,60,1,1`, trialDesign{FollowUp: new(1.5)})
	reference := load("outcome_probabilities.csv")
	cells := make([]float64, 15)
	predict := r.pointwise(paperChangepoints, 0, len(cells))

	for name, m := range vectors {
		predict(m, cells)
		firstRow := 11 * slices.Index(reference.Column("theta").Levels, name)
		want := reference.Column("probability").Numbers[firstRow:]
		reached := 1.0
		for k := range 5 {
			near(t, fmt.Sprint(name, " screen-detected ", k), reached*cells[3*k], want[k], 1e-9)
			near(t, fmt.Sprint(name, " clinical ", k), reached*cells[3*k+1], want[5+k], 1e-9)
			reached *= cells[3*k+2]
		}
		near(t, name+" censored", reached, want[10], 1e-10)
	}
}

func TestOrderOfWomenDoesNotMatter(t *testing.T) {
	table := load("histories.csv")
	ages := table.Column("age").Numbers

	// Sorted by age, the women's rows interleave and each woman's stay in order.
	rows := make([]int, table.Rows())
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(ages[a], ages[b]) })
	reordered := model.NewTableBuilder("histories", "id", "age", "event")
	for _, row := range rows {
		reordered.AddRow("w"+table.Column("id").Label(row), ages[row], strings.ToUpper(table.Column("event").Label(row)))
	}

	got := logLikelihoodOf(historiesOf(new(reordered.Table())), paperChangepoints, vectors["B"])
	want := logLikelihoodOf(historiesOf(table), paperChangepoints, vectors["B"])
	within(t, "log-likelihood", got, want, 0)
}
