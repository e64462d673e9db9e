package study

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/internal/diag"
)

// A finishedShard is the sealed work in a result folder, with its outline.
type finishedShard struct {
	*journal.Sealed
	dir     string
	outline *outline
}

func openShard(dir string, state journal.State) (*finishedShard, error) {
	sealed, err := journal.OpenSealed(results.WorkIn(dir), state)
	if err != nil {
		return nil, damagedShard(dir, err)
	}
	o := &outline{}
	if json.Unmarshal(sealed.Outline, o) != nil || o.Run.Differences(&state.Run) != nil {
		return nil, damagedShard(dir, journal.ErrDamaged)
	}
	o.Run.Design.Seed = o.Run.Seed
	sealed.Rewind(o.unsignedCheck(sealed.Dir()))
	return &finishedShard{Sealed: sealed, dir: dir, outline: o}, nil
}

// damagedShard gives journal.ErrDamaged its remedy. Other errors are the system's.
func damagedShard(dir string, err error) error {
	if errors.Is(err, journal.ErrDamaged) {
		return diag.New("the shard in "+dir+" is damaged or cut short", "copy it again, or run it again with --resume")
	}
	return err
}

// verify reads all of a shard's units and steps.
func (s *finishedShard) verify() error {
	for range s.State.Shard.Count(s.outline.units()) {
		if _, err := s.Next(); err != nil {
			return damagedShard(s.dir, err)
		}
	}
	for i, name := range slices.Concat(s.outline.Steps, s.outline.Calibrations) {
		if !s.State.Shard.Has(i) {
			continue
		}
		if _, err := s.Step(name); err != nil {
			return damagedShard(s.dir, err)
		}
	}
	return nil
}

// A Condition is how far the work in a shard's folder has come.
type Condition int

// The conditions of a shard.
const (
	// Unfinished work, or none, can be resumed.
	Unfinished Condition = iota
	// Finished work has passed every check.
	Finished
	// Damaged work claims to be finished, but fails a check. Resuming mends it.
	Damaged
	// Foreign work is that of another study or shard.
	Foreign
)

// Inspect returns the condition of the folder in which one of the study's shards is run.
func (s *Study) Inspect(dir string, shard journal.Shard) Condition {
	work := results.WorkIn(dir)
	state, err := journal.ReadState(work)
	known := err == nil
	if known && !state.Mistaken && (state.Shard != shard || s.identity.Differences(&state.Run) != nil) {
		return Foreign
	}
	if !journal.Finished(work) {
		return Unfinished
	}
	if !known {
		return Damaged
	}
	finished, err := openShard(dir, state)
	if err != nil || finished.verify() != nil {
		return Damaged
	}
	return Finished
}
