package sprague2023

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sojourn/sojourn/core/model"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func ignoreProgress(int, int) {}

// runFit fits some screens, with the defaults that the host would fill in.
func runFit(t testing.TB, p fitParams) *model.Findings {
	t.Helper()
	p.ReferenceDate = "2020-01-31"
	p.Formula = formulaNames[printed]
	analysis, err := newFit(p, model.Setting{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	out, err := analysis.Run(t.Context(), ignoreProgress)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestAFitOfATwoByTwoTableHasClosedForms(t *testing.T) {
	// 30 of 100 exposed screens find DCIS, and 20 of 200 others.
	var exposed, outcomes []float64
	for _, cell := range []struct {
		exposed, dcis float64
		count         int
	}{
		{exposed: 1, dcis: 1, count: 30},
		{exposed: 1, dcis: 0, count: 70},
		{exposed: 0, dcis: 1, count: 20},
		{exposed: 0, dcis: 0, count: 180},
	} {
		exposed = append(exposed, slices.Repeat([]float64{cell.exposed}, cell.count)...)
		outcomes = append(outcomes, slices.Repeat([]float64{cell.dcis}, cell.count)...)
	}
	screens := model.Table{Columns: []model.Column{
		model.Numbers(age, slices.Repeat([]float64{60}, len(outcomes))),
		model.Numbers("exposed", exposed),
		model.Numbers(dcis, outcomes),
	}}

	out := runFit(t, fitParams{Screens: screensTable{Table: screens}, Terms: []string{"exposed"}})
	got := map[string]model.Estimate{}
	for _, e := range out.Estimates {
		got[e.Name] = e
	}
	near(t, "log odds ratio", got["coef.exposed"].Value, math.Log(30.0*180/(70*20)))
	woolf := math.Sqrt(1.0/30 + 1.0/70 + 1.0/20 + 1.0/180)
	if se := *got["coef.exposed"].SE; math.Abs(se/woolf-1) > 1e-6 {
		t.Errorf("its standard error is %g, want %g", se, woolf)
	}
	near(t, "AUC, the mean of sensitivity and specificity", got["auc"].Value, (30.0/50+180.0/250)/2)
	near(t, "expected over observed", got["expected_over_observed"].Value, 1)
	near(t, "risk over two rounds", got["risk_6y_percent.triennial"].Value, 100*((1-0.7*0.7)+2*(1-0.9*0.9))/3)
}

// parseColumn turns a column of labels into numbers, as the host would.
func parseColumn(c *model.Column, parse func(string) float64) {
	values := make([]float64, c.Len())
	for row := range values {
		values[row] = parse(c.Label(row))
	}
	*c = model.Numbers(c.Name, values)
}

// BenchmarkFit imputes and fits 60,000 synthetic screens 20 times.
func BenchmarkFit(b *testing.B) {
	s := simulation{simulationParams: simulationParams{Screens: 60000, OddsMultiplier: 40, Missing: true}, seed: 1}
	generated, err := s.Run(b.Context(), ignoreProgress)
	if err != nil {
		b.Fatal(err)
	}
	screens := generated.Tables[0]
	parseColumn(screens.Column(age), func(label string) float64 { return must(strconv.ParseFloat(label, 64)) })
	parseColumn(screens.Column(dateColumn), func(label string) float64 {
		return float64(must(time.Parse(time.DateOnly, label)).Unix() / secondsPerDay)
	})

	for b.Loop() {
		runFit(b, fitParams{Screens: screensTable{Table: screens}, Imputations: 20, Sweeps: 5})
	}
}
