// Package r holds the code in R that serves a plugin, which Sojourn hands to Rscript.
// The rest of this folder is the R package.
package r

import "embed"

// Helper has the files of the package that a plugin needs.
//
//go:embed R/strict.R R/modules.R R/params.R R/lookup.R R/women.R R/ledger.R R/calls.R R/serve.R
var Helper embed.FS
