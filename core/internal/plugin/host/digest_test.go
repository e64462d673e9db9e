package host

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestAnEditToAnyCodeThatAScriptNamesChangesItsDigest(t *testing.T) {
	for _, c := range []struct{ script, text, named string }{
		{"sojourn-a.cmd", `@python "%~dpn0"`, "sojourn-a"},
		{"sojourn-a.cmd", `@Rscript %~dp0lib\model.R`, "lib/model.R"},
		{"sojourn-a.cmd", `@"%~dp0real one.exe"`, "real one.exe"},
		{"sojourn-a", `exec julia "$(dirname "$0")/model.jl"`, "model.jl"},
		{"sojourn-a", "from lib.rates import onset", "lib/rates.py"},
		{"sojourn-a.R", `source("between.R")`, "lib/rates.R"},
	} {
		dir := t.TempDir()
		err := os.CopyFS(dir, fstest.MapFS{
			c.script:    {Data: []byte(c.text)},
			c.named:     {Data: []byte("1")},
			"between.R": {Data: []byte(`source("lib/rates.R")`)},
			"other.R":   {},
		})
		if err != nil {
			t.Fatal(err)
		}
		afterEditing := func(name string) string {
			if err := os.WriteFile(filepath.Join(dir, name), []byte("2"), 0o666); err != nil {
				t.Fatal(err)
			}
			digest, err := pluginDigest(filepath.Join(dir, c.script))
			if err != nil {
				t.Fatal(err)
			}
			return digest
		}

		before := afterEditing("notes.txt")
		if afterEditing("other.R") != before {
			t.Errorf("%s: a file that it does not name counts", c.text)
		}
		if afterEditing(c.named) == before {
			t.Errorf("%s: %s does not count", c.text, c.named)
		}
	}
}
