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

// A Format is the kind of a file.
type Format struct {
	Ending string
	// Detailed adds the columns beyond the usual ones.
	Detailed bool
}

// NewWriter starts a part.
func NewWriter(format Format, to io.Writer) Writer {
	if format.Ending == Parquet {
		return newParquetWriter(format, to)
	}
	return &csvWriter{Writer: table.NewWriter(to), detailed: format.Detailed}
}

type csvWriter struct {
	*table.Writer
	detailed bool
	cells    []any
}

func (w *csvWriter) Add(r Row) {
	w.cells = append(w.cells[:0], r.Model, text(r.Group), r.Strategy, r.Woman, r.OnsetAge,
		r.Invitations, r.Screens, r.FalsePositives, text(r.ScreenAges), text(r.FalsePositiveAges),
		r.DiagnosisAge, text(r.State), text(r.Detection), r.IntervalCancer, r.Overdiagnosed, r.Indolent, r.LeadTime,
		r.DeathAge, text(r.DeathCause), r.LifeYears)
	if w.detailed {
		var biopsies any = ""
		if r.BenignBiopsies != nil {
			biopsies = *r.BenignBiopsies
		}
		w.cells = append(w.cells, r.EntryAge, text(r.ScreenTests), biopsies, text(r.Treatment))
	}
	w.Row(w.cells...)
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

// A parquetWriter writes the columns that T has.
type parquetWriter[T any] struct {
	writer  *parquet.GenericWriter[T]
	columns func(Row) T
	batch   []T
	err     error
}

func newParquetWriter(format Format, to io.Writer) Writer {
	if format.Detailed {
		return parquetWriterOf(to, func(r Row) Row { return r })
	}
	return parquetWriterOf(to, func(r Row) Usual { return r.Usual })
}

func parquetWriterOf[T any](to io.Writer, columns func(Row) T) Writer {
	writer := parquet.NewGenericWriter[T](to, parquet.MaxRowsPerRowGroup(rowsInGroup), parquet.Compression(&parquet.Snappy))
	return &parquetWriter[T]{writer: writer, columns: columns}
}

func (w *parquetWriter[T]) Add(r Row) {
	w.batch = append(w.batch, w.columns(r))
	if len(w.batch) == rowsInBatch {
		w.flush()
	}
}

func (w *parquetWriter[T]) flush() {
	if w.err == nil {
		_, w.err = w.writer.Write(w.batch)
	}
	w.batch = w.batch[:0]
}

func (w *parquetWriter[T]) Close() error {
	w.flush()
	return errors.Join(w.err, w.writer.Close())
}

// Join writes the parts at some paths as one file.
func Join(format Format, parts []string, to io.Writer) error {
	if format.Ending == Parquet {
		joined := newParquetWriter(format, to)
		if err := eachPart(parts, func(part *os.File) error { return copyParquet(format, part, joined) }); err != nil {
			return err
		}
		return joined.Close()
	}

	columns := reflect.TypeFor[Usual]()
	if format.Detailed {
		columns = reflect.TypeFor[Row]()
	}
	var names []any
	for _, field := range reflect.VisibleFields(columns) {
		if name, _, _ := strings.Cut(field.Tag.Get("parquet"), ","); name != "" {
			names = append(names, name)
		}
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

func copyParquet(format Format, part *os.File, to Writer) error {
	if format.Detailed {
		return eachRow(part, to.Add)
	}
	return eachRow(part, func(r Usual) {
		// A part that was saved in format 1 has some missing labels as empty ones.
		for _, label := range []**string{&r.Group, &r.ScreenAges, &r.FalsePositiveAges, &r.State, &r.Detection, &r.DeathCause} {
			*label = ifAny(text(*label))
		}
		to.Add(Row{Usual: r})
	})
}

func eachRow[T any](part *os.File, use func(T)) error {
	reader := parquet.NewGenericReader[T](part)
	defer reader.Close()
	for {
		rows := make([]T, rowsInBatch)
		n, err := reader.Read(rows)
		for _, r := range rows[:n] {
			use(r)
		}
		if errors.Is(err, io.EOF) {
			return nil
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
