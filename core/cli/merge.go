package cli

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

func (p *program) merge() *cobra.Command {
	var out app.Output
	c := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a study into one result",
		Long: `Merge joins the folders that "sojourn run --shard I/N" wrote. The result is that of a single run.
Missing, repeated, unfinished, damaged and foreign shards are refused.`,
		Example: "  sojourn merge shard1 shard2 shard3 --out results\n  sojourn merge shard* --out results",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, dirs []string) error {
			result, err := withApp(p, func(a *app.App) (*results.Result, error) { return a.Merge(c.Context(), expandWildcards(dirs), out) })
			if err != nil {
				return err
			}
			p.show(result, out.Dir)
			return nil
		},
	}
	outputFlags(c, &out, "results")
	p.fullFlag(c)
	return c
}

// expandWildcards does what the shells of Windows leave undone. Only * and ? are wildcards.
func expandWildcards(arguments []string) []string {
	var paths []string
	for _, argument := range arguments {
		pattern := strings.ReplaceAll(filepath.Clean(argument), "[", "[[]")
		matches, _ := filepath.Glob(pattern) // one that is malformed matches nothing
		if _, err := os.Stat(argument); err == nil || matches == nil {
			matches = []string{argument}
		}
		paths = append(paths, matches...)
	}
	return paths
}
