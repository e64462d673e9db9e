// Package scenarios embeds the manifests that ship with the program.
package scenarios

//go:generate sh recalibrate.sh

import "embed"

// Files holds a folder for each scenario, with its scenario.yaml and the files
// that it names. The manifest's first line is a comment that says what it is.
//
//go:embed */*
var Files embed.FS
