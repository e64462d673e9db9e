package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/output/report"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

func (a *app) report() *cobra.Command {
	var format string
	c := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a result folder's report.html and figures again",
		Long: `Report rebuilds report.html and figures/ from a result folder's own files. It needs neither the
manifest nor any plugin. Every run writes them already.`,
		Example: "  sojourn report results\n  sojourn report results --figures pdf",
		Args:    arguments("DIR"),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := results.Load(args[0])
			if err != nil {
				return err
			}
			files, err := report.FilesAs(result, format)
			if err == nil {
				err = results.WriteFiles(args[0], files)
			}
			if err == nil {
				fmt.Fprintln(a.out, "Wrote", filepath.Join(args[0], report.Page))
			}
			return err
		},
	}
	choiceFlag(c, &format, "figures", "also save the figures in this `format`", "svg", "pdf", "png")
	return c
}
