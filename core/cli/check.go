package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/study"
	"github.com/sojourn/sojourn/internal/diag"
)

func (p *program) check() *cobra.Command {
	var overrides manifest.Overrides
	c := &cobra.Command{
		Use:   "check MANIFEST",
		Short: "List every mistake in a manifest, without running it",
		Long: `Check reads a manifest and its files, and has each plugin check its parameters. It lists every
mistake with its file, line and remedy, or else says how each file was understood.`,
		Example: "  sojourn check study/scenario.yaml",
		Args:    arguments("MANIFEST"),
		RunE: func(c *cobra.Command, args []string) error {
			s, err := withApp(p, func(a *app.App) (*study.Study, error) { return a.Check(c.Context(), args[0], overrides) })
			if err != nil {
				return err
			}
			p.printChecked(s)
			return nil
		},
	}
	overrideFlags(c, &overrides)
	return c
}

func (p *program) printChecked(s *study.Study) {
	m := s.Manifest
	for _, input := range m.Inputs() {
		fmt.Fprintf(p.out, "%s (%s)\n", input.Path, input.Key)
		for _, fact := range input.Reading {
			terminal.Paragraph(p.out, "  ", fact)
		}
	}

	used := m.SimulationUses()
	for _, step := range m.Steps {
		used = append(used, m.StepUses(step)...)
	}
	if len(used) == 0 {
		fmt.Fprintf(p.out, "%s has no mistakes: %s\n", m.Path, contents(s))
		return
	}
	slices.Sort(used)
	fmt.Fprintf(p.out, "%s has no mistakes that show without running it: %s\n", m.Path, contents(s))
	terminal.Paragraph(p.out, "Not checked: ", "the names and values that it takes from "+diag.Some(slices.Compact(used))+
		", which only a run can give. A run that then meets a mistake keeps the analyses that it has finished.")
}

func contents(s *study.Study) string {
	m := s.Manifest
	var parts []string
	if m.HasSimulation() {
		parts = append(parts, diag.Count(len(m.Models), "model", "models"))
		parts = append(parts, diag.Count(s.Strategies, "strategy", "strategies")+" beside none")
	}
	if n := s.Observations(); n > 0 {
		parts = append(parts, diag.Count(n, "row", "rows")+" of evidence")
	}
	if n := len(m.Calibrated()); n > 0 {
		parts = append(parts, diag.Count(n, "calibration", "calibrations"))
	}
	if len(m.Steps) > 0 {
		parts = append(parts, diag.Count(len(m.Steps), "analysis or export", "analyses or exports"))
	}
	if n := m.Design.Variants(); n > 0 {
		parts = append(parts, diag.Count(n, "setting", "settings")+" of the parameters beside the base case")
	}
	return strings.Join(parts, ", ")
}
