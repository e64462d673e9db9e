package standard

import (
	"maps"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

func earlyByScreen(tally model.Tally) model.Key {
	return model.Key{Tally: tally, State: "early", Detection: model.ScreenDetected}
}

func lateBySymptoms(tally model.Tally) model.Key {
	return model.Key{Tally: tally, State: "late", Detection: model.ClinicallyDetected}
}

func byDetection(screen, clinical float64) model.Lookup {
	return model.Lookup{
		By:     model.ByDetection,
		Names:  []string{string(model.ScreenDetected), string(model.ClinicallyDetected)},
		Values: []model.Lookup{model.Constant(screen), model.Constant(clinical)},
	}
}

// series gives the counts at the ages 50 and 51. Discounting halves the second year's
// effects. It quarters that year's costs, so a measure that takes the wrong rate shows.
func series(key model.Key, at50, at51 float64) model.Series {
	return model.Series{Key: key, Values: [3][]float64{
		model.Plain:             {at50, at51},
		model.DiscountedCosts:   {at50, at51 / 4},
		model.DiscountedEffects: {at50, at51 / 2},
	}}
}

func ledgerOf(parts ...[]model.Series) *model.Ledger {
	return &model.Ledger{FirstAge: 50, Years: 2, Series: slices.Concat(parts...)}
}

// The parts of a strategy's ledger, and the ledger without screening. The figures are invented.
var (
	screening = []model.Series{
		series(model.Key{Tally: model.Invitations}, 1000, 900),
		series(model.Key{Tally: model.Screens}, 800, 700),
		series(model.Key{Tally: model.FalsePositives}, 80, 40),
		series(model.Key{Tally: model.FirstFalsePositives}, 80, 30),
		series(earlyByScreen(model.Diagnoses), 30, 10),
		series(lateBySymptoms(model.Diagnoses), 4, 6),
		series(lateBySymptoms(model.IntervalCancers), 1, 2),
		series(earlyByScreen(model.Overdiagnoses), 6, 2),
		series(earlyByScreen(model.IndolentOverdiagnoses), 1, 1),
		series(earlyByScreen(model.LeadTime), 60, 20),
		series(model.Key{Tally: model.UndiagnosedYears}, 960, 900),
	}
	dose     = []model.Series{series(model.Key{Tally: model.Dose}, 2400, 2100)}
	survival = []model.Series{
		series(earlyByScreen(model.DiagnosedYears), 30, 40),
		series(lateBySymptoms(model.DiagnosedYears), 2, 8),
		series(earlyByScreen(model.CancerDeaths), 0, 1),
		series(lateBySymptoms(model.CancerDeaths), 1, 2),
		series(model.Key{Tally: model.UndiagnosedDeaths, State: "late"}, 1, 1),
		series(model.Key{Tally: model.OtherDeaths}, 10, 12),
	}
	unscreened = ledgerOf([]model.Series{
		series(model.Key{Tally: model.UndiagnosedYears}, 980, 920),
		series(lateBySymptoms(model.DiagnosedYears), 10, 20),
		series(lateBySymptoms(model.CancerDeaths), 2, 5),
		series(model.Key{Tally: model.UndiagnosedDeaths, State: "late"}, 1, 2),
	})
)

// measure returns a ledger's measures by name. modelUtility is the disease's own, or nil.
func measure(t *testing.T, p utilities, modelUtility *model.Lookup, ledger *model.Ledger) map[string]model.Measure {
	t.Helper()
	p.HealthyUtility = model.Constant(1)
	disease := model.Disease{States: []string{"early", "late"}, Utility: modelUtility}
	module, err := newOutcomes(p, model.Setting{StartAge: 50, EndAge: 52, Disease: disease})
	if err != nil {
		t.Fatal(err)
	}
	measures, err := module.Measures(model.Comparison{Ledger: ledger, Unscreened: unscreened, Curves: true})
	if err != nil {
		t.Fatal(err)
	}

	byName := map[string]model.Measure{}
	for _, m := range measures {
		byName[m.Name] = m
	}
	return byName
}

// checkCurves compares measures with their values at 50 and 51, and the sums of those.
func checkCurves(t *testing.T, got map[string]model.Measure, want map[string][]float64) {
	t.Helper()
	for name, byAge := range want {
		checkValues(t, name+" by age", got[name].ByAge, byAge)
		checkValues(t, name, []float64{got[name].Value}, []float64{byAge[0] + byAge[1]})
	}
}

func TestCountsAndRatios(t *testing.T) {
	got := measure(t, utilities{}, nil, ledgerOf(screening, dose, survival))
	checkCurves(t, got, map[string][]float64{
		"invitations":               {1000, 900},
		"screens":                   {800, 700},
		"false_positives":           {80, 40},
		"women_with_false_positive": {80, 30},
		"diagnoses":                 {34, 16},
		"screen_detected":           {30, 10},
		"clinical_diagnoses":        {4, 6},
		"interval_cancers":          {1, 2},
		"overdiagnosed":             {6, 2},
		"overdiagnosed_indolent":    {1, 1},
		"dose":                      {2400, 2100},
		"cancer_deaths":             {2, 4},
		"other_deaths":              {10, 12},
		"deaths_averted":            {1, 3},
	})

	// The host divides after it has pooled blocks of women, so both parts matter.
	ratios := map[string][]float64{
		"overdiagnosis_percent":          {100 * 8, 40},
		"overdiagnosis_indolent_percent": {100 * 2, 8},
		"mean_lead_time":                 {80, 40 - 8},
		"mortality_reduction_percent":    {100 * 4, 10},
	}
	for name, want := range ratios {
		if !got[name].IsRatio {
			t.Errorf("%s is not a ratio", name)
		}
		checkValues(t, name, []float64{got[name].Value, got[name].Denominator}, want)
	}
}

func TestLifeYearsAndQALYs(t *testing.T) {
	p := utilities{
		Utility:                 new(model.ForStates([]string{"early", "late"}, []float64{0.9, 0.5})),
		ScreenDisutility:        model.Steps(model.ByAge, []float64{50, 51}, []float64{0.001, 0.002}),
		FalsePositiveDisutility: model.Constant(0.01),
	}
	const (
		qalys50           = 960 + 0.9*30 + 0.5*2 - 0.001*800 - 0.01*80
		qalys51           = 900 + 0.9*40 + 0.5*8 - 0.002*700 - 0.01*40
		unscreenedQALYs50 = 980 + 0.5*10
		unscreenedQALYs51 = 920 + 0.5*20
	)
	checkCurves(t, measure(t, p, nil, ledgerOf(screening, survival)), map[string][]float64{
		"life_years":                   {992, 948},
		"life_years_discounted":        {992, 474},
		"life_years_gained":            {2, 8},
		"life_years_gained_discounted": {2, 4},
		"qalys":                        {qalys50, qalys51},
		"qalys_discounted":             {qalys50, qalys51 / 2},
		"qalys_gained":                 {qalys50 - unscreenedQALYs50, qalys51 - unscreenedQALYs51},
		"qalys_gained_discounted":      {qalys50 - unscreenedQALYs50, (qalys51 - unscreenedQALYs51) / 2},
	})
}

func TestUtilityIsTheManifestsThenTheModelsThenOne(t *testing.T) {
	ofModel := byDetection(0.8, 0.25)
	ofManifest := model.Constant(0.5)
	cases := []struct {
		manifest, model *model.Lookup
		want            []float64
	}{
		{manifest: &ofManifest, model: &ofModel, want: []float64{960 + 0.5*32, 900 + 0.5*48}},
		{model: &ofModel, want: []float64{960 + 0.8*30 + 0.25*2, 900 + 0.8*40 + 0.25*8}},
		{want: []float64{992, 948}},
	}
	for _, c := range cases {
		got := measure(t, utilities{Utility: c.manifest}, c.model, ledgerOf(screening, survival))
		checkValues(t, "qalys", got["qalys"].ByAge, c.want)
	}
}

func TestMeasuresThatAModelCannotGiveAreAbsent(t *testing.T) {
	want := []string{
		"clinical_diagnoses", "diagnoses", "false_positives", "interval_cancers", "invitations",
		"mean_lead_time", "overdiagnosed", "overdiagnosed_indolent", "overdiagnosis_indolent_percent",
		"overdiagnosis_percent", "screen_detected", "screens", "women_with_false_positive",
	}
	measures := measure(t, utilities{}, nil, ledgerOf(screening))
	got := slices.Sorted(maps.Keys(measures))
	if !slices.Equal(got, want) {
		t.Errorf("without a dose or survival the measures are %v", got)
	}
}

func TestRoundingErrorIsNoGain(t *testing.T) {
	ledger := ledgerOf([]model.Series{
		series(model.Key{Tally: model.UndiagnosedYears}, 980+1e-11, 920+1e-6),
		series(lateBySymptoms(model.DiagnosedYears), 10, 20),
		series(lateBySymptoms(model.CancerDeaths), 2, 5),
	})
	gained := measure(t, utilities{}, nil, ledger)["life_years_gained"].ByAge
	if gained[0] != 0 {
		t.Errorf("a rounding error shows as a gain of %g", gained[0])
	}
	checkValues(t, "a small but real gain", gained[1:], []float64{1e-6})
}
