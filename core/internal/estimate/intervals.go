package estimate

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
)

// Draws is a matrix with a row for each parameter draw and a column for each figure.
// It is written by rows to a file and read back by columns, so that exact quantiles
// need little memory.
type Draws struct {
	file    io.ReaderAt
	writer  *bufio.Writer
	columns int
	cells   int
}

// A ScratchFile is written from its start, and then read anywhere.
type ScratchFile interface {
	io.Writer
	io.ReaderAt
}

// NewDraws returns an empty matrix with so many columns.
func NewDraws(file ScratchFile, columns int) *Draws {
	return &Draws{file: file, writer: bufio.NewWriter(file), columns: columns}
}

// Add appends the next cell, row after row. Intervals reports any failure to write.
func (d *Draws) Add(value float64) {
	_, _ = d.writer.Write(binary.LittleEndian.AppendUint64(d.writer.AvailableBuffer(), math.Float64bits(value)))
	d.cells++
}

// An Interval is the 2.5% and 97.5% quantiles of a figure. Both are NaN if some draw lacks it.
type Interval struct{ Lower, Upper float64 }

// cellsInMemory is how many cells are read back at a time, unless one column has more.
const cellsInMemory = 1 << 19

// Intervals returns the 95% interval of each column.
func (d *Draws) Intervals() ([]Interval, error) {
	if err := d.writer.Flush(); err != nil || d.cells == 0 {
		return nil, err
	}
	width := max(1, cellsInMemory/(d.cells/d.columns))
	var intervals []Interval
	for first := 0; first < d.columns; first += width {
		columns, err := d.read(first, min(width, d.columns-first))
		if err != nil {
			return nil, err
		}
		for _, values := range columns {
			intervals = append(intervals, IntervalOf(values))
		}
	}
	return intervals, nil
}

// read returns n columns, from a first one on.
func (d *Draws) read(first, n int) ([][]float64, error) {
	const cellSize = 8
	rows := d.cells / d.columns
	columns := slices.Collect(slices.Chunk(make([]float64, n*rows), rows))
	strip := make([]byte, cellSize*n)
	for row := range rows {
		if _, err := d.file.ReadAt(strip, cellSize*(int64(row)*int64(d.columns)+int64(first))); err != nil {
			return nil, err
		}
		for c := range columns {
			columns[c][row] = math.Float64frombits(binary.LittleEndian.Uint64(strip[cellSize*c:]))
		}
	}
	return columns, nil
}

// IntervalOf sorts some draws, and returns their interval.
func IntervalOf(values []float64) Interval {
	if len(values) == 0 || slices.ContainsFunc(values, math.IsNaN) {
		return Interval{Lower: math.NaN(), Upper: math.NaN()}
	}
	slices.Sort(values)
	return Interval{Lower: model.Quantile(values, 0.025), Upper: model.Quantile(values, 0.975)}
}
