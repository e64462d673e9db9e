// Package histories writes simulated lives to CSV or Parquet files, a row for
// each woman under each strategy.
package histories

import (
	"errors"
	"io"
	"math"
	"os"
	"reflect"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

// The formats, which are also the files' endings.
const (
	CSV     = "csv"
	Parquet = "parquet"
)

// A Row is one life. A nil or empty field is missing.
type Row struct {
	Model             string   `parquet:"model,dict"`
	Group             string   `parquet:"group,dict,optional"`
	Strategy          string   `parquet:"strategy,dict"`
	Woman             int64    `parquet:"woman"`
	OnsetAge          *float64 `parquet:"onset_age"`
	Invitations       int32    `parquet:"invitations"`
	Screens           int32    `parquet:"screens"`
	FalsePositives    int32    `parquet:"false_positives"`
	ScreenAges        string   `parquet:"screen_ages,dict,optional"`
	FalsePositiveAges string   `parquet:"false_positive_ages,dict,optional"`
	DiagnosisAge      *float64 `parquet:"diagnosis_age"`
	State             string   `parquet:"state,dict,optional"`
	Detection         string   `parquet:"detection,dict,optional"`
	IntervalCancer    int32    `parquet:"interval_cancer"`
	Overdiagnosed     int32    `parquet:"overdiagnosed"`
	Indolent          int32    `parquet:"overdiagnosed_indolent"`
	LeadTime          *float64 `parquet:"lead_time"`
	DeathAge          *float64 `parquet:"death_age"`
	DeathCause        string   `parquet:"death_cause,dict,optional"`
	LifeYears         *float64 `parquet:"life_years"`
}

func finite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func count(yes bool) int32 {
	if yes {
		return 1
	}
	return 0
}

// NewRow describes a life of a task.
func NewRow(modelName, group string, task *engine.Task, l *microsim.Life) Row {
	r := Row{
		Model: modelName, Group: group, Strategy: task.Programmes[l.Strategy].Strategy.Name, Woman: int64(l.Woman),
		OnsetAge: finite(l.Onset), Invitations: int32(len(l.Invitations)), DiagnosisAge: finite(l.Diagnosis), Detection: string(l.Detection),
		IntervalCancer: count(l.Interval), Overdiagnosed: count(l.Overdiagnosed), Indolent: count(l.Indolent),
	}
	var screens, falsePositives []string
	for _, invited := range l.Invitations {
		if invited.Result != microsim.Missed {
			screens = append(screens, table.Format(invited.Age))
		}
		if invited.Result == microsim.FalsePositive {
			falsePositives = append(falsePositives, table.Format(invited.Age))
		}
	}
	r.Screens, r.ScreenAges = int32(len(screens)), strings.Join(screens, " ")
	r.FalsePositives, r.FalsePositiveAges = int32(len(falsePositives)), strings.Join(falsePositives, " ")
	if r.DiagnosisAge != nil {
		r.State = task.Disease.States[l.State]
	}
	if l.Detection == model.ScreenDetected && !l.Overdiagnosed {
		r.LeadTime = finite(l.LeadTime)
	}
	if task.Prognoses != nil {
		r.LifeYears = finite(min(l.Death, task.Timeline.End) - task.Timeline.Start)
		if r.DeathAge = finite(l.Death); l.CancerDeath {
			r.DeathCause = "cancer"
		} else if r.DeathAge != nil {
			r.DeathCause = "other"
		}
	}
	return r
}

// A Writer writes one part of a file of histories.
type Writer interface {
	Add(Row)
	// Close returns the first error of all.
	Close() error
}

// NewWriter starts a part.
func NewWriter(format string, to io.Writer) Writer {
	if format == Parquet {
		return &parquetWriter{writer: newParquet(to)}
	}
	return csvWriter{table.NewWriter(to)}
}

type csvWriter struct{ *table.Writer }

func (w csvWriter) Add(r Row) {
	w.Row(r.Model, r.Group, r.Strategy, r.Woman, r.OnsetAge, r.Invitations, r.Screens, r.FalsePositives, r.ScreenAges, r.FalsePositiveAges,
		r.DiagnosisAge, r.State, r.Detection, r.IntervalCancer, r.Overdiagnosed, r.Indolent, r.LeadTime, r.DeathAge, r.DeathCause, r.LifeYears)
}

// rowsInGroup bounds the memory of a Parquet writer.
const rowsInGroup = 1 << 16

func newParquet(to io.Writer) *parquet.GenericWriter[Row] {
	return parquet.NewGenericWriter[Row](to, parquet.MaxRowsPerRowGroup(rowsInGroup), parquet.Compression(&parquet.Snappy))
}

type parquetWriter struct {
	writer *parquet.GenericWriter[Row]
	rows   []Row
	err    error
}

func (w *parquetWriter) Add(r Row) {
	if w.rows = append(w.rows, r); len(w.rows) == 1024 {
		w.flush()
	}
}

func (w *parquetWriter) flush() {
	if w.err == nil {
		_, w.err = w.writer.Write(w.rows)
	}
	w.rows = w.rows[:0]
}

func (w *parquetWriter) Close() error {
	w.flush()
	return errors.Join(w.err, w.writer.Close())
}

// Join writes the parts at some paths as one file.
func Join(format string, parts []string, to io.Writer) error {
	var add func(*os.File) error
	finish := func() error { return nil }
	if format == Parquet {
		joined := newParquet(to)
		finish = joined.Close
		add = func(part *os.File) error {
			reader := parquet.NewGenericReader[Row](part)
			_, err := parquet.CopyRows(joined, reader)
			return errors.Join(err, reader.Close())
		}
	} else {
		var header []any
		for field := range reflect.TypeFor[Row]().Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("parquet"), ",")
			header = append(header, name)
		}
		w := table.NewWriter(to)
		if w.Row(header...); w.Close() != nil {
			return w.Close()
		}
		add = func(part *os.File) error {
			_, err := io.Copy(to, part)
			return err
		}
	}
	for _, path := range parts {
		part, err := os.Open(path)
		if err != nil {
			return err
		}
		if err := errors.Join(add(part), part.Close()); err != nil {
			return err
		}
	}
	return finish()
}
