package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTheBundleHasEveryPlugin(t *testing.T) {
	source, err := os.ReadFile("sojourn-plugins/main.go")
	if err != nil {
		t.Fatal(err)
	}
	mains, _ := filepath.Glob("../../cmd/sojourn-*")
	if got := strings.Count(string(source), ".Plugin(),"); got != len(mains) {
		t.Errorf("the bundle has %d plugins, and cmd/ has %d", got, len(mains))
	}
}

func TestAnArchiveHasOneFolderAndNoLeftovers(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"sdk/a.R", "sdk/a.go", "sdk/.lintr", "sdk/__pycache__/a.pyc", "sdk/results/summary.csv"} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(name), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	windows := target{checkout: checkout{dir: dir, version: "1.2.3"}, system: "windows", processor: "arm64"}
	files, err := windows.sourcesIn("sdk")
	if err != nil {
		t.Fatal(err)
	}
	name, data, err := windows.pack(files)
	if err != nil {
		t.Fatal(err)
	}

	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	held, _ := fs.Glob(archive, "*/sdk/*")
	if name != "sojourn-1.2.3-windows-arm64.zip" || !slices.Equal(held, []string{"sojourn-1.2.3-windows-arm64/sdk/a.R"}) {
		t.Errorf("%s holds %v", name, held)
	}
}
