package journal

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
)

// A Batch is some points of a calibration, evaluated.
type Batch struct {
	// Input is that of the calibration, and Question a digest of the points.
	Input, Question string
	// Predicted is nil for a point that was refused, and Refusal is the reason for the first.
	Predicted [][]float64
	Refusal   string
}

// Batches are those of one calibration, in the order in which it asks for them.
type Batches struct {
	file   *disk.File
	input  string
	offset int64
	// replayed says that the saved ones are used up.
	replayed bool
}

// OpenBatches opens those of a step with some input. They must be closed.
func (j *Journal) OpenBatches(name, input string) (*Batches, error) {
	if err := disk.MakeDir(filepath.Join(j.dir, stepsDir)); err != nil {
		return nil, err
	}
	file, err := disk.Open(stepPath(j.dir, name+".batches"))
	return &Batches{file: file, input: input}, err
}

// Next returns the next saved batch if it answers a question, and else nil.
func (b *Batches) Next(question string) *Batch {
	if b.replayed {
		return nil
	}
	batch := &Batch{}
	next, ok := readFrame(b.file, b.offset, batch)
	if !ok || batch.Input != b.input || batch.Question != question {
		return nil
	}
	b.offset = next
	return batch
}

// Append saves a batch, in place of any that Next has not returned.
func (b *Batches) Append(batch *Batch) error {
	if !b.replayed {
		if err := b.file.Truncate(b.offset); err != nil {
			return err
		}
		b.replayed = true
	}
	batch.Input = b.input
	frame, err := encodeFrame(batch)
	if err != nil {
		return err
	}
	_, err = b.file.Write(frame)
	return err
}

// Close closes the file.
func (b *Batches) Close() error { return b.file.Close() }

// Share lets the shards whose folders stand side by side do a step only once. It returns the step
// if one of them has saved it, and first waits for any that is at work on it. Otherwise the caller
// is to do the step, and the others wait until it calls release, or ends.
//
// Where the file system has no locks, shards that start together each do the step.
func Share(ctx context.Context, folder, name, input string, waiting func()) (step *Step, release func(), err error) {
	parent := filepath.Join(folder, "..")
	lock := flock.New(filepath.Join(parent, ".sojourn-"+name+"-"+input))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		waiting()
		locked, _ = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	release = func() {
		_ = lock.Close()
		if locked {
			_ = os.Remove(lock.Path())
		}
	}
	if ctx.Err() != nil {
		release()
		return nil, nil, ctx.Err()
	}

	siblings, _ := os.ReadDir(parent) // if they cannot be listed, there is none to use
	for _, sibling := range siblings {
		if saved := readStep(results.WorkIn(filepath.Join(parent, sibling.Name())), name); saved != nil && saved.Input == input {
			return saved, release, nil
		}
	}
	return nil, release, nil
}
