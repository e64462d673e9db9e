package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// observed returns observed.csv by "model/id".
func (r *result) observed() map[string]record {
	all := map[string]record{}
	for _, row := range r.table("observed.csv") {
		all[row["model"]+"/"+row["id"]] = row
	}
	return all
}

func TestATrialMeetsItsExactAnswers(t *testing.T) {
	onEngines(t, func(t *testing.T, engine string) {
		got := runFile(t, testdata(t, "examples/trial.yaml"), "--engine", engine).observed()
		for _, want := range records(t, testdata(t, "examples/trial.expected.csv")) {
			key := want["model"] + "/" + want["id"]
			predicted := want.number(t, "predicted")
			within(t, key, got[key].number(t, "predicted"), predicted, 4.5*got[key].number(t, "se")+1e-8*predicted)
			if engine == "cohort" && want["z"] != "" {
				within(t, key+" z", got[key].number(t, "z"), want.number(t, "z"), 1e-7)
			}
		}
	})
}

func TestSwappedProgressionKeepsTheIncidence(t *testing.T) {
	slow(t)
	t.Parallel()
	manifest := read(t, testdata(t, "examples/swap.yaml"))
	rows := "id,strategy,measure,per,age_from,age_below\n"
	rates := map[string]float64{}
	for _, group := range regexp.MustCompile(`(3[5-9]|[4-7]\d|80): (0\.00\d+)`).FindAllStringSubmatch(manifest, -1) {
		age := record{"": group[1]}.number(t, "")
		rows += fmt.Sprintf("%g,none,clinical_diagnoses,woman_years,%[1]g,%g\n", age, age+5)
		rates[group[1]] = record{"": group[2]}.number(t, "")
	}
	got := run(t, manifest+"evidence: {registry: {observations: rows.csv}}\n", "rows.csv", rows).table("observed.csv")
	if len(got) != 30 {
		t.Fatalf("%d rows", len(got))
	}
	for _, row := range got {
		want := rates[row["id"]]
		within(t, row["model"]+" from "+row["id"], row.number(t, "predicted"), want, 0.005*want+4*row.number(t, "se"))
	}
}

func numbersIn(t *testing.T, rows []record, name string) (values []float64) {
	for _, row := range rows {
		values = append(values, row.number(t, name))
	}
	return values
}

func TestCalibrationsMeetTheirReferencePosteriors(t *testing.T) {
	slow(t)
	for name, sdTolerance := range map[string]float64{"staged": 0.1, "two-modes": 0.1, "seer": 0.15, "incidence-only": 0.2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := testdata(t, "calibration/"+name)
			// Without `value`, nothing can have read the truth.
			manifest := regexp.MustCompile(`value: [0-9.]+, `).ReplaceAllString(read(t, dir, "scenario.yaml"), "")
			r := run(t, manifest, "targets.csv", read(t, dir, "targets.csv"))
			draws := r.table("calibration/staged/draws.csv")
			correlations := records(t, dir, "correlation.csv")
			for i, want := range records(t, dir, "posterior.csv") {
				own := numbersIn(t, draws, want["parameter"])
				mean, sd := stat.MeanStdDev(own, nil)
				within(t, want["parameter"], mean, want.number(t, "mean"), 0.15*want.number(t, "sd"))
				near(t, want["parameter"]+" sd", sd, want.number(t, "sd"), sdTolerance)
				for other := range draws[0] {
					within(t, "a correlation with "+other, stat.Correlation(own, numbersIn(t, draws, other), nil), correlations[i].number(t, other), 0.12)
				}
			}
			checkDiagnostics(t, r, dir)

			warnings := read(t, r.dir, "run.json")
			if got := strings.Contains(warnings, "not identified"); got != (name == "seer" || name == "incidence-only") {
				t.Errorf("not identified: %v", got)
			}
			if got := strings.Contains(warnings, "second mode, with 5") || strings.Contains(warnings, "second mode, with 4"); got != (name == "two-modes") {
				t.Errorf("a second mode with about half: %v", got)
			}
		})
	}
}

func checkDiagnostics(t *testing.T, r *result, dir string) {
	var want struct {
		Squares      float64 `json:"sum_of_squares_at_mode_z"`
		Collinearity float64 `json:"collinearity_index"`
	}
	if err := json.Unmarshal([]byte(read(t, dir, "diagnostics.json")), &want); err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, row := range r.table("calibration/staged/diagnostics.csv") {
		got[row["measure"]] = row.number(t, "value")
	}
	within(t, "the sum of squares", got["sum_of_squares"], want.Squares, 0.01)
	near(t, "the collinearity", got["collinearity"], want.Collinearity, 0.05)
	if got["effective_sample_size"] < 2000 {
		t.Errorf("the effective size is %v", got["effective_sample_size"])
	}

	observed := r.observed()
	for _, row := range records(t, dir, "expected.csv") {
		own := observed["staged/"+row["id"]]
		width := row.number(t, "ratio_q97.5") - row.number(t, "ratio_q2.5")
		within(t, row["id"], own.number(t, "predicted"), row.number(t, "ratio_at_mode_z"), 0.03*width)
		within(t, row["id"]+" upper", own.number(t, "upper"), row.number(t, "ratio_q97.5"), 0.1*width)
	}
}

// The figures are invented.
const (
	fitted = `version: 1
engine: cohort
population: {size: 300000, start_age: 50, end_age: 60, life_table: us-2012}
parameters:
  onset: {distribution: lognormal, meanlog: -5, sdlog: 1}
  rate: {distribution: lognormal, meanlog: -1, sdlog: 1}
models:
  m:
    plugin: multistate
    params: &params {onset: {by_age: {0: 0, 30: $onset}}, states: {pre: {start: 1, next: {clinical: $rate}}}}
    calibrate: {to: [registry]}
  prior: {plugin: multistate, params: *params}
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
strategies: {once: {ages: 55}}
evidence: {registry: {observations: rows.csv}}
uncertainty: {draws: 300}
`
	fittedRows = "id,strategy,measure,per,likelihood,count,out_of\n" +
		"incidence,none,diagnoses,woman_years,poisson,1000,200000\nfound,once,screen_detected,screens,binomial,240,20000\n"
)

func TestAPosteriorBelongsToItsModelAndFlowsIntoItsDraws(t *testing.T) {
	t.Parallel()
	r := run(t, fitted, "rows.csv", fittedRows)
	posterior := r.table("calibration/m/draws.csv")
	for _, row := range r.table("parameter_draws.csv") {
		if name, own := strings.CutPrefix(row["parameter"], "m."); own && row["value"] != posterior[int(row.number(t, "draw"))-1][name] {
			t.Fatalf("%v is not the posterior's", row)
		}
	}
	spread := func(name string) float64 {
		row := r.row(name + "/none/diagnoses")
		return math.Log(row.number(t, "upper") / row.number(t, "lower"))
	}
	near(t, "the spread of 1000 cases", spread("m"), 3.92/math.Sqrt(1000), 0.2)
	near(t, "the spread of the prior", spread("prior"), 3.92, 0.2)
	if got := r.observed(); got["m/found"]["fitted"] != "true" || got["prior/found"]["fitted"] != "false" {
		t.Error(got)
	}
}

func TestACalibrationIsTheSameHoweverItIsRun(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", fitted, "rows.csv", fittedRows, "stored.yaml", strings.Replace(fitted, "[registry]", "[registry], result: fit", 1))
	sojourn(t, dir, "run", "study.yaml", "--out", "whole").ok(t)
	same := func(out string) {
		t.Helper()
		for _, file := range []string{"summary.csv", "observed.csv", "draws.csv", "calibration/m/draws.csv", "calibration/m/estimates.csv"} {
			if read(t, dir, out, file) != read(t, dir, "whole", file) {
				t.Errorf("%s: %s differs", out, file)
			}
		}
	}
	sojourn(t, dir, "run", "study.yaml", "--out", "alone", "--workers", "1").ok(t)
	same("alone")

	sojourn(t, dir, "run", "study.yaml", "--out", "first", "--shard", "1/2").ok(t)
	sojourn(t, dir, "run", "study.yaml", "--out", "second", "--shard", "2/2").ok(t)
	if _, err := os.Stat(filepath.Join(dir, "second", "unfinished", "steps", "calibration.m.batches")); err == nil {
		t.Error("the second shard calibrated again")
	}
	sojourn(t, dir, "merge", "first", "second", "--out", "merged").ok(t)
	same("merged")

	sojourn(t, dir, "calibrate", "stored.yaml", "--out", "fit").ok(t)
	if e := sojourn(t, dir, "run", "stored.yaml", "--out", "stored").ok(t); strings.Contains(e.stderr, "changed") {
		t.Error(e.stderr)
	}
	same("stored")

	stored := read(t, dir, "stored.yaml")
	for change, want := range map[[2]string]string{
		{"30: $onset", "35: $onset"}:             "the model or its priors",
		{"sensitivity: 0.8", "sensitivity: 0.7"}: "the model's tests",
		{"ages: 55", "ages: 56"}:                 "the evidence",
	} {
		write(t, dir, "changed.yaml", strings.Replace(stored, change[0], change[1], 1))
		contains(t, sojourn(t, dir, "run", "changed.yaml", "--out", "changed", "--force").ok(t).stderr, "has changed since: "+want)
	}
}

func TestOnTheMicrosimulationACalibrationIsApproximate(t *testing.T) {
	slow(t)
	t.Parallel()
	plain := strings.Replace(fitted, "uncertainty: {draws: 300}\n", "", 1)
	exact := run(t, plain, "rows.csv", fittedRows).table("calibration/m/estimates.csv")
	r := run(t, strings.Replace(plain, "cohort", "microsim", 1), "rows.csv", fittedRows)
	contains(t, r.stderr, "approximate", "The noise of one run")
	for i, got := range r.table("calibration/m/estimates.csv") {
		within(t, got["measure"], got.number(t, "value"), exact[i].number(t, "value"), 0.5*exact[i].number(t, "se"))
		near(t, got["measure"]+" sd", got.number(t, "se"), exact[i].number(t, "se"), 0.2)
	}
}

func TestACalibrationSaysWhenNotToBelieveIt(t *testing.T) {
	slow(t)
	t.Parallel()
	plain := strings.Replace(fitted, "uncertainty: {draws: 300}\n", "", 1)
	unmet := run(t, plain, "rows.csv", fittedRows+"came,once,screens,invitations,binomial,700,1000\n")
	contains(t, unmet.stderr, "no setting that was tried meets registry/came", "impossible")

	normal := strings.Replace(plain, "lognormal, meanlog: -1, sdlog: 1", "normal, mean: 0.3, sd: 0.5", 1)
	contains(t, run(t, normal, "rows.csv", fittedRows).stderr, "the model refused", "parameter rate")

	refused(t, plain, []string{"rows.csv", "id,strategy,measure,likelihood,count,out_of\nd,none,cancer_deaths,poisson,5,100\n"}, "can predict none of the rows")
	refused(t, plain, []string{"rows.csv", fittedRows + "x,onse,screens,,,,\n"}, "rows.csv:4", `did you mean "once"`)
	refused(t, strings.Replace(plain, "[registry]", "[registry], parameters: [rat]", 1), []string{"rows.csv", fittedRows}, "study.yaml:11", `did you mean "rate"`)
}
