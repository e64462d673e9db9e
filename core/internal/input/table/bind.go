package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// bindColumns makes a field for each wanted column that the header has.
func (r *reader) bindColumns() {
	c := newCandidate(r.header)
	for _, name := range sortedKeys(r.source.Where) {
		r.addFilter(c, name, r.source.Where[name], false)
	}
	for _, name := range sortedKeys(r.source.Exclude) {
		for _, value := range r.source.Exclude[name] {
			r.addFilter(c, name, value, true)
		}
	}
	for _, name := range sortedKeys(r.source.Replace) {
		r.addReplacement(c, name, r.source.Replace[name])
	}

	var names []string
	for _, spec := range r.want.Columns {
		names = append(names, spec.Name)
		alternatives := standIns(spec)
		for _, s := range alternatives {
			names = append(names, s.Name)
		}
		isAbsent := r.locate(c, spec) == nil && r.source.Columns[spec.Name] == ""
		if isAbsent && r.hasAll(c, alternatives) || r.prefersCounts(c, spec, alternatives) {
			for _, s := range alternatives {
				if f := r.bind(c, s); f != nil {
					f.standsFor = &spec
				}
			}
		} else {
			r.bind(c, spec)
		}
	}
	for _, name := range sortedKeys(r.source.Columns) {
		if !slices.Contains(names, name) {
			r.fail(0, "", "`columns` names "+diag.Quote(name)+", which is not read from this table", diag.Choose(name, names))
		}
	}
	if r.want.Open {
		r.bindOthers()
	}
	for _, name := range sortedKeys(r.source.Scale) {
		if r.data.Headers[name] == "" && len(r.mistakes) == 0 {
			r.fail(0, "", "`scale` names "+diag.Quote(name)+", which is not read from this table", diag.Choose(name, sortedKeys(r.data.Headers)))
		}
	}
	r.findAgeLabels()
}

func (r *reader) hasAll(c candidate, specs []model.ColumnSpec) bool {
	return specs != nil && !slices.ContainsFunc(specs, func(s model.ColumnSpec) bool { return !s.Optional && r.locate(c, s) == nil })
}

// prefersCounts reports whether to work a rate out from cases and person-years,
// which have no unit to get wrong, although the file also has the rate.
func (r *reader) prefersCounts(c candidate, spec model.ColumnSpec, counts []model.ColumnSpec) bool {
	found := r.locate(c, spec)
	return spec.Type == model.RateColumn && r.source.Columns[spec.Name] == "" && r.hasAll(c, counts) &&
		(found == nil || r.source.Per == 0 && headerScale(r.caption(found[0])) == 0)
}

func (r *reader) bind(c candidate, spec model.ColumnSpec) *field {
	found := r.locate(c, spec)
	header, given := r.source.Columns[spec.Name]
	switch {
	case len(found) > 1:
		r.fail(r.headerLine, spec.Name, fmt.Sprintf("columns %d (%s) and %d (%s) could both be it",
			found[0]+1, diag.Quote(r.header[found[0]]), found[1]+1, diag.Quote(r.header[found[1]])),
			"rename one, or choose one "+r.source.advice("columns", spec.Name, fmt.Sprint(found[1]+1)))
	case len(found) == 1:
		// A synonym does not take a column that has another wanted column's name.
		name := c.folded[found[0]]
		isOthers := name != fold(spec.Name) && slices.ContainsFunc(r.want.Columns, func(s model.ColumnSpec) bool { return fold(s.Name) == name })
		if !given && spec.Optional && (isOthers || r.isGivenToOther(c, found[0])) {
			return nil
		}
		return r.addField(spec, found[0])
	case given:
		r.fail(r.headerLine, spec.Name, "there is no header "+diag.Quote(header), diag.Choose(header, r.header))
	case spec.Name == r.want.Rest && len(r.unbound()) == 1:
		return r.addField(spec, r.unbound()[0])
	case !spec.Optional:
		r.askForColumn(c, spec)
	}
	return nil
}

// isGivenToOther reports whether the source gives a column for some wanted one.
func (r *reader) isGivenToOther(c candidate, column int) bool {
	return slices.ContainsFunc(r.want.Columns, func(spec model.ColumnSpec) bool {
		return r.source.Columns[spec.Name] != "" && slices.Equal(r.locate(c, spec), []int{column})
	})
}

// askForColumn shows the real headers, and the key for the one that is likeliest to be meant.
func (r *reader) askForColumn(c candidate, spec model.ColumnSpec) {
	fix := "add it"
	if column := r.likeliest(c, spec); column >= 0 {
		r.suggested = append(r.suggested, column)
		fix = fmt.Sprintf("add it, or say which it is: for %s, %s",
			diag.Quote(r.header[column]), r.source.advice("columns", spec.Name, r.nameOf(column)))
	}
	r.fail(r.headerLine, "", fmt.Sprintf("there is no column %q; the header has %s", spec.Name, quoted(r.header)), fix)
}

// likeliest returns a free column of the right kind, if possible one whose header holds the
// wanted name. It is -1 if there is none.
func (r *reader) likeliest(c candidate, spec model.ColumnSpec) int {
	var fitting []int
	for column := range r.header {
		isNamed := slices.ContainsFunc(r.want.Columns, func(s model.ColumnSpec) bool { return slices.Contains(r.locate(c, s), column) })
		isValued := column < len(r.shape.valued) && r.shape.valued[column]
		if !isNamed && !slices.Contains(r.suggested, column) && (isValued || spec.Type == model.LabelColumn) {
			fitting = append(fitting, column)
		}
	}
	for _, name := range slices.Concat([]string{spec.Name}, spec.Synonyms) {
		if i := slices.IndexFunc(fitting, func(column int) bool { return strings.Contains(c.folded[column], fold(name)) }); i >= 0 {
			return fitting[i]
		}
	}
	if fitting == nil {
		return -1
	}
	return fitting[0]
}

func (r *reader) isBound(column int) bool {
	return slices.ContainsFunc(r.fields, func(f *field) bool { return f.index == column })
}

// unbound returns the columns that have a header and are not yet in use.
func (r *reader) unbound() []int {
	taken := map[int]bool{}
	for _, f := range r.fields {
		taken[f.index] = true
	}
	for _, f := range r.filters {
		taken[f.index] = taken[f.index] || !f.excludes
	}
	var free []int
	for i, header := range r.header {
		if !taken[i] && header != "" {
			free = append(free, i)
		}
	}
	return free
}

// bindOthers passes on the columns that no one asked for by name.
func (r *reader) bindOthers() {
	names := map[string]bool{}
	for _, f := range r.fields {
		names[f.spec.Name] = true
	}
	for _, i := range r.unbound() {
		header := r.header[i]
		if names[header] {
			r.fail(r.headerLine, header, "two columns have this name", "rename one")
		}
		names[header] = true
		r.addField(model.ColumnSpec{Name: header, Type: model.LabelColumn, Gaps: true}, i).inferred = true
	}
}
