package e2e

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// firstRelease is the commit of manifest 1, result folder 1, saved work 1 and protocol 1.
const firstRelease = "83f9222"

// All figures are invented.
const releasedStudy = `version: 1
population: {size: 3000000, start_age: 40, life_table: us-2012}
discount: 0.03
parameters: {s: {distribution: beta, mean: 0.8, sd: 0.05}}
uncertainty: {draws: 2}
models:
  m:
    plugin: multistate
    params: {onset: {by_age: {0: 0, 30: 0.004}}, states: {pre: {start: 1, next: {clinical: 0.25}}}}
    survival: {fatal: {by_detection: {screen: 0.1, clinical: 0.5}}, hazard: 0.15}
test: {plugin: standard, params: {sensitivity: $s, specificity: 0.9}}
cost: {plugin: standard, params: {screen: 100}}
strategies: {s: {ages: {from: 50, to: 74, every: 2}}}
exports: {registry: {model: m, strategy: s, size: 100}}
`

// buildRelease returns a folder with the first release's plugins, its program as
// "released", and today's as "today".
func buildRelease(t *testing.T) string {
	t.Helper()
	if exec.Command("git", "cat-file", "-e", firstRelease).Run() != nil {
		t.Skip("this clone lacks the commit " + firstRelease)
	}
	dir := t.TempDir()
	const script = `git -C .. archive "$0" | tar -x -C "$1" && cd "$1" &&
go build -ldflags='-s -w' -o bin/ ./cmd/sojourn ./cmd/sojourn-standard ./cmd/sojourn-multistate &&
mv bin/sojourn bin/released && cp "$2" bin/today`
	finish(t, exec.Command("sh", "-c", script, firstRelease, dir, built("sojourn"))).ok(t)
	return filepath.Join(dir, "bin")
}

// sameFigures compares the summaries and the draws of two results, to 1e-9.
func sameFigures(t *testing.T, got, want string) {
	t.Helper()
	for _, name := range []string{"summary.csv", "draws.csv"} {
		ours := records(t, got, name)
		theirs := records(t, want, name)
		ours = slices.DeleteFunc(ours, func(own record) bool { // later releases have more measures
			return !slices.ContainsFunc(theirs, func(row record) bool { return row["measure"] == own["measure"] })
		})
		if len(ours) != len(theirs) {
			t.Fatalf("%s has %d rows, want %d", name, len(ours), len(theirs))
		}
		for i, row := range theirs {
			for column, cell := range row {
				if value, err := strconv.ParseFloat(cell, 64); err == nil {
					within(t, got+" "+name+" "+column, ours[i].number(t, column), value, 1e-9*max(1, math.Abs(value)))
				}
			}
		}
	}
}

func TestWhatTheFirstReleaseMadeStillWorks(t *testing.T) {
	slow(t)
	t.Parallel()
	programs := buildRelease(t)
	dir := folder(t, "study.yaml", releasedStudy)
	with := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(programs, program), args...)
		cmd.Dir = dir
		return cmd
	}
	finish(t, with("released", "run", "study.yaml", "--out", "whole")).ok(t)
	whole := filepath.Join(dir, "whole")

	t.Run("a manifest", func(t *testing.T) {
		sameFigures(t, runFile(t, filepath.Join(dir, "study.yaml")).dir, whole)
	})
	t.Run("a result folder", func(t *testing.T) {
		if err := os.Remove(filepath.Join(whole, "report.html")); err != nil {
			t.Fatal(err)
		}
		sojourn(t, dir, "report", "whole").ok(t)
		contains(t, read(t, whole, "report.html"), "Efficiency frontiers", "Analysis registry")
		write(t, dir, "later.yaml", strings.Replace(releasedStudy, "screen: 100", "screen: {from: registry.screens, result: whole}", 1))
		sojourn(t, dir, "check", "later.yaml").ok(t)
	})
	t.Run("its plugins", func(t *testing.T) {
		finish(t, with("today", "plugin", "test", "multistate")).ok(t)
		finish(t, with("today", "run", "study.yaml", "--out", "mixed")).ok(t)
		sameFigures(t, filepath.Join(dir, "mixed"), whole)
	})
	t.Run("its plugins in an assessment", func(t *testing.T) {
		mixed := strings.Replace(releasedStudy, "start_age: 40", "entry: {40: 1, 52.5: 1}", 1) + "decision: {comparator: s}\n"
		write(t, dir, "mixed.yaml", mixed)
		finish(t, with("today", "run", "mixed.yaml", "--out", "old-plugins")).ok(t)
		sameFigures(t, runFile(t, filepath.Join(dir, "mixed.yaml")).dir, filepath.Join(dir, "old-plugins"))

		write(t, dir, "by-test.yaml", strings.Replace(releasedStudy, "screen: 100", "screen: {by_test: {default: 100}}", 1))
		finish(t, with("today", "check", "by-test.yaml")).fails(t, 2, "cannot vary by test in the plugin standard")
	})
	t.Run("shards", func(t *testing.T) {
		finish(t, with("released", "run", "study.yaml", "--shard", "1/2", "--out", "one")).ok(t)
		finish(t, with("released", "run", "study.yaml", "--shard", "2/2", "--out", "two")).ok(t)
		finish(t, with("today", "merge", "one", "two", "--out", "merged")).ok(t)
		sameFigures(t, filepath.Join(dir, "merged"), whole)
	})
	t.Run("saved work", func(t *testing.T) {
		full := exec.Command("sh", "-c", `trap '' XFSZ; ulimit -f 800; exec "$0" run study.yaml --out resumed`, filepath.Join(programs, "released"))
		full.Dir = dir
		finish(t, full).fails(t, 1, syscall.EFBIG.Error())
		contains(t, finish(t, with("today", "run", "study.yaml", "--out", "resumed", "--resume")).ok(t).stderr, "saved in format 1")
		sameFigures(t, filepath.Join(dir, "resumed"), whole)
	})
}
