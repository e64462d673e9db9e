package bansal2020

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// gompertz is a synthetic life table, with an expectancy of about 78 years.
func gompertz() model.LifeTable {
	t := model.LifeTable{Name: "synthetic"}
	for age := range 110 {
		t.Hazard = append(t.Hazard, 5e-4+2e-5*math.Exp(0.098*float64(age)))
	}
	return t
}

func paperParams(country, inSituCase string) (p decisionParams) {
	p.Country, p.InSituCase, p.LifeTable, p.Accuracy = country, inSituCase, gompertz(), baseCase
	return p
}

var defaultSearch = searchParams{MaxScreens: 15, FirstAge: 25, LastAge: 85, Objective: "qalys", Values: 300}

func processOf(t testing.TB, p decisionParams) *process {
	t.Helper()
	s, err := p.setup()
	if err != nil {
		t.Fatal(err)
	}
	return s.process(s.rates)
}

// randomParams draws a disease and a test, some of which make screening harmful.
func randomParams(random *rand.Rand) decisionParams {
	draw := func(low, high float64) *model.Lookup {
		var values byStage
		for stage := range values {
			values[stage] = low + (high-low)*random.Float64()
		}
		return new(values.lookup())
	}
	p := paperParams([]string{"peru", "us"}[random.IntN(2)], []string{baseCase, "2", "5"}[random.IntN(3)])
	p.Calibration = []string{stageRatio, perStage}[random.IntN(2)]
	p.Progression, p.Mortality, p.Utility = draw(0.1, 1), draw(0, 0.2), draw(0.5, 1)
	if random.IntN(2) == 0 {
		p.Sensitivity = draw(0.05, 1)
	}
	return p
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

func TestPlotsNameTwentySchedules(t *testing.T) {
	p := evaluateParams{fixedDwellParams: fixedDwellParams{decisionParams: paperParams("us", "")}}
	for age := range 20 {
		p.Schedules = append(p.Schedules, sdk.Entry[model.Ages]{Name: fmt.Sprint("at", 40+age), Value: model.Ages{40 + float64(age)}})
	}
	e, err := newEvaluator(p, model.Setting{})
	if err != nil {
		t.Fatal(err)
	}
	f, err := e.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, s := range p.Schedules {
		if got := f.Plots[0].Layers[i].Name; got != s.Name {
			t.Fatalf("the point of %s is named %q", s.Name, got)
		}
	}
}

func benchmarkAnalysis[P any](b *testing.B, build func(P, model.Setting) (model.Analysis, error), p P) {
	for b.Loop() {
		analysis, err := build(p, model.Setting{})
		if err == nil {
			_, err = analysis.Run(b.Context(), func(int, int) {})
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkPeruSweep calibrates, sweeps 300 values of a QALY and searches exactly for 1 to 15 screens.
func BenchmarkPeruSweep(b *testing.B) {
	benchmarkAnalysis(b, newOptimizer, optimizeParams{fixedDwellParams{decisionParams: paperParams("peru", "")}, defaultSearch})
}

// BenchmarkPeruDwellSweep does both searches at each of 101 sets of dwell times.
func BenchmarkPeruDwellSweep(b *testing.B) {
	benchmarkAnalysis(b, newDwellSweep, dwellParams{decisionParams: paperParams("peru", ""), searchParams: defaultSearch, Steps: 100})
}

// BenchmarkNaturalHistory is the consistent calibration, as every parameter draw repeats it.
func BenchmarkNaturalHistory(b *testing.B) {
	p := historyParams{paperParams("peru", "").rateParams, model.Constant(1)}
	for b.Loop() {
		if _, err := newHistory(p, model.Setting{EndAge: lastAge, LifeTable: gompertz()}); err != nil {
			b.Fatal(err)
		}
	}
}
