package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

func (p *program) plugin() *cobra.Command {
	c := &cobra.Command{
		Use:   "plugin",
		Short: "List, describe, write and test plugins",
		Long: `A plugin is an executable named sojourn-NAME, or a script in R named sojourn-NAME.R. It is looked
for beside sojourn, then in the folders of --plugins and SOJOURN_PLUGIN_PATH, then on PATH.
It runs with your rights: install only those that you trust.`,
		Example: `  sojourn plugin list
  sojourn plugin describe multistate
  sojourn plugin new mine --dir mine`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(p.pluginList(), p.pluginDescribe(), p.pluginNew(), p.pluginTest())
	return c
}

// installed describes every plugin that works, under the name by which it is found.
func (p *program) installed(ctx context.Context, h *host.Host) []*schema.Plugin {
	names := h.Installed()
	if names == nil {
		p.log.Warn().Msg("no plugins are installed; keep sojourn in the folder that it came in, or run `go install ./cmd/...` in a checkout")
	}
	var all []*schema.Plugin
	for _, name := range names {
		description, err := h.Describe(ctx, name)
		if err != nil {
			p.log.Warn().Msgf("%s does not work: %v", h.Path(name), err)
			continue
		}
		found := *description
		found.Name = name
		all = append(all, &found)
	}
	return all
}

func (p *program) schema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a manifest, for an editor",
		Long: `Schema prints a JSON Schema with the parameters of every installed plugin. An editor with the YAML
language server then completes keys and shows their meanings, if the manifest has the line
  # yaml-language-server: $schema=sojourn.schema.json`,
		Example: "  sojourn schema > sojourn.schema.json",
		Args:    arguments(),
		RunE: func(c *cobra.Command, _ []string) error {
			h := p.newHost()
			defer h.Close()
			plugins := p.installed(c.Context(), h)
			if err := c.Context().Err(); err != nil {
				return err
			}
			return results.JSON(manifest.JSONSchema(plugins))(p.out)
		},
	}
}

func (p *program) pluginList() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the installed plugins",
		Example: "  sojourn plugin list",
		Args:    arguments(),
		RunE: func(c *cobra.Command, _ []string) error {
			h := p.newHost()
			defer h.Close()
			for _, description := range p.installed(c.Context(), h) {
				terminal.Paragraph(p.out, fmt.Sprintf("%-22s ", description.Name+" "+description.Version), description.Summary)
				terminal.Paragraph(p.out, fmt.Sprintf("%-22s Modules: ", ""), terminal.Offers(description))
			}
			return c.Context().Err()
		},
	}
}

func (p *program) pluginDescribe() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "describe NAME",
		Short: "Show a plugin's modules and parameters",
		Example: `  sojourn plugin describe standard
  sojourn plugin describe bansal2020 --json`,
		Args: arguments("NAME"),
		RunE: func(c *cobra.Command, args []string) error {
			h := p.newHost()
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
				return results.JSON(description)(p.out)
			}
			terminal.Plugin(p.out, description)
			fmt.Fprintf(p.out, "\nExecutable: %s\n", plugin.Path)
			digest, err := plugin.SHA256()
			if err != nil {
				return err
			}
			fmt.Fprintf(p.out, "SHA-256: %s\n", digest)
			return nil
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print the description as JSON")
	return c
}
