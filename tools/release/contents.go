package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// A checkout is the source of a release.
type checkout struct{ dir, version string }

var releaseConstant = regexp.MustCompile(`const Release = "(.+)"`)

func findCheckout() (checkout, error) {
	module, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return checkout{}, fmt.Errorf("asking go for the module: %w", err)
	}
	dir := filepath.Dir(strings.TrimSpace(string(module)))
	source, _ := os.ReadFile(filepath.Join(dir, "core", "internal", "version", "version.go"))
	match := releaseConstant.FindSubmatch(source)
	if match == nil {
		return checkout{}, errors.New("this is not a checkout of Sojourn; run the command in one")
	}
	return checkout{dir: dir, version: string(match[1])}, nil
}

// A target is a checkout to be built for one kind of computer.
type target struct {
	checkout
	system, processor string
}

// A file is one of an archive, with its path in slashes.
type file struct {
	path       string
	data       []byte
	executable bool
}

var programs = []string{"./cmd/sojourn", "./tools/release/sojourn-plugins"}

// goCommand runs go for the target. It overrides what would tie the executables to this computer.
func (t target) goCommand(arguments ...string) (string, error) {
	cmd := exec.Command("go", arguments...)
	cmd.Dir = t.dir
	cmd.Env = append(os.Environ(), "GOOS="+t.system, "GOARCH="+t.processor, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0")
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", arguments[0], err)
	}
	return strings.TrimSpace(string(output)), nil
}

//go:embed readme.txt
var readme []byte

func (t target) contents() ([]file, error) {
	files, err := t.executables()
	if err != nil {
		return nil, err
	}
	notices, err := t.notices()
	if err != nil {
		return nil, err
	}
	files = append(files, file{path: "README.txt", data: readme}, file{path: "THIRD-PARTY-NOTICES.txt", data: notices})

	for _, folder := range []string{"docs", "scenarios", "sdk/proto", "sdk/python", "sdk/r"} {
		more, err := t.sourcesIn(folder)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

func (t target) executables() ([]file, error) {
	dir, err := os.MkdirTemp("", "sojourn-release")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	// Without the stamp of the commit, a copy of the source gives the same bytes as the repository.
	build := []string{"build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w -buildid=", "-o", dir}
	if _, err := t.goCommand(append(build, programs...)...); err != nil {
		return nil, err
	}

	entries, err := os.ReadDir(dir)
	var files []file
	for _, entry := range entries {
		data, readErr := os.ReadFile(filepath.Join(dir, entry.Name()))
		err = errors.Join(err, readErr)
		files = append(files, file{path: entry.Name(), data: data, executable: true})
	}
	return files, err
}

// leftOut matches what is of no use without Go, and what tools leave behind.
var leftOut = regexp.MustCompile(`\.go$|\.sh$|^\.|^__pycache__$|\.egg-info$|\.Rcheck$|^(build|results|figures|report\.html)$`)

func (t target) sourcesIn(folder string) ([]file, error) {
	var files []file
	source := os.DirFS(t.dir)
	err := fs.WalkDir(source, folder, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case leftOut.MatchString(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case leftOut.MatchString(entry.Name()) || entry.IsDir():
			return nil
		}
		data, err := fs.ReadFile(source, path)
		files = append(files, file{path: path, data: data, executable: strings.HasPrefix(string(data), "#!")})
		return err
	})
	return files, err
}
