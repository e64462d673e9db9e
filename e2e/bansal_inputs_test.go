package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBansalStageSharesByAge(t *testing.T) {
	slow(t)
	t.Parallel()
	const params = bansalPeru + "stage_shares_by_age: shares.csv, "
	const file = "Age,DCIS,Localized,Regional,Distant\n50+,6%,50%,39%,5%\n15-49,3%,43%,45%,9%\n"
	manifest := bansalAnalyses(
		"fit", "calibrate", params+"calibration: per_stage",
		"pooled", "calibrate", params+"calibration: consistent")
	r := run(t, manifest, "shares.csv", file)

	for age, want := range map[string]float64{"47": 91 * 0.43, "57": 138 * 0.5} {
		got := bansalCell(t, r, "fit/fit_by_age", "fitted_per_100000", "age", age, "stage", "local")
		near(t, "local incidence at "+age, got, want, 1e-9)
	}
	// A fifth of a lifetime's cancers come before 50.
	within(t, "the pooled local share", bansalEstimate(r, "pooled.share.local"), 0.2*0.43+0.8*0.5, 0.01)
	contains(t, r.stderr, "fits the stage shares of all ages together")

	tooMuch := []string{"shares.csv", strings.Replace(file, "39%", "49%", 1)}
	refused(t, bansalAnalyses("fit", "calibrate", params), tooMuch, "shares.csv:2", "at ages 50+ add up to 1.1")
}

func TestBansalWarnsOfADipInIncidence(t *testing.T) {
	slow(t)
	t.Parallel()
	manifest := bansalAnalyses(
		"fit", "calibrate", bansalOwn,
		"smooth", "calibrate", bansalOwn+"calibration: consistent")
	r := run(t, manifest, bansalIncidence("60-64,138", "60-64,10")...)
	contains(t, r.stderr,
		"no onset rate can produce the incidence at ages 58-",
		"misses the incidence per 100,000 at ages 55-59 (",
		"no smooth onset rate produces",
		"60-64 (")
}

func TestBansalWarnsOfCappedRates(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, bansalAnalyses(
		"fit", "calibrate", bansalUS+"calibration: per_stage",
		"e", "evaluate", "life_table: us-2010-2015, rates: {from: fit.rates}, schedules: {s: [40, 58]}"))
	contains(t, r.stderr,
		"stage distant hits its cap of 50 a year at ages 27-53, 63-99",
		"falls short of the incidence at ages 23-53",
		"a screen lowers the chance of diagnosis")

	for age, capped := range map[string]bool{"53": true, "54": false} {
		fitted := bansalCell(t, r, "fit/fit_by_age", "fitted_per_100000", "age", age, "stage", "distant")
		given := bansalCell(t, r, "fit/fit_by_age", "given_per_100000", "age", age, "stage", "distant")
		if short := fitted < given-1e-6; short != capped {
			t.Errorf("at %s the fit falls short: %v", age, short)
		}
	}
}

func TestBansalWithoutPricesHasNoCosts(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, bansalAnalyses("o", "optimize", bansalOwn+"max_screens: 3"), bansalIncidence()...)
	contains(t, r.stderr, "needs `prices`")
	for name := range r.estimates("o") {
		if strings.Contains(name, "cost") || strings.HasPrefix(name, "mdp") {
			t.Errorf("there is an estimate %s", name)
		}
	}
	if _, err := os.Stat(filepath.Join(r.dir, "analyses/o/sweep.csv")); err == nil {
		t.Error("there is a sweep")
	}
	// 53.3 is the gain with Peru's published age groups.
	near(t, "three screens", bansalEstimate(r, "o.best_3.life_years_gained"), 53.3, 0.05)
}

// The US incidence of Table S3 is SEER's for 1975-79.
func TestBansalReadsARegistrysFile(t *testing.T) {
	slow(t)
	t.Parallel()
	own := fmt.Sprintf("incidence: %q, ", outside(t, "seer/incidence_seer9_1975_1979.csv"))
	r := run(t, bansalAnalyses("e", "evaluate", bansalUS+bansalOnce+own))
	near(t, "life-years gained", bansalEstimate(r, "e.s.life_years_gained"), 48.12, 0.01)
}

func TestBansalMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	files := append(bansalIncidence("60-64,138", "60-64,2000"),
		"windows.csv", "schedule,screens,first_age,last_age\nw,9,50,55\n",
		"others.csv", "strategy,A\nB50,100\n",
		"adult.csv", "age,qx\n40,0.001\n41,0.002\n42,1\n",
		"rates.csv", "age,onset,diagnosis_in_situ,diagnosis_local,diagnosis_regional,diagnosis_distant,in_situ_case\n"+
			"40+,0.001,0,1,1,1,2\n")
	const (
		once    = bansalPeru + bansalOnce
		noOnset = "no onset rate can produce the incidence at ages"
	)
	cases := []struct{ method, params, want string }{
		{"calibrate", bansalOwn + "progression: {in_situ: 0.003}", noOnset + " 58-"},
		{"calibrate", bansalOwn + "progression: {in_situ: 0.001}, calibration: consistent", "params.incidence: " + noOnset},
		{"calibrate", bansalPeru + "stage_shares: {local: 0.5, regional: 0.4}", "all ages, add up to 0.9"},
		{"calibrate", bansalPeruLife, "needs a country"},
		{"calibrate", "country: peru, life_table: {file: adult.csv}", "starts at age 40"},
		{"evaluate", bansalPeru, "no schedule to evaluate"},
		{"evaluate", bansalPeru + "schedules: {s: {from: 40, to: 49, every: 1.5}}", "cannot screen at age 41.5"},
		{"evaluate", bansalPeru + "schedules: {none: [50]}", "always exists"},
		{"evaluate", bansalPeru + `schedules: {"": [50]}`, "has no name"},
		{"evaluate", bansalPeru + "windows: windows.csv", "windows.csv:2"},
		{"evaluate", once + "other_models: others.csv", `no schedule "B50"`},
		{"evaluate", once + "sensitivity: {by_state: {local: 0.8}}", "no value for the stage in_situ"},
		{"evaluate", once + "specificity: {by_round: {1: 0.8, 3: 0.9}}", "tell apart only"},
		{"evaluate", once + "mortality: {regionl: 0.1}", `unknown stage "regionl"`},
		{"evaluate", once + "prices: {currency: PEN, screen: 9}", "are in USD"},
		{
			"evaluate", bansalPeruLife + bansalOnce + "rates: rates.csv, prices: {screen: 9}",
			"no price for false_positive, work_up",
		},
		{"evaluate", once + "rates: rates.csv, in_situ_case: 3", "calibrated with in_situ_case 2"},
		{"optimize", bansalPeru + "first_age: 50, last_age: 59", "15 yearly screens do not fit"},
		{"optimize", bansalPeru + "first_age: 90", "is below the first"},
		{"optimize", bansalPeru + "lowest_value: 1e6", "would run down"},
		{"dwell_sweep", bansalPeru + "lower: {local: 5}", "is above the upper"},
		{"dwell_sweep", bansalPeru + "rates: rates.csv, recalibrate: true", "nothing to fit anew"},
	}

	var triples, messages []string
	for i, c := range cases {
		triples = append(triples, fmt.Sprint("a", i), c.method, c.params)
		messages = append(messages, c.want)
	}
	refusal := refused(t, bansalAnalyses(triples...), files, messages...)
	contains(t, refusal.stderr, fmt.Sprint(len(cases), " mistakes"))
}
