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

var graded = latency{0, 0, 0, 0, 0, 0.074, 0.259, 0.5, 0.741, 0.926, 1}

func screening(from, to, every float64, lag int, reduction float64) phase {
	return phase{Ages: ageRange{from, to, every}, Lag: lag, Reduction: reduction, Views: 2, DosePerView: 1.5, Attendance: 1}
}

func paramsOf(phases ...phase) balanceParams {
	return balanceParams{
		Phases: phases, radiationParams: radiationParams{highRisk, graded}, LeadTime: "full", CurveReductions: []float64{0, 0.1, 0.2, 0.3, 0.4, 0.45},
		populationParams: populationParams{StartAge: 40, EndAge: 100, LifeTable: model.LifeTable{Hazard: []float64{0.02}}},
	}
}

func TestPhasesFollowOneAnother(t *testing.T) {
	early, late := screening(40, 49, 1, 7, 0.24), screening(50, 69, 2, 3, 0.3)
	for _, c := range []struct {
		what            string
		programme       programme
		diagnosed, died int
		want            float64
	}{
		{"before screening", programme{late}, 49, 60, 0},
		{"the lag's last year", programme{early}, 41, 46, 0},
		{"the lag runs from the start, not from diagnosis", programme{early}, 47, 47, 0.24},
		{"the third year of lead time", programme{early}, 52, 52, 0.08},
		{"after the lead time", programme{early}, 53, 60, 0},
		{"the earlier phase fills the lag", programme{early, late}, 52, 52, 0.24},
		{"the later phase after its lag", programme{early, late}, 50, 53, 0.3},
		{"an earlier diagnosis keeps its phase", programme{early, late}, 49, 60, 0.24},
		{"both phases are in their lag", programme{screening(45, 49, 1, 7, 0.24), late}, 50, 51, 0},
		{"the first of three fills two lags", programme{early, screening(50, 51, 1, 9, 0.5), screening(52, 69, 2, 3, 0.3)}, 54, 54, 0.24},
		{"lead time in a gap", programme{early, screening(52, 69, 2, 3, 0.3)}, 51, 60, 0.16},
		{"lead time outlasts a gap", programme{early, screening(52, 69, 2, 3, 0.3)}, 52, 54, 0.08},
		{"the lag begins anew after a long gap", programme{early, screening(60, 69, 2, 3, 0.3)}, 60, 62, 0},
	} {
		if got := c.programme.prevented(leadTimes["full"], c.diagnosed, c.died); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%s: got %v, want %v", c.what, got, c.want)
		}
	}
}

// Whatever the parameters within their ranges, nobody is saved or harmed who
// could not be, and the findings can be sent to the host.
func TestExtremeProgrammes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	oneOf := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for range 40 {
		var phases []phase
		for age := oneOf(40, 40.5, 77, 100); age <= 100 && len(phases) < 3; {
			p := screening(age, min(100, age+oneOf(0, 0.5, 9)), oneOf(0.1, 1.5, 110), int(oneOf(0, 7, 100)), oneOf(0, 0.25, 1))
			p.Views, p.DosePerView, p.Attendance = oneOf(1e-300, 2, 20), oneOf(0, 1e-20, 1.5, 100), oneOf(0, 0.8, 1, 1)
			phases, age = append(phases, p), float64(p.last())+oneOf(1, 2, 30)
		}
		p := paramsOf(phases...)
		p.LifeTable.Hazard[0], p.Latency = oneOf(0, 0.02, 30, model.Certain), graded[int(oneOf(0, 10)):]
		p.CurveReductions, p.CurveDoses = p.CurveReductions[:int(oneOf(0, 2))], []float64{10_000}[:int(oneOf(0, 1))]
		a, err := newAnalysis(p, model.Setting{})
		if err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
		f, err := a.Run(t.Context(), func(int, int) {})
		if _, encoding := json.Marshal(f); err != nil || encoding != nil {
			t.Fatalf("%+v: %v, %v", p, err, encoding)
		}
		for _, table := range f.Tables {
			for _, c := range table.Columns {
				if slices.ContainsFunc(c.Numbers, func(v float64) bool { return math.IsInf(v, 0) }) {
					t.Errorf("%+v: %s of %s is infinite", p, c.Name, table.Name)
				}
			}
		}
		v := map[string]float64{}
		for _, e := range f.Estimates {
			v[e.Name] = e.Value
		}
		rising := []float64{0, v["induced_deaths"], v["induced_deaths_without_benefit"], v["induced_cases"], women}
		if !slices.IsSorted(rising) || v["avoided_deaths"] < 0 || v["avoided_deaths"] > v["deaths"]*(1+1e-12) {
			t.Errorf("%+v: %v", p, v)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	a, err := newAnalysis(paramsOf(screening(50, 69, 2, 3, 0.3)), model.Setting{})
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
	p := paramsOf(screening(40, 49, 1.5, 7, 0.25), screening(50, 69, 2, 3, 0.3))
	for b.Loop() {
		a, err := newAnalysis(p, model.Setting{})
		if err == nil {
			_, err = a.Run(b.Context(), func(int, int) {})
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkOutcome times the module on a model of four states over 60 years,
// on the clock that takes more work.
func BenchmarkOutcome(b *testing.B) {
	s := model.Setting{StartAge: 40, EndAge: 100, LifeTable: model.LifeTable{Hazard: []float64{0.02}}, Disease: model.Disease{
		States:   []string{"a", "b", "c", "d"},
		Survival: &model.Survival{Clock: model.DiagnosisClock, Fatal: model.Constant(0.4), Hazard: model.Steps(model.ByAge, []float64{0, 50, 70}, []float64{0.1, 0.12, 0.2})},
	}}
	c := model.Comparison{Strategy: model.Strategy{Ages: ageRange{50, 74, 2}.screens()}, Ledger: &model.Ledger{FirstAge: 40, Years: 60}}
	c.Unscreened = &model.Ledger{FirstAge: 40, Years: 60}
	add := func(key model.Key) {
		screened, unscreened := slices.Repeat([]float64{1}, 60), slices.Repeat([]float64{1}, 60)
		if key.Detection == model.ScreenDetected {
			clear(unscreened)
			clear(screened[:10])
			clear(screened[35:])
		}
		c.Ledger.Series = append(c.Ledger.Series, model.Series{Key: key, Values: [3][]float64{screened}})
		c.Unscreened.Series = append(c.Unscreened.Series, model.Series{Key: key, Values: [3][]float64{unscreened}})
	}
	for _, tally := range []model.Tally{model.UndiagnosedYears, model.Invitations, model.Screens, model.Dose} {
		add(model.Key{Tally: tally})
	}
	for _, state := range s.Disease.States {
		for _, tally := range []model.Tally{model.Diagnoses, model.DiagnosedYears, model.CancerDeaths, model.LeadTime} {
			add(model.Key{Tally: tally, State: state, Detection: model.ClinicallyDetected})
			add(model.Key{Tally: tally, State: state, Detection: model.ScreenDetected})
		}
	}
	open := func() model.Outcome {
		o, err := newOutcome(radiationParams{highRisk, graded}, s)
		if err != nil {
			b.Fatal(err)
		}
		return o
	}
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			open()
		}
	})
	b.Run("measures", func(b *testing.B) {
		o := open()
		for b.Loop() {
			if _, err := o.Measures(c); err != nil {
				b.Fatal(err)
			}
		}
	})
}
