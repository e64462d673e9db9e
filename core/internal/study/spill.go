package study

import (
	"bufio"
	"encoding/binary"
	"math"
	"os"
)

// A spill is a matrix of draws on disk, written by rows and read by columns, so
// that exact quantiles need little memory.
type spill struct {
	file   *os.File
	writer *bufio.Writer
}

// spillMemory is how many numbers are read back at a time, unless one column has more.
const spillMemory = 1 << 19

func newSpill(path string) (*spill, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &spill{file, bufio.NewWriter(file)}, nil
}

func (s *spill) add(v float64) {
	_, _ = s.writer.Write(binary.LittleEndian.AppendUint64(s.writer.AvailableBuffer(), math.Float64bits(v))) // Flush reports it
}

// columns shows each column to see, which may reorder it.
func (s *spill) columns(rows, columns int, see func(column int, values []float64)) error {
	if err := s.writer.Flush(); err != nil {
		return err
	}
	width := max(1, min(columns, spillMemory/rows))
	strip, values := make([]byte, 8*width), make([]float64, width*rows)
	for first := 0; first < columns; first += width {
		n := min(width, columns-first)
		for row := range rows {
			if _, err := s.file.ReadAt(strip[:8*n], 8*(int64(row)*int64(columns)+int64(first))); err != nil {
				return err
			}
			for c := range n {
				values[c*rows+row] = math.Float64frombits(binary.LittleEndian.Uint64(strip[8*c:]))
			}
		}
		for c := range n {
			see(first+c, values[c*rows:][:rows])
		}
	}
	return nil
}
