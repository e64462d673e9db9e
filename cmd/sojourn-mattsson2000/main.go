// Sojourn-mattsson2000 is the executable of the mattsson2000 plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/mattsson2000"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(mattsson2000.Plugin()) }
