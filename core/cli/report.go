package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
)

func (p *program) report() *cobra.Command {
	var format string
	c := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a result folder's report.html and figures again",
		Long: `Report rebuilds report.html and figures/ from a result folder's own files. It needs neither the
manifest nor any plugin. Every run writes them already.`,
		Example: "  sojourn report results\n  sojourn report results --figures pdf\n  sojourn report results --full",
		Args:    arguments("DIR"),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := app.Report(args[0], format)
			if err != nil {
				return err
			}
			if p.full {
				terminal.Full(p.out, result)
				fmt.Fprintln(p.out)
			}
			fmt.Fprintln(p.out, "Wrote", filepath.Join(args[0], report.Page))
			return nil
		},
	}
	choiceFlag(c, &format, "figures", "also save the figures in this `format`", "svg", "pdf", "png")
	p.fullFlag(c)
	return c
}
