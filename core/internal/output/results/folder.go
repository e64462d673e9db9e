package results

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/sojourn/sojourn/internal/diag"
)

const (
	// markerFile stands in a folder for as long as it holds no whole result.
	markerFile = "INCOMPLETE"
	markerText = "This folder holds no whole result. Finish its run with `sojourn run --resume`;\nif it is a shard, join it to the others with `sojourn merge`.\n"
	lockFile   = ".lock"
	workDir    = "unfinished"
	stageDir   = ".stage"
)

// A Mode says what to do about what a folder already holds.
type Mode int

// The modes of claiming a folder.
const (
	// Fresh refuses a folder that holds anything.
	Fresh Mode = iota
	// Force replaces an earlier result, once the new one is whole.
	Force
	// Resume keeps the saved work of an unfinished run.
	Resume
)

// A Folder is a result folder that one run holds alone.
type Folder struct {
	Dir  string
	lock *flock.Flock
	// created says that this run made the folder.
	created bool
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Claim takes a folder for a run, and marks it as incomplete unless it holds an
// earlier result, which stays whole until Commit. The folder must be released.
func Claim(dir string, mode Mode) (*Folder, error) {
	f := &Folder{Dir: dir, created: !exists(dir), lock: flock.New(filepath.Join(dir, lockFile))}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, diag.New("the result folder cannot be made: "+err.Error(), "choose another with --out")
	}
	locked, err := f.lock.TryLock()
	if err != nil {
		return nil, diag.New("the result folder cannot be locked: "+err.Error(), "choose another with --out")
	} else if !locked || !f.holdsLockFile() {
		_ = f.lock.Close()
		return nil, diag.New("another run is writing to "+dir, "wait for it, or choose another folder with --out")
	}
	if err = f.admit(mode); err != nil {
		f.unlock()
		return nil, err
	}
	if !exists(f.path(runFile)) {
		err = os.WriteFile(f.path(markerFile), []byte(markerText), 0o666)
	}
	if err = errors.Join(err, os.RemoveAll(f.path(stageDir))); err != nil {
		f.Release()
		return nil, err
	}
	return f, nil
}

// holdsLockFile is false if the run before removed the file as it was being locked.
func (f *Folder) holdsLockFile() bool {
	held, errHeld := f.lock.Stat()
	named, errNamed := os.Stat(f.lock.Path())
	return errHeld == nil && errNamed == nil && os.SameFile(held, named)
}

func (f *Folder) path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

// Work returns the folder in which a run saves its work as it goes.
func (f *Folder) Work() string { return WorkIn(f.Dir) }

// WorkIn returns that folder within any result folder.
func WorkIn(dir string) string { return filepath.Join(dir, workDir) }

// Stage returns where to write a large file that Commit is to move in.
func (f *Folder) Stage(name string) string { return f.path(stageDir + "/" + name) }

func (f *Folder) admit(mode Mode) error {
	entries, err := os.ReadDir(f.Dir)
	if err != nil {
		return err
	}
	others := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name()[0] != '.' && e.Name() != markerFile })
	switch unfinished := exists(f.Work()); {
	case mode == Force && unfinished && !exists(f.path(markerFile)) && !exists(f.path(runFile)):
		return diag.New(f.Work()+" is not the work of a run, and is in the way", "choose another folder with --out")
	case mode == Force:
		return os.RemoveAll(f.Work())
	case mode == Resume && (unfinished || exists(f.path(markerFile))):
		return nil
	case exists(f.path(runFile)):
		return diag.New(f.Dir+" already holds a result", "choose another folder with --out, or replace the result with --force")
	case unfinished:
		return diag.New(f.Dir+" holds a run that has not finished", "go on with --resume, start again with --force, or choose another folder with --out")
	case others:
		return diag.New(f.Dir+" holds other files", "choose another folder with --out, or write beside them with --force")
	}
	return nil
}

// Commit puts a result in the folder, with any files that are already staged and
// those that derive makes from the result as it reads back. A failure leaves the
// earlier result or the marker.
func (f *Folder) Commit(r *Result, derive func(*Result) ([]File, error)) error {
	if err := WriteFiles(f.path(stageDir), r.files()); err != nil {
		return err
	}
	stored, err := load(f.path(stageDir), &r.Run)
	if err != nil {
		return err
	}
	derived, err := derive(stored)
	if err != nil {
		return err
	}
	if err := WriteFiles(f.path(stageDir), derived); err != nil {
		return err
	}
	*r = *stored
	r.Run.Format, r.Run.Files = Format, nil
	err = fs.WalkDir(os.DirFS(f.path(stageDir)), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			r.Run.Files = append(r.Run.Files, name)
		}
		return err
	})
	if err = errors.Join(err, WriteFile(f.Stage(runFile), JSONFile(runFile, r.Run))); err != nil {
		return err
	}
	earlier, _ := ReadRun(f.Dir)
	if err := os.WriteFile(f.path(markerFile), []byte(markerText), 0o666); err != nil {
		return err
	}
	if earlier != nil {
		f.remove(append([]string{runFile}, earlier.Files...))
	}
	for _, name := range append(slices.Clone(r.Run.Files), runFile) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(f.path(name)), 0o777), os.Rename(f.Stage(name), f.path(name))); err != nil {
			return err
		}
	}
	return errors.Join(os.Remove(f.path(markerFile)), os.RemoveAll(f.Work()))
}

// remove deletes an earlier result's files, and their folders if left empty.
// The list comes from a file, so nothing outside the folder is touched.
func (f *Folder) remove(names []string) {
	root, err := os.OpenRoot(f.Dir)
	if err != nil {
		return
	}
	defer root.Close()
	for _, name := range names {
		for name = filepath.FromSlash(name); name != "." && root.Remove(name) == nil; {
			name = filepath.Dir(name)
		}
	}
}

// Release gives the folder up. One that holds nothing but the marker is removed.
func (f *Folder) Release() {
	_ = os.RemoveAll(f.path(stageDir))
	if entries, _ := os.ReadDir(f.Dir); len(entries) == 2 && exists(f.path(markerFile)) {
		_ = os.Remove(f.path(markerFile))
	}
	f.unlock()
}

func (f *Folder) unlock() {
	// Unix must remove the file while it is locked, and Windows can only after.
	err := os.Remove(f.lock.Path())
	if _ = f.lock.Close(); err != nil {
		_ = os.Remove(f.lock.Path())
	}
	if f.created {
		_ = os.Remove(f.Dir) // fails unless it is empty
	}
}

// WriteFiles writes files below a folder.
func WriteFiles(dir string, files []File) error {
	for _, file := range files {
		if err := WriteFile(filepath.Join(dir, filepath.FromSlash(file.Path)), file); err != nil {
			return err
		}
	}
	return nil
}

// WriteFile writes a file whole or not at all.
func WriteFile(path string, file File) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	partial := path + ".partial"
	out, err := os.Create(partial)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(out, 1<<16)
	if err = file.Write(w); err == nil {
		err = w.Flush()
	}
	if closing := out.Close(); err == nil {
		err = closing
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
		return fmt.Errorf("writing %s: %w", file.Path, err)
	}
	return nil
}

// HasWork reports whether the folder holds saved work.
func (f *Folder) HasWork() bool { return exists(f.Work()) }

// Complete reports whether a folder holds a whole result, and no unfinished run.
func Complete(dir string) bool {
	return exists(filepath.Join(dir, runFile)) && !exists(filepath.Join(dir, markerFile)) && !exists(WorkIn(dir))
}

// InUse reports whether a run holds a folder now.
func InUse(dir string) bool {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDWR))
	defer lock.Close()
	locked, err := lock.TryLock()
	return err == nil && !locked
}
