package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/internal/diag"
)

func (p *program) inputs() *cobra.Command {
	return &cobra.Command{
		Use:   "inputs [NAME]",
		Short: "List the built-in inputs and evidence, or print one",
		Long: `Inputs lists what a manifest can take in one line: an input, as {builtin: NAME} in place of a
value, and a piece of evidence, by its name under the key evidence. With a name it prints that
one, with its sources and assumptions. With the name of a file that one uses, it prints the file.`,
		Example: "  sojourn inputs\n  sojourn inputs uk-age\n  sojourn inputs uk-age.csv > my-trial.csv",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				p.listInputs()
				return nil
			}
			for _, path := range []string{builtin.Path(args[0]), builtin.Prefix + args[0]} {
				if text, found := builtin.Read(path); found {
					_, err := p.out.Write(text)
					return err
				}
			}
			return diag.New("nothing built in is named "+diag.Quote(args[0]), diag.Choose(args[0], builtin.Names()))
		},
	}
}

func (p *program) listInputs() {
	evidence := builtin.Evidence()
	inputs := slices.DeleteFunc(builtin.Names(), func(name string) bool { return slices.Contains(evidence, name) })
	list := func(heading string, names []string) {
		fmt.Fprintln(p.out, heading)
		for _, name := range names {
			terminal.Paragraph(p.out, fmt.Sprintf("  %-24s", name), builtin.About(name)[0])
		}
	}
	list("Inputs, as {builtin: NAME}:", inputs)
	list("\nEvidence, as evidence: {my-name: NAME}:", evidence)
}
