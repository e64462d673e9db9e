package histories

import (
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/sojourn/sojourn/core/internal/input/table"
)

// The formats, which are also the files' endings.
const (
	CSV     = "csv"
	Parquet = "parquet"
)

// A Writer writes one part of a file of histories.
type Writer interface {
	Add(Row)
	// Close returns the first error of all.
	Close() error
}

// NewWriter starts a part.
func NewWriter(format string, to io.Writer) Writer {
	if format == Parquet {
		return newParquetWriter(to)
	}
	return csvWriter{table.NewWriter(to)}
}

type csvWriter struct{ *table.Writer }

func (w csvWriter) Add(r Row) {
	w.Row(r.Model, text(r.Group), r.Strategy, r.Woman, r.OnsetAge,
		r.Invitations, r.Screens, r.FalsePositives, text(r.ScreenAges), text(r.FalsePositiveAges),
		r.DiagnosisAge, text(r.State), text(r.Detection), r.IntervalCancer, r.Overdiagnosed, r.Indolent, r.LeadTime,
		r.DeathAge, text(r.DeathCause), r.LifeYears)
}

func text(label *string) string {
	if label == nil {
		return ""
	}
	return *label
}

const (
	// rowsInGroup bounds the memory of a Parquet writer.
	rowsInGroup = 1 << 16
	rowsInBatch = 1024
)

type parquetWriter struct {
	writer *parquet.GenericWriter[Row]
	batch  []Row
	err    error
}

func newParquetWriter(to io.Writer) *parquetWriter {
	return &parquetWriter{writer: parquet.NewGenericWriter[Row](to, parquet.MaxRowsPerRowGroup(rowsInGroup), parquet.Compression(&parquet.Snappy))}
}

func (w *parquetWriter) Add(r Row) {
	w.batch = append(w.batch, r)
	if len(w.batch) == rowsInBatch {
		w.flush()
	}
}

func (w *parquetWriter) flush() {
	if w.err == nil {
		_, w.err = w.writer.Write(w.batch)
	}
	w.batch = w.batch[:0]
}

func (w *parquetWriter) Close() error {
	w.flush()
	return errors.Join(w.err, w.writer.Close())
}

// Join writes the parts at some paths as one file.
func Join(format string, parts []string, to io.Writer) error {
	if format == Parquet {
		joined := newParquetWriter(to)
		if err := eachPart(parts, joined.addPart); err != nil {
			return err
		}
		return joined.Close()
	}

	var names []any
	for field := range reflect.TypeFor[Row]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("parquet"), ",")
		names = append(names, name)
	}
	header := table.NewWriter(to)
	header.Row(names...)
	if err := header.Close(); err != nil {
		return err
	}
	return eachPart(parts, func(part *os.File) error {
		_, err := io.Copy(to, part)
		return err
	})
}

func (w *parquetWriter) addPart(part *os.File) error {
	reader := parquet.NewGenericReader[Row](part)
	defer reader.Close()
	for {
		rows := make([]Row, rowsInBatch)
		n, err := reader.Read(rows)
		for _, r := range rows[:n] {
			// A part that was saved in format 1 has some missing labels as empty ones.
			for _, label := range []**string{&r.Group, &r.ScreenAges, &r.FalsePositiveAges, &r.State, &r.Detection, &r.DeathCause} {
				*label = ifAny(text(*label))
			}
			w.Add(r)
		}
		if errors.Is(err, io.EOF) {
			return w.err
		}
		if err != nil {
			return err
		}
	}
}

func eachPart(paths []string, use func(*os.File) error) error {
	for _, path := range paths {
		part, err := os.Open(path)
		if err != nil {
			return err
		}
		if err := errors.Join(use(part), part.Close()); err != nil {
			return err
		}
	}
	return nil
}

// Rows counts the lives in a part.
func Rows(format, path string) (int64, error) {
	var rows int64
	err := eachPart([]string{path}, func(part *os.File) error {
		if format == CSV {
			_, err := io.Copy(lineCounter{&rows}, part) // no name has a line break
			return err
		}
		info, err := part.Stat()
		if err != nil {
			return err
		}
		file, err := parquet.OpenFile(part, info.Size())
		if err != nil {
			return err
		}
		rows = file.NumRows()
		return nil
	})
	return rows, err
}

type lineCounter struct{ lines *int64 }

func (c lineCounter) Write(text []byte) (int, error) {
	*c.lines += int64(bytes.Count(text, []byte("\n")))
	return len(text), nil
}
