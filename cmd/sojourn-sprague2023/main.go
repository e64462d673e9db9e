// Sojourn-sprague2023 is the executable of the sprague2023 plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/sprague2023"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(sprague2023.Plugin()) }
