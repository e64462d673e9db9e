// Package app carries out the commands that write a result folder: run, merge and
// optimize, and verify, which uses them. It prints nothing but its log.
package app

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/core/internal/study/slurm"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An App has what all commands need.
type App struct {
	Host *host.Host
	// Workers is the number of units of work that are done at once.
	Workers int
	// EveryCore says that the user has not limited the cores.
	EveryCore bool
	Log       zerolog.Logger
	// Stage is told of each stage, and returns where to report its progress.
	Stage func(name string) model.Progress
}

// An Output says where a result goes, and what to do about what is there.
type Output struct {
	Dir           string
	Force, Resume bool
}

func (a *App) complete(options study.Options) study.Options {
	options.Workers = a.Workers
	options.EveryCore = a.EveryCore
	options.Log = a.Log
	options.Stage = a.Stage
	return options
}

// Check finds every mistake in a manifest that can be found without running it.
func (a *App) Check(ctx context.Context, path string, overrides manifest.Overrides) (*study.Study, error) {
	s, err := study.Load(ctx, path, a.Host, overrides, a.complete(study.Options{}))
	if err != nil {
		return nil, err
	}
	return s, s.Check(ctx)
}

// claim takes the folder for a study's result. With Force it discards unfinished work
// there, as the user has asked, unless a mistake ended that work. The run then goes on
// from the steps that still hold, which is what a user wants who has mended a typo.
func (a *App) claim(out Output, m *manifest.Manifest) (*results.Folder, error) {
	if out.Force {
		if err := protectInputs(out.Dir, m.Paths()); err != nil {
			return nil, err
		}
	}
	mended := EndedByMistake(out.Dir)
	folder, err := results.Claim(out.Dir, results.Mode{Replace: out.Force, Resume: out.Resume || mended})
	if err != nil || !out.Force || mended {
		return folder, err
	}

	jobs := slurm.Array{Dir: folder.Work(), Call: slurm.Call, Log: a.Log}
	jobs.Cancel()
	if err := folder.DiscardWork(); err != nil {
		folder.Release()
		return nil, err
	}
	return folder, nil
}

// HasWork reports whether a folder holds the work of a run that has not finished.
func HasWork(dir string) bool {
	_, err := journal.ReadState(results.WorkIn(dir))
	return err == nil
}

// EndedByMistake reports whether a folder holds the work of a run that a mistake ended.
func EndedByMistake(dir string) bool {
	state, err := journal.ReadState(results.WorkIn(dir))
	return err == nil && state.Mistaken
}

// protectInputs refuses to replace what a folder holds if the run reads some of it.
func protectInputs(dir string, inputs []string) error {
	var replaced []string
	if earlier, _ := results.ReadRun(dir); earlier != nil {
		replaced = append(replaced, dir)
		for _, name := range earlier.Files {
			replaced = append(replaced, filepath.Join(dir, name))
		}
	}
	for _, input := range inputs {
		isReplaced := slices.ContainsFunc(replaced, func(path string) bool { return sameFile(input, path) })
		if isReplaced || within(input, results.WorkIn(dir)) {
			return diag.New("this run reads "+input+", which replacing the result in "+dir+" would destroy", "choose another folder with --out")
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// within reports whether a path is a folder or lies below it, through any links.
func within(path, dir string) bool {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return false
	}
	for !sameFile(path, dir) {
		parent := filepath.Dir(path)
		if parent == path {
			return false
		}
		path = parent
	}
	return true
}

// reportFiles draws the report. Tests that write hundreds of results replace it.
var reportFiles = report.Files

// commit completes a folder with a result and its report.
func (a *App) commit(folder *results.Folder, result *results.Result) (*results.Result, error) {
	a.Stage("writing the report")
	return folder.Commit(result, reportFiles)
}

// Report writes a result folder's report and figures again, these also in some format.
func Report(dir, format string) (*results.Result, error) {
	result, err := results.Load(dir)
	if err != nil {
		return nil, err
	}
	files, err := report.FilesAs(result, format)
	if err != nil {
		return nil, err
	}
	return result, results.WriteFiles(dir, files)
}
