package ryser2022

import (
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

func TestEachWomansLikelihood(t *testing.T) {
	r, want := historiesOf(load("histories.csv")), load("histories_loglik.csv")
	got := make([]float64, want.Rows())
	for name, m := range vectors {
		r.pointwise(paperChangepoints, 0, len(got))(m, got)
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
	r, want := referenceCohort(), loadJSON[referenceLikelihood]("cohort_loglik.json")
	logLikelihood, gradient := r.likelihoods(paperChangepoints)(), make(mixture, 6)
	for name, m := range vectors {
		near(t, "log-likelihood at "+name, logLikelihood(m, gradient), want.Values[name].Loglik, 1e-10)
		for i, parameter := range parameterNames(3) {
			near(t, "gradient by "+parameter+" at "+name, gradient[i], want.Values[name].Gradient[i], 1e-8)
		}
	}
	if f := r.facts(); f.women != 35986 || f.screens != 82414 || f.screenDetected != 657 || f.interval != 82 || f.warnings != nil {
		t.Errorf("the cohort's facts are %+v", f)
	}
}

func TestPassageAgainstQuadrature(t *testing.T) {
	for _, c := range [][3]float64{
		{0.003, 0.15, 12}, {0.02, 0.02, 10}, {0.02, 0.02 + 1e-13, 10}, {0.02, 0.02099, 10}, {0.02, 0.02101, 10}, {0.02, 0.0189, 10},
		{2, 0.1, 3}, {0.003, 40, 35}, {0.003, 0.15, 1e-9}, {0, 0.15, 5},
	} {
		h, lambda, d := c[0], c[1], c[2]
		integral := func(f func(u float64) float64) float64 {
			return quad.Fixed(func(u float64) float64 { return f(u) * math.Exp(-h*u-lambda*(d-u)) }, 0, d, 400, nil, 0)
		}
		p, name := pass(h, lambda, d), fmt.Sprint(c)
		near(t, name+" struck", p.struck, -math.Expm1(-h*d), 1e-13)
		near(t, name+" lingers", p.lingers, math.Exp(-lambda*d), 1e-13)
		near(t, name+" hidden", p.hidden, integral(func(float64) float64 { return h }), 1e-10)
		near(t, name+" by onset", p.byOnset, integral(func(u float64) float64 { return 1 - h*u }), 1e-10)
		near(t, name+" by progression", p.byProgression, integral(func(u float64) float64 { return h * (u - d) }), 1e-10)
	}
}

const twoTrials = `trial,round,women,screen_detected,interval_cancers
old,2,8800,31,7
young,1,12000,45,9
old,1,10000,80,8
young,2,11000,24,10
old,3,8500,29,5
`

func twoTrialRecords() records {
	p := recordsParams{
		Rounds: &roundsTable{*parse(twoTrials)}, trialDesign: trialDesign{EntryAges: model.Ages{39, 44, 49}, ScreenInterval: new(1.5)},
		Trials: map[string]trialDesign{"Old": {EntryAges: model.Ages{53, 64}, FollowUp: new(1.0)}},
	}
	p.Rounds.Column("interval_cancers").Numbers[3] = math.NaN()
	return must(p.read(start{}))
}

// TestGradientsInEveryCoordinate covers what the reference files do not: other
// numbers of changepoints, rounds, fixed values, priors and the ramp.
func TestGradientsInEveryCoordinate(t *testing.T) {
	random := mcmc.Random(1, 0)
	for _, r := range []records{historiesOf(load("histories.csv")), twoTrialRecords()} {
		for trial, changepoints := range [][]float64{{0}, {30, 55}, {35, 45, 50, 52, 61, 66.1, 90}, paperChangepoints} {
			priors := paperPriors(len(changepoints))
			priors[len(changepoints)+trial%3].margin = 0.2
			if trial == 3 {
				priors[3].fixed, priors[0].fixed = new(0.0), new(0.002)
			}
			target := newTarget(r, changepoints, priors)
			var x []float64
			for _, i := range target.free() {
				value := 0.05 + 0.9*random.Float64()
				if i < len(changepoints) {
					value /= 100
				}
				x = append(x, priors[i].coordinate(value))
				near(t, "value at its coordinate", first(priors[i].value(x[len(x)-1])), value, 1e-12)
			}
			density, gradient := target.density(true), make([]float64, len(x))
			want := fd.Gradient(nil, func(x []float64) float64 { return density(x, gradient) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			density(x, gradient)
			for j := range x {
				within(t, fmt.Sprintf("gradient %d with %v", j, changepoints), gradient[j], want[j], 1e-5*(1+math.Abs(want[j])))
			}
		}
	}
}

func first(a, _ float64) float64 { return a }

func TestPriorsKeepTheirDensityInEachCoordinate(t *testing.T) {
	for _, p := range []prior{{a: 3, b: 20}, {a: 3, b: 20, margin: 2}, paperSensitivity, {share: true, a: 2, b: 7, margin: 0.03}, {share: true, a: 1, b: 1, margin: 0.25}} {
		offset := func(value float64) float64 {
			x := p.coordinate(value)
			jacobian := fd.Derivative(func(x float64) float64 { return first(p.value(x)) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			return first(p.logDensity(x)) - math.Log(p.distribution().Prob(value)*jacobian)
		}
		for _, value := range []float64{0.001, 0.05, 0.9, 0.999} {
			within(t, fmt.Sprint(p, " at ", value), offset(value), offset(0.4), 1e-6)
		}
	}
}

func TestSplittingAHazardChangesNothing(t *testing.T) {
	r, a := historiesOf(load("histories.csv")), vectors["A"]
	split := mixture{a[0], a[0], a[1], a[1], a[1], a[2], a[3], a[4], a[5]}
	near(t, "log-likelihood", r.likelihoods([]float64{40, 51, 55, 56.5, 60, 65})()(split, make(mixture, 9)),
		r.likelihoods(paperChangepoints)()(a, make(mixture, 6)), 1e-13)
}

// TestSharesOfARound multiplies each round's shares into the chances of the eleven
// outcomes of five screens.
func TestSharesOfARound(t *testing.T) {
	p := recordsParams{trialDesign: trialDesign{FollowUp: new(1.5)}, Rounds: &roundsTable{*parse(`round,age,women,screen_detected,interval_cancers
1,53,100,1,1
2,54.5,90,1,1
3,57,80,1,1
4,63,70,1,1
5,66,60,1,1`)}}
	r, want, shares := must(p.read(start{})), load("outcome_probabilities.csv"), make([]float64, 15)
	for name, m := range vectors {
		r.pointwise(paperChangepoints, 0, 15)(m, shares)
		chances := want.Column("probability").Numbers[11*slices.Index(want.Column("theta").Levels, name):]
		reached := 1.0
		for k := range 5 {
			near(t, fmt.Sprint(name, " screen-detected ", k), reached*shares[3*k], chances[k], 1e-9)
			near(t, fmt.Sprint(name, " clinical ", k), reached*shares[3*k+1], chances[5+k], 1e-9)
			reached *= shares[3*k+2]
		}
		near(t, name+" censored", reached, chances[10], 1e-10)
	}
}

func TestOrderOfWomenDoesNotMatter(t *testing.T) {
	table := load("histories.csv")
	// By age, the women's rows interleave and each woman's stay in order.
	rows := make([]int, table.Rows())
	for i := range rows {
		rows[i] = i
	}
	ages := table.Column("age").Numbers
	slices.SortStableFunc(rows, func(a, b int) int { return int(1e4*ages[a]) - int(1e4*ages[b]) })
	text := "id,age,event\n"
	for _, row := range rows {
		text += fmt.Sprintf("w%s,%g,%s\n", table.Column("id").Label(row), ages[row], strings.ToUpper(table.Column("event").Label(row)))
	}
	value := func(t *model.Table) float64 {
		return historiesOf(t).likelihoods(paperChangepoints)()(vectors["B"], make(mixture, 6))
	}
	within(t, "log-likelihood", value(parse(text)), value(table), 0)
}
