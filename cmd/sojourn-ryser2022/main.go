// Sojourn-ryser2022 is the executable of the ryser2022 plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/ryser2022"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(ryser2022.Plugin()) }
