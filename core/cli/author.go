package cli

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/plugin/conformance"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/plugin/scaffold"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

func (a *app) pluginNew() *cobra.Command {
	var p scaffold.Plugin
	var dir, kind string
	c := &cobra.Command{
		Use:   "new NAME",
		Short: "Write a working plugin to start from",
		Example: `  sojourn plugin new mine --dir mine --sdk ~/sojourn
  sojourn plugin new biopsies --dir biopsies --kind outcome --lang python`,
		Args: arguments("NAME"),
		RunE: func(_ *cobra.Command, args []string) error {
			p.Name, p.Kind, dir = args[0], schema.Kind(kind), cmp.Or(dir, "sojourn-"+args[0])
			commands, err := p.Write(dir)
			if err == nil {
				fmt.Fprintf(a.out, "Wrote the plugin %s, with a README. To try it:\n  cd %s\n  %s\n", p.Name, dir, strings.Join(commands, "\n  "))
			}
			return err
		},
	}
	var kinds []string
	for _, k := range schema.Kinds {
		kinds = append(kinds, string(k))
	}
	c.Flags().StringVar(&dir, "dir", "", "write it to this `folder` (default sojourn-NAME)")
	choiceFlag(c, &kind, "kind", "the `kind` of module", kinds...)
	choiceFlag(c, &p.Language, "lang", "the `language`", scaffold.Go, scaffold.Python)
	c.Flags().StringVar(&p.SDK, "sdk", "", "build against this `checkout` of Sojourn, not a published release")
	return c
}

func (a *app) pluginTest() *cobra.Command {
	return &cobra.Command{
		Use:   "test EXECUTABLE",
		Short: "Check that a plugin behaves as Sojourn needs",
		Long: `Test starts a plugin and checks each of its modules with the module's example, or its defaults.
EXECUTABLE is a path, or the name of an installed plugin. A failed check ends with exit status 1.`,
		Example: `  sojourn plugin test ./sojourn-mine
  sojourn plugin test multistate`,
		Args: arguments("EXECUTABLE"),
		RunE: func(c *cobra.Command, args []string) error {
			path := args[0]
			if installed := a.newHost().Plugin(strings.TrimPrefix(path, "sojourn-")); installed != nil && !isFile(path) {
				path = installed.Path
			}
			var passed, failed, skipped int
			err := conformance.Run(c.Context(), path, host.Options{Timeout: a.timeout}, func(r conformance.Result) {
				switch {
				case r.Err != nil:
					failed++
					fmt.Fprintf(a.out, "FAIL  %s: %s\n        %s\n", r.Module, r.Check, strings.ReplaceAll(r.Err.Error(), "\n", "\n        "))
				case r.Skipped != "":
					skipped++
					fmt.Fprintf(a.out, "skip  %s: %s (%s)\n", r.Module, r.Check, r.Skipped)
				default:
					passed++
					fmt.Fprintf(a.out, "ok    %s: %s\n", r.Module, r.Check)
				}
			})
			if err != nil {
				return err
			}
			if fmt.Fprintf(a.out, "%d passed, %d failed, %d skipped\n", passed, failed, skipped); failed > 0 {
				return fmt.Errorf("the plugin failed %s", diag.Count(failed, "check", "checks"))
			}
			return nil
		},
	}
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
