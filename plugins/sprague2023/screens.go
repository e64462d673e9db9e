package sprague2023

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

const (
	womanColumn = "woman_id"
	foldColumn  = "fold"
	dateColumn  = "exam_date"
	yearColumn  = "exam_year"
)

const (
	daysPerYear   = 365.25
	secondsPerDay = 24 * 60 * 60
	// epochYear is the year from whose first day the host counts dates.
	epochYear = 1970
)

// A screensTable has a row for each screen.
type screensTable struct{ model.Table }

var screenColumns = []model.ColumnSpec{
	{
		Name:     womanColumn,
		Type:     model.LabelColumn,
		Optional: true,
		Synonyms: []string{"woman", "patient_id", "person_id"},
		Meaning:  "Keeps a woman's screens in one fold.",
	},
	{Name: foldColumn, Type: model.LabelColumn, Optional: true, Meaning: "Your own folds for cross-validation."},
	{
		Name:     dateColumn,
		Type:     model.DateColumn,
		Optional: true,
		Synonyms: []string{"screen_date", "date"},
		Meaning:  "Gives the terms year and year2.",
	},
	{
		Name:     yearColumn,
		Type:     model.IntegerColumn,
		Range:    "[1900,2200]",
		Optional: true,
		Synonyms: []string{year, "screen_year"},
		Meaning:  "In place of exam_date: the middle of this calendar year.",
	},
	ageColumn,
	{
		Name:     interval,
		Type:     model.LabelColumn,
		Optional: true,
		Gaps:     true,
		Synonyms: []string{"screening_interval"},
		Levels:   []string{"annual|1|yearly", "biennial|2", "triennial|3"},
		Meaning:  "The time since the previous screen.",
	},
	{
		Name:     dcis,
		Type:     model.LabelColumn,
		Levels:   binaryLevels,
		Synonyms: []string{"screen_detected_dcis"},
		Meaning:  "DCIS within a year of a positive screen.",
	},
	{
		Name:     competing,
		Type:     model.LabelColumn,
		Levels:   binaryLevels,
		Optional: true,
		Gaps:     true,
		Synonyms: []string{"competing_event"},
		Meaning:  "Death or invasive cancer within the interval; empty if follow-up is incomplete.",
	},
	{
		Name:     "site",
		Type:     model.LabelColumn,
		Optional: true,
		Gaps:     true,
		Synonyms: []string{"registry"},
		Meaning:  "The registry, which helps the imputation.",
	},
	{
		Name:     "modality",
		Type:     model.LabelColumn,
		Optional: true,
		Gaps:     true,
		Meaning:  "The kind of mammogram, which helps the imputation.",
	},
}

func (screensTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: slices.Concat(screenColumns, riskFactorColumns())}
}

func (t *screensTable) hasDates() bool {
	return t.Column(dateColumn) != nil || t.Column(yearColumn) != nil
}

// covariates returns the names that a term may use.
func (t *screensTable) covariates() []string {
	names := []string{age, squareOf(age)}
	if t.hasDates() {
		names = append(names, year, squareOf(year))
	}

	reserved := []string{womanColumn, foldColumn, dateColumn, yearColumn, dcis, competing, intercept}
	for _, c := range t.Columns {
		hasOperator := strings.ContainsAny(c.Name, ":=*")
		if !hasOperator && !isAgeOrYear(c.Name) && !slices.Contains(reserved, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

// years returns the time from the reference date to each screen.
func (t *screensTable) years(reference time.Time) impute.Variable {
	referenceDay := float64(reference.Unix() / secondsPerDay)
	if c := t.Column(dateColumn); c != nil {
		return transformed(year, c.Numbers, func(day float64) float64 { return (day - referenceDay) / daysPerYear })
	}
	return transformed(year, t.Column(yearColumn).Numbers, func(y float64) float64 {
		return y + 0.5 - epochYear - referenceDay/daysPerYear
	})
}

// ageAndYear returns age and, if the screens have dates, year; and then their squares.
func (t *screensTable) ageAndYear(reference time.Time) frame {
	linear := frame{centredAge(&t.Table)}
	if t.hasDates() {
		linear = append(linear, t.years(reference))
	}
	var squares frame
	for _, v := range linear {
		squares = append(squares, transformed(squareOf(v.Name), v.Numbers, func(x float64) float64 { return x * x }))
	}
	return append(linear, squares...)
}

// read returns the layout's variables and those of the user's own that are
// wanted. It tells of the columns that it leaves.
func (t *screensTable) read(wanted []string, reference time.Time, out *model.Findings) (frame, error) {
	f := t.ageAndYear(reference)
	layout := t.Layout().Columns
	readElsewhere := []string{womanColumn, foldColumn, dateColumn, yearColumn, age}
	var unused []string
	for i := range t.Columns {
		c := &t.Columns[i]
		if slices.Contains(readElsewhere, c.Name) {
			continue
		}
		spec := findSpec(layout, c.Name)
		needed := slices.Contains(wanted, c.Name) && !isAgeOrYear(c.Name)
		helpsImputation := spec != nil && len(c.Levels) <= maxLevels
		if !needed && !helpsImputation {
			unused = append(unused, c.Name)
			continue
		}

		v, err := readVariable("screens", c, spec != nil && spec.Levels != nil)
		if err != nil {
			return nil, err
		}
		if spec == nil {
			warnOfNonNumber(c, out)
		}
		switch {
		case countCodes(&v)[impute.Missing] < v.Len():
			f = append(f, v)
		case needed:
			return nil, model.Mistake("screens", c.Name+" is missing in every row", "fill it in, or give `terms` without it")
		default:
			unused = append(unused, c.Name)
		}
	}

	if unused != nil {
		out.Notes = append(out.Notes, "These columns are not used: "+findings.List(unused)+".")
	}
	return f, nil
}

// warnOfNonNumber warns of a column that is read as categories although most of its levels are numbers.
func warnOfNonNumber(c *model.Column, out *model.Findings) {
	if row, _ := firstNonNumber(c); row >= 0 {
		out.Warnings = append(out.Warnings, fmt.Sprintf(
			"%s is taken as %d categories, since %q is not a number; if it should be one, correct the cells that are not",
			c.Name, len(c.Levels), c.Label(row)))
	}
}
