package app

import (
	"context"
	"slices"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/internal/diag"
)

// Merge joins the shards in some folders into one result.
func (a *App) Merge(ctx context.Context, dirs []string, out Output) (*results.Result, error) {
	shards, err := study.Gather(dirs)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(dirs, func(dir string) bool { return sameFile(dir, out.Dir) }); i >= 0 {
		return nil, diag.New("--out is the shard "+dirs[i], "choose another folder")
	}

	// The result may take the place of the cluster run that made the shards, which
	// then go once it is on the disk. Any other unfinished work is left alone.
	work := results.WorkIn(out.Dir)
	unfinished := disk.Exists(work)
	if unfinished && !isClusterRunOf(work, shards) {
		return nil, diag.New(out.Dir+" holds another run that has not finished", "choose another folder with --out")
	}
	folder, err := results.Claim(out.Dir, results.Mode{Replace: out.Force, Resume: unfinished})
	if err != nil {
		return nil, err
	}
	defer folder.Release()

	result, err := shards.Merge(ctx, folder, a.Host, a.complete(study.Options{}))
	if err != nil {
		return nil, err
	}
	return a.commit(folder, result)
}

// isClusterRunOf reports whether some saved work is of the same study as the shards,
// and not itself a shard.
func isClusterRunOf(work string, shards *study.Shards) bool {
	state, err := journal.ReadState(work)
	return err == nil && state.Shard.Of == 0 && state.Run.Differences(shards.Identity()) == nil
}
