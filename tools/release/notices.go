package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// notices gathers the licences of Go, and of every module that is in the executables.
func (t target) notices() ([]byte, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}`
	packages, err := t.goCommand(append([]string{"list", "-deps", "-f", format}, programs...)...)
	if err != nil {
		return nil, err
	}
	toolchain, err := t.goCommand("env", "GOVERSION", "GOROOT")
	if err != nil {
		return nil, err
	}
	version, root, _ := strings.Cut(toolchain, "\n")

	// A package may have a licence of its own, as a font has, beside that of its module.
	folders := map[string][]string{"Go " + version: {root}}
	for line := range strings.Lines(packages) {
		parts := strings.Split(strings.TrimSpace(line), "|")
		if len(parts) < 3 {
			continue
		}
		module, top := parts[0], parts[1]
		for dir := parts[2]; len(dir) >= len(top); dir = filepath.Dir(dir) {
			folders[module] = append(folders[module], dir)
		}
	}

	text := []byte("Sojourn's executables hold the following works of others, under these terms.\n" +
		"The source of each module is published under the name and version that are given.\n")
	for _, module := range slices.Sorted(maps.Keys(folders)) {
		licences, err := licencesIn(folders[module])
		if err != nil {
			return nil, err
		}
		if licences == nil {
			return nil, fmt.Errorf("%s has no licence, so it cannot be shipped", module)
		}
		rule := strings.Repeat("=", 80)
		text = fmt.Appendf(text, "\n%s\n%s\n%[1]s\n\n%[3]s", rule, module, licences)
	}
	return text, nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents|ofl)|^third_party_licenses$`)

// licencesIn returns the text of all that some folders hold.
func licencesIn(folders []string) ([]byte, error) {
	var text []byte
	for _, dir := range slices.Compact(slices.Sorted(slices.Values(folders))) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !licenceName.MatchString(entry.Name()) || filepath.Ext(entry.Name()) == ".go" {
				continue
			}
			paths := []string{filepath.Join(dir, entry.Name())}
			if entry.IsDir() {
				paths, _ = filepath.Glob(filepath.Join(paths[0], "*"))
			}
			for _, path := range paths {
				licence, err := os.ReadFile(path)
				if err != nil {
					return nil, err
				}
				text = fmt.Appendf(text, "--- %s\n\n%s\n", filepath.Base(path), licence)
			}
		}
	}
	return text, nil
}
