package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/estimate"
	"github.com/sojourn/sojourn/core/internal/evaluate"
)

// A Unit is the outcome of one unit of work: a block of the base case, or the figures
// of one model under another setting of the parameters, or its answers to a piece of evidence.
type Unit struct {
	// Study and Basis say whose it is, and Number which it is. Format 1 has none of them.
	Study, Basis string
	Number       int

	Block   evaluate.Block
	Figures estimate.Figures
	Answers evaluate.Answers
	// Histories is the digest of the block's file of histories, if it has one.
	Histories string

	// Seal is set on the last frame of a finished shard, which is no unit.
	Seal *seal
}

func digestOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// HistoriesPath returns the file of a unit's histories.
func HistoriesPath(dir string, unit int) string {
	return filepath.Join(dir, historiesDir, strconv.Itoa(unit))
}

// SaveHistories saves a unit's histories, and returns their digest.
func (j *Journal) SaveHistories(unit int, content func(io.Writer) error) (string, error) {
	digest := sha256.New()
	err := disk.Write(HistoriesPath(j.dir, unit), func(w io.Writer) error { return content(io.MultiWriter(w, digest)) })
	return hex.EncodeToString(digest.Sum(nil)), err
}

// hasHistories reports whether a unit's histories, if it has any, are as they were saved.
func (u *Unit) hasHistories(dir string) bool {
	if u.Histories == "" {
		return true
	}
	file, err := os.Open(HistoriesPath(dir, u.Number))
	if err != nil {
		return false
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, file)
	return err == nil && hex.EncodeToString(digest.Sum(nil)) == u.Histories
}

// holdsAnothersUnits reports whether the folder has a sound unit that is not this study's.
func (j *Journal) holdsAnothersUnits() bool {
	file, err := os.Open(filepath.Join(j.dir, unitsFile))
	if err != nil {
		return false
	}
	defer file.Close()
	var first Unit
	_, ok := readFrame(file, 0, &first)
	return ok && first.Study != j.study
}

// An owner is what a unit must say of itself to be used.
type owner struct {
	dir          string
	study, basis string
	shard        Shard
	// unsigned, if not nil, judges a unit of format 1, which says nothing of itself.
	unsigned func(*Unit) bool
}

// read returns the shard's kth unit from an offset, with the offset of the next. It is
// nil if what is there fails a check.
func (o *owner) read(file io.ReaderAt, offset int64, k int) (*Unit, int64) {
	u := &Unit{}
	next, ok := readFrame(file, offset, u)
	if !ok || u.Seal != nil {
		return nil, 0
	}
	if u.Study == "" && o.unsigned != nil {
		u.Number = o.shard.Unit(k)
		ok = o.unsigned(u)
	} else {
		ok = u.Study == o.study && u.Basis == o.basis && u.Number == o.shard.Unit(k) && u.hasHistories(o.dir)
	}
	if !ok {
		return nil, 0
	}
	return u, next
}

// Replay shows the saved units to see, in order, and returns their number. It drops
// the first that fails a check, and all after it. Call it before Append.
//
// The basis is a digest of what units depend on beside the study's identity: the number
// of women and the findings of analyses. Unsigned judges each unit of format 1.
func (j *Journal) Replay(basis string, unsigned func(*Unit) bool, see func(*Unit) error) (int, error) {
	j.basis = basis
	o := owner{dir: j.dir, study: j.study, basis: basis, shard: j.State.Shard}
	if j.State.Format == 1 {
		o.unsigned = unsigned
	}
	// A shard that is run again is not finished until it is sealed again.
	if err := disk.Remove(filepath.Join(j.dir, outlineFile)); err != nil {
		return 0, err
	}

	var offset int64
	for k := 0; ; k++ {
		u, next := o.read(j.units, offset, k)
		if u == nil {
			return k, j.units.Truncate(offset)
		}
		if err := see(u); err != nil {
			return k, err
		}
		offset = next
	}
}

// Encode signs a unit and makes it ready for Append. It is safe for concurrent use.
func (j *Journal) Encode(u *Unit) ([]byte, error) {
	u.Study = j.study
	u.Basis = j.basis
	return encodeFrame(u)
}

// Append saves the next unit. It is not synced: one that is lost is done again.
func (j *Journal) Append(encoded []byte) error {
	_, err := j.units.Write(encoded)
	return err
}
