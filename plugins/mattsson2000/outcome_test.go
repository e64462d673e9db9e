package mattsson2000

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

const (
	otherCauseHazard = 0.02
	ledgerYears      = 60
)

// fourStates is a model over the ages 40 to 100, on the clock that takes more work.
func fourStates() model.Setting {
	return model.Setting{
		StartAge:  40,
		EndAge:    40 + ledgerYears,
		LifeTable: model.LifeTable{Hazard: []float64{otherCauseHazard}},
		Disease: model.Disease{
			States: []string{"a", "b", "c", "d"},
			Survival: &model.Survival{
				Clock:  model.DiagnosisClock,
				Fatal:  model.Constant(0.4),
				Hazard: model.Steps(model.ByAge, []float64{0, 50, 70}, []float64{0.1, 0.12, 0.2}),
			},
		},
	}
}

func openOutcome(t testing.TB, p radiationParams, s model.Setting) model.Outcome {
	t.Helper()
	o, err := newOutcome(p, s)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func addSeries(l *model.Ledger, key model.Key, values []float64) {
	l.Series = append(l.Series, model.Series{Key: key, Values: [3][]float64{model.Plain: values}})
}

func everyYear(value float64) []float64 {
	return slices.Repeat([]float64{value}, ledgerYears)
}

// One screen at the start, without latency, gives the same ERR at every age. If cancer
// is too rare to deplete the women, each induced amount is that ERR times the model's own.
func TestConstantExcessRiskScalesTheModel(t *testing.T) {
	const attendance, dose = 0.8, 3
	clinical := func(tally model.Tally) model.Key {
		return model.Key{Tally: tally, State: "a", Detection: model.ClinicallyDetected}
	}
	ledger := func(deathsAYear float64) *model.Ledger {
		l := &model.Ledger{FirstAge: 40, Years: ledgerYears}
		addSeries(l, model.Key{Tally: model.UndiagnosedYears}, everyYear(1e12))
		addSeries(l, clinical(model.Diagnoses), everyYear(5))
		addSeries(l, clinical(model.CancerDeaths), everyYear(deathsAYear))
		return l
	}
	c := model.Comparison{Strategy: model.Strategy{Ages: []float64{40}}, Ledger: ledger(1.5), Unscreened: ledger(2)}
	addSeries(c.Ledger, model.Key{Tally: model.Invitations}, everyYear(1000))
	addSeries(c.Ledger, model.Key{Tally: model.Screens}, everyYear(1000*attendance))
	addSeries(c.Ledger, model.Key{Tally: model.Dose}, everyYear(1000*attendance*dose))

	measures, err := openOutcome(t, radiationParams{Risk: lowRisk, Latency: latency{1}}, fourStates()).Measures(c)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, m := range measures {
		got[m.Name] = m.Value
	}

	excess := attendance * 0.708 * dose / 1000 * math.Exp(-0.0744*20)
	for name, want := range map[string]float64{
		"radiation_induced_cancers":                5 * ledgerYears * excess,
		"radiation_induced_deaths":                 1.5 * ledgerYears * excess,
		"radiation_induced_deaths_without_benefit": 2 * ledgerYears * excess,
	} {
		near(t, name, got[name], want, 1e-9)
	}
}

// A death at 50.5 loses the restricted mean of an exponential lifetime over 49.5 years.
func TestYearsLostMatchAClosedForm(t *testing.T) {
	deaths := everyYear(0)
	deaths[10] = 1
	got := floats.Sum(newPrognosis(fourStates()).yearsLost(deaths))
	near(t, "years lost", got, (1-math.Exp(-otherCauseHazard*49.5))/otherCauseHazard, 1e-12)
}

// After a diagnosis in mid-year, the deaths add up to fatal × (1 - exp(-hazard × time left)).
func TestFatalityFollowsTheAgeAtDiagnosis(t *testing.T) {
	key := model.Key{Tally: model.Diagnoses, State: "a", Detection: model.ScreenDetected}
	fatality := newPrognosis(fourStates()).fatality[key]
	for age, hazard := range map[int]float64{40: 0.1, 49: 0.1, 50: 0.12, 69: 0.12, 70: 0.2, 99: 0.2} {
		timeLeft := 99.5 - float64(age)
		near(t, "deaths", floats.Sum(fatality[age-40]), 0.4*(1-math.Exp(-hazard*timeLeft)), 1e-12)
	}
}

func TestRiskIsTakenAfterTheMeanLeadTime(t *testing.T) {
	l := &model.Ledger{FirstAge: 40, Years: 4}
	detected := func(tally model.Tally) model.Key {
		return model.Key{Tally: tally, State: "a", Detection: model.ScreenDetected}
	}
	// In the first year, the two cancers that are not overdiagnosed have 1.5 years each.
	addSeries(l, detected(model.Diagnoses), []float64{3, 0, 1, 0})
	addSeries(l, detected(model.Overdiagnoses), []float64{1, 0, 0, 0})
	addSeries(l, detected(model.LeadTime), []float64{3, 0, 9, 0})

	got := riskAfterLeadTime(l, l.Series[0], []float64{0, 10, 20, 30})
	if want := []float64{15, 10, 30, 30}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// biennialComparison has every series that screening from 50 to 74 would fill.
func biennialComparison(states []string) model.Comparison {
	c := model.Comparison{
		Strategy:   model.Strategy{Ages: screeningAges{From: 50, To: 74, Every: 2}.screens()},
		Ledger:     &model.Ledger{FirstAge: 40, Years: ledgerYears},
		Unscreened: &model.Ledger{FirstAge: 40, Years: ledgerYears},
	}
	for _, tally := range []model.Tally{model.UndiagnosedYears, model.Invitations, model.Screens, model.Dose} {
		addSeries(c.Ledger, model.Key{Tally: tally}, everyYear(1))
		addSeries(c.Unscreened, model.Key{Tally: tally}, everyYear(1))
	}

	whileScreened := everyYear(1)
	clear(whileScreened[:10])
	clear(whileScreened[35:])
	for _, state := range states {
		for _, tally := range []model.Tally{model.Diagnoses, model.DiagnosedYears, model.CancerDeaths, model.LeadTime} {
			clinical := model.Key{Tally: tally, State: state, Detection: model.ClinicallyDetected}
			addSeries(c.Ledger, clinical, everyYear(1))
			addSeries(c.Unscreened, clinical, everyYear(1))

			detected := model.Key{Tally: tally, State: state, Detection: model.ScreenDetected}
			addSeries(c.Ledger, detected, whileScreened)
			addSeries(c.Unscreened, detected, everyYear(0))
		}
	}
	return c
}

// BenchmarkOutcome times opening the module, and the measures of one strategy.
func BenchmarkOutcome(b *testing.B) {
	p := radiationParams{Risk: highRisk, Latency: paperLatency}
	s := fourStates()
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			openOutcome(b, p, s)
		}
	})
	b.Run("measures", func(b *testing.B) {
		o := openOutcome(b, p, s)
		c := biennialComparison(s.Disease.States)
		for b.Loop() {
			if _, err := o.Measures(c); err != nil {
				b.Fatal(err)
			}
		}
	})
}
