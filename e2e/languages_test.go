package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// sameValues compares one file of two results.
func sameValues(t *testing.T, got, want, file string, relative float64) {
	t.Helper()
	ours := records(t, got, file)
	theirs := records(t, want, file)
	if len(ours) != len(theirs) {
		t.Fatalf("%s has %d rows, want %d", got, len(ours), len(theirs))
	}
	for i, row := range theirs {
		near(t, got+" "+row["measure"], ours[i].number(t, "value"), row.number(t, "value"), relative)
	}
}

// The three languages' plugins are the same models, and draw the same random numbers.
func TestNewPluginsOfEveryKindAgreeInAllLanguages(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, kind := range []string{"natural_history", "test", "cost", "outcome", "analysis"} {
		inGo := scaffold(t, kind, "go")
		inPython := scaffold(t, kind, "python")
		file := "results/summary.csv"
		if kind == "analysis" {
			file = "results/analyses/example/estimates.csv"
			beside(t, inGo, "go", "test", "-ldflags=-s -w")
			beside(t, inPython, "python3", "-m", "unittest")
		}
		sameValues(t, inPython, inGo, file, 1e-9)
		sameValues(t, scaffold(t, kind, "r"), inGo, file, 1e-9)
	}
}

// All figures are invented.
const stagedStudy = `version: 1
engine: %s
population: {size: 100000, start_age: 40, life_table: us-2012}
models:
  m:
    plugin: %s
    params:
      incidence: {by_age: {30: 0.0003, 40: 0.001, 50: 0.002, 60: 0.003, 70: 0.0035}}
      states:
        indolent: {start: 0.1}
        early: {start: 0.9, next: {late: {by_age: {0: 0.5, 55: 0.3}}, healthy: 0.05}}
        late: %s
test: {plugin: standard, params: {sensitivity: 0.8, specificity: 0.9}}
strategies: {s: {ages: {from: 50, to: 74, every: 2}}}
`

// withTestPlugins runs a manifest with the plugins of testdata, and returns its folder.
func withTestPlugins(t *testing.T, manifest string, files ...string) (string, exit) {
	t.Helper()
	dir := folder(t, append(files, "study.yaml", manifest)...)
	cmd := command(dir, "run", "study.yaml", "--plugins", testdata(t, "plugins"))
	cmd.Env = append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1", "PYTHONPATH="+testdata(t, "../../sdk/python"))
	return dir, finish(t, cmd)
}

func TestStagedModelsInPythonAndREqualThoseInGo(t *testing.T) {
	slow(t)
	t.Parallel()
	runStaged := func(engine, plugin, late string) string {
		dir, ended := withTestPlugins(t, fmt.Sprintf(stagedStudy, engine, plugin, late))
		ended.ok(t)
		return dir
	}
	const summary = "results/summary.csv"
	const rates = "{next: {early: 0.2, clinical: 1, death: 0.1}}"
	for _, engine := range []string{"cohort", "microsim"} {
		inGo := runStaged(engine, "multistate", rates)
		sameValues(t, runStaged(engine, "snake", rates), inGo, summary, 1e-6)
		sameValues(t, runStaged(engine, "letter", rates), inGo, summary, 1e-9)
	}
	inGo := runStaged("microsim", "multistate", "{dwell: {distribution: weibull, shape: 2, scale: 1.5}, exits: {clinical: 0.9, death: 0.1}}")
	inPython := runStaged("microsim", "snake", "{dwell: {shape: 2, scale: 1.5}, next: {clinical: 0.9, death: 0.1}}")
	sameValues(t, inPython, inGo, summary, 1e-6)
}

func TestPythonGivesAllItsMistakesAndWarningsAndAHeadline(t *testing.T) {
	slow(t)
	t.Parallel()
	_, ended := withTestPlugins(t, fmt.Sprintf(stagedStudy, "cohort", "snake", "{next: {clinicl: 1, erly: 1}}"))
	ended.fails(t, 2, "study.yaml:12", `did you mean "clinical"?`, `did you mean "early"?`)

	_, ended = withTestPlugins(t, fmt.Sprintf(stagedStudy, "cohort", "snake", "{next: {clinical: 1}}")+"outcomes: [snake]\n")
	contains(t, ended.ok(t).stdout, "This is what the life table leaves.")
	contains(t, ended.stderr, "'snake.kind': 'adder'")
}

func TestTablesGoToRAndBack(t *testing.T) {
	slow(t)
	t.Parallel()
	const manifest = "version: 1\nanalyses: {a: {plugin: letter, method: means, params: {tumours: {file: tumours.csv}}}}\n"
	dir, ended := withTestPlugins(t, manifest, "tumours.csv", "arm;size\nMalmö;1,5\nMalmö;2,5\nNY;\nNY;7\n")
	ended.ok(t)
	contains(t, read(t, dir, "results/analyses/a/means.csv"), "Malmö,2\nNY,7\n")
	within(t, "missing sizes", records(t, dir, "results/analyses/a/estimates.csv")[0].number(t, "value"), 1, 0)
}

func TestMistakesInRAreExplained(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := t.TempDir()
	sojourn(t, dir, "plugin", "new", "mine", "--lang", "r", "--dir", ".").ok(t)
	script := read(t, dir, "sojourn-mine.R")
	const draw = `women$exponential("sojourn", p$mean_sojourn)`
	before, _, _ := strings.Cut(script, draw)
	line := fmt.Sprintf("sojourn-mine.R:%d", 1+strings.Count(before, "\n"))
	for slip, said := range map[string][]string{
		"missing_object":           {line, "object 'missing_object' not found"},
		"1 1":                      {line, "unexpected numeric constant"},
		"p$mean":                   {line, `there is no element "mean"`},
		"(1:1009 + onset)":         {line, "longer object length"},
		"NA":                       {"an age is NA or NaN"},
		"rexp(women$size)":         {"R's own random numbers"},
		"-1":                       {"must not fall"},
		`{ cat("bye\n"); quit() }`: {"3 times", "bye"},
	} {
		write(t, dir, "sojourn-mine.R", strings.Replace(script, draw, slip, 1))
		ended := sojourn(t, dir, "run", "scenario.yaml", "--plugins", ".", "--force")
		contains(t, ended.stderr, said...)
		if ended.code == 0 {
			t.Errorf("%s is not a failure", slip)
		}
	}

	cmd := command(dir, "run", "scenario.yaml", "--plugins", ".", "--force")
	cmd.Env = append(os.Environ(), "PATH="+dir)
	contains(t, finish(t, cmd).stderr, "Rscript was not found", "SOJOURN_RSCRIPT")
}

// The guide's model is calibrated to fewer women here, which takes seconds in place of minutes.
func TestRGuideWordForWord(t *testing.T) {
	slow(t)
	t.Parallel()
	guide := read(t, "../docs/r.md")
	commands := codeBlocks(guide, "sh")
	scripts := codeBlocks(guide, "r")
	additions := codeBlocks(guide, "yaml")
	dir := t.TempDir()
	beside(t, dir, "sh", "-ec", commands[0])
	write(t, dir, "mine/sojourn-mine.R", scripts[0])

	sojourn(t, dir, "init", "compare-us", "study").ok(t)
	fewer := strings.Replace(additions[1], "seer-1975, seer-2015, bcsc, europe]", "small], parameters: [sojourn_scale]", 1)
	write(t, dir, "study/scenario.yaml", strings.NewReplacer(
		"\n# Each model is one", additions[0]+"\n# Each model is one",
		"\n# What the models share", fewer+"\n# What the models share",
		"\nevidence:\n", "\nevidence:\n  small: {builtin: europe, size: 100000}\n",
	).Replace(read(t, dir, "study/scenario.yaml")))
	contains(t, beside(t, dir, "sh", "-ec", commands[1]).stdout, "0 failed", "all 5 models")

	beside(t, dir, "R", "CMD", "INSTALL", "--library=.", filepath.Join(testdata(t, "../.."), "sdk", "r"))
	write(t, dir, "read.R", scripts[1])
	contains(t, beside(t, dir, "env", "R_LIBS=.", "Rscript", "read.R").stdout, "sojourn_scale", "exponential", "mine", "deaths_17")

	for _, workers := range []string{"1", "3"} {
		write(t, dir, "small.yaml", strings.Replace(read(t, dir, "mine/scenario.yaml"), "mean_sojourn: 4", "incidence: 0.002", 1))
		beside(t, dir, "sojourn", "run", "small.yaml", "--plugins", "mine", "--workers", workers, "--out", workers)
	}
	sameBytes(t, filepath.Join(dir, "1"), filepath.Join(dir, "3"))
}
