package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/core/internal/verify"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/scenarios"
)

func (a *app) verify() *cobra.Command {
	var format string
	c := &cobra.Command{
		Use:   "verify [PAPER]",
		Short: "Recompute the papers' published figures",
		Long: `Verify runs shipped scenarios through the installed plugins, and sets each published figure beside
ours. A figure agrees, is a known miss (with its cause), or is not reproducible (with the reason).
Any other miss ends with exit status 1.`,
		Example: `  sojourn verify
  sojourn verify mattsson2000 --format csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			figures, err := a.recompute(c.Context(), args)
			if a.progress.finish(); err != nil {
				return err
			}
			switch format {
			case "csv":
				err = verify.WriteCSV(a.out, figures)
			case "markdown":
				verify.WritePage(a.out, figures)
			default:
				verify.Print(a.out, figures)
			}
			if n := verify.Count(figures, verify.NewMiss); n > 0 {
				return fmt.Errorf("%s outside the tolerance", diag.Count(n, "figure is newly", "figures are newly"))
			}
			return err
		},
	}
	choiceFlag(c, &format, "format", "print in this `format`", "text", "csv", "markdown")
	a.workersFlag(c)
	return c
}

func (a *app) recompute(ctx context.Context, papers []string) ([]verify.Figure, error) {
	figures, err := verify.Figures(scenarios.Files)
	if err != nil {
		return nil, err
	}
	if len(papers) > 0 {
		var known []string
		for _, f := range figures {
			known = append(known, f.Paper)
		}
		if figures = slices.DeleteFunc(figures, func(f verify.Figure) bool { return f.Paper != papers[0] }); len(figures) == 0 {
			return nil, diag.New("there are no published figures for "+diag.Quote(papers[0]), diag.Choose(papers[0], slices.Compact(known)))
		}
	}
	h := a.newHost()
	defer h.Close()
	return figures, verify.Recompute(ctx, figures, func(ctx context.Context, path string) (*results.Result, error) {
		m, _, err := manifest.Load(ctx, path, h, manifest.Overrides{})
		if err != nil {
			return nil, err
		}
		stage := func(name string) model.Progress { return a.progress.stage("verifying: " + name) }
		s, err := study.New(ctx, m, nil, h, study.Options{Workers: a.workers, Stage: stage})
		if err != nil {
			return nil, err
		}
		folder, err := results.Claim(filepath.Join(filepath.Dir(path), "results"), results.Fresh)
		if err != nil {
			return nil, err
		}
		defer folder.Release()
		return s.Run(ctx, folder)
	})
}
