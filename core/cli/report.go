package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/output/report"
)

func (p *program) report() *cobra.Command {
	var format string
	c := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a result folder's report.html and figures again",
		Long: `Report rebuilds report.html and figures/ from a result folder's own files. It needs neither the
manifest nor any plugin. Every run writes them already.`,
		Example: "  sojourn report results\n  sojourn report results --figures pdf",
		Args:    arguments("DIR"),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := app.Report(args[0], format); err != nil {
				return err
			}
			fmt.Fprintln(p.out, "Wrote", filepath.Join(args[0], report.Page))
			return nil
		},
	}
	choiceFlag(c, &format, "figures", "also save the figures in this `format`", "svg", "pdf", "png")
	return c
}
