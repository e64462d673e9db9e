// Package plugincheck runs the checks of `sojourn plugin test`. From a Go test,
// use sdk/plugintest, which calls it.
package plugincheck

import (
	"context"

	"github.com/sojourn/sojourn/core/internal/plugin/conformance"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
)

// Run checks a plugin's executable, and calls report for each check of each
// module. A check that does not apply has a reason in skipped. One that failed
// has an error. Run itself fails only if there is no such executable, or ctx ends.
func Run(ctx context.Context, executable string, report func(module, check, skipped string, err error)) error {
	return conformance.Run(ctx, executable, host.Options{}, func(r conformance.Result) {
		report(r.Module, r.Check, r.Skipped, r.Err)
	})
}
