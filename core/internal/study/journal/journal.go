// Package journal saves a run's work as it is done, so that the run can be resumed
// or merged with other shards.
//
// Everything that is saved says whose it is and has a checksum. Whatever fails its
// check is not used, and is done again. The package never removes work that passes:
// results.Folder does, once a whole result is on the disk.
package journal

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/internal/diag"
)

// Format is the version of saved work. It must rise with any change to the files
// below or to what a unit computes. In format 1, units and steps did not say whose
// they were, and a finished shard had no seal.
const Format = 2

// The files of saved work.
const (
	stateFile = "state.json"
	// unitsFile has a frame for each finished unit, in order, and then a shard's seal.
	unitsFile = "units"
	// outlineFile is written last, by a shard that has finished.
	outlineFile  = "outline.json"
	stepsDir     = "steps"
	historiesDir = "histories"
)

// MaxShards is the limit on the shards of a study.
const MaxShards = 10_000

// A Shard is every Of-th unit of work from the Index-th, counted from 1. The zero
// value is all of them.
type Shard struct {
	Index int `json:"index"`
	Of    int `json:"of"`
}

// Has reports whether a unit, counted from 0, is the shard's.
func (s Shard) Has(unit int) bool { return s.Of == 0 || unit%s.Of == s.Index-1 }

// Unit returns the number of the shard's kth unit.
func (s Shard) Unit(k int) int { return k*max(s.Of, 1) + max(s.Index, 1) - 1 }

// Count returns how many of so many units are the shard's.
func (s Shard) Count(units int) int {
	stride := max(s.Of, 1)
	return (units - s.Unit(0) + stride - 1) / stride
}

// State says whose work a folder holds.
type State struct {
	Format int   `json:"format_version"`
	Shard  Shard `json:"shard,omitzero"`
	// Size is the number of women that a precision has led to, if any.
	Size uint64      `json:"size,omitempty"`
	Run  results.Run `json:"run"`
	// Mistaken says that a mistake in the input ended the run. The input must then
	// change, so a changed study may go on here, with the steps that still hold.
	Mistaken bool `json:"ended_by_mistake,omitempty"`
}

// ErrDamaged says that some saved work fails its check.
var ErrDamaged = errors.New("the saved work is damaged or cut short")

// ReadState returns whose work a folder holds. Its error is fs.ErrNotExist if none says.
func ReadState(dir string) (State, error) {
	var state State
	path := filepath.Join(dir, stateFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return state, err
	}
	err = json.Unmarshal(data, &state)
	if state.Format > Format {
		return state, diag.In(path, 0, fmt.Sprintf("the work was saved in format %d, and this program reads up to %d", state.Format, Format),
			"go on with sojourn "+state.Run.Program.Version+", or start again with --force")
	}
	if err != nil || state.Format < 1 {
		return state, fmt.Errorf("%s: %w", path, ErrDamaged)
	}
	return state, nil
}

// Changed returns the mistake of going on with another study's work, or nil.
func Changed(folder string, now, before *results.Run) error {
	return refuseChanges(folder, now.Differences(before))
}

func refuseChanges(folder string, changes []string) error {
	if changes == nil {
		return nil
	}
	return diag.New(fmt.Sprintf("the run in %s cannot be resumed, since this has changed: %s", folder, strings.Join(changes, ", ")),
		"undo the change, or start again with --force")
}

// A Journal is the saved work of one run.
type Journal struct {
	dir   string
	State State
	// Resumed says that the work was this same study's.
	Resumed bool
	// study is the fingerprint of the study, and basis that of the units; see Replay.
	study, basis string
	units        *disk.File
}

// Open goes on with the work in a folder, or starts anew if there is none. It refuses
// the work of another study or shard. The journal must be closed.
func Open(dir string, study *results.Run, shard Shard) (*Journal, error) {
	j := &Journal{dir: dir, study: study.Fingerprint()}
	if err := j.resumeOrStart(study, shard); err != nil {
		return nil, err
	}
	units, err := disk.Open(filepath.Join(dir, unitsFile))
	if err != nil {
		return nil, fmt.Errorf("opening the journal of saved work: %w", err)
	}
	j.units = units
	return j, nil
}

func (j *Journal) resumeOrStart(study *results.Run, shard Shard) error {
	folder := filepath.Dir(j.dir)
	saved, err := ReadState(j.dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrDamaged):
		if j.holdsAnothersUnits() {
			return diag.New(folder+" holds saved work that is not this study's, or does not say whose it is",
				"run the study that saved it, start again with --force, or choose another folder with --out")
		}
	case err != nil:
		return err
	case !saved.Mistaken:
		changes := study.Differences(&saved.Run)
		if saved.Shard != shard {
			changes = append(changes, "the flag --shard")
		}
		j.State = saved
		j.Resumed = true
		return refuseChanges(folder, changes)
	}
	j.State = State{Format: Format, Shard: shard, Run: *study}
	return j.saveState()
}

func (j *Journal) saveState() error {
	return disk.Save(filepath.Join(j.dir, stateFile), results.JSON(j.State))
}

// Dir returns the journal's folder.
func (j *Journal) Dir() string { return j.dir }

// SetSize notes the number of women that a precision has led to.
func (j *Journal) SetSize(size uint64) error {
	j.State.Size = size
	return j.saveState()
}

// Close ends the journal of a run that has ended with some error, or none. If nothing
// has been finished, the folder goes too.
func (j *Journal) Close(cause error) error {
	if err := j.units.Close(); err != nil {
		return err
	}
	if cause == nil {
		return nil
	}
	if j.holdsNothing() {
		// None of these removes a folder that holds anything.
		return errors.Join(
			disk.Remove(filepath.Join(j.dir, unitsFile)),
			disk.Remove(filepath.Join(j.dir, stepsDir)),
			disk.Remove(filepath.Join(j.dir, historiesDir)),
			disk.Remove(filepath.Join(j.dir, stateFile)),
			disk.Remove(j.dir))
	}
	return nil
}

// NoteMistake records that a mistake in the input has ended the run.
func (j *Journal) NoteMistake() error {
	j.State.Mistaken = true
	return j.saveState()
}

func (j *Journal) holdsNothing() bool {
	entries, err := os.ReadDir(j.dir)
	if err != nil {
		return false
	}
	for _, entry := range entries {
		switch entry.Name() {
		case stateFile:
		case unitsFile, stepsDir, historiesDir:
			if sizeOf(filepath.Join(j.dir, entry.Name())) > 0 {
				return false
			}
		default:
			return false
		}
	}
	return true
}

// Progress returns a number that grows as work is saved in a folder.
func Progress(dir string) int64 {
	return sizeOf(filepath.Join(dir, unitsFile)) + sizeOf(filepath.Join(dir, stepsDir))
}

// sizeOf returns the bytes in a file, or in the files of a folder.
func sizeOf(path string) int64 {
	var size int64
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			size += info.Size()
		}
		return nil // what cannot be read counts as nothing
	})
	return size
}
