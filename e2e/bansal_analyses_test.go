package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// The figures in this file come from a separate prototype, unless a test says otherwise.

// bansalAnalyses makes a manifest from triples of name, method and params.
func bansalAnalyses(triples ...string) string {
	const analysis = "  %s:\n    plugin: bansal2020\n    method: %s\n    params: {%s}\n"
	manifest := "version: 1\nanalyses:\n"
	for i := 0; i < len(triples); i += 3 {
		manifest += fmt.Sprintf(analysis, triples[i], triples[i+1], triples[i+2])
	}
	return manifest
}

// Parameters, each with the comma that lets another follow.
const (
	bansalPeruLife = "life_table: peru-2010-2015, "
	bansalPeru     = bansalPeruLife + "country: peru, "
	bansalUS       = "life_table: us-2010-2015, country: us, "
	bansalOnce     = "schedules: {s: [50]}, "
	bansalShares   = "stage_shares: {in_situ: 0.03, local: 0.43, regional: 0.45, distant: 0.09}, "
	bansalOwn      = bansalPeruLife + bansalShares + "incidence: incidence.csv, "
)

// Schedules, and the dwell times of Table S11.
const (
	bansalTen        = "[41, 44, 46, 49, 51, 54, 56, 59, 61, 64]"
	bansalBiennial   = "{from: 55, to: 69, every: 2}"
	bansalLowerDwell = "{in_situ: 4.5, local: 2.5, regional: 1.54, distant: 1.5}"
	bansalUpperDwell = "{in_situ: 5.5, local: 3.76, regional: 3.1, distant: 2.5}"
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

// bansalIncidence is a file of Peru's incidence in wider groups, with some text replaced.
func bansalIncidence(replacements ...string) []string {
	const file = "age,rate per 100000\n0-24,0\n25-39,18\n40-44,70\n45-49,91\n50-54,105\n" +
		"55-59,138\n60-64,138\n65-69,152\n70-74,152\n75+,170\n"
	return []string{"incidence.csv", strings.NewReplacer(replacements...).Replace(file)}
}

func TestBansalCheckValues(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, c := range []struct {
		country          string
		onset, diagnosis float64
		estimates        map[string]float64
	}{
		{
			country:   bansalPeru,
			onset:     0.001273,
			diagnosis: 1.2095,
			estimates: map[string]float64{
				"none.life_years":     75671.2,
				"none.cost":           58842,
				"s.life_years_gained": 22.03,
				"s.qalys_gained":      22.74,
				"s.false_positives":   130.50,
				"s.extra_cost":        82476,
			},
		},
		{
			country:   bansalUS,
			onset:     0.002378,
			diagnosis: 1.0614,
			estimates: map[string]float64{
				"none.life_years":     79918.0,
				"none.cost":           3519129,
				"s.life_years_gained": 48.12,
				"s.qalys_gained":      49.54,
				"s.false_positives":   133.26,
				"s.extra_cost":        251762,
			},
		},
	} {
		r := run(t, bansalAnalyses("fit", "calibrate", c.country, "e", "evaluate", c.country+bansalOnce))
		near(t, "onset", bansalCell(t, r, "fit/rates", "onset", "age", "50"), c.onset, 1e-3)
		near(t, "diagnosis", bansalCell(t, r, "fit/rates", "diagnosis_distant", "age", "50"), c.diagnosis, 1e-3)
		for name, want := range c.estimates {
			near(t, c.country+name, bansalEstimate(r, "e."+name), want, 1e-3)
		}
	}
}

func TestBansalVariantsMatchThePrototype(t *testing.T) {
	slow(t)
	t.Parallel()
	const (
		ten              = bansalPeru + "schedules: {s: " + bansalTen + "}, "
		windows          = bansalPeru + "windows: windows.csv, "
		lowerProgression = "{in_situ: 0.222222, local: 0.4, regional: 0.649351, distant: 0.666667}"
		file             = "name,screens,first age,last age\n" +
			"lower,15,40,70\nupper,15,40,66\ncase2,10,47,72\ncase5,10,40,57\n"
	)
	cases := []struct {
		params, schedule string
		lifeYearsGained  float64
	}{
		{ten, "s", 90},
		{ten + "calibration: per_stage", "s", 140},
		{ten + "accuracy: low", "s", 80},
		{bansalUS + "schedules: {s: " + bansalBiennial + "}, calibration: per_stage", "s", 139},
		{windows + "dwell_times: " + bansalLowerDwell, "lower", 130},
		{windows + "dwell_times: " + bansalUpperDwell, "upper", 83},
		{windows + "progression: " + lowerProgression, "lower", 89},
		{windows + "in_situ_case: 2", "case2", 50},
		{windows + "in_situ_case: 5", "case5", 62},
	}

	var triples []string
	for i, c := range cases {
		triples = append(triples, fmt.Sprint("a", i), "evaluate", c.params)
	}
	r := run(t, bansalAnalyses(triples...), "windows.csv", file)

	for i, c := range cases {
		got := bansalEstimate(r, fmt.Sprintf("a%d.%s.life_years_gained", i, c.schedule))
		within(t, c.params, got, c.lifeYearsGained, 0.5)
	}
}

func TestBansalSearchesMatchThePrototype(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, c := range []struct{ params, mdp, best string }{
		{bansalPeru, "41-71", "36-68"},
		{bansalPeru + "in_situ_case: 2", "43-64", "41-61"},
		{bansalPeru + "in_situ_case: 5", "44-71", "40-68"},
		{bansalUS, "42-72", "36-70"},
		{bansalUS + "in_situ_case: 1", "47-71", "42-67"},
		{bansalUS + "in_situ_case: 4", "46-67", "41-64"},
	} {
		r := run(t, bansalAnalyses("o", "optimize", c.params))
		for schedule, want := range map[string]string{"mdp_10": c.mdp, "best_10": c.best} {
			first := bansalCell(t, r, "o/schedules", "first_age", "schedule", schedule)
			last := bansalCell(t, r, "o/schedules", "last_age", "schedule", schedule)
			if got := fmt.Sprintf("%g-%g", first, last); got != want {
				t.Errorf("%s: %s has the ages %s, want %s", c.params, schedule, got, want)
			}
		}
		for _, share := range column(t, r.table("analyses/o/schedules.csv"), "share_of_best", "search", "mdp") {
			within(t, "the heuristic's share of the best gain", share, 0.9, 0.1)
		}
	}
}

func TestBansalSearchKeepsToItsLimits(t *testing.T) {
	slow(t)
	t.Parallel()
	// With a low utility after diagnosis, the two objectives choose different schedules.
	const limits = bansalPeru + "first_age: 50, last_age: 69, max_screens: 4, utility: {default: 0.8}, " +
		"lowest_value: 1e4, highest_value: 1e6, values: 3, "
	r := run(t, bansalAnalyses("q", "optimize", limits, "y", "optimize", limits+"objective: life_years"))
	if bansalEstimate(r, "q.best_4.qalys_gained") <= bansalEstimate(r, "y.best_4.qalys_gained") {
		t.Error("the schedule for QALYs does not gain more QALYs")
	}
	if bansalEstimate(r, "y.best_4.life_years_gained") <= bansalEstimate(r, "q.best_4.life_years_gained") {
		t.Error("the schedule for life-years does not gain more life-years")
	}

	sweep := r.table("analyses/q/sweep.csv")
	for i, row := range sweep {
		near(t, "the value of a QALY", row.number(t, "value_per_qaly"), 1e4*math.Pow(10, float64(i)), 1e-9)
	}
	atHighestValue := sweep[2]
	bestFour := r.table("analyses/y/schedules.csv")[4]
	for _, row := range []record{atHighestValue, bestFour} {
		within(t, "the first age", row.number(t, "first_age"), 59.5, 9.5)
		within(t, "the last age", row.number(t, "last_age"), 59.5, 9.5)
	}
	contains(t, r.stdout, "At no value of a QALY")
}

func TestBansalPricesAndTest(t *testing.T) {
	slow(t)
	t.Parallel()
	const once = bansalPeru + bansalOnce
	r := run(t, bansalAnalyses(
		"paper", "evaluate", once,
		"single", "evaluate", once+"double_work_up: false",
		"dearer", "evaluate", once+"prices: {screen: 3.45, terminal: {by_state: {default: 0, Distant: 0}}}",
		"free", "evaluate", once+"prices: {terminal: 0}",
		"blind", "evaluate", once+"sensitivity: 0, specificity: 0.9, utility: 1",
		"cured", "evaluate", once+"mortality: {default: 0}, prices: {screen: 0, work_up: 0, treatment: 0}"))
	value := func(address string) float64 { return bansalEstimate(r, address) }

	secondWorkUps := value("paper.s.cost") - value("single.s.cost")
	near(t, "the second work-up", secondWorkUps, 551.36*value("paper.s.false_positives"), 1e-8)
	extraDollars := value("dearer.none.cost") - value("free.none.cost")
	near(t, "a dollar more for each mammogram", extraDollars, value("paper.none.diagnoses"), 1e-7)
	within(t, "terminal care without deaths", value("cured.none.cost"), 0, 0)

	within(t, "the gain of a blind test", value("blind.s.life_years_gained"), 0, 0)
	near(t, "QALYs at a utility of 1", value("blind.s.qalys"), value("blind.s.life_years"), 1e-12)
	near(t, "false positives", value("blind.s.false_positives"), 0.1*value("blind.s.screens"), 0.002)
	if _, given := r.estimates("blind")["s.cost_per_life_year"]; given {
		t.Error("a schedule that gains nothing has a cost per life-year")
	}
}

// bansalSimulation is the part of a manifest that simulates one schedule, with costs.
func bansalSimulation(params, country, ages string) string {
	study := bansalStudy(params, country+"-2010-2015", "", ages)
	return strings.TrimPrefix(study, "version: 1\n") + "cost: bansal2020\n"
}

func TestBansalRatesDriveTheNaturalHistory(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, c := range []struct {
		params, country, ages string
		lifeYearsGained       float64
	}{
		{bansalPeru, "peru", bansalTen, 100},
		{bansalPeru + "calibration: per_stage", "peru", bansalTen, 159},
		{bansalUS, "us", bansalBiennial, 114},
	} {
		simulation := bansalSimulation("rates: {from: fit.rates}", c.country, c.ages)
		r := run(t, bansalAnalyses("fit", "calibrate", c.params)+simulation)
		near(t, c.params, r.value("m/s/life_years_gained"), c.lifeYearsGained, 0.01)
	}
}

func TestBansalRatesBringTheirCaseAndCountry(t *testing.T) {
	slow(t)
	t.Parallel()
	simulation := func(params string) string { return bansalSimulation(params, "us", bansalBiennial) }
	calibration := bansalAnalyses("fit", "calibrate", bansalUS+"in_situ_case: 4, calibration: consistent")

	direct := run(t, "version: 1\n"+simulation("country: us, in_situ_case: 4"))
	fromAnalysis := run(t, calibration+simulation("rates: {from: fit.rates}"))
	file := read(t, fromAnalysis.dir, "analyses/fit/rates.csv")
	fromFile := run(t, "version: 1\n"+simulation("rates: rates.csv"), "rates.csv", file)

	for _, measure := range []string{"m/s/life_years_gained", "m/s/cost"} {
		near(t, measure, fromAnalysis.value(measure), direct.value(measure), 1e-9)
		near(t, measure+" from a file", fromFile.value(measure), direct.value(measure), 1e-9)
	}
	// The engine confirms the calibration's own account of its fit.
	near(t, "diagnoses", bansalEstimate(fromAnalysis, "fit.diagnoses"), direct.value("m/none/diagnoses"), 1e-6)
}

func TestBansalDwellSweep(t *testing.T) {
	slow(t)
	t.Parallel()
	const middleDwell = "{in_situ: 5, local: 3.13, regional: 2.32, distant: 2}"
	manifest := bansalAnalyses(
		"kept", "dwell_sweep", bansalPeru+"steps: 4, max_screens: 5",
		"refitted", "dwell_sweep", bansalPeru+"steps: 1, max_screens: 5, recalibrate: true",
		"middle", "optimize", bansalPeru+"max_screens: 5, dwell_times: "+middleDwell,
		"again", "evaluate", bansalPeru+"schedules: {s: {from: kept.best_5_lower}}, dwell_times: "+bansalLowerDwell)
	path := filepath.Join(folder(t, "study.yaml", manifest), "study.yaml")
	r := runFile(t, path, "--workers", "3")
	value := func(address string) float64 { return bansalEstimate(r, address) }

	for _, schedule := range []string{"best_5", "mdp_5"} {
		got := bansalCell(t, r, "kept/schedules", "qalys_gained", "step", "2", "schedule", schedule)
		near(t, schedule+" half way", got, value("middle."+schedule+".qalys_gained"), 1e-9)
	}
	near(t, "the lower end", value("again.s.qalys_gained"), value("kept.best_5_lower.qalys_gained"), 1e-9)

	kept := value("kept.best_5_upper.life_years_gained") - value("kept.best_5_lower.life_years_gained")
	refitted := value("refitted.best_5_upper.life_years_gained") - value("refitted.best_5_lower.life_years_gained")
	if kept >= 0 || refitted <= 0 {
		t.Errorf("slower cancers change the gain by %g with the rates kept, and by %g refitted", kept, refitted)
	}

	const file = "analyses/kept/schedules.csv"
	oneWorker := runFile(t, path, "--workers", "1")
	if read(t, r.dir, file) != read(t, oneWorker.dir, file) {
		t.Error("the sweep depends on the workers")
	}
}

// The scenario's files hold Peru's figures, so it must give Peru's results.
func TestBansalNewCountryScenario(t *testing.T) {
	slow(t)
	t.Parallel()
	const simulation = `engine: cohort
population: {start_age: 40, end_age: 100, life_table: peru-2010-2015}
models: {consistent: {plugin: bansal2020, params: {country: peru}}}
test: bansal2020
cost: bansal2020
strategies: {five: {ages: [41, 45, 50, 55, 60]}}
`
	search := bansalAnalyses("optimal", "optimize", bansalPeru+"first_age: 40, last_age: 74, double_work_up: false")
	peru := run(t, search+simulation)
	own := runScenario(t, "bansal-new-country")

	for _, address := range []string{"optimal.best_5.qalys_gained", "optimal.best_5.cost"} {
		near(t, address, bansalEstimate(own, address), bansalEstimate(peru, address), 1e-9)
	}
	near(t, "the simulation's cost", own.value("consistent/five/cost"), peru.value("consistent/five/cost"), 1e-9)
	best := bansalEstimate(own, "optimal.best_5.qalys_gained")
	near(t, "the heuristic's five screens", bansalEstimate(own, "optimal.mdp_5.qalys_gained"), best, 0.1)
}

func TestBansalCisnetScenario(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "bansal-cisnet")

	// Both have ten screens.
	best := r.value("two-step/best-10/qalys_gained")
	biennial := r.value("two-step/B50-69/qalys_gained")
	if best <= biennial {
		t.Errorf("the best ten screens gain %g QALYs, and B50-69 gains %g", best, biennial)
	}

	simulated := r.value("two-step/B50-69/false_positives")
	near(t, "the matrices' false positives", bansalEstimate(r, "cisnet.B50-69.false_positives"), simulated, 0.04)
}
