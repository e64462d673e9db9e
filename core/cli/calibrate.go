package cli

import (
	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
)

func (p *program) calibrate() *cobra.Command {
	r := app.Run{Overrides: manifest.Overrides{Recalibrate: true}}
	c := &cobra.Command{
		Use:   "calibrate MANIFEST",
		Short: "Calibrate a manifest's models anew, and run nothing else",
		Long: `Calibrate fits every model that has the key calibrate, also if it names an earlier result.
A manifest can then take the folder, as calibrate: {to: [registry], result: FOLDER}, and
need not calibrate in each run.`,
		Example: "  sojourn calibrate study/scenario.yaml --out study/calibrated",
		Args:    arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			if err := checkOutput(r.Output); err != nil {
				return err
			}
			r.Manifest = args[0]
			return p.runStudy(c.Context(), r)
		},
	}
	c.Flags().SortFlags = false
	outputFlags(c, &r.Output, "calibrated")
	resumeFlag(c, &r.Output)
	overrideFlags(c, &r.Overrides)
	p.workersFlag(c)
	p.fullFlag(c)
	return c
}
