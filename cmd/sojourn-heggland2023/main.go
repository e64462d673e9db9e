// Sojourn-heggland2023 is the executable of the heggland2023 plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/heggland2023"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(heggland2023.Plugin()) }
