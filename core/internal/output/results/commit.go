package results

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sojourn/sojourn/core/internal/disk"
)

// Commit puts a result in the folder, with the files that are already staged and those
// that derive makes from the result as it reads back. It returns that result.
//
// All is first written aside and synced. The earlier result goes only then, and the
// saved work last of all. A failure at any point leaves the saved work, and either
// a whole result or the marker. If one of its files cannot be moved, as on Windows when it is
// open, the earlier result stays whole.
func (f *Folder) Commit(r *Result, derive func(*Result) ([]File, error)) (*Result, error) {
	stored, err := f.stageAll(r, derive)
	if err != nil {
		return nil, err
	}
	if err := f.setEarlierAside(stored.Run.Files); err != nil {
		return nil, err
	}
	if err := f.moveIn(append(slices.Clone(stored.Run.Files), runFile)); err != nil {
		return nil, err
	}

	if err := disk.Remove(f.path(markerFile)); err != nil {
		return nil, err
	}
	if err := disk.Sync(f.Dir); err != nil {
		return nil, err
	}
	return stored, disk.RemoveAll(f.Work())
}

func (f *Folder) stageAll(r *Result, derive func(*Result) ([]File, error)) (*Result, error) {
	stage := f.path(stageDir)
	if err := WriteFiles(stage, r.files()); err != nil {
		return nil, err
	}
	stored, err := load(stage, &r.Run)
	if err != nil {
		return nil, err
	}
	derived, err := derive(stored)
	if err != nil {
		return nil, err
	}
	if err := WriteFiles(stage, derived); err != nil {
		return nil, err
	}

	stored.Run.Format = Format
	stored.Run.Files, err = filesBelow(stage)
	if err != nil {
		return nil, err
	}
	for _, name := range stored.Run.Files {
		if err := disk.Sync(f.Stage(name)); err != nil {
			return nil, err
		}
	}
	return stored, disk.Save(f.Stage(runFile), JSON(stored.Run))
}

// filesBelow lists a folder's files, with their paths in slashes.
func filesBelow(dir string) ([]string, error) {
	var names []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// asideDir holds the earlier result within the stage, until that is removed.
const asideDir = ".earlier"

// setEarlierAside marks the folder as incomplete, and moves away the files of any earlier
// result, and any others that are in the way of some new ones. The earlier run.json, which lists
// them, goes last. If one cannot be moved, it puts the others back.
func (f *Folder) setEarlierAside(coming []string) error {
	wasWhole := !f.has(markerFile)
	names, err := f.inTheWay(coming)
	if err != nil {
		return err
	}
	if err := f.mark(); err != nil {
		return err
	}
	if err := disk.Sync(f.Dir); err != nil {
		return err
	}

	for i, name := range names {
		if err := disk.Rename(f.path(name), f.Stage(asideDir+"/"+name)); err != nil {
			return errors.Join(err, f.putBack(names[:i], wasWhole))
		}
	}
	for _, name := range names {
		dir := filepath.Dir(filepath.FromSlash(name))
		for dir != "." && os.Remove(f.path(dir)) == nil {
			dir = filepath.Dir(dir)
		}
	}
	return nil
}

// inTheWay returns those of the earlier result's files, and of some others, that are there.
func (f *Folder) inTheWay(coming []string) ([]string, error) {
	names := slices.Clone(coming)
	if earlier, _ := readRunFile(f.Dir); earlier != nil {
		names = append(names, earlier.Files...)
	}
	slices.Sort(names)
	names = slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == runFile })

	// The list comes from a file, so nothing outside the folder may be touched.
	root, err := os.OpenRoot(f.Dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	return slices.DeleteFunc(append(names, runFile), func(name string) bool {
		info, err := root.Lstat(filepath.FromSlash(name))
		return err != nil || info.IsDir()
	}), nil
}

func (f *Folder) putBack(names []string, wasWhole bool) error {
	for _, name := range names {
		if err := disk.Rename(f.Stage(asideDir+"/"+name), f.path(name)); err != nil {
			return err
		}
	}
	if wasWhole {
		return disk.Remove(f.path(markerFile))
	}
	return nil
}

// moveIn moves staged files into the folder, and syncs the folders that hold them.
func (f *Folder) moveIn(names []string) error {
	folders := []string{"."}
	for _, name := range names {
		if err := disk.Rename(f.Stage(name), f.path(name)); err != nil {
			return err
		}
		for dir := filepath.Dir(name); !slices.Contains(folders, dir); dir = filepath.Dir(dir) {
			folders = append(folders, dir)
		}
	}
	for _, dir := range folders {
		if err := disk.Sync(f.path(dir)); err != nil {
			return err
		}
	}
	return nil
}
