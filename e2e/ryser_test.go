package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// ryserEntry writes one more analysis, to follow a ryserAnalysis.
func ryserEntry(name, method, data, params string) string {
	return fmt.Sprintf("  %s: {plugin: ryser2022, method: %s, data: {%s}, params: {%s}}\n", name, method, data, params)
}

// ryserAnalysis writes a manifest whose one analysis is named a.
func ryserAnalysis(method, data, params string) string {
	return "version: 1\nanalyses:\n" + ryserEntry("a", method, data, params)
}

// ryserUnwrapped joins the lines into which the terminal has wrapped a message.
func ryserUnwrapped(text string) string { return strings.Join(strings.Fields(text), " ") }

// ryserRounds are made-up counts, and ryserDesign starts the params that go with them.
const (
	ryserRounds = `Round,Screened,Screen detected,Interval cancers
1,40000,400,40
2,38000,170,34
3,37000,150,37
4,36000,160,
`
	ryserDesign = "entry_ages: [52, 56], screen_interval: 2, "
)

func TestRyserClosedFormAgreesWithEngines(t *testing.T) {
	slow(t)
	const (
		disease = "onset: {by_age: {0: 0.0002, 42.5: 0.004, 61: 0.009}}, indolent_fraction: 0.15, progression_rate: 0.22"
		ages    = "[51.3, {from: 53, to: 71, every: 1.5}, 79.9]"
		params  = disease + ", sensitivity: 0.7, life_table: sweden-1980-1985, end_age: 85, schedules: {s: " + ages + "}"
	)
	onEngines(t, func(t *testing.T, engine string) {
		r := run(t, ryserAnalysis("overdiagnosis", "", params)+`
engine: `+engine+`
population: {size: 400000, start_age: 51.3, end_age: 85, life_table: sweden-1980-1985}
models: {m: {plugin: ryser2022, params: {`+disease+`}}}
test: {plugin: standard, params: {sensitivity: 0.7, specificity: 1}}
outcomes: [{plugin: standard}]
strategies: {s: {ages: `+ages+`}}
`)
		for _, measure := range []string{"overdiagnosis_percent", "screen_detected", "overdiagnosed"} {
			want := r.estimates("a")["s."+measure].number(t, "value")
			within(t, measure, r.value("m/s/"+measure), want, 4*r.se("m/s/"+measure)+1e-5*want)
		}
	})
}

// TestRyserDrawsStayJoint has two routes to the same interval: the closed form over
// the posterior, and a simulation that follows its rows. Under the paper's prior these
// counts give a sojourn of days, which would then play no part in the result.
func TestRyserDrawsStayJoint(t *testing.T) {
	slow(t)
	t.Parallel()
	const fitParams = ryserDesign + "changepoints: [37.5, 55], chains: 2, warmup: 100, draws: 20, " +
		"priors: {mean_sojourn: {mean: 5, sd: 2}}"
	r := run(t, ryserAnalysis("fit", "rounds: rounds.csv", fitParams)+`
  od:
    plugin: ryser2022
    method: overdiagnosis
    data: {posterior: {from: a.posterior}}
    params: {schedules: {s: [50, 54, 58]}, end_age: 70}
engine: cohort
uncertainty: {draws: 40}
population: {start_age: 50, end_age: 70, life_table: us-2012}
models: {m: {plugin: ryser2022, params: {from: a.natural_history}}}
test: {plugin: standard, params: {sensitivity: {from: a.sensitivity}, specificity: 1}}
outcomes: [{plugin: standard}]
strategies: {s: {ages: [50, 54, 58]}}
`, "rounds.csv", ryserRounds)
	contains(t, r.stderr, "effective sample size")

	// As many draws as rows take each row once, in some order.
	const tolerance = 1e-6
	closed := column(t, r.table("analyses/od/draws.csv"), "s.overdiagnosed")
	simulated := column(t, r.table("draws.csv"), "overdiagnosed", "strategy", "s")
	if len(simulated) != len(closed) {
		t.Fatalf("%d draws of %d rows", len(simulated), len(closed))
	}
	slices.Sort(closed)
	slices.Sort(simulated)
	for i, want := range closed {
		near(t, fmt.Sprint("the draw of rank ", i+1), simulated[i], want, tolerance)
	}

	got := r.row("m/s/overdiagnosed")
	want := r.estimates("od")["s.overdiagnosed"]
	for _, end := range []string{"lower", "upper"} {
		near(t, end, got.number(t, end), want.number(t, end), tolerance)
	}
	// Draws that were all alike would agree however they were paired.
	if want.number(t, "upper") < 1.2*want.number(t, "lower") {
		t.Errorf("the draws barely differ: %v", want)
	}
}

func TestRyserDrawsFromElsewhere(t *testing.T) {
	slow(t)
	t.Parallel()
	percent := func(data, params string, files ...string) float64 {
		r := run(t, ryserAnalysis("overdiagnosis", data, params), files...)
		return r.estimates("a")["biennial.overdiagnosis_percent"].number(t, "value")
	}
	first := percent("",
		"onset: {by_age: {0: 0, 35: 0.002, 60: 0.004}}, indolent_fraction: 0.1, mean_sojourn: 5, sensitivity: 0.8")
	second := percent("",
		"onset: {by_age: {0: 0, 35: 0.003, 60: 0.001}}, indolent_fraction: 0, mean_sojourn: 2, sensitivity: 0.6")

	// Each file has those two sets of values as its draws.
	files := []string{
		"beta,lambda,psi,h1,h0,chain\n0.8,0.2,0.1,0.004,0.002,1\n0.6,0.5,0,0.001,0.003,1\n",
		"h[1],h[2],Indolent fraction,Mean sojourn,Sensitivity\n0.002,0.004,0.1,5,0.8\n0.003,0.001,0,2,0.6\n",
	}
	for _, draws := range files {
		got := percent("posterior: draws.csv", "changepoints: [35, 60]", "draws.csv", draws)
		near(t, "mean over the draws", got, (first+second)/2, 1e-9)
	}
}

func ryserFitToRounds(t *testing.T, params string) *result {
	t.Helper()
	return run(t, ryserAnalysis("fit", "rounds: rounds.csv", ryserDesign+params), "rounds.csv", ryserRounds)
}

func TestRyserFixedValuesAreNotEstimated(t *testing.T) {
	slow(t)
	t.Parallel()
	r := ryserFitToRounds(t, "progressive_only: true, algorithm: maximum_likelihood, priors: {sensitivity: {fixed: 0.9}}")
	contains(t, r.stdout, "indolent_fraction is fixed at 0", "sensitivity is fixed at 0.9")
	contains(t, r.stderr, "do not identify h2")

	e := r.estimates("a")
	if e["indolent_fraction"] != nil || e["sensitivity"] != nil || e["h2"] != nil || e["h1"] == nil {
		t.Errorf("the estimates are %v", e)
	}
}

// TestRyserFirmPriorsAreRecovered has priors that leave the records almost no say.
func TestRyserFirmPriorsAreRecovered(t *testing.T) {
	slow(t)
	t.Parallel()
	r := ryserFitToRounds(t, "changepoints: [40], chains: 2, draws: 200, priors: {"+
		"mean_sojourn: {mean: 3, sd: 0.003}, "+
		"indolent_fraction: {mean: 0.2, sd: 0.0002}, "+
		"onset: {mean: 0.002, sd: 0.000002}, "+
		"sensitivity: {alpha: 700000, beta: 300000}}")

	priors := map[string]struct{ mean, sd float64 }{
		"mean_sojourn":      {mean: 3, sd: 0.003},
		"indolent_fraction": {mean: 0.2, sd: 0.0002},
		"h0":                {mean: 0.002, sd: 0.000002},
		"sensitivity":       {mean: 0.7, sd: 0.000458},
	}
	e := r.estimates("a")
	for name, want := range priors {
		near(t, name, e[name].number(t, "value"), want.mean, 0.001)
		near(t, "its sd", e[name].number(t, "se"), want.sd, 0.25)
	}
}

func TestRyserLeavesOutAHazardThatNoWomanReaches(t *testing.T) {
	slow(t)
	t.Parallel()
	const (
		data  = "rounds: rounds.csv"
		short = ryserDesign + "chains: 1, warmup: 50, draws: 100, "
	)
	manifest := ryserAnalysis("fit", data, short+"changepoints: [40, 65]") +
		ryserEntry("own", "fit", data, short+"changepoints: [40, 65], priors: {onset: {mean: 0.003, sd: 0.001}}") +
		ryserEntry("sets", "compare_changepoints", data, short+"sets: {s: [40, 65]}")
	r := run(t, manifest, "rounds.csv", ryserRounds)
	contains(t, ryserUnwrapped(r.stderr),
		"It is left out", "only the prior that you gave it", "set s: the data do not identify h1")

	if h1 := r.estimates("a")["h1"]; h1 != nil {
		t.Errorf("the fit has %v", h1)
	}
	if set := r.table("analyses/sets/comparison.csv")[0]; set["changepoints"] != "40" {
		t.Errorf("the comparison has %v", set)
	}
	within(t, "the hazard with a prior", r.estimates("own")["h1"].number(t, "value"), 0.003, 0.001)
}

func TestRyserDoubtsAnOnset(t *testing.T) {
	slow(t)
	t.Parallel()
	// The analysis and the model each warn once, unless the high hazard comes too late to matter.
	warningsByOnset := map[string]int{"{40: 0.002, 65: 0.3}": 2, "{0: 0, 40: 0.002, 90: 0.3}": 0}
	for onset, want := range warningsByOnset {
		params := "onset: {by_age: " + onset + "}"
		r := run(t, ryserAnalysis("overdiagnosis", "", params)+`
engine: cohort
population: {start_age: 50, end_age: 80, life_table: us-2012}
models: {m: {plugin: ryser2022, params: {`+params+`}}}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 1}}
strategies: {s: {ages: [50]}}
`)
		for _, warning := range []string{"also holds below that age", "which is implausible"} {
			got := strings.Count(ryserUnwrapped(r.stderr), warning)
			if got != want {
				t.Errorf("%s: %d warnings that say %q, want %d:\n%s", onset, got, warning, want, r.stderr)
			}
		}
	}
}

func TestRyserComparisonRejectsAWrongSet(t *testing.T) {
	slow(t)
	t.Parallel()
	// Made-up counts, in which the older women have four times the cancers.
	const rounds = `trial,round,age,women,screen_detected,interval_cancers
young,1,45,20000,40,6
young,2,47,19000,30,6
old,1,65,20000,240,24
old,2,67,19000,120,22
`
	const (
		data = "rounds: rounds.csv"
		sets = "sets: {flat: [35], rising: [35, 55]}, draws: 200, progressive_only: true"
	)
	manifest := ryserAnalysis("compare_changepoints", data, sets) +
		ryserEntry("best", "fit", data, "changepoints: {from: a.changepoints}, algorithm: maximum_likelihood")
	r := run(t, manifest, "rounds.csv", rounds)

	rows := r.table("analyses/a/comparison.csv")
	difference := rows[1].number(t, "elpd_difference")
	if rows[0]["set"] != "rising" || difference > -3*rows[1].number(t, "difference_se") {
		t.Errorf("the comparison is %v", rows)
	}
	within(t, "difference", difference, rows[1].number(t, "elpd")-rows[0].number(t, "elpd"), 1e-6)
	if r.estimates("best")["h1"] == nil {
		t.Error("the fit did not take the best set")
	}
}

func TestRyserAuthorsDraws(t *testing.T) {
	slow(t)
	t.Parallel()
	draws := outside(t, "ryser2022/authors_posterior_draws.csv")
	lifeTable := outside(t, "ryser2022/other_cause_hazard_1971_cohort.csv")
	r := run(t, ryserAnalysis("overdiagnosis",
		"posterior: '"+draws+"'",
		"changepoints: [40, 55, 65], life_table: {file: '"+lifeTable+"'}"))

	// Ryser et al. (2022), Results.
	e := r.estimates("a")
	for name, want := range map[string]float64{"value": 15.4, "lower": 9.4, "upper": 26.5} {
		within(t, "biennial "+name, e["biennial.overdiagnosis_percent"].number(t, name), want, 0.1)
	}
	within(t, "indolent", e["biennial.indolent_percent"].number(t, "value"), 6.1, 0.1)
	within(t, "progressive", e["biennial.progressive_percent"].number(t, "value"), 9.3, 0.1)
	within(t, "annual", e["annual.overdiagnosis_percent"].number(t, "value"), 14.6, 0.2)

	byScreen := r.table("analyses/a/by_screen.csv")
	for age, want := range map[string]float64{"50": 11.5, "58": 11.6, "66": 16.7, "74": 23.6} {
		got := column(t, byScreen, "overdiagnosis_percent", "schedule", "biennial", "age", age)[0]
		within(t, "at "+age, got, want, 0.2)
	}
}

// TestRyserCanadianTrials has no published answer under this model. It asks that the
// sampler mixes on real counts, and that the fit reproduces them.
func TestRyserCanadianTrials(t *testing.T) {
	slow(t)
	t.Parallel()
	data := "rounds: '" + outside(t, "trials/screening_cnbss_rounds.csv") + "'"
	const design = "screen_interval: 1, trials: {" +
		"CNBSS-1: {entry_ages: {from: 40.5, to: 49.5, every: 1}}, " +
		"CNBSS-2: {entry_ages: {from: 50.5, to: 59.5, every: 1}}}"
	manifest := ryserAnalysis("fit", data, design+", changepoints: [35, 50], chains: 2") +
		ryserEntry("check", "predictive_check", data+", posterior: {from: a.posterior}", design)
	r := run(t, manifest)

	fit := r.estimates("a")
	within(t, "R-hat", fit["max_rhat"].number(t, "value"), 1, 0.02)
	within(t, "screen-detected", fit["screen_detected"].number(t, "value"), 592, 0)
	within(t, "p-value", r.estimates("check")["p_value"].number(t, "value"), 0.5, 0.45)
}

func TestRyserScenarioRecoversItsTruth(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "ryser-fit")

	fitted := r.row("fitted/biennial/overdiagnosis_percent")
	truth := r.value("truth/biennial/overdiagnosis_percent")
	if truth < fitted.number(t, "lower") || truth > fitted.number(t, "upper") {
		t.Errorf("the truth, %g, is outside %v", truth, fitted)
	}
	contains(t, read(t, r.dir, "report.html"),
		"Trace of the mean sojourn time", "Interval cancers by round", "Overdiagnosis by screen")
}

func TestRyserScenarioOfARivalModel(t *testing.T) {
	slow(t)
	t.Parallel()
	r := runScenario(t, "ryser-rival")

	// One is at the posterior means, and the other a mean over the posterior.
	simulated := r.value("estimated/biennial/overdiagnosis_percent")
	closed := r.estimates("overdiagnosis")["biennial.overdiagnosis_percent"]
	near(t, "the simulated estimate", simulated, closed.number(t, "value"), 0.03)

	truth := r.value("truth/biennial/overdiagnosis_percent")
	if truth >= closed.number(t, "lower") {
		t.Errorf("the truth is %g, but the documentation says that the mixture overestimates it", truth)
	}

	histories := read(t, r.dir, "analyses", "synthetic", "histories.csv")
	if !strings.HasPrefix(histories, "id,age,event\n") {
		t.Errorf("the histories begin %.40q", histories)
	}
}
