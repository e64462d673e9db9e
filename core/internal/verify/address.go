package verify

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
)

var cellAddress = regexp.MustCompile(`^(?:([^/:]+)/)?([^/:]+):([^\[]+)\[(.*)\]$`)

// lookUp finds one number in a result's tables. An address is one of
//
//	ANALYSIS.ESTIMATE
//	ANALYSIS/TABLE:COLUMN[KEY=VALUE;KEY=VALUE]
//	TABLE:COLUMN[KEY=VALUE;KEY=VALUE]        for summary and the like
//
// The keys must pick one row. An empty cell is NaN, and so a miss.
func lookUp(tables map[string]model.Table, address string) (float64, error) {
	m := cellAddress.FindStringSubmatch(address)
	if m == nil {
		analysis, estimate, _ := strings.Cut(address, ".")
		m = []string{address, analysis, "estimates", "value", "measure=" + estimate}
	}
	name := m[2] + ".csv"
	if m[1] != "" {
		name = "analyses/" + m[1] + "/" + name
	}
	t := tables[name]
	values := t.Column(m[3])
	if values == nil || values.Codes != nil {
		return 0, fmt.Errorf("%s has no column of numbers named %s", name, m[3])
	}
	rows := make([]int, t.Rows())
	for i := range rows {
		rows[i] = i
	}
	for condition := range strings.SplitSeq(m[4], ";") {
		key, want, _ := strings.Cut(condition, "=")
		c := t.Column(key)
		if c == nil {
			return 0, fmt.Errorf("%s has no column %s", name, key)
		}
		rows = slices.DeleteFunc(rows, func(row int) bool {
			if c.Codes != nil {
				return c.Label(row) != want
			}
			return table.Format(c.Numbers[row]) != want
		})
	}
	if len(rows) != 1 {
		return 0, fmt.Errorf("%s picks %d rows, not one", address, len(rows))
	}
	return values.Numbers[rows[0]], nil
}
