package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// bansalAnalyses makes a manifest from triples of name, method and params.
func bansalAnalyses(triples ...string) string {
	manifest := "version: 1\nanalyses:\n"
	for i := 0; i < len(triples); i += 3 {
		manifest += fmt.Sprintf("  %s:\n    plugin: bansal2020\n    method: %s\n    params: {%s}\n", triples[i], triples[i+1], triples[i+2])
	}
	return manifest
}

const (
	bansalPeruLife = "life_table: peru-2010-2015, "
	bansalPeru     = bansalPeruLife + "country: peru, "
	bansalUS       = "life_table: us-2010-2015, country: us, "
	bansalOnce     = "schedules: {s: [50]}, "
	bansalTen      = "[41, 44, 46, 49, 51, 54, 56, 59, 61, 64]"
	bansalBiennial = "{from: 55, to: 69, every: 2}"
	bansalShares   = "stage_shares: {in_situ: 0.03, local: 0.43, regional: 0.45, distant: 0.09}, "
	bansalOwn      = bansalPeruLife + bansalShares + "incidence: incidence.csv, "
)

// bansalEstimate returns the value of ANALYSIS.ESTIMATE.
func bansalEstimate(r *result, address string) float64 {
	r.t.Helper()
	analysis, name, _ := strings.Cut(address, ".")
	return r.estimates(analysis)[name].number(r.t, "value")
}

// bansalCell returns a number from the first row of an analysis's table that has these pairs of column and value.
func bansalCell(t *testing.T, r *result, table, name string, where ...string) float64 {
	t.Helper()
	return column(t, r.table("analyses/"+table+".csv"), name, where...)[0]
}

// bansalIncidence is Peru's incidence per 100,000 in wider groups, with some text replaced.
func bansalIncidence(replacements ...string) []string {
	const file = "age,rate per 100000\n0-24,0\n25-39,18\n40-44,70\n45-49,91\n50-54,105\n55-59,138\n60-64,138\n65-69,152\n70-74,152\n75+,170\n"
	return []string{"incidence.csv", strings.NewReplacer(replacements...).Replace(file)}
}

// The figures of this file come from an independent prototype, unless a test says otherwise.
func TestBansalCheckValues(t *testing.T) {
	t.Parallel()
	for country, want := range map[string][8]float64{
		bansalPeru: {0.001273, 1.2095, 75671.2, 58842, 22.03, 22.74, 130.50, 82476},
		bansalUS:   {0.002378, 1.0614, 79918.0, 3519129, 48.12, 49.54, 133.26, 251762},
	} {
		r := run(t, bansalAnalyses("fit", "calibrate", country, "e", "evaluate", country+bansalOnce))
		near(t, "onset", bansalCell(t, r, "fit/rates", "onset", "age", "50"), want[0], 1e-3)
		near(t, "diagnosis", bansalCell(t, r, "fit/rates", "diagnosis_distant", "age", "50"), want[1], 1e-3)
		for i, name := range []string{"none.life_years", "none.cost", "s.life_years_gained", "s.qalys_gained", "s.false_positives", "s.extra_cost"} {
			near(t, country+name, bansalEstimate(r, "e."+name), want[2+i], 1e-3)
		}
	}
}

func TestBansalVariantsMatchThePrototype(t *testing.T) {
	t.Parallel()
	ten, fifteen := bansalPeru+"schedules: {s: "+bansalTen+"}, ", bansalPeru+"windows: windows.csv, "
	const lower, upper = "{in_situ: 4.5, local: 2.5, regional: 1.54, distant: 1.5}", "{in_situ: 5.5, local: 3.76, regional: 3.1, distant: 2.5}"
	cases := []struct {
		params, schedule string
		want             float64
	}{
		{ten, "s", 90}, {ten + "calibration: per_stage", "s", 140}, {ten + "accuracy: low", "s", 80},
		{bansalUS + "schedules: {s: " + bansalBiennial + "}, calibration: per_stage", "s", 139},
		{fifteen + "dwell_times: " + lower, "lower", 130}, {fifteen + "dwell_times: " + upper, "upper", 83},
		{fifteen + "progression: {in_situ: 0.222222, local: 0.4, regional: 0.649351, distant: 0.666667}", "lower", 89},
		{fifteen + "in_situ_case: 2", "case2", 50}, {fifteen + "in_situ_case: 5", "case5", 62},
	}
	var triples []string
	for i, c := range cases {
		triples = append(triples, fmt.Sprint("a", i), "evaluate", c.params)
	}
	r := run(t, bansalAnalyses(triples...), "windows.csv", "name,screens,first age,last age\nlower,15,40,70\nupper,15,40,66\ncase2,10,47,72\ncase5,10,40,57\n")
	for i, c := range cases {
		within(t, c.params, bansalEstimate(r, fmt.Sprintf("a%d.%s.life_years_gained", i, c.schedule)), c.want, 0.5)
	}
}

func TestBansalSearchesMatchThePrototype(t *testing.T) {
	t.Parallel()
	for params, want := range map[string]string{
		bansalPeru: "41-71 36-68", bansalPeru + "in_situ_case: 2": "43-64 41-61", bansalPeru + "in_situ_case: 5": "44-71 40-68",
		bansalUS: "42-72 36-70", bansalUS + "in_situ_case: 1": "47-71 42-67", bansalUS + "in_situ_case: 4": "46-67 41-64",
	} {
		r := run(t, bansalAnalyses("o", "optimize", params))
		window := func(schedule string) string {
			return fmt.Sprintf("%g-%g", bansalCell(t, r, "o/schedules", "first_age", "schedule", schedule), bansalCell(t, r, "o/schedules", "last_age", "schedule", schedule))
		}
		if got := window("mdp_10") + " " + window("best_10"); got != want {
			t.Errorf("%s: the windows are %s, want %s", params, got, want)
		}
		for _, share := range column(t, r.table("analyses/o/schedules.csv"), "share_of_best", "search", "mdp") {
			within(t, "the programme's share of the best gain", share, 0.9, 0.1)
		}
	}
}

func TestBansalSearchKeepsToItsLimits(t *testing.T) {
	t.Parallel()
	// A low utility after diagnosis makes the two objectives part.
	const limits = bansalPeru + "first_age: 50, last_age: 69, max_screens: 4, utility: {default: 0.8}, lowest_value: 1e4, highest_value: 1e6, values: 3, "
	r := run(t, bansalAnalyses("q", "optimize", limits, "y", "optimize", limits+"objective: life_years"))
	if bansalEstimate(r, "q.best_4.qalys_gained") <= bansalEstimate(r, "y.best_4.qalys_gained") ||
		bansalEstimate(r, "y.best_4.life_years_gained") <= bansalEstimate(r, "q.best_4.life_years_gained") {
		t.Error("an objective's own schedule is not the better for it")
	}
	sweep := r.table("analyses/q/sweep.csv")
	for i, row := range sweep {
		near(t, "the value of a QALY", row.number(t, "value_per_qaly"), 1e4*math.Pow(10, float64(i)), 1e-9)
	}
	for _, row := range []record{sweep[2], r.table("analyses/y/schedules.csv")[4]} {
		within(t, "the first age", row.number(t, "first_age"), 59.5, 9.5)
		within(t, "the last age", row.number(t, "last_age"), 59.5, 9.5)
	}
	contains(t, r.stdout, "At no value of a QALY")
}

func TestBansalPricesAndTest(t *testing.T) {
	t.Parallel()
	r := run(t, bansalAnalyses(
		"paper", "evaluate", bansalPeru+bansalOnce,
		"single", "evaluate", bansalPeru+bansalOnce+"double_work_up: false",
		"dearer", "evaluate", bansalPeru+bansalOnce+"prices: {screen: 3.45, terminal: {by_state: {default: 0, Distant: 0}}}",
		"free", "evaluate", bansalPeru+bansalOnce+"prices: {terminal: 0}",
		"blind", "evaluate", bansalPeru+bansalOnce+"sensitivity: 0, specificity: 0.9, utility: 1",
		"cured", "evaluate", bansalPeru+bansalOnce+"mortality: {default: 0}, prices: {screen: 0, work_up: 0, treatment: 0}"))
	value := func(address string) float64 { return bansalEstimate(r, address) }
	near(t, "the second work-up", value("paper.s.cost")-value("single.s.cost"), 551.36*value("paper.s.false_positives"), 1e-8)
	near(t, "a dollar more for each mammogram", value("dearer.none.cost")-value("free.none.cost"), value("paper.none.diagnoses"), 1e-7)
	within(t, "the gain of a blind test", value("blind.s.life_years_gained"), 0, 0)
	near(t, "QALYs at a utility of 1", value("blind.s.qalys"), value("blind.s.life_years"), 1e-12)
	near(t, "false positives", value("blind.s.false_positives"), 0.1*value("blind.s.screens"), 0.002)
	within(t, "terminal care without deaths", value("cured.none.cost"), 0, 0)
	if _, given := r.estimates("blind")["s.cost_per_life_year"]; given {
		t.Error("a schedule that gains nothing has a cost per life-year")
	}
}

func TestBansalRatesDriveTheNaturalHistory(t *testing.T) {
	t.Parallel()
	simulation := func(params, country, ages string) string {
		return strings.TrimPrefix(bansalStudy(params, country+"-2010-2015", "", ages), "version: 1\n") + "cost: bansal2020\n"
	}
	const fitted = "rates: {from: fit.rates}"
	for _, c := range []struct {
		params, country, ages string
		want                  float64
	}{{bansalPeru, "peru", bansalTen, 100}, {bansalPeru + "calibration: per_stage", "peru", bansalTen, 159}, {bansalUS, "us", bansalBiennial, 114}} {
		r := run(t, bansalAnalyses("fit", "calibrate", c.params)+simulation(fitted, c.country, c.ages))
		near(t, c.params, r.value("m/s/life_years_gained"), c.want, 0.01)
	}
	// The consistent rates bring their case and country, from this run or from a file, and the engine confirms their fit.
	direct := run(t, "version: 1\n"+simulation("country: us, in_situ_case: 4", "us", bansalBiennial))
	piped := run(t, bansalAnalyses("fit", "calibrate", bansalUS+"in_situ_case: 4, calibration: consistent")+simulation(fitted, "us", bansalBiennial))
	filed := run(t, "version: 1\n"+simulation("rates: rates.csv", "us", bansalBiennial), "rates.csv", read(t, piped.dir, "analyses/fit/rates.csv"))
	for _, measure := range []string{"m/s/life_years_gained", "m/s/cost"} {
		near(t, measure, piped.value(measure), direct.value(measure), 1e-9)
		near(t, measure+" from a file", filed.value(measure), direct.value(measure), 1e-9)
	}
	near(t, "diagnoses", bansalEstimate(piped, "fit.diagnoses"), direct.value("m/none/diagnoses"), 1e-6)
}

func TestBansalDwellSweep(t *testing.T) {
	t.Parallel()
	path := filepath.Join(folder(t, "study.yaml", bansalAnalyses(
		"kept", "dwell_sweep", bansalPeru+"steps: 4, max_screens: 5",
		"refitted", "dwell_sweep", bansalPeru+"steps: 1, max_screens: 5, recalibrate: true",
		"middle", "optimize", bansalPeru+"max_screens: 5, dwell_times: {in_situ: 5, local: 3.13, regional: 2.32, distant: 2}",
		"again", "evaluate", bansalPeru+"dwell_times: {in_situ: 4.5, local: 2.5, regional: 1.54, distant: 1.5}, schedules: {s: {from: kept.best_5_lower}}",
	)), "study.yaml")
	r := runFile(t, path, "--workers", "3")
	for _, schedule := range []string{"best_5", "mdp_5"} {
		near(t, schedule+" half way", bansalCell(t, r, "kept/schedules", "qalys_gained", "step", "2", "schedule", schedule), bansalEstimate(r, "middle."+schedule+".qalys_gained"), 1e-9)
	}
	near(t, "the lower end", bansalEstimate(r, "again.s.qalys_gained"), bansalEstimate(r, "kept.best_5_lower.qalys_gained"), 1e-9)
	trend := func(analysis string) float64 {
		return bansalEstimate(r, analysis+".best_5_upper.life_years_gained") - bansalEstimate(r, analysis+".best_5_lower.life_years_gained")
	}
	if trend("kept") >= 0 || trend("refitted") <= 0 {
		t.Errorf("slower cancers change the gain by %g with the rates kept, and by %g refitted", trend("kept"), trend("refitted"))
	}
	const file = "analyses/kept/schedules.csv"
	if read(t, r.dir, file) != read(t, runFile(t, path, "--workers", "1").dir, file) {
		t.Error("the sweep depends on the workers")
	}
}

// The scenario's files hold Peru's figures, so it must give Peru's results.
func TestBansalNewCountryScenario(t *testing.T) {
	t.Parallel()
	own := runScenario(t, "bansal-new-country")
	peru := run(t, bansalAnalyses("optimal", "optimize", bansalPeru+"first_age: 40, last_age: 74, double_work_up: false")+`engine: cohort
population: {start_age: 40, end_age: 100, life_table: peru-2010-2015}
models: {consistent: {plugin: bansal2020, params: {country: peru}}}
test: bansal2020
cost: bansal2020
strategies: {five: {ages: [41, 45, 50, 55, 60]}}
`)
	for _, address := range []string{"optimal.best_5.qalys_gained", "optimal.best_5.cost"} {
		near(t, address, bansalEstimate(own, address), bansalEstimate(peru, address), 1e-9)
	}
	near(t, "the simulation's cost", own.value("consistent/five/cost"), peru.value("consistent/five/cost"), 1e-9)
	near(t, "the programme's five screens", bansalEstimate(own, "optimal.mdp_5.qalys_gained"), bansalEstimate(own, "optimal.best_5.qalys_gained"), 0.1)
}

func TestBansalCisnetScenario(t *testing.T) {
	t.Parallel()
	r := runScenario(t, "bansal-cisnet")
	// Both have ten screens.
	if best, fixed := r.value("two-step/best-10/qalys_gained"), r.value("two-step/B50-69/qalys_gained"); best <= fixed {
		t.Errorf("the best ten screens gain %g QALYs, and B50-69 gains %g", best, fixed)
	}
	near(t, "false positives in the matrices and the simulation", bansalEstimate(r, "cisnet.B50-69.false_positives"), r.value("two-step/B50-69/false_positives"), 0.04)
}

func TestBansalStageSharesByAge(t *testing.T) {
	t.Parallel()
	const params = bansalPeru + "stage_shares_by_age: shares.csv, "
	const file = "Age,DCIS,Localized,Regional,Distant\n50+,6%,50%,39%,5%\n15-49,3%,43%,45%,9%\n"
	r := run(t, bansalAnalyses("fit", "calibrate", params+"calibration: per_stage", "pooled", "calibrate", params+"calibration: consistent"), "shares.csv", file)
	for age, want := range map[string]float64{"47": 91 * 0.43, "57": 138 * 0.5} {
		near(t, "local incidence at "+age, bansalCell(t, r, "fit/fit_by_age", "fitted_per_100000", "age", age, "stage", "local"), want, 1e-9)
	}
	// A fifth of a lifetime's cancers come before 50.
	within(t, "the pooled local share", bansalEstimate(r, "pooled.share.local"), 0.2*0.43+0.8*0.5, 0.01)
	contains(t, r.stderr, "fits the stage shares of all ages together")
	refused(t, bansalAnalyses("fit", "calibrate", params), []string{"shares.csv", strings.Replace(file, "39%", "49%", 1)}, "shares.csv:2", "at ages 50+ add up to 1.1")
}

func TestBansalWarningsNameTheAges(t *testing.T) {
	t.Parallel()
	dip := run(t, bansalAnalyses("fit", "calibrate", bansalOwn, "smooth", "calibrate", bansalOwn+"calibration: consistent"), bansalIncidence("60-64,138", "60-64,10")...)
	contains(t, dip.stderr, "no onset rate can produce the incidence at ages 58-", "misses the incidence per 100,000 at ages 55-59 (", "no smooth onset rate produces", "60-64 (")
	r := run(t, bansalAnalyses("fit", "calibrate", bansalUS+"calibration: per_stage", "e", "evaluate", "life_table: us-2010-2015, rates: {from: fit.rates}, schedules: {s: [40, 58]}"))
	contains(t, r.stderr, "stage distant hits its cap of 50 a year at ages 27-53, 63-99", "falls short of the incidence at ages 23-53", "a screen lowers the chance of diagnosis")
	for age, capped := range map[string]bool{"53": true, "54": false} {
		distant := func(name string) float64 {
			return bansalCell(t, r, "fit/fit_by_age", name, "age", age, "stage", "distant")
		}
		if short := distant("fitted_per_100000") < distant("given_per_100000")-1e-6; short != capped {
			t.Errorf("at %s the fit falls short: %v", age, short)
		}
	}
}

func TestBansalWithoutPricesHasNoCosts(t *testing.T) {
	t.Parallel()
	r := run(t, bansalAnalyses("o", "optimize", bansalOwn+"max_screens: 3"), bansalIncidence()...)
	contains(t, r.stderr, "needs `prices`")
	for name := range r.estimates("o") {
		if strings.Contains(name, "cost") || strings.HasPrefix(name, "mdp") {
			t.Errorf("there is an estimate %s", name)
		}
	}
	near(t, "three screens", bansalEstimate(r, "o.best_3.life_years_gained"), 53.3, 0.05) // Peru's, from its own age groups
	if _, err := os.Stat(filepath.Join(r.dir, "analyses/o/sweep.csv")); err == nil {
		t.Error("there is a sweep")
	}
}

// The US incidence of Table S3 is SEER's for 1975-79.
func TestBansalReadsARegistrysFile(t *testing.T) {
	t.Parallel()
	own := fmt.Sprintf("incidence: %q, ", outside(t, "seer/incidence_seer9_1975_1979.csv"))
	r := run(t, bansalAnalyses("e", "evaluate", bansalUS+bansalOnce+own))
	near(t, "life-years gained", bansalEstimate(r, "e.s.life_years_gained"), 48.12, 0.01)
}

func TestBansalMistakes(t *testing.T) {
	t.Parallel()
	files := append(bansalIncidence("60-64,138", "60-64,2000"),
		"windows.csv", "schedule,screens,first_age,last_age\nw,9,50,55\n", "others.csv", "strategy,A\nB50,100\n", "adult.csv", "age,qx\n40,0.001\n41,0.002\n42,1\n",
		"rates.csv", "age,onset,diagnosis_in_situ,diagnosis_local,diagnosis_regional,diagnosis_distant,in_situ_case\n40+,0.001,0,1,1,1,2\n")
	cases := [][3]string{
		{"calibrate", bansalOwn + "progression: {in_situ: 0.003}", "no onset rate can produce the incidence at ages 58-"},
		{"calibrate", bansalOwn + "progression: {in_situ: 0.001}, calibration: consistent", "params.incidence: no onset rate can produce the incidence at ages"},
		{"calibrate", bansalPeru + "stage_shares: {local: 0.5, regional: 0.4}", "all ages, add up to 0.9"},
		{"calibrate", bansalPeruLife, "needs a country"},
		{"calibrate", "country: peru, life_table: {file: adult.csv}", "starts at age 40"},
		{"evaluate", bansalPeru, "no schedule to evaluate"},
		{"evaluate", bansalPeru + "schedules: {s: {from: 40, to: 49, every: 1.5}}", "cannot screen at age 41.5"},
		{"evaluate", bansalPeru + "schedules: {none: [50]}", "always exists"},
		{"evaluate", bansalPeru + `schedules: {"": [50]}`, "has no name"},
		{"evaluate", bansalPeru + "windows: windows.csv", "windows.csv:2"},
		{"evaluate", bansalPeru + bansalOnce + "other_models: others.csv", `no schedule "B50"`},
		{"evaluate", bansalPeru + bansalOnce + "sensitivity: {by_state: {local: 0.8}}", "no value for the stage in_situ"},
		{"evaluate", bansalPeru + bansalOnce + "specificity: {by_round: {1: 0.8, 3: 0.9}}", "tell apart only"},
		{"evaluate", bansalPeru + bansalOnce + "mortality: {regionl: 0.1}", `unknown stage "regionl"`},
		{"evaluate", bansalPeru + bansalOnce + "prices: {currency: PEN, screen: 9}", "are in USD"},
		{"evaluate", bansalPeruLife + bansalOnce + "rates: rates.csv, prices: {screen: 9}", "no price for false_positive, work_up"},
		{"evaluate", bansalPeru + bansalOnce + "rates: rates.csv, in_situ_case: 3", "calibrated with in_situ_case 2"},
		{"optimize", bansalPeru + "first_age: 50, last_age: 59", "15 yearly screens do not fit"},
		{"optimize", bansalPeru + "first_age: 90", "is below the first"},
		{"optimize", bansalPeru + "lowest_value: 1e6", "would run down"},
		{"dwell_sweep", bansalPeru + "lower: {local: 5}", "is above the upper"},
		{"dwell_sweep", bansalPeru + "rates: rates.csv, recalibrate: true", "nothing to fit anew"},
	}
	var triples, texts []string
	for i, c := range cases {
		triples, texts = append(triples, fmt.Sprint("a", i), c[0], c[1]), append(texts, c[2])
	}
	contains(t, refused(t, bansalAnalyses(triples...), files, texts...).stderr, fmt.Sprint(len(cases), " mistakes"))
}
