package journal

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A seal ends the units of a finished shard, and says what else belongs to it.
type seal struct {
	// Outline is the digest of the outline's file.
	Outline string
	// Steps has the input of each step that the shard saved.
	Steps map[string]string
}

// Seal marks a shard as finished, once all its work is on the disk. The outline is
// stored as JSON, for whoever merges the shards.
func (j *Journal) Seal(outline any, steps []*Step) error {
	var text bytes.Buffer
	if err := results.JSON(outline)(&text); err != nil {
		return err
	}
	last := &Unit{Seal: &seal{Outline: digestOf(text.Bytes()), Steps: map[string]string{}}}
	for _, step := range steps {
		last.Seal.Steps[step.Name] = step.Input
	}
	frame, err := j.Encode(last)
	if err != nil {
		return err
	}
	if err := j.Append(frame); err != nil {
		return err
	}
	if err := j.units.Sync(); err != nil {
		return err
	}

	histories, _ := os.ReadDir(filepath.Join(j.dir, historiesDir)) // most runs have none
	for _, file := range histories {
		if err := disk.Sync(filepath.Join(j.dir, historiesDir, file.Name())); err != nil {
			return err
		}
	}
	return disk.Save(filepath.Join(j.dir, outlineFile), disk.Bytes(text.Bytes()))
}

// Finished reports whether the work in a folder says that it is a finished shard.
func Finished(dir string) bool { return disk.Exists(filepath.Join(dir, outlineFile)) }

// A Sealed is a finished shard, which is being read. It keeps no file open.
type Sealed struct {
	State State
	// Outline is the JSON that was given to Seal.
	Outline []byte

	owner owner
	// seal is nil in format 1.
	seal *seal
	// offset and unitsRead say where the next unit is.
	offset    int64
	unitsRead int
}

// OpenSealed opens the finished shard in a folder, and checks its seal.
func OpenSealed(dir string, state State) (*Sealed, error) {
	outline, err := os.ReadFile(filepath.Join(dir, outlineFile))
	if err != nil {
		return nil, err
	}
	s := &Sealed{State: state, Outline: outline, owner: owner{dir: dir, shard: state.Shard}}
	file, err := s.openUnits()
	if err != nil {
		return nil, err
	}
	defer file.Close()

	last := lastFrame(file)
	switch {
	case last.Seal == nil && state.Format == 1:
		return s, nil
	case last.Seal == nil || last.Seal.Outline != digestOf(outline):
		return nil, ErrDamaged
	case state.Format > 1 && last.Study != state.Run.Fingerprint():
		return nil, ErrDamaged
	}
	s.seal = last.Seal
	s.owner.study = last.Study
	s.owner.basis = last.Basis
	return s, nil
}

func (s *Sealed) openUnits() (*os.File, error) {
	file, err := os.Open(filepath.Join(s.owner.dir, unitsFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, ErrDamaged
	}
	return file, err
}

// lastFrame returns the last frame, or an empty unit if that is not sound.
func lastFrame(file io.ReaderAt) *Unit {
	var offset int64
	for {
		next, ok := skipFrame(file, offset)
		if !ok {
			return &Unit{}
		}
		if _, more := skipFrame(file, next); !more {
			break
		}
		offset = next
	}
	last := &Unit{}
	if _, ok := readFrame(file, offset, last); !ok {
		return &Unit{}
	}
	return last
}

// Basis returns what the shard's units rest on beside the study; "" in format 1.
func (s *Sealed) Basis() string { return s.owner.basis }

// Dir returns the folder of the shard's work.
func (s *Sealed) Dir() string { return s.owner.dir }

// Rewind goes back to the first unit. Unsigned judges each unit of format 1.
func (s *Sealed) Rewind(unsigned func(*Unit) bool) {
	s.offset = 0
	s.unitsRead = 0
	if s.State.Format == 1 {
		s.owner.unsigned = unsigned
	}
}

// Next returns the shard's next unit.
func (s *Sealed) Next() (*Unit, error) {
	file, err := s.openUnits()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	u, next := s.owner.read(file, s.offset, s.unitsRead)
	if u == nil {
		return nil, ErrDamaged
	}
	s.offset = next
	s.unitsRead++
	return u, nil
}

// Step returns one of the shard's steps.
func (s *Sealed) Step(name string) (*Step, error) {
	step := readStep(s.owner.dir, name)
	if step == nil || s.seal != nil && s.seal.Steps[name] != step.Input {
		return nil, ErrDamaged
	}
	return step, nil
}
