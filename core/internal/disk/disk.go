// Package disk makes every change to result folders and saved work. So there is one
// place that says what is safely on disk, and one at which tests inject faults.
package disk

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"
)

// Fault is nil but in tests. It is asked before each change, and its error stands for
// the system's.
var Fault func(operation, path string) error

// change makes a change, unless a fault is injected.
func change(operation, path string, do func() error) error {
	if Fault != nil {
		if err := Fault(operation, path); err != nil {
			return &fs.PathError{Op: operation, Path: path, Err: err}
		}
	}
	return do()
}

// Exists reports whether there is anything at a path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// MakeDir makes a folder and any above it.
func MakeDir(path string) error {
	return change("mkdir", path, func() error { return os.MkdirAll(path, 0o777) })
}

// Rename moves a file or folder, and makes the folder that is to hold it.
func Rename(from, to string) error {
	if err := MakeDir(filepath.Dir(to)); err != nil {
		return err
	}
	err := change("rename", to, func() error { return os.Rename(from, to) })
	// Windows moves no file that is open, and replaces none.
	const sharingViolation = syscall.Errno(32)
	if runtime.GOOS == "windows" && (errors.Is(err, fs.ErrPermission) || errors.Is(err, sharingViolation)) {
		return fmt.Errorf("%s is open in another program, such as Excel, or is read-only; close it and try again (%w)", filepath.Base(to), err)
	}
	return err
}

// Remove removes a file or an empty folder, if it is there.
func Remove(path string) error {
	err := change("remove", path, func() error { return os.Remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// RemoveAll removes a folder with all that it holds.
func RemoveAll(path string) error {
	return change("remove", path, func() error {
		if os.RemoveAll(path) == nil {
			return nil
		}
		return removeEach(path)
	})
}

// removeEach does without the newest calls of Windows, which Wine lacks. It follows no link.
func removeEach(path string) error {
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		entries, _ := os.ReadDir(path) // if it cannot be read, it cannot be removed either
		for _, entry := range entries {
			if err := removeEach(filepath.Join(path, entry.Name())); err != nil {
				return err
			}
		}
	}
	return os.Remove(path)
}

// A File is open for reading and writing.
type File struct{ file *os.File }

// Open opens a file, or makes it and its folder.
func Open(path string) (*File, error) { return open(path, os.O_RDWR|os.O_CREATE) }

// Create does the same, and empties the file.
func Create(path string) (*File, error) { return open(path, os.O_RDWR|os.O_CREATE|os.O_TRUNC) }

func open(path string, flags int) (*File, error) {
	if err := MakeDir(filepath.Dir(path)); err != nil {
		return nil, err
	}
	f := &File{}
	err := change("open", path, func() (err error) {
		f.file, err = os.OpenFile(path, flags, 0o666)
		return err
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Write implements io.Writer.
func (f *File) Write(data []byte) (n int, err error) {
	err = change("write", f.file.Name(), func() error {
		n, err = f.file.Write(data)
		return err
	})
	return n, err
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(data []byte, offset int64) (int, error) { return f.file.ReadAt(data, offset) }

// Truncate cuts the file at a size, where the next write will then go.
func (f *File) Truncate(size int64) error {
	if _, err := f.file.Seek(size, io.SeekStart); err != nil {
		return err
	}
	return change("truncate", f.file.Name(), func() error { return f.file.Truncate(size) })
}

// Sync returns when what has been written is on the disk.
func (f *File) Sync() error { return syncOpen(f.file) }

// Close implements io.Closer.
func (f *File) Close() error { return f.file.Close() }

func syncOpen(file *os.File) error {
	err := change("sync", file.Name(), file.Sync)
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // the file system has no such thing
	}
	return err
}

// Sync returns when a file, or a folder's list of names, is on the disk.
func Sync(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	flags := os.O_RDWR // Windows syncs only what is open for writing
	if info.IsDir() {
		if runtime.GOOS == "windows" {
			return nil // it cannot sync a folder
		}
		flags = os.O_RDONLY
	}
	file, err := os.OpenFile(path, flags, 0)
	if err != nil {
		return err
	}
	return errors.Join(syncOpen(file), file.Close())
}

// Write writes a file whole or not at all. It may not yet be on the disk.
func Write(path string, content func(io.Writer) error) error { return replace(path, content, false) }

// Save does the same, and returns when the file is on the disk.
func Save(path string, content func(io.Writer) error) error {
	if err := replace(path, content, true); err != nil {
		return err
	}
	return Sync(filepath.Dir(path))
}

// Bytes returns the content that is some bytes.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func replace(path string, content func(io.Writer) error, durable bool) error {
	partial := path + ".partial"
	err := fill(partial, content, durable)
	if err == nil {
		err = Rename(partial, path)
	}
	if err != nil {
		_ = Remove(partial) // the first failure is the one to report
		return fmt.Errorf("writing %s: %w", filepath.Base(path), err)
	}
	return nil
}

func fill(path string, content func(io.Writer) error, durable bool) (err error) {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()

	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := content(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	if durable {
		return file.Sync()
	}
	return nil
}

var deviceName = regexp.MustCompile(`(?i)^(aux|con|nul|prn|com[0-9]|lpt[0-9])$`)

// IsReserved reports whether Windows keeps a name for a device, with any ending.
func IsReserved(name string) bool { return deviceName.MatchString(name) }
