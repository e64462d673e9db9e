package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

func (a *app) plugin() *cobra.Command {
	c := &cobra.Command{
		Use:   "plugin",
		Short: "List, describe, write and test plugins",
		Long: `A plugin is an executable named sojourn-NAME. It is looked for beside sojourn, then in the folders
of SOJOURN_PLUGIN_PATH, then on PATH. It runs with your rights: install only those that you trust.`,
		Example: `  sojourn plugin list
  sojourn plugin describe multistate
  sojourn plugin new mine --dir mine`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(a.pluginList(), a.pluginDescribe(), a.pluginNew(), a.pluginTest())
	return c
}

// installed describes every plugin that works, under the name by which it is found.
func (a *app) installed(ctx context.Context, h *host.Host) []*schema.Plugin {
	names := h.Installed()
	if names == nil {
		a.log.Warn().Msg("no plugins are installed; `go install ./cmd/...` in the checkout puts them beside sojourn")
	}
	var all []*schema.Plugin
	for _, name := range names {
		plugin := h.Plugin(name)
		if description, err := plugin.Describe(ctx); err != nil {
			a.log.Warn().Msgf("%s does not work: %v", plugin.Path, err)
		} else {
			found := *description
			found.Name, all = name, append(all, &found)
		}
	}
	return all
}

func (a *app) schema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a manifest, for an editor",
		Long: `Schema prints a JSON Schema with the parameters of every installed plugin. An editor with the YAML
language server then completes keys and shows their meanings, if the manifest has the line
  # yaml-language-server: $schema=sojourn.schema.json`,
		Example: "  sojourn schema > sojourn.schema.json",
		Args:    arguments(),
		RunE: func(c *cobra.Command, _ []string) error {
			h := a.newHost()
			defer h.Close()
			return errors.Join(results.JSONFile("", manifest.JSONSchema(a.installed(c.Context(), h))).Write(a.out), c.Context().Err())
		},
	}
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
			for _, description := range a.installed(c.Context(), h) {
				terminal.Paragraph(a.out, fmt.Sprintf("%-22s ", description.Name+" "+description.Version), description.Summary)
				terminal.Paragraph(a.out, fmt.Sprintf("%-22s Modules: ", ""), terminal.Offers(description))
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
				return results.JSONFile("", description).Write(a.out)
			}
			terminal.Plugin(a.out, description)
			fmt.Fprintf(a.out, "\nExecutable: %s\n", plugin.Path)
			digest, err := plugin.SHA256()
			fmt.Fprintf(a.out, "SHA-256: %s\n", digest)
			return err
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the description as JSON")
	return c
}
