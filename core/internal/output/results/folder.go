package results

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/internal/diag"
)

// What a folder holds beside a result.
const (
	// markerFile stands in it for as long as it holds no whole result.
	markerFile = "INCOMPLETE"
	markerText = "This folder holds no whole result. Finish its run with `sojourn run --resume`;\n" +
		"if it is a shard, join it to the others with `sojourn merge`.\n"
	lockFile = ".lock"
	workDir  = "unfinished"
	stageDir = ".stage"
)

// A Mode says what a run may do about what a folder already holds. By default it
// refuses a folder that holds anything.
type Mode struct {
	// Replace lets the new result replace an earlier one, or stand beside other files.
	Replace bool
	// Resume lets the run go on with saved work.
	Resume bool
}

// A Folder is a result folder that one run holds alone.
//
// Finished work is removed in two places only: by Commit, once a whole result is
// safely on the disk, and by DiscardWork, when the user has asked for just that.
type Folder struct {
	Dir  string
	lock *flock.Flock
	// created says that this run made the folder.
	created bool
}

// Claim takes a folder for a run, and marks it as incomplete unless it holds an
// earlier result, which stays whole until Commit. The folder must be released.
func Claim(dir string, mode Mode) (*Folder, error) {
	f := &Folder{Dir: dir, created: !disk.Exists(dir), lock: flock.New(filepath.Join(dir, lockFile))}
	if err := disk.MakeDir(dir); err != nil {
		return nil, diag.New("the result folder cannot be made: "+err.Error(), "choose another with --out")
	}
	locked, err := f.lock.TryLock()
	if err != nil {
		return nil, diag.New("the result folder cannot be locked: "+err.Error(), "choose another with --out")
	}
	if !locked || !f.holdsLockFile() {
		_ = f.lock.Close()
		return nil, diag.New("another run is writing to "+dir, "wait for it, or choose another folder with --out")
	}

	if err := f.admit(mode); err != nil {
		f.unlock()
		return nil, err
	}
	if err := f.prepare(); err != nil {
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

func (f *Folder) admit(mode Mode) error {
	entries, err := os.ReadDir(f.Dir)
	if err != nil {
		return err
	}
	marked := f.has(markerFile)
	hasResult := f.has(runFile)
	hasOthers := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name()[0] != '.' && e.Name() != markerFile })
	switch {
	case f.HasWork() && !marked && !hasResult:
		return diag.New(f.Work()+" is not the work of a run, and is in the way", "choose another folder with --out")
	case mode.Replace, mode.Resume && (f.HasWork() || marked):
		return nil
	case f.HasWork():
		return diag.New(f.Dir+" holds a run that has not finished",
			"go on with --resume, start again with --force, or choose another folder with --out")
	case hasResult:
		return diag.New(f.Dir+" already holds a result", "choose another folder with --out, or replace the result with --force")
	case hasOthers:
		return diag.New(f.Dir+" holds other files", "choose another folder with --out, or write beside them with --force")
	}
	return nil
}

func (f *Folder) prepare() error {
	if !f.has(runFile) {
		if err := f.mark(); err != nil {
			return err
		}
	}
	return disk.RemoveAll(f.path(stageDir))
}

// mark writes the marker in place, since all that matters is that it exists.
func (f *Folder) mark() error {
	file, err := disk.Create(f.path(markerFile))
	if err != nil {
		return err
	}
	_, err = file.Write([]byte(markerText))
	return errors.Join(err, file.Close())
}

func (f *Folder) path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

func (f *Folder) has(name string) bool { return disk.Exists(f.path(name)) }

// Work returns the folder in which a run saves its work as it goes.
func (f *Folder) Work() string { return WorkIn(f.Dir) }

// WorkIn returns that folder within any result folder.
func WorkIn(dir string) string { return filepath.Join(dir, workDir) }

// HasWork reports whether the folder holds saved work.
func (f *Folder) HasWork() bool { return disk.Exists(f.Work()) }

// DiscardWork removes the saved work of an unfinished run. It is only for a user who
// has asked to start again.
func (f *Folder) DiscardWork() error { return disk.RemoveAll(f.Work()) }

// Stage returns where to write a file that Commit is to move in.
func (f *Folder) Stage(name string) string { return f.path(stageDir + "/" + name) }

// Release gives the folder up. One that holds nothing but the marker is removed.
func (f *Folder) Release() {
	_ = disk.RemoveAll(f.path(stageDir)) // the next claim tries again
	const markerAndLock = 2
	if entries, _ := os.ReadDir(f.Dir); len(entries) == markerAndLock && f.has(markerFile) {
		_ = disk.Remove(f.path(markerFile))
	}
	f.unlock()
}

func (f *Folder) unlock() {
	// Unix must remove the file while it is locked, and Windows can only after.
	err := os.Remove(f.lock.Path())
	_ = f.lock.Close()
	if err != nil {
		_ = os.Remove(f.lock.Path())
	}
	if f.created {
		_ = os.Remove(f.Dir) // it fails unless the folder is empty
	}
}

// Complete reports whether a folder holds a whole result, and no unfinished run.
func Complete(dir string) bool {
	f := Folder{Dir: dir}
	return f.has(runFile) && !f.has(markerFile) && !f.HasWork()
}
