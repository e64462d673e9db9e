package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/plugin/conformance"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/plugin/scaffold"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

func (p *program) pluginNew() *cobra.Command {
	var plugin scaffold.Plugin
	var dir, kind string
	c := &cobra.Command{
		Use:   "new NAME",
		Short: "Write a working plugin to start from",
		Example: `  sojourn plugin new mine --lang r
  sojourn plugin new mine --dir mine --sdk ../sojourn
  sojourn plugin new biopsies --dir biopsies --kind outcome --lang python`,
		Args: arguments("NAME"),
		RunE: func(_ *cobra.Command, args []string) error {
			plugin.Name = args[0]
			plugin.Kind = schema.Kind(kind)
			dir = cmp.Or(dir, "sojourn-"+plugin.Name)
			commands, err := plugin.Write(dir)
			if err != nil {
				return err
			}
			fmt.Fprintf(p.out, "Wrote the plugin %s, with a README. To try it:\n  cd %s\n", plugin.Name, diag.Argument(dir))
			for _, command := range commands {
				fmt.Fprintln(p.out, " ", command)
			}
			return nil
		},
	}
	var kinds []string
	for _, k := range schema.Kinds {
		kinds = append(kinds, string(k))
	}
	c.Flags().StringVar(&dir, "dir", "", "write it to this `folder` (default sojourn-NAME)")
	choiceFlag(c, &kind, "kind", "the `kind` of module", kinds...)
	choiceFlag(c, &plugin.Language, "lang", "the `language`", scaffold.Go, scaffold.Python, scaffold.R)
	c.Flags().StringVar(&plugin.SDK, "sdk", "", "build against this `checkout` of Sojourn, not a published release")
	return c
}

func (p *program) pluginTest() *cobra.Command {
	return &cobra.Command{
		Use:   "test EXECUTABLE",
		Short: "Check that a plugin behaves as Sojourn needs",
		Long: `Test starts a plugin and checks each of its modules with the module's example, or its defaults.
EXECUTABLE is a path, or the name of an installed plugin. A failed check ends with exit status 1.`,
		Example: `  sojourn plugin test ./sojourn-mine
  sojourn plugin test multistate`,
		Args: arguments("EXECUTABLE"),
		RunE: func(c *cobra.Command, args []string) error { return p.testPlugin(c.Context(), args[0]) },
	}
}

func (p *program) testPlugin(ctx context.Context, path string) error {
	var passed, failed, skipped int
	err := conformance.Run(ctx, path, host.Options{Timeout: p.timeout}, func(r conformance.Result) {
		switch {
		case r.Err != nil:
			failed++
			const indent = "\n        "
			fmt.Fprintf(p.out, "FAIL  %s: %s%s%s\n", r.Module, r.Check, indent, strings.ReplaceAll(r.Err.Error(), "\n", indent))
		case r.Skipped != "":
			skipped++
			fmt.Fprintf(p.out, "skip  %s: %s (%s)\n", r.Module, r.Check, r.Skipped)
		default:
			passed++
			fmt.Fprintf(p.out, "ok    %s: %s\n", r.Module, r.Check)
		}
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(p.out, "%d passed, %d failed, %d skipped\n", passed, failed, skipped)
	if failed > 0 {
		return fmt.Errorf("the plugin failed %s", diag.Count(failed, "check", "checks"))
	}
	return nil
}
