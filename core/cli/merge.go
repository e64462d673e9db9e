package cli

import (
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

func (a *app) merge() *cobra.Command {
	var out output
	c := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a study into one result",
		Long: `Merge joins the folders that "sojourn run --shard I/N" wrote. The result has the same bytes as
that of a single run. Missing, repeated, unfinished and foreign shards are refused.`,
		Example: "  sojourn merge shard1 shard2 shard3 --out results",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, dirs []string) error {
			shards, err := study.Gather(dirs)
			if err != nil {
				return err
			}
			if i := slices.IndexFunc(dirs, func(dir string) bool { return sameFile(dir, out.dir) }); i >= 0 {
				return diag.New("--out is the shard "+dirs[i], "choose another folder")
			}
			folder, err := out.claim(nil)
			if err != nil {
				return err
			}
			defer folder.Release()
			h := a.newHost()
			defer h.Close()
			result, err := shards.Merge(c.Context(), folder, h, a.options(study.Options{}))
			if err == nil {
				err = a.commit(folder, result)
			}
			return errors.Join(err, os.RemoveAll(folder.Work()))
		},
	}
	out.flags(c, "results")
	return c
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
