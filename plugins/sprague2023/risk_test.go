package sprague2023

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

func TestCumulativeRiskAgreesWithR(t *testing.T) {
	cases := []struct {
		p, c []float64
		want byFormula
	}{
		{p: []float64{0.1, 0.2}, c: []float64{0.3, 0.4}, want: byFormula{0.178, 0.1456, 0.22}},
		{
			p:    []float64{0.0018, 0.0023},
			c:    []float64{0.06, 0.078},
			want: byFormula{0.00380878292, 0.0036817759448, 0.00395786},
		},
		{
			p:    []float64{0.0014, 0.0017, 0.002},
			c:    []float64{0.04, 0.048, 0.056},
			want: byFormula{0.00484228593344, 0.00461562494606868, 0.00485153516},
		},
		{
			p:    []float64{0.001, 0.0011, 0.0012, 0.0013, 0.0014, 0.0015},
			c:    []float64{0.02, 0.022, 0.024, 0.026, 0.028, 0.03},
			want: byFormula{0.00728633402040704, 0.00684894045624023, 0.00702635547315065},
		},
	}
	for _, c := range cases {
		var sum cumulativeRisk
		for i := range c.p {
			sum.addRound(c.p[i], c.c[i])
		}
		for f, name := range formulaNames {
			near(t, name, sum.risk[f], c.want[f])
		}
	}
}

func TestSixYearRiskFromATableOfCoefficientsByHand(t *testing.T) {
	b := model.NewTableBuilder("models", "term", "estimate")
	b.AddRow("intercept", -3.0)
	b.AddRow("age", 0.1)
	b.AddRow("interval=triennial", 0.5)
	b.AddRow("smoker=ever", 0.7)
	b.AddRow("smoker=never", 0.0)
	b.AddRow("age:smoker=ever", -0.02)
	m, err := (&modelsTable{Table: b.Table()}).read()
	if err != nil {
		t.Fatal(err)
	}
	table := &womenTable{Table: model.Table{Columns: []model.Column{
		model.Numbers(age, []float64{60}),
		model.Labels("Smoker", []string{"EVER"}),
	}}}
	women, err := table.read(m)
	if err != nil {
		t.Fatal(err)
	}

	all, err := m.sixYearRisks(newJobRunner(t.Context(), ignoreProgress, riskJobs, 0), women)
	if err != nil {
		t.Fatal(err)
	}
	if len(all) != 2 || all[0].name() != "annual" || all[1].name() != "triennial" {
		t.Fatalf("got %v, want the reference interval and the one with a coefficient", all)
	}
	escapes := func(age float64) float64 { return 1 / (1 + math.Exp(-3+0.5+0.7+(0.1-0.02)*(age-55))) }
	near(t, "her triennial risk", all[1].risks[0][printed], 1-escapes(60)*escapes(63))
}

func TestTheDefaultWomenAreADistribution(t *testing.T) {
	n := derivedNetwork()
	for _, v := range n {
		for _, probabilities := range v.probabilities {
			if sum := floats.Sum(probabilities); math.Abs(sum-1) > 1e-6 {
				t.Errorf("the probabilities of %s add up to %g", v.name, sum)
			}
		}
	}

	// The file gives age 40 this probability.
	if sum := floats.Sum(n.population(40, 40).weights); math.Abs(sum-0.03030066) > 1e-7 {
		t.Errorf("the women of 40 weigh %g", sum)
	}
}

func TestWindows(t *testing.T) {
	cases := []struct {
		ages []float64
		// years is 0 if there is no window.
		years int
	}{
		{ages: []float64{50, 52, 54}, years: 2},
		{ages: []float64{50, 53, 60}, years: 3},
		{ages: []float64{40.5, 41.5, 42.5, 43.5, 44.5, 45.5, 47}, years: 1},
		{ages: nil},
		{ages: []float64{50, 52}},
		{ages: []float64{50, 51.5, 53, 54.5}},
		{ages: []float64{50, 52, 54, 55}},
		{ages: []float64{50, 54, 58}},
	}
	for _, c := range cases {
		if w, ok := firstWindow(c.ages); ok != (c.years > 0) || w.years != c.years {
			t.Errorf("%v gives %v, %v", c.ages, w, ok)
		}
	}
}
