package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
	"github.com/sojourn/sojourn/sdk"
)

// All figures are invented.
const smallStudy = `version: 1
population: {size: 600, start_age: 40, end_age: 45, life_table: us-2012}
analyses: {fit: {plugin: fitter, method: fit}}
models:
  m: {plugin: multistate, params: {onset: 0.01, states: {pre: {start: 1, next: {clinical: {from: fit.rate}}}}}}
test: {plugin: standard, params: {sensitivity: $p, specificity: 0.9}}
strategies: {s: {ages: [42]}}
parameters: {p: {distribution: beta, mean: 0.8, sd: 0.1}}
uncertainty: {draws: 3}
`

// A fitter is an analysis that counts its runs.
type fitter struct{ runs atomic.Int32 }

func (f *fitter) Run(context.Context, model.Progress) (*model.Findings, error) {
	f.runs.Add(1)
	return &model.Findings{Estimates: []model.Estimate{{Name: "rate", Value: 0.3}}}, nil
}

// A bench is an app with its plugins, and a manifest.
type bench struct {
	*App
	t    *testing.T
	host *hosttest.Host
	fit  *fitter
	path string
}

func newBench(t *testing.T, manifest string) *bench {
	b := &bench{t: t, fit: &fitter{}, path: hosttest.Manifest(t, manifest)}
	fit := sdk.Analysis("fit", "Fits.", func(struct{}, model.Setting) (model.Analysis, error) { return b.fit, nil })
	plugin := sdk.Plugin{Name: "fitter", Version: "1.0.0", Summary: "Fits.", Modules: []sdk.Module{fit}}
	b.host = hosttest.New(t, standard.Plugin(), multistate.Plugin(), plugin)
	b.App = &App{Host: b.host.Host, Workers: 2, Stage: func(string) model.Progress { return func(int, int) {} }}
	return b
}

func (b *bench) run(out Output, change ...func(*Run)) (*results.Result, error) {
	r := Run{Manifest: b.path, Output: out}
	for _, apply := range change {
		apply(&r)
	}
	return b.Run(b.t.Context(), r)
}

func (b *bench) mustRun(out Output, change ...func(*Run)) *results.Result {
	b.t.Helper()
	result, err := b.run(out, change...)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func withHistories(r *Run) { r.Options.Histories = "csv" }

func (b *bench) shards(n int) []string {
	b.t.Helper()
	var dirs []string
	for i := range n {
		dirs = append(dirs, b.t.TempDir())
		b.mustRun(Output{Dir: dirs[i]}, withHistories, func(r *Run) { r.Options.Shard = journal.Shard{Index: i + 1, Of: n} })
	}
	return dirs
}

// contents returns every file below a folder.
func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func checkSame(t *testing.T, what, dir string, want map[string]string) {
	t.Helper()
	got := contents(t, dir)
	for name := range want {
		if got[name] != want[name] {
			t.Fatalf("%s: %s differs", what, name)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%s: %d files, want %d", what, len(got), len(want))
	}
}

// withoutReport spares a test that writes many results the time of drawing them.
func withoutReport(t *testing.T) {
	usual := reportFiles
	reportFiles = func(*results.Result) ([]results.File, error) { return nil, nil }
	t.Cleanup(func() { reportFiles = usual })
}

// atEveryChange does some work once for each change to the disk that it makes. The disk
// fails from that change on, as if the machine had stopped. Then it calls after.
func atEveryChange(t *testing.T, work func(dir string) error, after func(what, dir string)) {
	t.Helper()
	defer func() { disk.Fault = nil }()
	for failFrom := int32(1); ; failFrom++ {
		dir := filepath.Join(t.TempDir(), "out")
		var changes atomic.Int32
		var first atomic.Value
		disk.Fault = func(operation, path string) error {
			if operation == "mkdir" && disk.Exists(path) || changes.Add(1) < failFrom {
				return nil
			}
			first.CompareAndSwap(nil, operation+" "+strings.TrimPrefix(path, dir))
			return errors.New("injected")
		}
		err := work(dir)
		disk.Fault = nil
		if first.Load() == nil {
			if err != nil || failFrom < 20 {
				t.Fatalf("without a fault: %v, after %d changes", err, failFrom)
			}
			return
		}
		after(fmt.Sprint("after a failure to ", first.Load()), dir)
	}
}

func TestNoFailureOfTheDiskLosesFinishedWorkOrChangesTheResult(t *testing.T) {
	withoutReport(t)
	b := newBench(t, strings.Replace(smallStudy, "models:", "engine: cohort\nmodels:", 1))
	whole := t.TempDir()
	b.mustRun(Output{Dir: whole})
	want := contents(t, whole)

	var fitSaved bool
	atEveryChange(t, func(dir string) error {
		_, err := b.run(Output{Dir: dir})
		fitSaved = disk.Exists(filepath.Join(results.WorkIn(dir), "steps", "fit")) || results.Complete(dir)
		return err
	}, func(what, dir string) {
		before := b.fit.runs.Load()
		if _, err := b.run(Output{Dir: dir, Resume: true}); err != nil {
			t.Fatalf("%s: %v", what, err)
		}
		if fitSaved && b.fit.runs.Load() > before {
			t.Errorf("%s the fit was done again", what)
		}
		got := contents(t, dir)
		maps.DeleteFunc(got, func(name, _ string) bool { return strings.HasPrefix(name, ".stage") })
		if !maps.Equal(got, want) {
			t.Fatalf("%s the result differs", what)
		}
	})
}

func TestAResultIsReplacedOnlyOnceTheNewOneIsSafe(t *testing.T) {
	withoutReport(t)
	b := newBench(t, strings.Replace(smallStudy, "models:", "engine: cohort\nmodels:", 1))
	earlier := t.TempDir()
	b.mustRun(Output{Dir: earlier})
	old := contents(t, earlier)

	atEveryChange(t, func(dir string) error {
		if err := os.CopyFS(dir, os.DirFS(earlier)); err != nil {
			t.Fatal(err)
		}
		_, err := b.run(Output{Dir: dir, Force: true}, func(r *Run) { r.Overrides.Seed = new(uint64(2)) })
		return err
	}, func(what, dir string) {
		got := contents(t, dir)
		oldIsWhole := true
		for name := range old {
			oldIsWhole = oldIsWhole && got[name] == old[name]
		}
		canBeFinished := disk.Exists(filepath.Join(dir, "INCOMPLETE")) && got["unfinished/units"] != ""
		newIsWhole := strings.Contains(got["run.json"], `"seed": 2`) && len(got) >= len(old)
		if !oldIsWhole && !canBeFinished && !newIsWhole {
			t.Fatalf("%s the folder has neither result, nor the work for one", what)
		}
	})
}

func TestShardsMergeToTheResultOfOneRunWhateverFails(t *testing.T) {
	withoutReport(t)
	b := newBench(t, strings.Replace(smallStudy, "size: 600", "size: 4", 1))
	whole := t.TempDir()
	b.mustRun(Output{Dir: whole}, withHistories)
	want := contents(t, whole)
	shards := b.shards(3)
	saved := contents(t, shards[1])

	merge := func(dir string) error {
		_, err := b.Merge(t.Context(), shards, Output{Dir: dir, Force: true})
		return err
	}
	atEveryChange(t, merge, func(what, dir string) {
		checkSame(t, what+" the shard", shards[1], saved)
		if err := merge(dir); err != nil {
			t.Fatalf("%s: %v", what, err)
		}
		checkSame(t, what, dir, want)
	})
}

func TestEveryDamagedFileOfAShardIsRefusedAndThenRedone(t *testing.T) {
	withoutReport(t)
	b := newBench(t, strings.Replace(smallStudy, "size: 600", "size: 6", 1))
	shards := b.shards(2)
	whole := t.TempDir()
	b.mustRun(Output{Dir: whole}, withHistories)
	want := contents(t, whole)

	for name, content := range contents(t, results.WorkIn(shards[0])) {
		if content == "" { // a block in which nobody is undiagnosed at the start
			continue
		}
		if err := os.WriteFile(filepath.Join(results.WorkIn(shards[0]), name), []byte(content[:len(content)/2]), 0o666); err != nil {
			t.Fatal(err)
		}
		out := Output{Dir: t.TempDir()}
		if _, err := b.Merge(t.Context(), shards, out); err == nil || !strings.Contains(err.Error(), shards[0]) {
			t.Fatalf("with half of %s, merging gives %v", name, err)
		}
		b.mustRun(Output{Dir: shards[0], Resume: true}, withHistories, func(r *Run) { r.Options.Shard = journal.Shard{Index: 1, Of: 2} })
		if _, err := b.Merge(t.Context(), shards, out); err != nil {
			t.Fatalf("after %s was redone: %v", name, err)
		}
		checkSame(t, "after "+name+" was redone", out.Dir, want)
	}
}

func TestAMendedTypoKeepsTheFit(t *testing.T) {
	b := newBench(t, strings.Replace(smallStudy, "fit.rate", "fit.rat", 1))
	out := Output{Dir: t.TempDir()}
	if _, err := b.run(out); diag.Of(err) == nil {
		t.Fatalf("the typo gives %v", err)
	}
	if err := os.WriteFile(b.path, []byte(smallStudy), 0o666); err != nil {
		t.Fatal(err)
	}
	b.mustRun(out)
	if runs := b.fit.runs.Load(); runs != 1 {
		t.Errorf("the fit ran %d times", runs)
	}
	if page := contents(t, out.Dir)["report.html"]; !strings.Contains(page, "<svg") {
		t.Error("the report has no figure")
	}
}

func TestGroupsArePooledByTheirShares(t *testing.T) {
	withoutReport(t)
	text := strings.NewReplacer("us-2012}", "us-2012, groups: {low: 0.75, high: 0.25}}", "0.01", "{by_group: {low: 0.01, high: 0.04}}").Replace(smallStudy)
	result := newBench(t, text).mustRun(Output{Dir: t.TempDir()})
	var value, variance float64
	for _, row := range result.ByGroup {
		if row.Strategy == "s" && row.Measure == "screen_detected" {
			share := map[string]float64{"low": 0.75, "high": 0.25}[row.Group]
			value += share * row.Value
			variance += share * share * row.SE * row.SE
		}
	}
	pooled, _ := results.NewIndex(result.Summary).Get("m", "s", "screen_detected")
	if !(variance > 0) || math.Abs(pooled.Value-value) > 1e-9 || math.Abs(pooled.SE-math.Sqrt(variance)) > 1e-9 {
		t.Errorf("pooled: %+v; want %v with the variance %v", pooled, value, variance)
	}
}

// Windows moves no file that a spreadsheet has open.
func TestAFileThatCannotBeMovedLeavesTheEarlierResultWhole(t *testing.T) {
	withoutReport(t)
	b := newBench(t, strings.Replace(smallStudy, "models:", "engine: cohort\nmodels:", 1))
	dir := t.TempDir()
	b.mustRun(Output{Dir: dir})
	old := contents(t, dir)
	anotherSeed := func(r *Run) { r.Overrides.Seed = new(uint64(2)) }

	defer func() { disk.Fault = nil }()
	disk.Fault = func(operation, path string) error {
		if operation == "rename" && filepath.Base(path) == "summary.csv" {
			return fs.ErrPermission
		}
		return nil
	}
	if _, err := b.run(Output{Dir: dir, Force: true}, anotherSeed); err == nil {
		t.Fatal("the run did not fail")
	}
	got := contents(t, dir)
	for name := range old {
		if got[name] != old[name] {
			t.Errorf("%s is gone or changed", name)
		}
	}

	disk.Fault = nil
	before := b.fit.runs.Load()
	if result := b.mustRun(Output{Dir: dir, Resume: true}, anotherSeed); result.Run.Seed != 2 || b.fit.runs.Load() > before {
		t.Errorf("resuming gave the seed %v, or did the work again", result.Run.Seed)
	}
}
