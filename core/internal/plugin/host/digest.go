package host

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// OwnDigest returns the SHA-256 of the running program.
var OwnDigest = sync.OnceValues(func() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	return fileDigest(self)
})

// fileDigest returns the SHA-256 of a file, in hexadecimal.
func fileDigest(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// pluginDigest is that of a plugin's file. If the file is a script that uses other code in its
// folder, it is a digest of them all, so that an edit to any makes it another plugin.
func pluginDigest(path string) (string, error) {
	files := codeOf(path)
	if len(files) == 1 {
		return fileDigest(path)
	}
	sum := sha256.New()
	for _, file := range files {
		own, err := fileDigest(file)
		if err != nil {
			return "", err
		}
		fmt.Fprintln(sum, own)
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

const codeEndings = `\.(?i:r|py|exe|cmd|bat|sh|ps1|jl|jar|js|so|dll)`

// How a script names other code: by a path, which may be in quotes, or by Python's import.
var (
	barePath   = regexp.MustCompile(`[^\s"'=(,;@]+` + codeEndings + `\b`)
	quotedPath = regexp.MustCompile(`["']([^"'\n]+` + codeEndings + `)["']`)
	imported   = regexp.MustCompile(`(?m)^\s*(?:import|from)\s+([\w.]+)`)
	// ownFolder is how a batch file or a shell script writes its own folder before a path.
	ownFolder = regexp.MustCompile(`^.*(%~dp0|[)}])|^\$\w+`)
)

// codeOf returns a plugin's file, then all that it names below its own folder, and all that those name.
func codeOf(path string) []string {
	dir := filepath.Dir(path)
	files := []string{path}
	add := func(name string) {
		name = strings.TrimLeft(strings.ReplaceAll(ownFolder.ReplaceAllString(name, ""), `\`, "/"), "/")
		file := filepath.Join(dir, name)
		if filepath.IsLocal(name) && isFile(file) && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	if isBatchFile(path) { // it may name its script only as %~dpn0
		stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		for _, ending := range []string{"", ".py", ".R", ".exe", ".jl", ".js"} {
			add(stem + ending)
		}
	}

	for i := 0; i < len(files); i++ {
		text := scriptText(files[i])
		for _, name := range barePath.FindAllString(text, -1) {
			add(name)
		}
		for _, match := range quotedPath.FindAllStringSubmatch(text, -1) {
			add(match[1])
		}
		for _, match := range imported.FindAllStringSubmatch(text, -1) {
			module := strings.ReplaceAll(match[1], ".", "/")
			add(module + ".py")
			add(module + "/__init__.py")
		}
	}
	return files
}

// scriptText is empty for a file that is not text.
func scriptText(path string) string {
	const longest = 1 << 20
	if info, err := os.Stat(path); err != nil || info.Size() > longest {
		return ""
	}
	text, _ := os.ReadFile(path) // its digest will meet any error
	if bytes.IndexByte(text, 0) >= 0 {
		return ""
	}
	return string(text)
}

func isBatchFile(path string) bool {
	return slices.Contains([]string{".cmd", ".bat"}, strings.ToLower(filepath.Ext(path)))
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// IsPinnedBy reports whether a manifest's pin holds for an installed plugin. The digest of a
// script's own file also does, but not that of a batch file, which only starts the real one.
func (h *Host) IsPinnedBy(name, pin string) bool {
	p := h.Plugin(name)
	whole, err := p.SHA256()
	if err == nil && strings.EqualFold(whole, pin) {
		return true
	}
	own, err := fileDigest(p.Path)
	return err == nil && strings.EqualFold(own, pin) && !isBatchFile(p.Path)
}
