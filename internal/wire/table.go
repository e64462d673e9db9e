package wire

import (
	"fmt"
	"iter"

	"github.com/sojourn/sojourn/core/model"
)

// DrawsTable is the name under which an analysis's joint draws travel.
const DrawsTable = "draws"

// chunkCells keeps a chunk near 2 MiB.
const chunkCells = 1 << 18

// Chunks cuts a table into messages. An empty table gives one, for its header.
func Chunks(parameter string, t *model.Table) iter.Seq[*Table] {
	return func(yield func(*Table) bool) {
		step := max(1, chunkCells/max(1, len(t.Columns)))
		longest := 1
		for _, c := range t.Columns {
			longest = max(longest, c.Len(), len(c.Levels))
		}
		for from := 0; from < longest; from += step {
			chunk := &Table{Parameter: parameter, Name: t.Name}
			for _, c := range t.Columns {
				chunk.Columns = append(chunk.Columns, &Column{
					Name:    c.Name,
					Numbers: part(c.Numbers, from, step),
					Until:   part(c.Until, from, step),
					Codes:   part(c.Codes, from, step),
					Levels:  part(c.Levels, from, step),
				})
			}
			if !yield(chunk) {
				return
			}
		}
	}
}

func part[T any](s []T, from, n int) []T {
	return s[min(from, len(s)):min(from+n, len(s))]
}

// Join appends a received chunk to its table.
func Join(t *model.Table, chunk *Table) error {
	if t.Columns == nil {
		t.Name = chunk.GetName()
		t.Columns = make([]model.Column, len(chunk.GetColumns()))
	}
	if len(chunk.GetColumns()) != len(t.Columns) {
		return fmt.Errorf("the chunks of table %q differ in their columns", t.Name)
	}
	for i, from := range chunk.GetColumns() {
		to := &t.Columns[i]
		to.Name = from.GetName()
		to.Numbers = append(to.Numbers, from.GetNumbers()...)
		to.Until = append(to.Until, from.GetUntil()...)
		to.Codes = append(to.Codes, from.GetCodes()...)
		to.Levels = append(to.Levels, from.GetLevels()...)
	}
	return nil
}
