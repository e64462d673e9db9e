package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

func (a *app) check() *cobra.Command {
	var overrides manifest.Overrides
	c := &cobra.Command{
		Use:   "check MANIFEST",
		Short: "List every mistake in a manifest, without running it",
		Long: `Check reads a manifest and its files, and has each plugin check its parameters. It lists every
mistake with its file, line and remedy, or else says how each file was understood.`,
		Example: "  sojourn check study/scenario.yaml",
		Args:    arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			h := a.newHost()
			defer h.Close()
			m, warnings, err := manifest.Load(c.Context(), args[0], h, overrides)
			if err != nil {
				return err
			}
			if err := study.Check(c.Context(), m, warnings, a.options(study.Options{})); err != nil {
				return err
			}
			for _, input := range m.Inputs() {
				fmt.Fprintf(a.out, "%s (%s)\n", input.Path, input.Key)
				for _, fact := range input.Reading {
					terminal.Paragraph(a.out, "  ", fact)
				}
			}
			fmt.Fprintf(a.out, "%s has no mistakes: %s\n", args[0], contents(m))
			return nil
		},
	}
	overrideFlags(c, &overrides)
	return c
}

func contents(m *manifest.Manifest) string {
	var parts []string
	if m.Models != nil {
		parts = append(parts, diag.Count(len(m.Models), "model", "models"), diag.Count(m.Strategies, "strategy", "strategies")+" beside none")
	}
	if m.Steps != nil {
		parts = append(parts, diag.Count(len(m.Steps), "analysis or export", "analyses or exports"))
	}
	if n := m.Design.Variants(); n > 0 {
		parts = append(parts, diag.Count(n, "setting", "settings")+" of the parameters beside the base case")
	}
	return strings.Join(parts, ", ")
}
