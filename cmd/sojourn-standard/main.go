// Sojourn-standard is the executable of the standard plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/standard"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(standard.Plugin()) }
