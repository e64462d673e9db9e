package manifest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// axisColumns are the columns by which a lookup's file may vary, outermost first.
var axisColumns = []model.ColumnSpec{
	{Name: "group", Type: model.LabelColumn, Synonyms: []string{"risk_group"}},
	{Name: "state", Type: model.LabelColumn},
	{Name: "detection", Type: model.LabelColumn, Synonyms: []string{"mode_of_detection", "mode"},
		Levels: []string{"screen|screen_detected|screening", "clinical|clinically_detected|symptomatic"}},
	{Name: "test", Type: model.LabelColumn},
	{Name: "round", Type: model.IntegerColumn, Range: "[1,)"},
	{Name: "years_since_screen", Type: model.NumberColumn, Range: "[0,)"},
	{Name: "age", Type: model.AgesColumn},
	{Name: "years_since_diagnosis", Type: model.NumberColumn, Range: "[0,)", Synonyms: []string{
		"years", "time", "t", "months", "days", "time_months", "time_days", "months_since_diagnosis", "days_since_diagnosis",
	}},
}

func lookupRequest(p *schema.Param, value model.ColumnSpec) table.Request {
	want := table.Request{Sparse: true, Loose: true, Rest: value.Name, Scaled: []string{value.Name}}
	for _, axis := range axisColumns {
		if axis.Name == "test" && !slices.Contains(p.By, model.ByTest) {
			continue // elsewhere such a column is a note, or is chosen by `where`
		}
		axis.Key = true
		axis.Optional = true
		want.Columns = append(want.Columns, axis)
	}
	want.Columns = append(want.Columns, value)
	return want
}

// A leafReader makes the innermost value of a lookup from its rows.
type leafReader func(data *table.Data, rows []int) (*document.Node, error)

// lookupFile reads a lookup from a table with a row for each value.
func (it item) lookupFile(p *schema.Param) lookupValue {
	key := it.place.Where[strings.LastIndex(it.place.Where, ".")+1:]
	value := model.ColumnSpec{Name: "value", Type: model.NumberColumn, Range: p.Range, Synonyms: []string{key, p.Name, "rate"}}
	if p.Unit == incidenceUnit {
		value.Type = model.RateColumn
		value.Synonyms = append(value.Synonyms, "incidence", "crude_rate")
	}
	return it.nestedTable(p, lookupRequest(p, value), "", func(data *table.Data, rows []int) (*document.Node, error) {
		if header := data.Headers["value"]; it.isOtherParameter(header, value.Synonyms) {
			return nil, diag.In(data.Name, 0,
				fmt.Sprintf("the only column of values is %s, but the file is given for %s", diag.Quote(header), p.Name),
				"give another file, or confirm beside `file`, as columns: {value: "+strconv.Quote(header)+"}")
		}
		if value.Type == model.RateColumn {
			warnOfEarlyEnd(data, rows[0])
		}
		n := document.Number(data.Column("value").Numbers[rows[0]])
		n.Line = int(data.Lines[rows[0]])
		return n, nil
	})
}

// isOtherParameter reports whether a header that the user did not choose names another
// parameter of the module, so that the file is probably meant for that one.
func (it item) isOtherParameter(header string, ownNames []string) bool {
	if it.module == nil || it.Get("columns").Get("value") != nil {
		return false
	}
	return slices.ContainsFunc(it.module.described, func(other schema.Param) bool {
		return !slices.Contains(ownNames, other.Name) && table.Alike(other.Name, header)
	})
}

// warnOfEarlyEnd warns if a row of rates is the last, though it ends before old age.
func warnOfEarlyEnd(data *table.Data, row int) {
	const oldAge = 80
	ages := data.Column("age")
	if ages == nil {
		return
	}
	until := ages.Until[row]
	if until < oldAge && until == slices.Max(ages.Until) && data.Column("value").Numbers[row] > 0 {
		data.Warnings = append(data.Warnings,
			fmt.Sprintf("%s ends with age %s, whose rate continues for life", data.Name, table.GroupName(ages.Numbers[row], until)))
	}
}

// A nesting is a table as by_ mappings within each other.
type nesting struct {
	root *document.Node
	file string
}

// nestedTable reads a table as the by_ mappings that it amounts to, and those as a
// lookup. The column named inner, if any, is left to the leaves.
func (it item) nestedTable(p *schema.Param, want table.Request, inner string, leaf leafReader) lookupValue {
	read := readTable(it, want, func(data *table.Data) (nesting, error) { return nestRows(data, inner, leaf) })
	decode := func(it item, n nesting) lookupValue {
		if n.root == nil {
			return plan.StandIn(anyWithin(p))
		}
		it.Node = n.root
		it.place.File = n.file
		it.place.Line = 0
		it.source = nil
		it.foreign = false
		it.fromTable = true
		return it.resolve().lookup(p)
	}
	if !read.Varies() {
		return decode(it, read.In(it.d.Binding))
	}

	// A sweep chooses the rows, so each of its settings has a lookup of its own.
	return plan.Varying(func(b *plan.Binding) model.Lookup {
		own := it
		own.d = it.d.manifest.newDecoder(it.d.ctx, inSimulation, nil)
		if it.module != nil {
			own.module = &moduleDecoder{Module: &plan.Module{Kind: it.module.Kind, Places: map[string]plan.Place{}}}
		}
		l := decode(own, read.In(b)).In(b)
		b.Add(own.d.Notes)
		for _, keys := range own.d.plan.StateKeys {
			b.Record(keys.CheckCovers("state", b.States).Err())
		}
		return l
	})
}

func nestRows(data *table.Data, inner string, leaf leafReader) (nesting, error) {
	var axes []*model.Column
	for _, spec := range axisColumns {
		if c := data.Column(spec.Name); c != nil && spec.Name != inner {
			axes = append(axes, c)
		}
	}
	if axes == nil && inner == "" && data.Rows() > 1 {
		return nesting{}, data.AskFor("age", "no column, such as age or state, says what the values vary by")
	}
	root, err := nest(data, axes, data.AllRows(), leaf)
	return nesting{root: root, file: data.Name}, err
}

// nest groups some rows by the first of the axes, and each group by the others.
func nest(data *table.Data, axes []*model.Column, rows []int, leaf leafReader) (*document.Node, error) {
	if len(axes) == 0 {
		return leaf(data, rows)
	}
	axis := axes[0]
	byKey := map[string][]int{}
	var firstRows []int
	for _, row := range rows {
		key := keyOf(axis, row)
		if byKey[key] == nil {
			firstRows = append(firstRows, row)
		}
		byKey[key] = append(byKey[key], row)
	}
	if axis.Until != nil {
		slices.SortFunc(firstRows, func(a, b int) int { return cmp.Compare(axis.Numbers[a], axis.Numbers[b]) })
		// Single ages may be the steps of a lookup, unless nearly all are in a row.
		gaps := data.CheckAges(axis, firstRows)
		if gaps != nil && (!data.PlainAges || 10*len(gaps) < len(firstRows)) {
			return nil, gaps.Err()
		}
	}

	values := &document.Node{Kind: document.Map}
	for _, first := range firstRows {
		key := document.Text(keyOf(axis, first))
		key.Line = int(data.Lines[first])
		value, err := nest(data, axes[1:], byKey[key.Text], leaf)
		if err != nil {
			return nil, err
		}
		values.Keys = append(values.Keys, key)
		values.Items = append(values.Items, value)
	}
	return document.Pair("by_"+axis.Name, values), nil
}

// keyOf returns a row's key in a column.
func keyOf(c *model.Column, row int) string {
	if c.Codes != nil {
		return c.Label(row)
	}
	return strconv.FormatFloat(c.Numbers[row], 'g', -1, 64)
}
