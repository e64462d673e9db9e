package table

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// bindColumns makes a field for each wanted column that the header has.
func (r *reader) bindColumns() {
	c := newCandidate(r.header)
	for _, name := range sortedKeys(r.source.Where) {
		found := c.find(name, nil)
		if found == nil {
			r.fail(r.headerLine, "", "there is no column "+diag.Quote(name)+" to choose rows by", diag.Choose(name, r.header))
			continue
		}
		r.filters = append(r.filters, filter{index: found[0], value: r.source.Where[name], seen: map[string]bool{}})
	}
	var names []string
	for _, spec := range r.want.Columns {
		names = append(names, spec.Name)
		alternatives := standIns(spec)
		for _, s := range alternatives {
			names = append(names, s.Name)
		}
		if r.locate(c, spec) == nil && r.source.Columns[spec.Name] == "" && r.hasAll(c, alternatives) ||
			r.prefersCounts(c, spec, alternatives) {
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
}

func (r *reader) hasAll(c candidate, specs []model.ColumnSpec) bool {
	return specs != nil && !slices.ContainsFunc(specs, func(s model.ColumnSpec) bool { return !s.Optional && r.locate(c, s) == nil })
}

// prefersCounts reports whether to work a rate out from cases and person-years,
// which have no unit to get wrong, although the file also has the rate.
func (r *reader) prefersCounts(c candidate, spec model.ColumnSpec, counts []model.ColumnSpec) bool {
	found := r.locate(c, spec)
	return spec.Type == model.RateColumn && r.source.Columns[spec.Name] == "" && r.hasAll(c, counts) &&
		(found == nil || r.source.Per == 0 && headerScale(r.header[found[0]]) == 0)
}

func (r *reader) bind(c candidate, spec model.ColumnSpec) *field {
	found := r.locate(c, spec)
	header, given := r.source.Columns[spec.Name]
	switch {
	case len(found) > 1:
		r.fail(r.headerLine, spec.Name, fmt.Sprintf("columns %d (%s) and %d (%s) could both be it",
			found[0]+1, diag.Quote(r.header[found[0]]), found[1]+1, diag.Quote(r.header[found[1]])),
			fmt.Sprintf("rename one, or choose by header or number beside `file`, as columns: {%s: %d}", spec.Name, found[1]+1))
	case len(found) == 1:
		// A synonym does not take a column that has another wanted column's name.
		if name := c.folded[found[0]]; !given && name != fold(spec.Name) && spec.Optional &&
			slices.ContainsFunc(r.want.Columns, func(s model.ColumnSpec) bool { return fold(s.Name) == name }) {
			return nil
		}
		return r.addField(spec, found[0])
	case given:
		r.fail(r.headerLine, spec.Name, "there is no header "+diag.Quote(header), diag.Choose(header, r.header))
	case spec.Name == r.want.Rest && len(r.unbound()) == 1:
		return r.addField(spec, r.unbound()[0])
	case !spec.Optional:
		quoted := make([]string, len(r.header))
		for i, cell := range r.header {
			quoted[i] = diag.Quote(cell)
		}
		r.fail(r.headerLine, "", fmt.Sprintf("there is no column %q; the header has %s", spec.Name, diag.Some(quoted)),
			fmt.Sprintf("add it, or name its header beside `file`, as columns: {%s: HEADER}", spec.Name))
	}
	return nil
}

// unbound returns the columns that have a header and are not yet in use.
func (r *reader) unbound() []int {
	taken := map[int]bool{}
	for _, f := range r.fields {
		taken[f.index] = true
	}
	for _, f := range r.filters {
		taken[f.index] = true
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
