package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/verify"
	"github.com/sojourn/sojourn/internal/diag"
)

func (p *program) verify() *cobra.Command {
	var format string
	c := &cobra.Command{
		Use:   "verify [PAPER]",
		Short: "Recompute the papers' published figures",
		Long: `Verify runs shipped scenarios through the installed plugins, and sets each published figure beside
ours. It reports by kind of figure, since only an independent one is a test of a model. A figure
that is outside its tolerance, and is not a known miss with a cause, ends with exit status 1.`,
		Example: `  sojourn verify
  sojourn verify mattsson2000 --format csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			paper := strings.Join(args, "")
			figures, err := withApp(p, func(a *app.App) ([]verify.Figure, error) { return a.Verify(c.Context(), paper) })
			if err != nil {
				return err
			}
			if err := p.printFigures(figures, format); err != nil {
				return err
			}
			if n := verify.Count(figures, verify.NewMiss); n > 0 {
				return fmt.Errorf("%s outside the tolerance", diag.Count(n, "figure is newly", "figures are newly"))
			}
			return nil
		},
	}
	choiceFlag(c, &format, "format", "print in this `format`", "text", "csv", "markdown")
	p.workersFlag(c)
	return c
}

func (p *program) printFigures(figures []verify.Figure, format string) error {
	switch format {
	case "csv":
		return verify.WriteCSV(p.out, figures)
	case "markdown":
		verify.WritePage(p.out, figures)
	default:
		verify.Print(p.out, figures)
	}
	return nil
}
