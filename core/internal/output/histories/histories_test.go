package histories

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// joined writes two parts of 1500 rows, of which every third has a state, and joins them.
func joined(t *testing.T, format Format) []byte {
	t.Helper()
	var part, whole bytes.Buffer
	w := NewWriter(format, &part)
	for i := range 1500 {
		row := Row{Usual: Usual{Model: "m", Strategy: "s", Woman: int64(i)}}
		if i%3 == 0 {
			row.State = new("local")
			row.BenignBiopsies = new(int32(0))
		}
		w.Add(row)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "part")
	if err := os.WriteFile(path, part.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	if rows, err := Rows(format.Ending, path); rows != 1500 {
		t.Errorf("a part has %d rows (%v)", rows, err)
	}
	if err := Join(format, []string{path, path}, &whole); err != nil {
		t.Fatal(err)
	}
	return whole.Bytes()
}

func TestParquetIsNullWhereTheCSVIsEmpty(t *testing.T) {
	checkNulls(t, false, 20)
	checkNulls(t, true, 24)
}

func checkNulls(t *testing.T, detailed bool, columns int) {
	lines := strings.Split(strings.TrimSpace(string(joined(t, Format{Ending: CSV, Detailed: detailed}))), "\n")[1:]
	data := joined(t, Format{Ending: Parquet, Detailed: detailed})
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil || file.NumRows() != 3000 || len(lines) != 3000 || len(file.Schema().Fields()) != columns {
		t.Fatalf("%d lines, and the error %v", len(lines), err)
	}
	for i, column := range file.Metadata().RowGroups[0].Columns {
		var empty int64
		for _, line := range lines {
			if strings.Split(line, ",")[i] == "" {
				empty++
			}
		}
		if nulls := column.MetaData.Statistics.NullCount; nulls != empty {
			t.Errorf("%v has %d nulls, and %d empty cells", column.MetaData.PathInSchema, nulls, empty)
		}
	}
}
