// Release builds the archives that users download: one for each system, and their checksums.
// The same checkout and the same Go give the same bytes.
//
//	go run ./tools/release --out DIR [--only OS/ARCH]
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var targets = []string{"darwin/amd64", "darwin/arm64", "linux/amd64", "linux/arm64", "windows/amd64", "windows/arm64"}

// largest is the limit on an archive, in bytes.
const largest = 30_000_000

func main() {
	out := flag.String("out", "", "write the archives to this `folder`")
	only := flag.String("only", "", "build only this `OS/ARCH`: "+strings.Join(targets, ", "))
	flag.Parse()
	if *out == "" || flag.NArg() > 0 || *only != "" && !slices.Contains(targets, *only) {
		flag.Usage()
		os.Exit(2)
	}

	chosen := targets
	if *only != "" {
		chosen = []string{*only}
	}
	if err := release(*out, chosen); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func release(out string, chosen []string) error {
	c, err := findCheckout()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}

	for _, name := range chosen {
		system, processor, _ := strings.Cut(name, "/")
		t := target{checkout: c, system: system, processor: processor}
		files, err := t.contents()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		archive, data, err := t.pack(files)
		if err != nil {
			return err
		}
		if len(data) >= largest {
			return fmt.Errorf("%s has %d bytes, over the limit of %d", archive, len(data), largest)
		}
		if err := os.WriteFile(filepath.Join(out, archive), data, 0o666); err != nil {
			return err
		}
		fmt.Printf("%s, %.1f MB\n", filepath.Join(out, archive), float64(len(data))/1e6)
	}
	return writeChecksums(out, c.version)
}

// writeChecksums lists every archive of a version that is in a folder, as `sha256sum --check` reads it.
func writeChecksums(out, version string) error {
	entries, err := os.ReadDir(out)
	var lines []byte
	for _, entry := range entries {
		name := entry.Name()
		isArchive := strings.HasSuffix(name, ".zip") || strings.HasSuffix(name, ".tar.gz")
		if isArchive && strings.HasPrefix(name, "sojourn-"+version+"-") {
			data, readErr := os.ReadFile(filepath.Join(out, name))
			err = errors.Join(err, readErr)
			lines = fmt.Appendf(lines, "%x  %s\n", sha256.Sum256(data), name)
		}
	}
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), lines, 0o666)
}
