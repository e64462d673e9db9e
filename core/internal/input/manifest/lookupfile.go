package manifest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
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
	{Name: "round", Type: model.IntegerColumn, Range: "[1,)"},
	{Name: "years_since_screen", Type: model.NumberColumn, Range: "[0,)"},
	{Name: "age", Type: model.AgesColumn},
	{Name: "years_since_diagnosis", Type: model.NumberColumn, Range: "[0,)", Synonyms: []string{
		"years", "time", "t", "months", "days", "time_months", "time_days", "months_since_diagnosis", "days_since_diagnosis",
	}},
}

// incidenceUnit marks a parameter whose file is read as an incidence table is.
const incidenceUnit = "per person-year"

func lookupRequest(value model.ColumnSpec) table.Request {
	want := table.Request{Sparse: true, Loose: true, Rest: value.Name, Scaled: []string{value.Name}}
	for _, c := range axisColumns {
		c.Key, c.Optional = true, true
		want.Columns = append(want.Columns, c)
	}
	want.Columns = append(want.Columns, value)
	return want
}

// lookupFile reads a lookup's file into the by_ mappings that it amounts to.
func (it item) lookupFile(p *schema.Param) item {
	name := it.path[strings.LastIndex(it.path, ".")+1:]
	value := model.ColumnSpec{Name: "value", Type: model.NumberColumn, Range: p.Range, Synonyms: []string{name, p.Name, "rate"}}
	if p.Unit == incidenceUnit {
		value.Type, value.Synonyms = model.RateColumn, append(value.Synonyms, "incidence", "crude_rate")
	}
	var siblings []string
	if m := it.d.module; m != nil {
		siblings = slices.DeleteFunc(slices.Clone(m.parameters), func(other string) bool { return slices.Contains(value.Synonyms, other) })
	}
	chosen := it.Get("columns").Get("value") != nil
	return it.nested(lookupRequest(value), func(data *table.Data, rows []int) (*document.Node, error) {
		if header := data.Headers["value"]; !chosen && slices.ContainsFunc(siblings, func(other string) bool { return table.Alike(other, header) }) {
			return nil, diag.In(data.Name, 0, fmt.Sprintf("the only column of values is %s, but the file is given for %s", diag.Quote(header), p.Name),
				"give another file, or confirm beside `file`, as columns: {value: "+header+"}")
		}
		if ages := data.Column("age"); value.Type == model.RateColumn && ages != nil && !data.PlainAges {
			if row := rows[0]; ages.Until[row] < 80 && ages.Until[row] == slices.Max(ages.Until) && data.Column("value").Numbers[row] > 0 {
				data.Warnings = append(data.Warnings, fmt.Sprintf("%s ends with age %s, whose rate continues for life", data.Name, table.GroupName(ages.Numbers[row], ages.Until[row])))
			}
		}
		n := document.Number(data.Column("value").Numbers[rows[0]])
		n.Line = int(data.Lines[rows[0]])
		return n, nil
	})
}

// curveFile reads survival curves into a lookup of hazards, constant between
// rows: h = ln(S(t0)/S(t1)) / (t1-t0), per year.
func (it item) curveFile() item {
	want := lookupRequest(model.ColumnSpec{
		Name: "survival", Type: model.NumberColumn, Range: "[0,1]",
		Synonyms: []string{"cause_specific_survival", "net_survival", "relative_survival", "surv", "s"},
	})
	time := &want.Columns[len(axisColumns)-1]
	time.Optional, time.Synonyms = false, append(slices.Clone(time.Synonyms), "year")
	return it.nested(want, func(data *table.Data, rows []int) (*document.Node, error) {
		years, survival := data.Column("years_since_diagnosis").Numbers, data.Column("survival").Numbers
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(years[a], years[b]) })
		hazards := &document.Node{Kind: document.Map}
		from, alive := 0.0, 1.0
		for _, row := range rows {
			switch {
			case years[row] == 0 && survival[row] != 1:
				return nil, diag.List{data.Mistake(row, "survival", "survival at 0 years is not 1", "start the curve at 1, or leave that row out")}
			case survival[row] > alive:
				return nil, diag.List{data.Mistake(row, "survival", fmt.Sprintf("survival rises from %g to %g", alive, survival[row]), "a curve can only fall")}
			case years[row] > 0 && alive > 0:
				hazard := min(math.Log(alive/survival[row])/(years[row]-from), model.Certain)
				hazards.Keys, hazards.Items = append(hazards.Keys, document.Number(from)), append(hazards.Items, document.Number(hazard))
			}
			from, alive = years[row], survival[row]
		}
		if from > 50 {
			data.Warnings = append(data.Warnings, fmt.Sprintf("%s runs to %g years after diagnosis; if these are months, say so in the header", data.Name, from))
		}
		if hazards.Keys == nil {
			return nil, diag.List{data.Mistake(rows[0], "survival", "the curve has no row after 0 years", "add the later years")}
		}
		return wrap("by_years_since_diagnosis", hazards), nil
	}, "years_since_diagnosis")
}

func wrap(key string, value *document.Node) *document.Node {
	return &document.Node{Kind: document.Map, Keys: []*document.Node{{Kind: document.Scalar, Text: key}}, Items: []*document.Node{value}}
}

// A tree is a file as nested by_ mappings, with the file's name.
type tree struct {
	root *document.Node
	file string
}

// nested reads a file, and nests its rows by each of its axes but the inner ones.
func (it item) nested(want table.Request, leaf func(*table.Data, []int) (*document.Node, error), inner ...string) item {
	t, ok := readTable(it, want, func(data *table.Data) (tree, error) {
		var axes []*model.Column
		for _, spec := range axisColumns {
			if c := data.Column(spec.Name); c != nil && !slices.Contains(inner, spec.Name) {
				axes = append(axes, c)
			}
		}
		if axes == nil && inner == nil && data.Rows() > 1 {
			return tree{}, diag.In(data.Name, 0, "no column says what the values vary by",
				"add a column such as age or state, or name its header beside `file`, as columns: {age: HEADER}")
		}
		rows := make([]int, data.Rows())
		for i := range rows {
			rows[i] = i
		}
		root, err := nest(data, axes, rows, leaf)
		return tree{root, data.Name}, err
	})
	if !ok {
		return it.voided()
	}
	it.Node, it.file, it.line, it.source, it.borrowed = it.matchNames(t.root), t.file, 0, nil, false
	return it.resolve()
}

func nest(data *table.Data, axes []*model.Column, rows []int, leaf func(*table.Data, []int) (*document.Node, error)) (*document.Node, error) {
	if len(axes) == 0 {
		return leaf(data, rows)
	}
	byKey := map[string][]int{}
	var firsts []int
	for _, row := range rows {
		key := cell(axes[0], row)
		if byKey[key] == nil {
			firsts = append(firsts, row)
		}
		byKey[key] = append(byKey[key], row)
	}
	if ages := axes[0]; ages.Until != nil {
		slices.SortFunc(firsts, func(a, b int) int { return cmp.Compare(ages.Numbers[a], ages.Numbers[b]) })
		// Single ages may be the steps of a lookup, unless nearly all are in a row.
		if gaps := data.CheckAges(ages, firsts); !data.PlainAges || 10*len(gaps) < len(firsts) {
			if err := gaps.Err(); err != nil {
				return nil, err
			}
		}
	}
	values := &document.Node{Kind: document.Map}
	for _, first := range firsts {
		key := cell(axes[0], first)
		value, err := nest(data, axes[1:], byKey[key], leaf)
		if err != nil {
			return nil, err
		}
		values.Keys = append(values.Keys, &document.Node{Kind: document.Scalar, Text: key, Line: int(data.Lines[first])})
		values.Items = append(values.Items, value)
	}
	return wrap("by_"+axes[0].Name, values), nil
}

// matchNames respells a file's groups and states, which may be in any case or
// spacing, as the manifest and the model have them. It leaves the file's tree as it is.
func (it item) matchNames(n *document.Node) *document.Node {
	var names []string
	values := n.Get("by_state")
	if names = it.d.states; values == nil {
		if values = n.Get("by_group"); values == nil {
			return n
		}
		names = nil
		for _, g := range it.d.manifest.Groups {
			names = append(names, g.Name)
		}
	}
	respelt := it.d.respelt[n]
	if respelt == nil {
		respelt = wrap(n.Keys[0].Text, &document.Node{Kind: document.Map, Keys: slices.Clone(values.Keys), Items: slices.Clone(values.Items)})
		it.d.respelt[n] = respelt
	}
	for i, key := range values.Keys {
		if j := slices.IndexFunc(names, func(name string) bool { return table.Alike(name, key.Text) }); j >= 0 && values.Get(names[j]) == nil {
			respelt.Items[0].Keys[i] = &document.Node{Kind: document.Scalar, Text: names[j], Line: key.Line}
		}
		respelt.Items[0].Items[i] = it.matchNames(values.Items[i])
	}
	return respelt
}
