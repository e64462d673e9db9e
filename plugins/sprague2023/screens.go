package sprague2023

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
	"github.com/sojourn/sojourn/sdk"
)

const (
	womanColumn = "woman_id"
	foldColumn  = "fold"
	dateColumn  = "exam_date"
	yearColumn  = "exam_year"
	daysAYear   = 365.25
	secondsADay = 24 * 60 * 60
)

var ageColumn = model.ColumnSpec{Name: age, Type: model.NumberColumn, Range: "[15,120]", Synonyms: []string{"age_at_exam", "age_at_screen"}, Meaning: "Age in years."}

type screensTable struct{ model.Table }

func (screensTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: slices.Concat([]model.ColumnSpec{
		{Name: womanColumn, Type: model.LabelColumn, Optional: true, Synonyms: []string{"woman", "patient_id", "person_id"},
			Meaning: "Keeps a woman's screens in one fold."},
		{Name: foldColumn, Type: model.LabelColumn, Optional: true, Meaning: "Your own folds for cross-validation."},
		{Name: dateColumn, Type: model.DateColumn, Optional: true, Synonyms: []string{"screen_date", "date"}, Meaning: "Gives the terms year and year2."},
		{Name: yearColumn, Type: model.IntegerColumn, Range: "[1900,2200]", Optional: true, Synonyms: []string{year, "screen_year"},
			Meaning: "In place of exam_date: the middle of this calendar year."},
		ageColumn,
		{Name: interval, Type: model.LabelColumn, Optional: true, Gaps: true, Synonyms: []string{"screening_interval"},
			Levels: []string{"annual|1|yearly", "biennial|2", "triennial|3"}, Meaning: "The time since the previous screen."},
		{Name: dcis, Type: model.LabelColumn, Levels: noYes, Synonyms: []string{"screen_detected_dcis"}, Meaning: "DCIS within a year of a positive screen."},
		{Name: competing, Type: model.LabelColumn, Levels: noYes, Optional: true, Gaps: true, Synonyms: []string{"competing_event"},
			Meaning: "Death or invasive cancer within the interval; empty if follow-up is incomplete."},
		{Name: "site", Type: model.LabelColumn, Optional: true, Gaps: true, Synonyms: []string{"registry"}, Meaning: "The registry, which helps the imputation."},
		{Name: "modality", Type: model.LabelColumn, Optional: true, Gaps: true, Meaning: "The kind of mammogram, which helps the imputation."},
	}, riskFactorColumns())}
}

// spelling reduces a name to its letters and digits, in lower case.
func spelling(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// covariates returns the names that a term may use.
func (t *screensTable) covariates() []string {
	names := []string{age, squareOf(age)}
	if t.Column(dateColumn) != nil || t.Column(yearColumn) != nil {
		names = append(names, year, squareOf(year))
	}
	for _, c := range t.Columns {
		if !isTime(c.Name) && !strings.ContainsAny(c.Name, ":=*") &&
			!slices.Contains([]string{womanColumn, foldColumn, dateColumn, yearColumn, dcis, competing, intercept}, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

// resolve returns the covariate that a user means, or else a fix.
func (t *screensTable) resolve(written string) (name, fix string) {
	names := t.covariates()
	if i := slices.IndexFunc(names, func(name string) bool { return spelling(name) == spelling(written) }); i >= 0 {
		return names[i], ""
	}
	return "", sdk.Choose(written, names)
}

// years returns the time from the reference date to each screen.
func (t *screensTable) years(reference time.Time) impute.Variable {
	zero := float64(reference.Unix() / secondsADay)
	if c := t.Column(dateColumn); c != nil {
		return transformed(year, c.Numbers, func(day float64) float64 { return (day - zero) / daysAYear })
	}
	return transformed(year, t.Column(yearColumn).Numbers, func(y float64) float64 { return y + 0.5 - 1970 - zero/daysAYear })
}

// read returns the layout's variables and those of the user's own that are
// wanted. It tells of the columns that it leaves.
func (t *screensTable) read(wanted []string, reference time.Time, out *model.Findings) (frame, error) {
	f := frame{centredAge(&t.Table)}
	if slices.Contains(t.covariates(), year) {
		f = append(f, t.years(reference))
	}
	for _, v := range f {
		f = append(f, transformed(squareOf(v.Name), v.Numbers, func(x float64) float64 { return x * x }))
	}
	layout := t.Layout().Columns
	var unused []string
	for i := range t.Columns {
		c := &t.Columns[i]
		spec := slices.IndexFunc(layout, func(s model.ColumnSpec) bool { return s.Name == c.Name })
		needed := slices.Contains(wanted, c.Name) && !isTime(c.Name)
		switch {
		case spec >= 0 && (layout[spec].Type != model.LabelColumn || c.Name == womanColumn || c.Name == foldColumn):
			continue
		case !needed && (spec < 0 || len(c.Levels) > maxLevels):
			unused = append(unused, c.Name)
			continue
		}
		v, err := readVariable("screens", c, spec >= 0 && layout[spec].Levels != nil)
		if err != nil {
			return nil, err
		}
		if row, _ := strayCell(c); row >= 0 && spec < 0 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s is taken as %d categories, since %q is not a number; if it should be one, correct the cells that are not",
				c.Name, len(c.Levels), c.Label(row)))
		}
		if counts(&v)[impute.Missing] < v.Len() {
			f = append(f, v)
		} else if unused = append(unused, c.Name); needed {
			return nil, model.Mistake("screens", c.Name+" is missing in every row", "fill it in, or give `terms` without it")
		}
	}
	if unused != nil {
		out.Notes = append(out.Notes, "These columns are not used: "+findings.List(unused)+".")
	}
	return f, nil
}

// missingness returns a table like eTable 5.
func (f frame) missingness() model.Table {
	t := findings.NewTable("missing", "variable", "missing", "missing_percent")
	for i := range f {
		if v := &f[i]; v.Levels != nil {
			n := counts(v)[impute.Missing]
			t.Add(v.Name, n, 100*float64(n)/float64(v.Len()))
		}
	}
	return t.Table
}

// checkEvents finds the levels of a model's variables in which an outcome
// never or always happens. Imputation would hide that behind a few random events.
func (f frame) checkEvents(outcome string, terms []term, path string, problems *model.Problems) {
	y := f.get(outcome)
	if n := counts(y); n[0] == 0 || n[1] == 0 {
		problems.Add("screens", fmt.Sprintf("%s is 1 in %d screens and 0 in %d, and a model needs both", outcome, n[1], n[0]), "check the column")
		return
	}
	for _, t := range terms {
		v := f.get(t[0])
		if len(t) > 1 || len(v.Levels) < 2 {
			continue
		}
		var n [impute.Missing + 1][2]int
		for row, code := range v.Codes {
			if y.Codes[row] != impute.Missing {
				n[code][y.Codes[row]]++
			}
		}
		for code, level := range v.Levels {
			if rows := n[code][0] + n[code][1]; rows > 0 && (n[code][0] == 0 || n[code][1] == 0) {
				problems.Add("screens", fmt.Sprintf("separation: %s is %d in all %d screens with %s=%s, so that level has no finite odds ratio",
					outcome, min(n[code][1], 1), rows, v.Name, level), "merge it with another level, or give `"+path+"` without "+v.Name)
			}
		}
	}
}
