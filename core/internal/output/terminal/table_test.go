package terminal

import (
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/internal/output/summary"
)

func TestColumnsAreAlignedUnderTheirHeaders(t *testing.T) {
	var out strings.Builder
	Table(&out, summary.Table{Header: []string{"strategy", "deaths\naverted"}, Rows: [][]string{{"é", "1.5"}}})
	const want = "           deaths\nstrategy  averted\né             1.5\n"
	if out.String() != want {
		t.Errorf("got:\n%s", out.String())
	}
}

func TestNoLineIsWiderThanTheTerminal(t *testing.T) {
	wide := strings.Repeat("x", 40)
	var out strings.Builder
	Table(&out, summary.Table{Header: []string{"name", "a", "b", "c"}, Rows: [][]string{{"row", wide, wide, wide}}})
	Paragraph(&out, "Note: ", strings.Repeat("word ", 60))
	for line := range strings.SplitSeq(out.String(), "\n") {
		if len(line) > Width {
			t.Errorf("a line has %d columns", len(line))
		}
	}
	if text := out.String(); strings.Count(text, wide) != 3 || strings.Count(text, "row") != 2 || strings.Count(text, "word") != 60 {
		t.Errorf("something is lost or repeated in:\n%s", text)
	}
}
