package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

func fitsTheScreen(t *testing.T, text string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if utf8.RuneCountInString(line) > 101 && !strings.Contains(line, os.TempDir()) {
			t.Errorf("over 100 columns: %s", line)
		}
	}
}

func TestFirstScenario(t *testing.T) {
	t.Parallel()
	r := runScenario(t, "compare-us", "--size", "50000")
	fitsTheScreen(t, r.stdout)
	contains(t, r.stdout, "median (range)", "4 of 4 models", "Model exponential", "B50-74", "held out", "Caveats")
	for line := range strings.Lines(r.stderr) {
		if !strings.HasPrefix(line, "warning: ") {
			t.Errorf("standard error is not a terminal, but has %q", line)
		}
	}
	if header, _, _ := strings.Cut(read(t, r.dir, "summary.csv"), "\n"); header != "model,strategy,measure,value,se,lower,upper,unit" {
		t.Errorf("header %s", header)
	}
	var run struct {
		Format  int `json:"format_version"`
		Plugins []struct{ Name, SHA256 string }
	}
	if err := json.Unmarshal([]byte(read(t, r.dir, "run.json")), &run); err != nil || run.Format != 1 || len(run.Plugins) < 3 || len(run.Plugins[0].SHA256) != 64 {
		t.Errorf("run.json: %+v, %v", run, err)
	}
}

func TestEveryShippedScenarioChecks(t *testing.T) {
	slow(t)
	t.Parallel()
	entries, err := filepath.Glob("../scenarios/*/scenario.yaml")
	if err != nil || len(entries) == 0 {
		t.Fatal(entries, err)
	}
	dir := t.TempDir()
	listed := sojourn(t, dir, "init").ok(t).stdout
	fitsTheScreen(t, listed)
	for _, entry := range entries {
		name := filepath.Base(filepath.Dir(entry))
		contains(t, listed, name)
		sojourn(t, dir, "init", name, name).ok(t)
		sojourn(t, dir, "check", filepath.Join(name, "scenario.yaml")).ok(t)
	}
	sojourn(t, dir, "init", "compare-us", "compare-us").fails(t, 2, "exists already")
	sojourn(t, dir, "init", "compare_us", "new").fails(t, 2, `did you mean "compare-us"`)
}

func TestPluginsDescribeThemselves(t *testing.T) {
	slow(t)
	t.Parallel()
	listed := sojourn(t, "", "plugin", "list").ok(t).stdout
	fitsTheScreen(t, listed)
	mains, _ := filepath.Glob("../cmd/sojourn-*")
	for _, main := range mains {
		name := strings.TrimPrefix(filepath.Base(main), "sojourn-")
		contains(t, listed, name)
		fitsTheScreen(t, sojourn(t, "", "plugin", "describe", name).ok(t).stdout)
	}
	contains(t, sojourn(t, "", "plugin", "describe", "ryser2022").stdout, "mean_sojourn", "years", "default 0.045", "Ann Intern Med")
	sojourn(t, "", "plugin", "describe", "standrad").fails(t, 2, `did you mean "standard"`)
}

func TestWrongCommandLines(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, args := range []string{"rn", "run", "run a b", "run x --engine exact", "run x --size 0", "run x --workers 0", "run x --bogus", "run absent.yaml", "plugin lst"} {
		if e := sojourn(t, t.TempDir(), strings.Fields(args)...); e.code != 2 || !strings.Contains(e.stderr, "fix:") {
			t.Errorf("%s: %+v", args, e)
		}
	}
	contains(t, sojourn(t, "", "version").ok(t).stdout, "sojourn 0.")
	contains(t, sojourn(t, "", "run", "--help").ok(t).stdout, "Examples:")
}

func TestResultsAreNeverOverwrittenUnasked(t *testing.T) {
	t.Parallel()
	dir := folder(t, "a.yaml", simple{}.String(), "b.yaml", simple{onset: "0.001"}.String(), "bad.yaml", simple{onset: "-1"}.String())
	sojourn(t, dir, "run", "a.yaml").ok(t)
	first := read(t, dir, "results", "summary.csv")
	if err := os.WriteFile(filepath.Join(dir, "results", "notes.txt"), []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	sojourn(t, dir, "run", "b.yaml").fails(t, 2, "already holds a result", "--force")
	sojourn(t, dir, "run", "bad.yaml", "--force").fails(t, 2)
	if read(t, dir, "results", "summary.csv") != first {
		t.Error("a refused run changed the result")
	}
	sojourn(t, dir, "run", "b.yaml", "--force").ok(t)
	if read(t, dir, "results", "summary.csv") == first || read(t, dir, "results", "notes.txt") != "mine" {
		t.Error("--force must replace the result, and only that")
	}
	sojourn(t, dir, "run", "a.yaml", "--out", ".").fails(t, 2, "holds other files")
	sojourn(t, dir, "optimize", "a.yaml", "--screens", "1", "--ages", "50-52").ok(t)
	sojourn(t, dir, "run", "a.yaml", "--strategies", "optimized/strategies.yaml", "--out", "optimized", "--force").fails(t, 2, "would destroy")
}

func TestAllMistakesAtOnce(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := folder(t, "study.yaml", `version: 1
populaton_size: 3
population: {size: 1000, start_age: 40, life_table: {file: missing.csv}}
models:
  a:
    plugin: multistate
    params:
      onset: 0.003
      states:
        early: {start: 0.8, next: {lat: 0.5}}
        late: {start: 0.3, next: {clinical: -1}, colour: red}
    survival: {clock: diagnosys, hazard: 0.1}
  b: {plugin: ryser2021}
test:
  plugin: standard
  params:
    sensitivity: 74
    specificity: 0,9
strategies:
  s: {ages: {from: 30, to: 74, every: 2}, atendance: 0.8}
`)
	for _, verb := range []string{"check", "run"} {
		e := sojourn(t, dir, verb, "study.yaml").fails(t, 2,
			`study.yaml:2: unknown key "populaton_size"`,
			"study.yaml:3: population.life_table.file: there is no file missing.csv",
			"study.yaml:9: models.a.params.states: the start shares add up to 1.1, not 1",
			`study.yaml:10: models.a.params.states.early.next.lat: unknown state "lat"`, `did you mean "late"`,
			"study.yaml:11: models.a.params.states.late.next.clinical: -1 is not", `unknown key "colour"`,
			"study.yaml:12: models.a.survival.clock", `did you mean "diagnosis"`,
			`study.yaml:13: models.b.plugin: unknown plugin "ryser2021"`,
			"study.yaml:17: test.params.sensitivity: 74 is not from 0 to 1", "for 74%, write 0.74",
			"study.yaml:18:", "decimal point",
			"study.yaml:20: strategies.s.ages: the screen at 30 is outside", `did you mean "attendance"`)
		if got := strings.Count(e.stderr, "\n  fix: "); got != 12 {
			t.Errorf("%d remedies, want 12:\n%s", got, e.stderr)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("a refused run left %v", entries)
	}
}

func TestSingleMistakes(t *testing.T) {
	slow(t)
	t.Parallel()
	two := "a: {start: 0.5, next: {clinical: 1}}, local: {start: 0.5}"
	for want, study := range map[string]simple{
		`unknown state "locl"`:                   {states: two, test: "specificity: 1, sensitivity: {by_state: {a: 1, locl: 1}}"},
		"no value for the state local":           {states: two, test: "specificity: 1, sensitivity: {by_state: {a: 1}}"},
		"cannot vary by state":                   {test: "sensitivity: 1, specificity: {by_state: {pre: 1}}"},
		"`specificity` is missing":               {test: "sensitivity: 1"},
		`did you mean "specificity"`:             {test: "sensitivity: 1, specifity: 1"},
		"write {by_age: {40: ...}}":              {onset: "{40: 0.1}"},
		"expected a number, but found \".nan\"":  {onset: ".nan"},
		"74 is not from 0 to 1":                  {states: "a: {start: 74}, b: {start: 0.26}"},
		"is not whole":                           {cost: "screen: {by_age: {40: 1, 49.5: 2}}"},
		"age 60 is given twice":                  {strategies: "s: {ages: [{from: 50, to: 60, every: 2}, 60]}"},
		"`none` is the strategy without":         {strategies: "none: {ages: [50]}"},
		`"s" is given twice`:                     {strategies: "s: {ages: [50]}, s: {ages: [60]}"},
		"3 is not at least 0 and below 1":        {discount: "{costs: 3, effects: 0}"},
		"the cohort engine cannot run it":        {states: "a: {start: 1, dwell: {distribution: weibull, shape: 2, scale: 3}, exits: {clinical: 1}}"},
		"do not settle a gamma":                  {engine: "microsim", states: "a: {start: 1, dwell: {distribution: gamma, mean: 3}, exits: {clinical: 1}}"},
		"follow-up ends at 30, but starts at 40": {end: 30},
		`did you mean "us-2012"`:                 {lifeTable: "us2012"},
		"nobody is undiagnosed at start_age":     {onset: "50", states: "a: {start: 1, next: {clinical: 50}}"},
		"this is not valid YAML":                 {onset: "{by_age: [}"},
	} {
		if e := refused(t, study.String(), nil, want, "study.yaml:"); strings.Count(e.stderr, "fix:") != 1 {
			t.Errorf("want one mistake for %q:\n%s", want, e.stderr)
		}
	}
	refused(t, "version: 2\n", nil, "upgrade sojourn")
	refused(t, strings.Replace(simple{}.String(), "plugin: multistate", "plugin: ./evil.sh", 1), nil, "never a path")
	run(t, simple{states: "a: {start: 0.7}, b: {start: 0.2}, c: {start: 0.1}"}.String())
}

func TestModelsShareALookupByState(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, strings.Replace(simple{test: "specificity: 1, sensitivity: {by_state: {pre: 0.8, indolent: 0, default: 1}}"}.String(),
		"models:\n", "models:\n  r: {plugin: ryser2022}\n", 1))
	r.expect("r/s/overdiagnosed_indolent", 0)
	r.expect("m/s/screen_detected", run(t, simple{}.String()).value("m/s/screen_detected"))
}

func TestMistakesInMeasuresAreFoundBeforeAnyWork(t *testing.T) {
	slow(t)
	t.Parallel()
	const yen = "models:\n  n: {plugin: ryser2022, survival: {hazard: 0.1}, cost: {plugin: standard, params: {currency: JPY, screen: 9}}}\n"
	twoCurrencies := func(more string) string { return strings.Replace(simple{more: more}.String(), "models:\n", yen, 1) }
	for want, manifest := range map[string]string{
		`did you mean "screens"`:              simple{engine: "microsim", size: 1e12, more: "decision: {frontiers: [{cost: screen, effect: deaths_averted}]}\n"}.String(),
		"two of its modules give the measure": strings.Replace(simple{}.String(), "outcomes: [", "outcomes: [standard, ", 1),
		"there is one willingness_to_pay":     twoCurrencies("decision: {willingness_to_pay: 100}\n"),
		"which cannot be added":               withGroups(simple{cost: "currency: {by_group: {a: USD, b: EUR}}, screen: 1"}, "a: 0.5, b: 0.5"),
	} {
		sojourn(t, folder(t, "study.yaml", manifest), "check", "study.yaml").fails(t, 2, "study.yaml:", want)
	}
	r := run(t, twoCurrencies(""))
	contains(t, r.stderr, "in different units")
	if across := read(t, r.dir, "across_models.csv"); strings.Contains(across, "cost_screen") || !strings.Contains(across, "deaths_averted") {
		t.Errorf("only the costs must be left out:\n%s", across)
	}
}

func TestLikelySlipsAreWarnedOf(t *testing.T) {
	slow(t)
	t.Parallel()
	for want, study := range map[string]simple{
		"not per 100,000":                      {onset: "{by_age: {0: 0, 50: 300}}"},
		"also holds below that age":            {onset: "{by_age: {40: 0.003}}"},
		"60-69, whose rate continues for life": {onset: "{file: onset.csv}"},
		"life expectancy at 0 of 0.22 years":   {lifeTable: "{file: px.csv}"},
		`has sex "Male"`:                       {lifeTable: "{file: men.csv}"},
		"if these are months":                  {survival: "{curve: curve.csv}"},
		"cancer_deaths is a harm":              {more: "decision: {frontiers: [{cost: screens, effect: cancer_deaths}]}\n"},
	} {
		dir := folder(t, "study.yaml", study.String(), "onset.csv", "age,rate per 1000\n0-59,0\n60-69,3\n", "px.csv", "age,qx\n0,0.99\n",
			"men.csv", "sex,age,qx\nMale,0,0.02\n", "curve.csv", "time,survival\n60,0.8\n120,0.7\n")
		if e := sojourn(t, dir, "check", "study.yaml").ok(t); !strings.Contains(e.stderr, want) || strings.Count(e.stderr, "warning:") != 1 {
			t.Errorf("want one warning, with %q:\n%s", want, e.stderr)
		}
	}
}
