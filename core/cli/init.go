package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/shipped"
	"github.com/sojourn/sojourn/internal/diag"
)

func (p *program) init() *cobra.Command {
	return &cobra.Command{
		Use:   "init [EXAMPLE DIR]",
		Short: "Copy a shipped scenario to start from, or list them",
		Example: `  sojourn init
  sojourn init compare-us study`,
		Args: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			return arguments("EXAMPLE", "DIR")(c, args)
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				for _, name := range shipped.Names() {
					terminal.Paragraph(p.out, fmt.Sprintf("%-24s ", name), shipped.Summary(name))
				}
				fmt.Fprintln(p.out, "\nTo copy one: sojourn init EXAMPLE DIR")
				return nil
			}
			path, err := shipped.Copy(args[0], args[1])
			if err != nil {
				return err
			}
			fmt.Fprintf(p.out, "Wrote %s. To run it: sojourn run %s\n", path, diag.Argument(path))
			return nil
		},
	}
}
