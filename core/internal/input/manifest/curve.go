package manifest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

const curveTime = "years_since_diagnosis"

// survivalCurve reads a file of survival curves into a lookup of hazards.
func (it item) survivalCurve() lookupValue {
	want := lookupRequest(hazard, model.ColumnSpec{
		Name:     "survival",
		Type:     model.NumberColumn,
		Range:    "[0,1]",
		Synonyms: []string{"cause_specific_survival", "net_survival", "relative_survival", "surv", "s"},
	})
	want.OneSeries = true
	time := &want.Columns[len(want.Columns)-2]
	time.Optional = false
	time.Synonyms = append(slices.Clone(time.Synonyms), "year")
	return it.nestedTable(hazard, want, curveTime, hazardsOfCurve)
}

// longestCurve is the years beyond which a curve's times are probably months.
const longestCurve = 50

// secondCurve returns a row that repeats a time, but is no step down from the time before; or -1.
func secondCurve(rows []int, years, survival []float64) int {
	before := 1.0
	lowest := rows[0]
	for _, row := range rows[1:] {
		if years[row] != years[lowest] {
			before = survival[lowest]
			lowest = row
		} else if survival[row] > before {
			return row
		}
	}
	return -1
}

// hazardsOfCurve turns the rows of one curve into hazards that are constant between
// rows, per year:
//
//	h = ln(S(t0) / S(t1)) / (t1 - t0)
func hazardsOfCurve(data *table.Data, rows []int) (*document.Node, error) {
	years := data.Column(curveTime).Numbers
	survival := data.Column("survival").Numbers
	refuse := func(row int, problem, fix string) error {
		return diag.List{data.Mistake(row, "survival", problem, fix)}
	}
	// A curve that was traced from a figure has two points at each step. The lower one counts.
	slices.SortFunc(rows, func(a, b int) int {
		return cmp.Or(cmp.Compare(years[a], years[b]), cmp.Compare(survival[a], survival[b]))
	})
	if row := secondCurve(rows, years, survival); row >= 0 {
		return nil, refuse(row, fmt.Sprintf("survival at %g years is above that at an earlier time, as if the file held two curves", years[row]),
			"keep one curve; it can only fall")
	}
	rows = slices.CompactFunc(rows, func(a, b int) bool { return years[a] == years[b] })

	hazards := &document.Node{Kind: document.Map}
	from := 0.0
	alive := 1.0
	for _, row := range rows {
		if years[row] == 0 && survival[row] != 1 {
			return nil, refuse(row, "survival at 0 years is not 1", "start the curve at 1, or leave that row out")
		}
		if survival[row] > alive {
			return nil, refuse(row, fmt.Sprintf("survival rises from %g to %g", alive, survival[row]), "a curve can only fall")
		}
		if years[row] > 0 && alive > 0 {
			rate := min(math.Log(alive/survival[row])/(years[row]-from), model.Certain)
			hazards.Keys = append(hazards.Keys, document.Number(from))
			hazards.Items = append(hazards.Items, document.Number(rate))
		}
		from = years[row]
		alive = survival[row]
	}

	if hazards.Keys == nil {
		return nil, refuse(rows[0], "the curve has no row after 0 years", "add the later years")
	}
	if from > longestCurve {
		data.Warnings = append(data.Warnings,
			fmt.Sprintf("%s runs to %g years after diagnosis; if these are months, say so in the header", data.Name, from))
	}
	return document.Pair("by_"+curveTime, hazards), nil
}
