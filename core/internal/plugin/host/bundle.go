package host

import (
	"context"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// A bundle is one executable beside the program that holds several plugins, as a download has it.
// Given a plugin's name it serves that one, and given --list it prints the names.
type bundle struct {
	path  string
	names []string
}

const bundleName = "plugins"

// ownBundle has no names if there is none.
var ownBundle = sync.OnceValue(func() bundle {
	for _, dir := range OwnFolders() {
		if path, err := exec.LookPath(filepath.Join(dir, prefix+bundleName)); err == nil {
			return bundleAt(path)
		}
	}
	return bundle{}
})

func bundleAt(path string) bundle {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	names, err := exec.CommandContext(ctx, path, "--list").Output()
	if err != nil { // it is a plugin that only has this name, or it fails when it is tried as one
		return bundle{}
	}
	return bundle{path: path, names: strings.Fields(string(names))}
}

// command returns that which starts a plugin.
func command(name, path string) *exec.Cmd {
	if path == ownBundle().path {
		return exec.Command(path, name)
	}
	return scriptOrProgram(path)
}
