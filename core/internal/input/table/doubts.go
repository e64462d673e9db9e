package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

var (
	menWords   = regexp.MustCompile(`(?i)` + edge + `(males?|men|hommes|masculin|männer|männlich|hombres|varones|maschi|mannen|män|menn|mænd)` + edge)
	womenWords = regexp.MustCompile(`(?i)female|women|femme|féminin|frauen|weiblich|mujer|femmin|vrouw|kvinn|kvind`)
)

// menIn returns the word by which a text is about men alone, or "".
func menIn(text string) string {
	m := menWords.FindStringSubmatch(text)
	if m == nil || womenWords.MatchString(text) {
		return ""
	}
	return m[1]
}

// doubtSex warns of a table of men, which is easily downloaded by mistake. The first row,
// the headers of the columns that are read, or else the title may say so.
func (r *reader) doubtSex(line int, cells []string) {
	var own []string
	for column, header := range r.header {
		cell := cellAt(cells, column)
		isSex := slices.Contains([]string{"sex", "gender"}, fold(header))
		if !r.isBound(column) && (isSex && fold(cell) == "m" || menIn(cell) != "" && len(cell) < 20) {
			r.warn(fmt.Sprintf("line %d has %s %s, but the study is of women", line, header, diag.Quote(cell)))
			return
		}
		if r.isBound(column) {
			heading, _ := r.heading(column)
			own = append(own, r.caption(column), heading)
		} else {
			own = append(own, cell)
		}
	}

	text := strings.Join(own, " ")
	if !menWords.MatchString(text) && !womenWords.MatchString(text) {
		text = r.title()
	}
	if word := menIn(text); word != "" {
		r.warn("the table is headed " + diag.Quote(word) + ", but the study is of women")
	}
}

// fewLevels is the most labels of a column that holds categories, not identifiers.
const fewLevels = 1000

// doubtLabels warns of labels that may be garbled, or one category spelt in two ways.
func (r *reader) doubtLabels(f *field) {
	labels := f.column.Levels
	if f.spec.Levels != nil || len(labels) > fewLevels {
		return
	}
	spelt := map[string]string{}
	for _, label := range labels {
		key := strings.ToLower(strings.Join(strings.Fields(label), ""))
		if other, seen := spelt[key]; seen {
			r.warn(fmt.Sprintf("%s and %s in column %s are taken to be different", diag.Quote(other), diag.Quote(label), f.spec.Name))
		}
		spelt[key] = label
	}
	if i := slices.IndexFunc(labels, charset.MayBeGarbled); i >= 0 && slices.Contains(r.format, charset.Guessed) {
		r.warn(charset.Doubt(diag.Quote(labels[i])))
	}
}

// doubtAgeCodes refuses the ages 1, 2, ... 18 of a table of rates, which number its groups.
func (r *reader) doubtAgeCodes(ages *field, starts []float64) {
	const fewestGroups, mostGroups = 14, 22
	n := len(starts)
	hasRates := slices.ContainsFunc(r.want.Columns, func(spec model.ColumnSpec) bool { return spec.Type == model.RateColumn })
	if !hasRates || n < fewestGroups || n > mostGroups || starts[0] > 1 || starts[n-1] != starts[0]+float64(n-1) {
		return
	}
	if !slices.ContainsFunc(ages.column.Until, func(until float64) bool { return until > model.MaxAge }) {
		r.fail(int(r.data.Lines[0]), r.header[ages.index],
			fmt.Sprintf("the ages %g to %g look like codes of age groups", starts[0], starts[n-1]),
			r.adviseOnAgeCodes(ages.index, starts))
	}
}

var (
	armHeader  = regexp.MustCompile(`(?i)^(arm|trt|treat|strata|stratum|sex|cohort|curve|series|stud)`)
	noteHeader = regexp.MustCompile(`(?i)note|source|comment|remark|refer|flag`)
)

// doubtSeries asks which is meant if a column that no one reads parts the rows into several
// series, as the arms of a trial do. Only the keys that are labels may part them.
func (r *reader) doubtSeries() {
	if !r.want.OneSeries {
		return
	}
	for _, column := range r.unbound() {
		values, line := r.seriesIn(column)
		header := r.header[column]
		isLabels := !slices.ContainsFunc(values, func(v string) bool { return isGap(v) || isValue(v) })
		if line > 0 && 2*len(values) <= len(r.data.Lines) && (isLabels || armHeader.MatchString(header)) && !noteHeader.MatchString(header) {
			r.askWhich(line, column, values)
			return
		}
	}
}

// seriesIn returns a column's values, and the first line on which it changes among rows that
// have the same labels and age. That is 0 if there is none.
func (r *reader) seriesIn(column int) (values []string, changesAt int) {
	all := map[string]bool{}
	bySeries := map[string]string{}
	for line, cells := range r.body() {
		if _, isRead := slices.BinarySearch(r.data.Lines, int32(line)); !isRead {
			continue
		}
		series := ""
		for _, f := range r.fields {
			if f.spec.Type == model.LabelColumn || f.spec.Type == model.AgesColumn {
				series += fold(cellAt(cells, f.index)) + "\n"
			}
		}
		cell := cellAt(cells, column)
		if earlier, seen := bySeries[series]; seen && earlier != cell && changesAt == 0 {
			changesAt = line
		}
		bySeries[series] = cell
		all[cell] = true
	}
	return sortedKeys(all), changesAt
}

// askWhich refuses a file that holds several years, sexes, places or the like.
func (r *reader) askWhich(line, column int, values []string) {
	header := r.header[column]
	example := values[len(values)-1]
	if i := slices.IndexFunc(values, womenWords.MatchString); i >= 0 {
		example = values[i]
	}
	advice := r.source.advice("where", r.nameOf(column), example)
	if slices.Contains(append(usual["year"], "year"), strings.ToLower(header)) && !r.source.AsFlags {
		advice = r.source.advice("year", example)
	}
	r.fail(line, header, "the file holds several ("+span(values)+"), and none is chosen", "choose one "+advice)
}
