// Package scaffold writes a new plugin that works as it is.
package scaffold

import (
	"bytes"
	"embed"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing/fstest"
	"text/template"

	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/shipped"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

//go:embed templates
var templates embed.FS

// The languages.
const (
	Go     = "go"
	Python = "python"
	R      = "r"
)

const modulePath = "github.com/sojourn/sojourn"

// A Plugin is what to write.
type Plugin struct {
	Name     string
	Kind     schema.Kind
	Language string
	// SDK is a checkout of Sojourn to build against, or "" for the published one.
	SDK string

	// Requires has the checkout's own requirements, and Interpreter the Python to run.
	Requires, Interpreter string
}

// Write writes the plugin into a folder, and returns the commands that try it there.
func (p Plugin) Write(dir string) ([]string, error) {
	if !schema.ValidName(p.Name) {
		return nil, diag.New(diag.Quote(p.Name)+" cannot name a plugin", "start with a letter, and use lower-case letters, digits, - and _")
	}
	files := fstest.MapFS{}
	for _, own := range host.OwnFolders() {
		if p.SDK == "" && p.Language == Python && hasPython(own) {
			p.SDK = own // an unpacked archive
		}
	}
	if p.SDK != "" {
		if err := p.useCheckout(files); err != nil {
			return nil, err
		}
	}
	names := map[string]string{"README.md": "README.md", "scenario.yaml": "scenario.yaml"}
	switch p.Language {
	case R:
		names["sojourn-"+p.Name+".R"] = "r/" + string(p.Kind)
	case Go:
		names["main.go"] = "go/" + string(p.Kind)
		names["main_test.go"] = "go/test_file"
		names["go.mod"] = "go/module"
	default:
		p.Interpreter = findPython()
		names["sojourn-"+p.Name] = "python/" + string(p.Kind)
		names["test_plugin.py"] = "python/test_file"
		if runtime.GOOS == "windows" {
			files["sojourn-"+p.Name+".cmd"] = &fstest.MapFile{Data: []byte("@" + p.Interpreter + " \"%~dpn0\"\r\n")}
		}
	}
	for name, source := range names {
		t, err := template.New(filepath.Base(source)+".tmpl").Funcs(template.FuncMap{"quote": strconv.Quote}).
			ParseFS(templates, "templates/"+source+".tmpl", "templates/python/head.tmpl")
		if err != nil {
			return nil, err
		}
		var text bytes.Buffer
		if err := t.Execute(&text, p); err != nil {
			return nil, err
		}
		files[name] = &fstest.MapFile{Data: text.Bytes()}
		if name == "sojourn-"+p.Name {
			files[name].Mode = 0o755
		}
	}
	return p.Commands(), shipped.CopyFS(dir, files)
}

// Commands returns those that build, test and run the plugin from its folder, in any shell.
func (p Plugin) Commands() []string {
	var commands []string
	switch {
	case p.Language == Go && p.SDK == "":
		commands = []string{"go mod tidy", "go build"}
	case p.Language == Go:
		commands = []string{"go build"}
	}
	return append(commands, "sojourn plugin test ./sojourn-"+p.Name, "sojourn run scenario.yaml --plugins .")
}

// PythonPath returns where the checkout has the Python package.
func (p Plugin) PythonPath() string { return filepath.Join(p.SDK, "sdk", "python") }

var requireBlock = regexp.MustCompile(`(?ms)^require \(.*?^\)`)

// useCheckout takes over a checkout's requirements, so that the plugin builds at once.
func (p *Plugin) useCheckout(files fstest.MapFS) (err error) {
	p.SDK, err = filepath.Abs(p.SDK)
	if err != nil {
		return err
	}
	if p.Language != Go && hasPython(p.SDK) {
		return nil
	}
	module, _ := os.ReadFile(filepath.Join(p.SDK, "go.mod"))
	if !strings.Contains(string(module), "module "+modulePath) {
		return diag.New("--sdk: "+p.SDK+" is not a checkout of Sojourn", "name the folder that has its go.mod")
	}
	p.Requires = strings.Join(requireBlock.FindAllString(string(module), -1), "\n\n")
	files["go.sum"] = &fstest.MapFile{}
	files["go.sum"].Data, err = os.ReadFile(filepath.Join(p.SDK, "go.sum"))
	return err
}

// hasPython reports whether a checkout or an unpacked archive has the Python package.
func hasPython(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "sdk", "python", "sojourn"))
	return err == nil
}

// findPython returns the first python3 on PATH that has what the helper package needs.
func findPython() string {
	if runtime.GOOS == "windows" {
		return "python"
	}
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		path := filepath.Join(dir, "python3")
		if filepath.IsAbs(dir) && !strings.Contains(path, " ") && exec.Command(path, "-c", "import grpc, numpy, google.protobuf").Run() == nil {
			return path
		}
	}
	return "/usr/bin/env python3"
}
