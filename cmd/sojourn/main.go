// Sojourn compares cancer screening strategies across rival models of the disease.
package main

import (
	"os"

	"github.com/sojourn/sojourn/core/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }
