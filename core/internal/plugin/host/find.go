package host

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/internal/schema"
)

const prefix = "sojourn-"

// PathVariable is the variable of the environment that lists more folders of plugins.
const PathVariable = "SOJOURN_PLUGIN_PATH"

// SearchPath lists the folders in which plugins are looked for, in order.
// Relative folders on PATH are passed over, or a folder that came with a
// colleague's manifest could supply its own executables.
func SearchPath() []string {
	var dirs []string
	if self, err := os.Executable(); err == nil {
		dirs = append(dirs, filepath.Dir(self))
	}
	dirs = append(dirs, namedFolders()...)
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if filepath.IsAbs(dir) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// namedFolders lists the folders of PathVariable.
func namedFolders() []string {
	var dirs []string
	for _, dir := range filepath.SplitList(os.Getenv(PathVariable)) {
		if abs, err := filepath.Abs(dir); err == nil && dir != "" {
			dirs = append(dirs, abs)
		}
	}
	return dirs
}

// laterNames are the shipped plugins that the first release lacked.
// A user may have given such a name to a plugin of their own, which a shipped one must not displace.
var laterNames = []string{"growth"}

// find returns a plugin's executable, or "".
func find(name string) string {
	if !schema.ValidName(name) {
		return ""
	}
	dirs := SearchPath()
	if slices.Contains(laterNames, name) {
		dirs = append(namedFolders(), dirs...)
	}
	for _, dir := range dirs {
		if path, err := exec.LookPath(filepath.Join(dir, prefix+name)); err == nil {
			return path
		}
	}
	return ""
}

// NameOf returns the name of the plugin that an executable's file name implies.
func NameOf(path string) (name string, ok bool) {
	name = filepath.Base(path)
	if runtime.GOOS == "windows" {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return strings.CutPrefix(name, prefix)
}

// Installed returns the names of the plugins that can be found, sorted.
func (*Host) Installed() []string {
	names := map[string]bool{}
	for _, dir := range SearchPath() {
		entries, _ := os.ReadDir(dir) // PATH often names folders that do not exist
		for _, e := range entries {
			if name, ok := NameOf(e.Name()); ok && find(name) != "" {
				names[name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(names))
}
