// Package shipped lists the scenarios built into the program, and copies them out.
package shipped

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/scenarios"
)

// The files of a scenario: its manifest, and perhaps the figures that it reproduces.
const (
	ManifestFile  = "scenario.yaml"
	PublishedFile = "published.csv"
)

// Names lists the scenarios.
func Names() []string {
	manifests, _ := fs.Glob(scenarios.Files, "*/"+ManifestFile) // the pattern is well formed
	for i, manifest := range manifests {
		manifests[i] = path.Dir(manifest)
	}
	return manifests
}

// Summary returns the comment on the first line of a scenario's manifest.
func Summary(name string) string {
	text, _ := scenarios.Files.ReadFile(path.Join(name, ManifestFile))
	first, _, _ := strings.Cut(string(text), "\n")
	return strings.TrimSpace(strings.TrimPrefix(first, "#"))
}

// Copy writes a scenario into a folder and returns its manifest's path. It
// replaces no file.
func Copy(name, dir string) (string, error) {
	if !slices.Contains(Names(), name) {
		return "", diag.New("there is no scenario "+diag.Quote(name), diag.Choose(name, Names()))
	}
	files, err := fs.Sub(scenarios.Files, name)
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, ManifestFile), CopyFS(dir, files)
}

// CopyFS writes files into a folder, unless one of them is there already.
func CopyFS(dir string, files fs.FS) error {
	entries, err := fs.ReadDir(files, ".")
	if err != nil {
		return err
	}
	for _, e := range entries {
		if target := filepath.Join(dir, e.Name()); exists(target) {
			return diag.New(target+" exists already", "choose another folder")
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return diag.New("the folder cannot be made: "+err.Error(), "choose another folder")
	}
	return os.CopyFS(dir, files)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
