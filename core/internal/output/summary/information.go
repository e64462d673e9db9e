package summary

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/voi"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Plain lays out any table, with its labels first and its numbers to three digits.
func Plain(from model.Table) Table {
	t := Table{Rows: make([][]string, from.Rows())}
	for _, c := range from.Columns {
		cells := make([]string, from.Rows())
		for row := range cells {
			if c.Codes != nil {
				cells[row] = c.Label(row)
			} else {
				cells[row] = Rounded(c.Numbers[row])
			}
		}
		if c.Codes != nil {
			t.Left++
		}
		t.addColumn(strings.ReplaceAll(c.Name, "_", " "), cells)
	}
	return t
}

// BestSize ends a sentence that begins with a study's name. The currency may be empty.
func BestSize(sizes []voi.Size, currency string) string {
	best, least, most := voi.Best(sizes)
	if best.Gain <= 0 {
		return "would not repay its cost at any size."
	}
	return fmt.Sprintf("gains most with about %s: %s more than it costs. From %s to %s gain within 5%% of that.",
		diag.Count(best.Participants, "participant", "participants"), strings.TrimSpace(Rounded(best.Gain)+" "+currency),
		Fixed(float64(least), 0), Fixed(float64(most), 0))
}

// Rounded writes a number to three significant digits, also if it is large.
func Rounded(v float64) string {
	if v == 0 {
		return "0"
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	return Fixed(short, decimalsFor(math.Abs(short), 3))
}
