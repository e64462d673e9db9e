// Sojourn-growth is the executable of the growth plugin.
package main

import (
	"github.com/sojourn/sojourn/plugins/growth"
	"github.com/sojourn/sojourn/sdk"
)

func main() { sdk.Serve(growth.Plugin()) }
