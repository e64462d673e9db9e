package host

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

const prefix = "sojourn-"

// PathVariable is the variable of the environment that lists more folders of plugins.
const PathVariable = "SOJOURN_PLUGIN_PATH"

// SearchPath lists the folders in which plugins are looked for, in order.
// Relative folders on PATH are passed over, or a folder that came with a
// colleague's manifest could supply its own executables.
func SearchPath() []string {
	dirs := append(OwnFolders(), namedFolders()...)
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if filepath.IsAbs(dir) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// OwnFolders lists the program's folder. On macOS that may be of a link, so the program's real one follows.
func OwnFolders() []string {
	self, err := os.Executable()
	if err != nil {
		return nil
	}
	dirs := []string{filepath.Dir(self)}
	if target, err := filepath.EvalSymlinks(self); err == nil {
		dirs = append(dirs, filepath.Dir(target))
	}
	return slices.Compact(dirs)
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

// AddFolders puts some before those of PathVariable, also for the processes that this one starts.
func AddFolders(dirs []string) error {
	for _, dir := range slices.Backward(dirs) {
		abs, err := filepath.Abs(dir)
		if info, statErr := os.Stat(abs); err != nil || statErr != nil || !info.IsDir() {
			return diag.New("--plugins: there is no folder "+dir, "name the folder that holds the plugin's file")
		}
		if err := os.Setenv(PathVariable, abs+string(filepath.ListSeparator)+os.Getenv(PathVariable)); err != nil {
			return err
		}
	}
	return nil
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
		bundled := ownBundle()
		if path := Resolve(filepath.Join(dir, prefix+name)); path != "" && path != bundled.path {
			return path
		}
		if dir == filepath.Dir(bundled.path) && slices.Contains(bundled.names, name) {
			return bundled.path
		}
	}
	return ""
}

// Resolve returns the executable or the script in R at a path, which may lack its ending. It is "" if there is none.
func Resolve(path string) string {
	path, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	if executable, err := exec.LookPath(path); err == nil {
		return executable
	}
	for _, script := range []string{path, path + ".R", path + ".r"} {
		if isR(script) && isFile(script) {
			return script
		}
	}
	return ""
}

// NameOf returns the name of the plugin that an executable's file name implies.
func NameOf(path string) (name string, ok bool) {
	name = filepath.Base(path)
	if runtime.GOOS == "windows" || isR(name) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return strings.CutPrefix(name, prefix)
}

// Installed returns the names of the plugins that can be found, sorted.
func (*Host) Installed() []string {
	names := map[string]bool{}
	for _, name := range ownBundle().names {
		names[name] = true
	}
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
