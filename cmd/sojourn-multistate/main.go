// Sojourn-multistate is the executable of the multistate plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(multistate.Plugin()) }
