// Sojourn-plugins is all of Sojourn's plugins in one executable, which keeps a download small.
// The host starts it once for each plugin, with that plugin's name.
package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/sojourn/sojourn/plugins/bansal2020"
	"github.com/sojourn/sojourn/plugins/growth"
	"github.com/sojourn/sojourn/plugins/heggland2023"
	"github.com/sojourn/sojourn/plugins/mattsson2000"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/ryser2022"
	"github.com/sojourn/sojourn/plugins/sprague2023"
	"github.com/sojourn/sojourn/plugins/standard"
	"github.com/sojourn/sojourn/sdk"
)

var plugins = []sdk.Plugin{
	bansal2020.Plugin(),
	growth.Plugin(),
	heggland2023.Plugin(),
	mattsson2000.Plugin(),
	multistate.Plugin(),
	ryser2022.Plugin(),
	sprague2023.Plugin(),
	standard.Plugin(),
}

func main() {
	wanted := strings.Join(os.Args[1:], " ")
	var names []string
	for _, plugin := range plugins {
		if plugin.Name == wanted {
			sdk.Serve(plugin)
			return
		}
		names = append(names, plugin.Name)
	}

	if wanted != "--list" {
		fmt.Fprintln(os.Stderr, "This holds the plugins that sojourn starts. Keep it beside sojourn. To see them: sojourn plugin list")
		os.Exit(1)
	}
	fmt.Println(strings.Join(names, "\n"))
}
