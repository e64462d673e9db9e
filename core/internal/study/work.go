package study

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// WorkFormat is the version of saved work. It must rise with any change to the
// files below or to what a unit computes.
const WorkFormat = 1

// The files of saved work.
const (
	stateFile = "state.json"
	// journalFile has a frame for each finished unit, in order.
	journalFile = "units"
	// outlineFile is written last, by a shard that has finished.
	outlineFile = "outline.json"
)

// state says whose work a folder holds.
type state struct {
	Format int   `json:"format_version"`
	Shard  Shard `json:"shard,omitzero"`
	// Size is the number of women that a precision has led to, if any.
	Size uint64      `json:"size,omitempty"`
	Run  results.Run `json:"run"`
}

// work is the saved work of one run.
type work struct {
	dir     string
	state   state
	journal *os.File
	// saved says that there is something to resume from.
	saved bool
}

func historiesPart(dir string, unit int) string {
	return filepath.Join(dir, "histories", strconv.Itoa(unit))
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return diag.In(path, 0, "the file is damaged: "+err.Error(), "run it again with --force")
	}
	return nil
}

func readState(dir string) (s state, err error) {
	path := filepath.Join(dir, stateFile)
	if err = readJSON(path, &s); err == nil && s.Format != WorkFormat {
		err = diag.In(path, 0, fmt.Sprintf("the work was saved in format %d, and this program has format %d", s.Format, WorkFormat),
			"go on with sojourn "+s.Run.Program.Version+", or start again with --force")
	}
	return s, err
}

// Changed returns the mistake of going on with another study's work, or nil.
func Changed(dir string, now, before *results.Run) error {
	if changed := now.Differences(before); changed != nil {
		return diag.New(fmt.Sprintf("the run in %s cannot be resumed, since this has changed: %s", dir, strings.Join(changed, ", ")),
			"undo the change, or start again with --force")
	}
	return nil
}

// openWork goes on with the work in a folder if it is this study's, or starts anew.
func openWork(dir string, identity *results.Run, shard Shard) (w *work, err error) {
	w = &work{dir: dir}
	switch w.state, err = readState(dir); {
	case errors.Is(err, fs.ErrNotExist):
		w.state = state{Format: WorkFormat, Shard: shard, Run: *identity}
		err = w.saveState()
	case err != nil:
	case w.state.Shard != shard:
		err = diag.New("the run in "+filepath.Dir(dir)+" cannot be resumed, since this has changed: the flag --shard", "undo the change, or start again with --force")
	default:
		w.saved, err = true, Changed(filepath.Dir(dir), identity, &w.state.Run)
		noteBuild(identity, &w.state.Run)
	}
	if err == nil {
		w.journal, err = os.OpenFile(filepath.Join(dir, journalFile), os.O_RDWR|os.O_CREATE, 0o666)
	}
	return w, err
}

// noteBuild records that another build of the program did some of a run's work.
func noteBuild(run, other *results.Run) {
	if p := other.Program; p.SHA256 != run.Program.SHA256 {
		run.Warnings = append(run.Warnings, fmt.Sprintf("some of the work was done by another build of sojourn: %s, SHA-256 %s", p.Version, p.SHA256))
	}
}

func (w *work) saveState() error {
	return results.WriteFile(filepath.Join(w.dir, stateFile), results.JSONFile(stateFile, w.state))
}

func (w *work) close() error { return w.journal.Close() }

// restart drops the units, to begin again with more women.
func (w *work) restart(size uint64) error {
	if err := w.journal.Truncate(0); err != nil {
		return err
	}
	w.state.Size = size
	return w.saveState()
}

// seal marks a shard as finished.
func (w *work) seal(o *outline) error {
	if err := w.journal.Sync(); err != nil {
		return err
	}
	return results.WriteFile(filepath.Join(w.dir, outlineFile), results.JSONFile(outlineFile, o))
}

// Finished reports whether a result folder holds a shard that has finished.
func Finished(dir string) bool {
	_, err := os.Stat(filepath.Join(results.WorkIn(dir), outlineFile))
	return err == nil
}

// A frame is a length of eight bytes and a CRC-32 of four, then that many bytes of gob.
const frameHeader = 12

func frame(value any) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, frameHeader))
	if err := gob.NewEncoder(buffer).Encode(value); err != nil {
		return nil, err
	}
	data := buffer.Bytes()
	binary.LittleEndian.PutUint64(data, uint64(len(data)-frameHeader))
	binary.LittleEndian.PutUint32(data[8:], crc32.ChecksumIEEE(data[frameHeader:]))
	return data, nil
}

// readFrame decodes the next frame and returns its size, or 0 if it is missing,
// cut short or damaged.
func readFrame(r io.Reader, into any) int64 {
	var header [frameHeader]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return 0
	}
	var body bytes.Buffer
	size, err := io.CopyN(&body, r, int64(binary.LittleEndian.Uint64(header[:])))
	if err != nil || crc32.ChecksumIEEE(body.Bytes()) != binary.LittleEndian.Uint32(header[8:]) || gob.NewDecoder(&body).Decode(into) != nil {
		return 0
	}
	return frameHeader + size
}

// replay shows each saved piece to see, drops whatever follows the last whole
// one, and returns their number.
func (w *work) replay(see func(k int, p *piece) error) (int, error) {
	r := bufio.NewReader(io.NewSectionReader(w.journal, 0, 1<<62))
	var end int64
	for k := 0; ; k++ {
		p := &piece{}
		size := readFrame(r, p)
		if size == 0 {
			_, err := w.journal.Seek(end, io.SeekStart)
			return k, errors.Join(err, w.journal.Truncate(end))
		}
		if err := see(k, p); err != nil {
			return k, err
		}
		end += size
	}
}

func (w *work) append(frame []byte) error {
	_, err := w.journal.Write(frame)
	w.saved = w.saved || err == nil
	return err
}

// storedStep has as JSON what gob would lose: it drops pointers to zero.
type storedStep struct {
	Step, Findings []byte
	Tables         []model.Table
	Draws          *model.Table
}

func (w *work) stepPath(name string) string { return filepath.Join(w.dir, "steps", name) }

func (w *work) saveStep(s *step) error {
	stored := storedStep{Tables: s.Findings.Tables, Draws: s.Findings.Draws}
	var errStep, errFindings error
	stored.Step, errStep = json.Marshal(s)
	stored.Findings, errFindings = json.Marshal(s.Findings)
	data, err := frame(stored)
	if err = errors.Join(errStep, errFindings, err); err == nil {
		err = results.WriteFile(w.stepPath(s.Name), results.File{Path: s.Name, Write: func(to io.Writer) error {
			_, err := to.Write(data)
			return err
		}})
	}
	w.saved = w.saved || err == nil
	return err
}

// loadStep returns a saved step, or nil if it must be done.
func (w *work) loadStep(name string) *step {
	file, err := os.Open(w.stepPath(name))
	if err != nil {
		return nil
	}
	defer file.Close()
	var stored storedStep
	s, findings := &step{}, &model.Findings{}
	if readFrame(file, &stored) == 0 || json.Unmarshal(stored.Step, s) != nil || json.Unmarshal(stored.Findings, findings) != nil {
		return nil
	}
	s.Findings, findings.Tables, findings.Draws = findings, stored.Tables, stored.Draws
	return s
}

// Adopt marks a folder as this study's, for shards that run elsewhere. It refuses
// one that holds another study's work.
func (s *Study) Adopt(folder *results.Folder) error {
	w, err := openWork(folder.Work(), &s.identity, Shard{})
	if err != nil {
		return err
	}
	return w.close()
}
