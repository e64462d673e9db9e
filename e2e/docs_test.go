package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func codeBlocks(page, language string) (blocks []string) {
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, m[1])
	}
	return blocks
}

func TestManualsLinksLeadSomewhereAndItsManifestsCheck(t *testing.T) {
	slow(t)
	t.Parallel()
	pages, _ := filepath.Glob("../docs/*.md")
	plugins, _ := filepath.Glob("../docs/plugins/*.md")
	link, notInAnchors := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`), regexp.MustCompile(`[^a-z0-9_\n# -]`)
	for _, path := range append(append(pages, plugins...), "../README.md") {
		page := read(t, path)
		for _, m := range link.FindAllStringSubmatch(page, -1) {
			target := filepath.Join(filepath.Dir(path), m[1])
			if m[1] == "" {
				target = path
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if m[2] != "" && !strings.Contains(strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(read(t, target)), ""), " ", "-"), "#-"+m[2]+"\n") {
				t.Errorf("%s: %s has no heading %s", path, m[1], m[2])
			}
		}
		for _, block := range codeBlocks(page, "yaml") {
			if e := sojourn(t, folder(t, "m.yaml", block), "check", "m.yaml"); strings.HasPrefix(block, "version:") && e.code != 0 && !strings.Contains(e.stderr, "there is no file") {
				t.Errorf("%s: %s", path, e.stderr)
			}
		}
	}
}

func TestPluginGuideWordForWord(t *testing.T) {
	slow(t)
	t.Parallel()
	guide, checkout := read(t, "../docs/writing-plugins.md"), filepath.Join(t.TempDir(), "sojourn")
	finish(t, exec.Command("sh", "-c", `mkdir "$0" && cd .. && cp -R go.mod go.sum core internal scenarios sdk "$0"`, checkout)).ok(t)
	commands, mine := codeBlocks(guide, "sh"), filepath.Join(checkout, "..", "mine")
	beside(t, checkout, "sh", "-ec", commands[0])
	before := read(t, mine, "results", "summary.csv")
	write(t, mine, "main.go", regexp.MustCompile(`\tw.Surface.*\n`).ReplaceAllLiteralString(read(t, mine, "main.go"), codeBlocks(guide, "go")[0]))
	beside(t, mine, "sh", "-ec", commands[1])
	if read(t, mine, "results", "summary.csv") == before {
		t.Error("the guide's change made no difference")
	}
	contains(t, beside(t, checkout, "sh", "-ec", commands[2]).stdout, "0 failed", "every two years from 50 to 74  mine")
}

func TestVerify(t *testing.T) {
	slow(t)
	t.Parallel()
	out := sojourn(t, "", "verify", "mattsson2000").ok(t).stdout
	fitsTheScreen(t, out)
	contains(t, out, "published", "agrees", "known miss", "not reproducible")
	sojourn(t, "", "verify", "mattson2000").fails(t, 2, `did you mean "mattsson2000"`)
}
