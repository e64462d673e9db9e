package mattsson2000

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

var paperLatency = latency{0, 0, 0, 0, 0, 0.074, 0.259, 0.5, 0.741, 0.926, 1}

// newPhase returns a phase that gives 3 mGy a round.
func newPhase(from, to, every float64, lag int, reduction float64) phase {
	return phase{
		Ages:        screeningAges{From: from, To: to, Every: every},
		Lag:         lag,
		Reduction:   reduction,
		Views:       2,
		DosePerView: 1.5,
		Attendance:  1,
	}
}

func paramsOf(phases ...phase) balanceParams {
	return balanceParams{
		Phases:          phases,
		radiationParams: radiationParams{Risk: highRisk, Latency: paperLatency},
		LeadTime:        "full",
		populationParams: populationParams{
			StartAge:  40,
			EndAge:    100,
			LifeTable: model.LifeTable{Hazard: []float64{0.02}},
		},
		CurveReductions: []float64{0, 0.1, 0.2, 0.3, 0.4, 0.45},
	}
}

func runBalance(t testing.TB, p balanceParams) *model.Findings {
	t.Helper()
	a, err := newAnalysis(p, model.Setting{})
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	f, err := a.Run(t.Context(), func(int, int) {})
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	return f
}

func estimatesByName(f *model.Findings) map[string]float64 {
	values := map[string]float64{}
	for _, e := range f.Estimates {
		values[e.Name] = e.Value
	}
	return values
}

// near fails unless got is within a relative tolerance of want.
func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestPhasesFollowOneAnother(t *testing.T) {
	early := newPhase(40, 49, 1, 7, 0.24)
	late := newPhase(50, 69, 2, 3, 0.3)
	from45 := newPhase(45, 49, 1, 7, 0.24)
	brief := newPhase(50, 51, 1, 9, 0.5)
	from52 := newPhase(52, 69, 2, 3, 0.3)
	from60 := newPhase(60, 69, 2, 3, 0.3)
	for _, c := range []struct {
		what                   string
		programme              programme
		diagnosisAge, deathAge int
		want                   float64
	}{
		{"before screening", programme{late}, 49, 60, 0},
		{"the lag's last year", programme{early}, 41, 46, 0},
		{"the lag runs from the start, not from diagnosis", programme{early}, 47, 47, 0.24},
		{"the third year of lead time", programme{early}, 52, 52, 0.08},
		{"after the lead time", programme{early}, 53, 60, 0},
		{"the earlier phase fills the lag", programme{early, late}, 52, 52, 0.24},
		{"the later phase after its lag", programme{early, late}, 50, 53, 0.3},
		{"an earlier diagnosis keeps its phase", programme{early, late}, 49, 60, 0.24},
		{"both phases are in their lag", programme{from45, late}, 50, 51, 0},
		{"the first of three fills two lags", programme{early, brief, from52}, 54, 54, 0.24},
		{"lead time in a gap", programme{early, from52}, 51, 60, 0.16},
		{"lead time outlasts a gap", programme{early, from52}, 52, 54, 0.08},
		{"the lag begins anew after a long gap", programme{early, from60}, 60, 62, 0},
	} {
		got := c.programme.preventedShare(leadTimes["full"], c.diagnosisAge, c.deathAge)
		near(t, c.what, got, c.want, 1e-12)
	}
}

func TestProgrammeAtItsBreakEvenPointHasNoNetBenefit(t *testing.T) {
	const totalDose = 30 // ten rounds of 3 mGy
	annual := newPhase(40, 49, 1, 7, 0.25)
	found := estimatesByName(runBalance(t, paramsOf(annual)))

	lessEffective := annual
	lessEffective.Reduction = found["break_even_reduction_deaths"]
	near(t, "the death ratio", estimatesByName(runBalance(t, paramsOf(lessEffective)))["death_ratio"], 1, 1e-9)

	higherDose := annual
	higherDose.DosePerView *= found["break_even_dose_years_mgy"] / totalDose
	near(t, "the year ratio", estimatesByName(runBalance(t, paramsOf(higherDose)))["year_ratio"], 1, 1e-9)
}

// extremeParams draws input that is allowed but absurd.
func extremeParams(random *rand.Rand) balanceParams {
	oneOf := func(values ...float64) float64 { return values[random.IntN(len(values))] }

	var phases []phase
	from := oneOf(40, 40.5, 77, 100)
	for from <= 100 && len(phases) < 3 {
		to := min(100, from+oneOf(0, 0.5, 9))
		p := newPhase(from, to, oneOf(0.1, 1.5, 110), int(oneOf(0, 7, 100)), oneOf(0, 0.25, 1))
		p.Views = oneOf(1e-300, 2, 20)
		p.DosePerView = oneOf(0, 1e-20, 1.5, 100)
		p.Attendance = oneOf(0, 0.8, 1, 1)
		phases = append(phases, p)
		from = float64(p.lastAge()) + oneOf(1, 2, 30)
	}

	p := paramsOf(phases...)
	p.LifeTable.Hazard[0] = oneOf(0, 0.02, 30, model.Certain)
	p.Latency = paperLatency[int(oneOf(0, 10)):]
	p.CurveReductions = p.CurveReductions[:int(oneOf(0, 2))]
	if random.IntN(2) == 1 {
		p.CurveDoses = []float64{10_000}
	}
	return p
}

// Whatever the parameters within their ranges, nobody is saved or harmed who could not
// be, and the findings can be sent to the host.
func TestExtremeProgrammes(t *testing.T) {
	isInfinite := func(v float64) bool { return math.IsInf(v, 0) }
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		p := extremeParams(random)
		f := runBalance(t, p)
		if _, err := json.Marshal(f); err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
		for _, table := range f.Tables {
			for _, c := range table.Columns {
				if slices.ContainsFunc(c.Numbers, isInfinite) {
					t.Errorf("%+v: %s of %s is infinite", p, c.Name, table.Name)
				}
			}
		}

		v := estimatesByName(f)
		harms := []float64{0, v["induced_deaths"], v["induced_deaths_without_benefit"], v["induced_cases"], cohortSize}
		benefits := []float64{0, v["avoided_deaths"], v["deaths"] * (1 + 1e-12)}
		if !slices.IsSorted(harms) || !slices.IsSorted(benefits) {
			t.Errorf("%+v: %v", p, v)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	a, err := newAnalysis(paramsOf(newPhase(50, 69, 2, 3, 0.3)), model.Setting{})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := a.Run(ctx, func(int, int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkBalance times a programme of two phases with all its curves.
func BenchmarkBalance(b *testing.B) {
	p := paramsOf(newPhase(40, 49, 1.5, 7, 0.25), newPhase(50, 69, 2, 3, 0.3))
	for b.Loop() {
		runBalance(b, p)
	}
}
