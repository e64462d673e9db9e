package voi

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// linear draws a choice between 0 and 200 + 600a + 300b, where a, b and unused are standard normal.
func linear(draws int) (d *Decision, a, b, unused []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	var benefit []float64
	for i := range draws {
		a = append(a, random.NormFloat64())
		b = append(b, random.NormFloat64())
		unused = append(unused, random.NormFloat64())
		benefit = append(benefit, 200+600*a[i]+300*b[i])
	}
	return NewDecision([][]float64{make([]float64, draws), benefit}), a, b, unused
}

// worth is the value of information that leaves the expected gain normal, with mean 200 and this SD.
func worth(sd float64) float64 {
	return sd*distuv.UnitNormal.Prob(200/sd) - 200*distuv.UnitNormal.CDF(-200/sd)
}

func meets(t *testing.T, what string, got Value, want float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 3*got.SE+0.5) || got.SE > 10 {
		t.Errorf("%s is worth %v, want %g", what, got, want)
	}
}

func TestValuesMeetTheirClosedForms(t *testing.T) {
	d, a, b, unused := linear(2000)
	meets(t, "all", d.Perfect(), worth(math.Hypot(600, 300)))
	for what, c := range map[string]struct {
		known [][]float64
		want  float64
	}{
		"a":          {[][]float64{a}, worth(600)},
		"b":          {[][]float64{b}, worth(300)},
		"a and b":    {[][]float64{a, b}, worth(math.Hypot(600, 300))},
		"unused":     {[][]float64{unused}, 0},
		"a constant": {[][]float64{make([]float64, len(a))}, 0},
	} {
		got, err := d.Given(c.known...)
		if err != nil {
			t.Fatal(err)
		}
		meets(t, what, got.Value, c.want)
	}
}

func TestAStudyOfAMeanMeetsItsClosedForm(t *testing.T) {
	d, a, _, _ := linear(2000)
	sizes, err := d.Sizes(Study{SD: 5, ParticipantCost: 5}, a, 2)
	if err != nil || len(sizes) < 10 {
		t.Fatal(sizes, err)
	}
	for _, size := range sizes {
		n := float64(size.Participants)
		meets(t, "a study", size.Value, worth(600*math.Sqrt(n/(n+25))))
		if want := 2*size.Value.Value - 5*n; size.Gain != want {
			t.Errorf("%g participants gain %g, want %g", n, size.Gain, want)
		}
	}
	if _, err := d.Sizes(Study{ParticipantCost: 5}, a, 2); !errors.Is(err, ErrNoProportion) {
		t.Errorf("a normal was taken for a proportion: %v", err)
	}
}

func TestBinomialQuantilesInvertTheDistribution(t *testing.T) {
	for _, p := range []float64{0.02, 0.4, 0.9} {
		binomial := distuv.Binomial{N: 60, P: p}
		for u := 0.013; u < 1; u += 0.07 {
			count := binomialQuantile(u, 60, p)
			if binomial.CDF(count) < u || binomial.CDF(count-1) >= u {
				t.Errorf("the %g quantile with p = %g is not %g", u, p, count)
			}
		}
	}
}

func TestTooFewDrawsAreRefused(t *testing.T) {
	d, a, _, _ := linear(20)
	if _, err := d.Given(a); !errors.Is(err, ErrTooFewDraws) {
		t.Error(err)
	}
}

func TestKnowingTheModelSavesTheLossOfACompromise(t *testing.T) {
	// Screening is best on average, and loses 10 in the second of two models.
	got := OfModel([][][]float64{{{0, 0}, {30, 50}}, {{0, 0}, {-5, -15}}})
	if got.Value != 5 {
		t.Error(got)
	}
}

func TestPeopleAreAnAnnuityDue(t *testing.T) {
	want := 2000 * (1 - math.Pow(1.03, -10)) / (1 - 1/1.03)
	if got := People(2000, 10, 0.03); math.Abs(got-want) > 1e-6 {
		t.Errorf("got %g, want %g", got, want)
	}
}
