// Package e2e tests the built program and its plugins as a user meets them.
package e2e

import (
	"bytes"
	"encoding/csv"
	"errors"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// bin is the folder of the executables under test.
var bin string

// slowTests is a function because the cache of `go test` sees only the variables that are read while tests run.
func slowTests() bool { return os.Getenv("SOJOURN_SLOW_TESTS") != "" }

// slow skips a test that needs more than Go, or much time, unless it is asked for.
func slow(t *testing.T) {
	t.Helper()
	if !slowTests() {
		t.Skip("SOJOURN_SLOW_TESTS is not set")
	}
}

func TestMain(m *testing.M) {
	var err error
	bin, err = os.MkdirTemp("", "sojourn-bin")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(bin)
	out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", bin, "../cmd/...", "./faulty").CombinedOutput()
	if err != nil {
		log.Panicf("%s%v", out, err)
	}
	m.Run()
}

// watchSources looks at every source file. `go test` repeats a cached verdict until a
// file changes that the tests have touched, and it does not see what TestMain builds.
var watchSources = sync.OnceFunc(func() {
	for _, path := range []string{"go.mod", "cmd", "core", "internal", "plugins", "scenarios", "sdk", "e2e/faulty"} {
		err := filepath.Walk(filepath.Join("..", path), func(_ string, _ os.FileInfo, err error) error { return err })
		if err != nil {
			panic(err)
		}
	}
})

// built returns the path of one of the executables under test.
func built(name string) string {
	watchSources()
	return filepath.Join(bin, name)
}

// An exit is how one command ended.
type exit struct {
	stdout, stderr string
	code           int
}

func command(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command(built("sojourn"), args...)
	cmd.Dir = dir
	return cmd
}

func finish(t testing.TB, cmd *exec.Cmd) exit {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return exit{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// sojourn runs the program in a folder.
func sojourn(t testing.TB, dir string, args ...string) exit {
	t.Helper()
	return finish(t, command(dir, args...))
}

// ok fails the test unless the command succeeded.
func (e exit) ok(t testing.TB) exit {
	t.Helper()
	if e.code != 0 {
		t.Fatalf("exit status %d\n%s%s", e.code, e.stdout, e.stderr)
	}
	return e
}

// fails checks the exit status, and that standard error has each text.
func (e exit) fails(t testing.TB, code int, texts ...string) exit {
	t.Helper()
	if e.code != code {
		t.Errorf("exit status %d, want %d\n%s", e.code, code, e.stderr)
	}
	contains(t, e.stderr, texts...)
	return e
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// folder makes a temporary folder from pairs of file name and content.
func folder(t testing.TB, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// testdata returns the absolute path of a file of test data, in slashes.
func testdata(t testing.TB, path string) string {
	t.Helper()
	abs, err := filepath.Abs(filepath.Join("testdata", path))
	if err != nil {
		t.Fatal(err)
	}
	return filepath.ToSlash(abs)
}

// outside returns the path of one of other people's files, or skips the test.
func outside(t testing.TB, path string) string {
	t.Helper()
	dir := os.Getenv("SOJOURN_OUTSIDE_DATA")
	if dir == "" {
		t.Skip("SOJOURN_OUTSIDE_DATA is not set")
	}
	return filepath.ToSlash(filepath.Join(dir, path))
}

// A record is one row of a CSV file, by header.
type record map[string]string

func (r record) number(t testing.TB, column string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("column %s of %v: %v", column, r, err)
	}
	return v
}

func records(t testing.TB, path ...string) []record {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, path...))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var all []record
	for _, row := range rows[1:] {
		r := record{}
		for i, name := range rows[0] {
			r[name] = row[i]
		}
		all = append(all, r)
	}
	return all
}

// A result is a result folder, with what the run printed.
type result struct {
	exit
	t   testing.TB
	dir string
	// summary is by "model/strategy/measure".
	summary map[string]record
}

// run runs a manifest, with more pairs of file name and content beside it.
func run(t testing.TB, manifest string, files ...string) *result {
	t.Helper()
	return runFile(t, filepath.Join(folder(t, append(files, "study.yaml", manifest)...), "study.yaml"))
}

func runFile(t testing.TB, path string, flags ...string) *result {
	t.Helper()
	r := &result{t: t, dir: filepath.Join(t.TempDir(), "out"), summary: map[string]record{}}
	r.exit = sojourn(t, "", append([]string{"run", path, "--out", r.dir, "--full"}, flags...)...).ok(t)
	if _, err := os.Stat(filepath.Join(r.dir, "summary.csv")); err == nil {
		for _, row := range r.table("summary.csv") {
			r.summary[row["model"]+"/"+row["strategy"]+"/"+row["measure"]] = row
		}
	}
	return r
}

// runScenario runs a shipped scenario as a newcomer would.
func runScenario(t testing.TB, name string, flags ...string) *result {
	t.Helper()
	dir := t.TempDir()
	sojourn(t, dir, "init", name, "study").ok(t)
	return runFile(t, filepath.Join(dir, "study", "scenario.yaml"), flags...)
}

// refused runs a manifest that must end with exit status 2 and each text.
func refused(t testing.TB, manifest string, files []string, texts ...string) exit {
	t.Helper()
	return sojourn(t, folder(t, append(files, "study.yaml", manifest)...), "run", "study.yaml").fails(t, 2, texts...)
}

func (r *result) table(path string) []record {
	r.t.Helper()
	return records(r.t, r.dir, path)
}

func (r *result) row(key string) record {
	r.t.Helper()
	if r.summary[key] == nil {
		r.t.Fatalf("summary.csv has no %s", key)
	}
	return r.summary[key]
}

// value and se return those of "model/strategy/measure".
func (r *result) value(key string) float64 { r.t.Helper(); return r.row(key).number(r.t, "value") }
func (r *result) se(key string) float64    { r.t.Helper(); return r.row(key).number(r.t, "se") }

// estimates returns an analysis's estimates.csv, by measure.
func (r *result) estimates(analysis string) map[string]record {
	r.t.Helper()
	all := map[string]record{}
	for _, row := range r.table("analyses/" + analysis + "/estimates.csv") {
		all[row["measure"]] = row
	}
	return all
}

// within fails unless got is within an absolute tolerance of want. NaN fails.
func within(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %.3g", what, got, want, tolerance)
	}
}

// near is within with a relative tolerance.
func near(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	within(t, what, got, want, relative*math.Abs(want))
}

// expect checks a measure against an exact value: to rounding, and four standard errors
// if it has any. Those are the program's own, so the quick tests of the packages estimate
// and evaluate hold them to closed forms and to the spread over seeds.
func (r *result) expect(key string, want float64) {
	r.t.Helper()
	within(r.t, key, r.value(key), want, 4*r.se(key)+1e-8*math.Abs(want))
}

// onEngines runs a test once for each engine.
func onEngines(t *testing.T, test func(t *testing.T, engine string)) {
	t.Helper()
	t.Parallel()
	for _, engine := range []string{"cohort", "microsim"} {
		t.Run(engine, func(t *testing.T) { test(t, engine) })
	}
}
