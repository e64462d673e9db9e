package app

import (
	"context"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

// A Run is a request to run a manifest.
type Run struct {
	Manifest  string
	Output    Output
	Overrides manifest.Overrides
	// Options has the shard, the precision and the histories.
	Options study.Options
	// Cluster, if not nil, runs the study on Slurm.
	Cluster *Cluster
	// Expected, if not empty, is the fingerprint that the study must have.
	Expected string
}

// Run runs a study, and returns its result as the folder has it. There is none yet for
// a shard, or for jobs that are left on a cluster.
func (a *App) Run(ctx context.Context, r Run) (*results.Result, error) {
	go func() { _, _ = host.OwnDigest() }() // while the plugins start; the study asks again
	s, err := study.Load(ctx, r.Manifest, a.Host, r.Overrides, a.complete(r.Options))
	if err != nil {
		return nil, err
	}
	if r.Expected != "" && r.Expected != s.Identity().Fingerprint() {
		return nil, diag.New("the manifest, its files or its plugins are not those that were submitted",
			"undo any change, and see that the nodes have the same plugins")
	}
	if r.Output.Resume && results.Complete(r.Output.Dir) {
		return finishedResult(r.Output.Dir, s)
	}

	folder, err := a.claim(r.Output, s.Manifest)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	var result *results.Result
	if r.Cluster != nil {
		result, err = a.runOnSlurm(ctx, r, s, folder)
	} else {
		result, err = s.Run(ctx, folder)
	}
	if err != nil || result == nil {
		return nil, err
	}
	return a.commit(folder, result)
}

// finishedResult returns the result that a folder already holds, if it is the study's.
func finishedResult(dir string, s *study.Study) (*results.Result, error) {
	result, err := results.Load(dir)
	if err != nil {
		return nil, err
	}
	return result, s.CheckSame(dir, &result.Run)
}
