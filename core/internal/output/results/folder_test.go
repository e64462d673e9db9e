package results

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFolderIsClaimedOnlyAsTheUserHasAsked(t *testing.T) {
	unfinished := []string{markerFile, workDir}
	for _, c := range []struct {
		holds   []string
		mode    Mode
		refusal string
	}{
		{nil, Mode{}, ""},
		{[]string{"notes.txt"}, Mode{}, "holds other files"},
		{[]string{runFile}, Mode{Resume: true}, "already holds a result"},
		{[]string{runFile}, Mode{Replace: true}, ""},
		{unfinished, Mode{}, "has not finished"},
		{unfinished, Mode{Resume: true}, ""},
		{[]string{workDir}, Mode{Replace: true}, "is in the way"},
	} {
		dir := t.TempDir()
		for _, name := range c.holds {
			if err := os.WriteFile(filepath.Join(dir, name), nil, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		folder, err := Claim(dir, c.mode)
		if err == nil {
			if _, err := Claim(dir, c.mode); err == nil {
				t.Errorf("%+v: two runs hold the folder", c)
			}
			folder.Release()
		}
		if (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v: %v", c, err)
		}
		if entries, _ := os.ReadDir(dir); len(entries) != len(c.holds) {
			t.Errorf("%+v: the folder is left with %v", c, entries)
		}
	}
}
