// Sojourn-bansal2020 is the executable of the bansal2020 plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/bansal2020"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(bansal2020.Plugin()) }
