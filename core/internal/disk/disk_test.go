package disk

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestAFileIsSyncedBeforeItTakesItsName(t *testing.T) {
	var operations []string
	Fault = func(operation, _ string) error {
		operations = append(operations, operation)
		return nil
	}
	defer func() { Fault = nil }()
	if err := Save(filepath.Join(t.TempDir(), "file"), Bytes([]byte("new"))); err != nil {
		t.Fatal(err)
	}
	if synced := slices.Index(operations, "sync"); synced < slices.Index(operations, "write") || synced > slices.Index(operations, "rename") {
		t.Errorf("the operations are %v", operations)
	}
}

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	defer func() { Fault = nil }()
	for _, failing := range []string{"open", "write", "sync", "rename"} {
		dir := t.TempDir()
		path := filepath.Join(dir, "file")
		if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
			t.Fatal(err)
		}
		Fault = func(operation, _ string) error {
			if operation == failing {
				return errors.New("the disk is full")
			}
			return nil
		}
		err := Save(path, Bytes([]byte("new")))
		content, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if err == nil || string(content) != "old" || len(entries) != 1 {
			t.Errorf("a failed %s gives the error %v, and leaves %q among %d files", failing, err, content, len(entries))
		}
	}
}
