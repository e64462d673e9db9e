package cli

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/display"
)

func (a *app) plugin() *cobra.Command {
	c := &cobra.Command{
		Use:   "plugin",
		Short: "List and describe plugins",
		Long: `A plugin is an executable named sojourn-NAME. It is looked for beside sojourn, then in the folders
of SOJOURN_PLUGIN_PATH, then on PATH. It runs with your rights: install only those that you trust.`,
		Example: `  sojourn plugin list
  sojourn plugin describe multistate`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(a.pluginList(), a.pluginDescribe())
	return c
}

func (a *app) pluginList() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the installed plugins",
		Example: "  sojourn plugin list",
		Args:    arguments(),
		RunE: func(c *cobra.Command, _ []string) error {
			h := a.newHost()
			defer h.Close()
			names := h.Installed()
			if names == nil {
				a.log.Warn().Msg("no plugins are installed; `go install ./cmd/...` in the checkout puts them beside sojourn")
			}
			for _, name := range names {
				plugin := h.Plugin(name)
				description, err := plugin.Describe(c.Context())
				if err != nil {
					a.log.Warn().Msgf("%s does not work: %v", plugin.Path, err)
					continue
				}
				display.Paragraph(a.out, fmt.Sprintf("%-22s ", name+" "+description.Version), description.Summary)
				display.Paragraph(a.out, fmt.Sprintf("%-22s Modules: ", ""), display.Offers(description))
				a.log.Debug().Msg(plugin.Path)
			}
			return c.Context().Err()
		},
	}
}

func (a *app) pluginDescribe() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "describe NAME",
		Short: "Show a plugin's modules and parameters",
		Example: `  sojourn plugin describe standard
  sojourn plugin describe bansal2020 --json`,
		Args: arguments("NAME"),
		RunE: func(c *cobra.Command, args []string) error {
			h := a.newHost()
			defer h.Close()
			plugin := h.Plugin(args[0])
			if plugin == nil {
				return diag.New("unknown plugin "+diag.Quote(args[0]), diag.Choose(args[0], h.Installed()))
			}
			description, err := plugin.Describe(c.Context())
			if err != nil {
				return err
			}
			if asJSON {
				e := json.NewEncoder(a.out)
				e.SetIndent("", "  ")
				return e.Encode(description)
			}
			display.Plugin(a.out, description)
			fmt.Fprintf(a.out, "\nExecutable: %s\n", plugin.Path)
			digest, err := plugin.SHA256()
			fmt.Fprintf(a.out, "SHA-256: %s\n", digest)
			return err
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the description as JSON")
	return c
}
