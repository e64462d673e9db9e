package sprague2023

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestCumulativeRiskAgreesWithR(t *testing.T) {
	for _, c := range []struct {
		p, c []float64
		want cumulative
	}{
		{[]float64{0.1, 0.2}, []float64{0.3, 0.4}, cumulative{0.178, 0.1456, 0.22}},
		{[]float64{0.0018, 0.0023}, []float64{0.06, 0.078}, cumulative{0.00380878292, 0.0036817759448, 0.00395786}},
		{[]float64{0.0014, 0.0017, 0.002}, []float64{0.04, 0.048, 0.056}, cumulative{0.00484228593344, 0.00461562494606868, 0.00485153516}},
		{[]float64{0.001, 0.0011, 0.0012, 0.0013, 0.0014, 0.0015}, []float64{0.02, 0.022, 0.024, 0.026, 0.028, 0.03},
			cumulative{0.00728633402040704, 0.00684894045624023, 0.00702635547315065}},
	} {
		var sum tally
		for i := range c.p {
			sum.add(c.p[i], c.c[i])
		}
		for k, name := range formulas {
			near(t, name, sum.risk[k], c.want[k])
		}
	}
}

func TestAUCWithTiesAgreesWithPROC(t *testing.T) {
	p := assess([]float64{0.3, 0.1, 0.1, 0.1, 0.2, 0.1, 0.1, 0.2, 0.2, 0.3}, []float64{0.5, 0.2, 0.3, 0.3})
	near(t, "AUC", p.auc, 0.8625)
	near(t, "variance", p.variance, 0.00954861111111111)
}

func TestDecilesAgreeWithCountingScreens(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var scores [2][]float64
	var expected, observed [deciles]float64
	for i := range 1000 {
		risk, outcome := (float64(i)+random.Float64())/1000, 0
		if random.Float64() < risk {
			outcome = 1
		}
		scores[outcome] = append(scores[outcome], risk)
		expected[i/100] += risk / 100
		observed[i/100] += float64(outcome) / 100
	}
	slices.Reverse(scores[0])
	p, tied := assess(scores[0], scores[1]), assess(slices.Repeat([]float64{0.2}, 9), slices.Repeat([]float64{0.2}, 3))
	for d := range deciles {
		near(t, "expected", p.expected[d], expected[d])
		near(t, "observed", p.observed[d], observed[d])
		near(t, "observed when all tie", tied.observed[d], 0.25)
	}
}

func TestCalibrationIntervalsByHand(t *testing.T) {
	folds := []*validation{{}, {}}
	for g := range deciles + 1 {
		folds[0].groups[g], folds[1].groups[g] = group{0.10, 0.08, 0.0001}, group{0.12, 0.12, 0.0003}
	}
	folds[0].groups[0].variance = 1
	var out model.Findings
	reportCalibration(folds, "", &out)
	e := out.Estimates[0] // the variance is 0.0002 over two folds, so the standard error is 0.01
	near(t, "ratio", e.Value, 1.1)
	near(t, "lower", *e.Lower, 0.11/0.11959963984540054)
	near(t, "upper", *e.Upper, 0.11/0.08040036015459946)
	if upper := out.Tables[0].Column("upper"); !upper.Missing(0) {
		t.Errorf("an unbounded limit is %v", upper.Numbers[0])
	}
}

func TestReweightingAndQuartiles(t *testing.T) {
	women := &population{frame{impute.Variable{Name: age, Numbers: []float64{-5, -5, 5, 5}}}, []float64{60, 30, 4, 6}}
	risks := []cumulative{{0.002}, {0.004}, {0.006}, {0.01}}
	target := &targetTable{model.Table{Columns: []model.Column{
		{Name: age, Numbers: []float64{50, 60, 70}, Until: []float64{60, 70, math.Inf(1)}}, model.Numbers(weightColumn, []float64{0.7, 0.3, 0.5}),
	}}}
	for weighting, want := range map[string]float64{"poststratified": 0.00438666666666667, "printed": 0.00292727272727273} {
		s, _ := summaryParams{Target: target, Weighting: weighting}.strata(nil)
		var out model.Findings
		weights, err := s.reweigh(women, &out)
		if err != nil || len(out.Warnings) != 1 {
			t.Fatalf("%v; the empty stratum gives the warnings %q", err, out.Warnings)
		}
		all := newBreakdown(women, nil).subgroups(risks, 0, weights)[0]
		near(t, weighting, all.sum/all.weight, want)
	}
	all := newBreakdown(women, nil).subgroups([]cumulative{{3}, {1}, {4}, {2}}, 0, []float64{4, 1, 2, 1})[0]
	if !slices.Equal(all.quartiles, []float64{2, 3, 3}) {
		t.Errorf("the quartiles are %v", all.quartiles)
	}
}

func TestWindows(t *testing.T) {
	for _, c := range []struct {
		ages  []float64
		years int
	}{
		{[]float64{50, 52, 54}, 2}, {[]float64{50, 53, 60}, 3}, {[]float64{40.5, 41.5, 42.5, 43.5, 44.5, 45.5, 47}, 1},
		{nil, 0}, {[]float64{50, 52}, 0}, {[]float64{50, 51.5, 53, 54.5}, 0}, {[]float64{50, 52, 54, 55}, 0}, {[]float64{50, 54, 58}, 0},
	} {
		if w, ok := opening(c.ages); ok != (c.years > 0) || ok && w.years != c.years {
			t.Errorf("%v gives %v, %v", c.ages, w, ok)
		}
	}
}

// BenchmarkFit imputes and fits 60,000 synthetic screens 20 times.
func BenchmarkFit(b *testing.B) {
	run := func(a model.Analysis, err error) *model.Findings {
		var out *model.Findings
		if err == nil {
			out, err = a.Run(b.Context(), func(int, int) {})
		}
		if err != nil {
			b.Fatal(err)
		}
		return out
	}
	screens := run(newSimulation(simulationParams{60000, 40, true}, model.Setting{Seed: 1})).Tables[0]
	// The host would read these two columns as numbers.
	for name, parse := range map[string]func(string) float64{
		age: func(label string) float64 { return must(strconv.ParseFloat(label, 64)) },
		dateColumn: func(label string) float64 {
			return float64(must(time.Parse(time.DateOnly, label)).Unix() / secondsADay)
		},
	} {
		c, values := screens.Column(name), make([]float64, screens.Rows())
		for row := range values {
			values[row] = parse(c.Label(row))
		}
		*c = model.Numbers(name, values)
	}
	p := fitParams{Screens: screensTable{screens}, Imputations: 20, Sweeps: 5, ReferenceDate: "2020-01-31"}
	p.Formula = formulas[0]
	for b.Loop() {
		run(newFit(p, model.Setting{Seed: 1}))
	}
}
