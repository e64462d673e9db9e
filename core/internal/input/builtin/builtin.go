// Package builtin holds the inputs and the evidence that ship with the program. Each is a piece of
// a manifest in a file of its own, whose opening comment gives its sources and assumptions.
package builtin

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed files
var files embed.FS

// Prefix begins the path of a built-in file.
const Prefix = "builtin:"

// Read returns the file with a path, and reports whether that is built in.
func Read(path string) ([]byte, bool) {
	name, hasPrefix := strings.CutPrefix(path, Prefix)
	data, err := files.ReadFile("files/" + name)
	return data, hasPrefix && err == nil
}

// Path returns that of a named input.
func Path(name string) string { return Prefix + name + ".yaml" }

// Names lists the inputs.
func Names() []string {
	names, _ := fs.Glob(files, "files/*.yaml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(strings.TrimPrefix(name, "files/"), ".yaml")
	}
	return names
}

// Evidence lists those of them that are pieces of evidence.
func Evidence() []string {
	var names []string
	for _, name := range Names() {
		if text, _ := Read(Path(name)); strings.Contains(string(text), "\nobservations:") {
			names = append(names, name)
		}
	}
	return names
}

// About returns the paragraphs of an input's opening comment. The first says what it is.
func About(name string) []string {
	text, _ := Read(Path(name))
	var comment []string
	for line := range strings.Lines(string(text)) {
		words, isComment := strings.CutPrefix(line, "#")
		if !isComment {
			break
		}
		comment = append(comment, strings.TrimSpace(words))
	}
	paragraphs := strings.Split(strings.Join(comment, "\n"), "\n\n")
	for i, paragraph := range paragraphs {
		paragraphs[i] = strings.ReplaceAll(paragraph, "\n", " ")
	}
	return paragraphs
}
