// Package plugintest runs the checks of `sojourn plugin test` from a Go test.
package plugintest

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/sojourn/sojourn/core/plugincheck"
)

// Build compiles the main package in a folder as the plugin of some name, and
// returns the executable's path. It lasts as long as the test.
func Build(t *testing.T, dir, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sojourn-"+name)
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	build := exec.CommandContext(t.Context(), "go", "build", "-o", path, ".")
	build.Dir, build.Stdout, build.Stderr = dir, os.Stderr, os.Stderr
	if err := build.Run(); err != nil {
		t.Fatalf("building the plugin: %v", err)
	}
	return path
}

// Run checks a plugin's executable, with a subtest for each check of each module.
func Run(t *testing.T, executable string) {
	t.Helper()
	err := plugincheck.Run(t.Context(), executable, func(module, check, skipped string, err error) {
		t.Run(module+"/"+check, func(t *testing.T) {
			if err != nil {
				t.Error(err)
			} else if skipped != "" {
				t.Skip(skipped)
			}
		})
	})
	if err != nil {
		t.Fatal(err)
	}
}
