// Package lifetable turns built-in and users' life tables into yearly hazards.
package lifetable

import (
	"embed"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/interp"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

//go:embed builtin/*.csv
var builtin embed.FS

// Names lists the built-in life tables.
func Names() []string {
	entries, _ := builtin.ReadDir("builtin")
	var names []string
	for _, e := range entries {
		names = append(names, strings.TrimSuffix(e.Name(), ".csv"))
	}
	return names
}

// Builtin returns a built-in life table. Each is age,qx from age 0.
func Builtin(name string) (model.LifeTable, bool) {
	t := model.LifeTable{Name: name}
	data, err := builtin.ReadFile("builtin/" + name + ".csv")
	if err != nil {
		return t, false
	}
	for _, line := range strings.Fields(string(data))[1:] {
		_, text, _ := strings.Cut(line, ",")
		qx, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return t, false
		}
		t.Hazard = append(t.Hazard, -math.Log1p(-qx))
	}
	return t, true
}

// request asks for every column by which a file may give mortality. They may
// have gaps here, since only the one that is used must be whole.
func request(cohort bool) table.Request {
	number := func(name, bounds string, synonyms ...string) model.ColumnSpec {
		return model.ColumnSpec{Name: name, Type: model.NumberColumn, Range: bounds, Synonyms: synonyms, Optional: true, Gaps: true}
	}
	columns := []model.ColumnSpec{
		{Name: "age", Type: model.AgesColumn, Key: true},
		number("qx", "[0,1]", "nqx", "q", "probability_of_dying", "probability_of_death", "death_probability"),
		number("mx", "[0,10]", "nmx", "hazard", "mu", "death_rate", "mortality_rate", "central_death_rate"),
		number("lx", "[0,)", "survivors", "number_surviving", "number_of_lives"),
		number("ex", "[0,)", "life_expectancy", "expectation_of_life"),
	}
	if cohort {
		columns = append(columns, model.ColumnSpec{Name: "year", Type: model.IntegerColumn, Key: true})
	}
	return table.Request{Layout: model.Layout{Columns: columns}, Scaled: []string{"qx", "mx"}, FirstOf: []string{"qx", "mx", "lx", "ex"}}
}

// Read reads a life table from a file. With a cohort, which is a year of birth,
// it follows those women through a file of many years.
func Read(source table.Source, cohort int) (model.LifeTable, *table.Data, error) {
	t := model.LifeTable{Name: filepath.Base(source.Path)}
	data, err := table.Read(source, request(cohort != 0))
	if err != nil {
		return t, nil, err
	}
	f := file{Data: data, ages: data.Column("age")}
	for _, name := range []string{"lx", "mx", "qx"} {
		if c := data.Column(name); c != nil {
			f.measure = c
		}
	}
	if f.measure == nil {
		return t, nil, diag.In(data.Name, 0, "a life table needs a column qx, mx, hazard or lx",
			"add one, or name its header beside `file`, as columns: {qx: HEADER}")
	}
	if cohort != 0 {
		t.FirstAge, t.Hazard, err = f.follow(cohort)
	} else {
		rows := make([]int, data.Rows())
		for i := range rows {
			rows[i] = i
		}
		t.FirstAge, t.Hazard, err = f.hazards(rows)
	}
	if err != nil {
		return t, nil, err
	}
	expectancy := "unbounded, as the last hazard is 0"
	if e := t.Expectancy(float64(t.FirstAge)); !math.IsInf(e, 1) {
		// No population of women lives this short or this long.
		expectancy = fmt.Sprintf("%.2f years", e)
		if t.FirstAge <= 60 && (e < 10 || float64(t.FirstAge)+e > 100) {
			data.Warnings = append(data.Warnings, fmt.Sprintf("%s gives a life expectancy at %d of %s; check the column %s, its unit and its age groups",
				data.Name, t.FirstAge, expectancy, f.measure.Name))
		}
	}
	if header := data.Headers["lx"]; f.measure.Name == "lx" && strings.HasPrefix(header, "L") && !strings.Contains(header, "X") && len(header) <= len("L(x)") {
		data.Warnings = append(data.Warnings, fmt.Sprintf("%s: the column %s is read as lx, the survivors; person-years lived would be half a year out", data.Name, header))
	}
	data.Reading = append(data.Reading, fmt.Sprintf("mortality from %s; life expectancy at %d: %s", f.measure.Name, t.FirstAge, expectancy))
	return t, data, nil
}

type file struct {
	*table.Data
	ages    *model.Column
	measure *model.Column
}

func (f file) mistake(row int, problem, fix string) error {
	return diag.List{f.Mistake(row, f.measure.Name, problem, fix)}
}

// hazards turns rows in rising order of age into single years. Groups are
// graduated by a monotone cubic through the cumulative hazard (Fritsch and
// Butland 1984), which keeps each group's survival.
func (f file) hazards(rows []int) (firstAge int, hazards []float64, err error) {
	ages := []float64{f.ages.Numbers[rows[0]]}
	cumulative := []float64{0}
	last := math.NaN()
	for i, row := range rows {
		from := f.ages.Numbers[row]
		until := f.ages.Until[row]
		if from != math.Trunc(from) {
			return 0, nil, diag.List{f.Mistake(row, "age", fmt.Sprintf("%g is not a whole age", from), "give each group's first age")}
		}
		h, err := f.groupHazard(rows[i:])
		if err != nil {
			return 0, nil, err
		}
		if math.IsInf(h, 1) || math.IsInf(until, 1) || math.IsNaN(h) {
			last = f.lastHazard(row, h, i == len(rows)-1)
			break
		}
		ages = append(ages, until)
		cumulative = append(cumulative, cumulative[i]+h*(until-from))
	}
	if len(ages) > 1 {
		var curve interp.FritschButland
		if err := curve.Fit(ages, cumulative); err != nil {
			return 0, nil, err
		}
		for age := ages[0]; age < ages[len(ages)-1]; age++ {
			hazards = append(hazards, max(0, curve.Predict(age+1)-curve.Predict(age)))
		}
	}
	if !math.IsNaN(last) {
		hazards = append(hazards, last)
	}
	if hazards == nil {
		return 0, nil, f.mistake(rows[0], "one row of survivors gives no mortality", "add the other ages")
	}
	return int(ages[0]), hazards, nil
}

// groupHazard returns the mean yearly hazard in the first of the rows: +Inf if
// nobody outlives it, and NaN if the file does not say.
func (f file) groupHazard(rows []int) (float64, error) {
	row := rows[0]
	v := f.measure.Numbers[row]
	width := f.ages.Until[row] - f.ages.Numbers[row]
	if math.IsNaN(v) {
		return 0, f.mistake(row, "the value is missing at age "+table.GroupName(f.ages.Numbers[row], f.ages.Until[row]), "fill it in")
	}
	switch f.measure.Name {
	case "mx":
		return v, nil
	case "qx":
		if math.IsInf(width, 1) {
			width = 1
		}
		return -math.Log1p(-v) / width, nil
	}
	if len(rows) == 1 || v == 0 {
		return math.NaN(), nil
	}
	next := f.measure.Numbers[rows[1]]
	if math.IsNaN(next) {
		return f.groupHazard(rows[1:])
	} else if next > v {
		return 0, f.mistake(rows[1], fmt.Sprintf("the survivors rise at age %g", f.ages.Numbers[rows[1]]), "lx can only fall; check that this is not Lx")
	}
	return math.Log(v/next) / width, nil
}

// lastHazard returns the hazard of the row that ends a table: its death rate
// where the file has one, or one over its life expectancy.
func (f file) lastHazard(row int, h float64, isLast bool) float64 {
	if !math.IsInf(h, 1) && !math.IsNaN(h) && f.Column("mx") == nil {
		return h
	}
	if mx := f.Column("mx"); mx != nil && mx.Numbers[row] > 0 {
		return mx.Numbers[row]
	}
	if ex := f.Column("ex"); ex != nil && ex.Numbers[row] > 0 && isLast {
		return 1 / ex.Numbers[row]
	}
	if age := f.ages.Numbers[row]; math.IsInf(h, 1) && age < 100 {
		f.Warnings = append(f.Warnings, fmt.Sprintf(
			"%s:%d: nobody outlives this row, so all who reach %g die at once; a column mx would give them a death rate", f.Name, f.Lines[row], age))
	}
	return math.Min(h, model.Certain)
}

// follow takes each age's hazard from the year in which the cohort reached it.
func (f file) follow(cohort int) (firstAge int, hazards []float64, err error) {
	byYear := map[int][]int{}
	firstYear := math.MaxInt
	lastYear := math.MinInt
	for row, v := range f.Column("year").Numbers {
		year := int(v)
		byYear[year] = append(byYear[year], row)
		firstYear = min(firstYear, year)
		lastYear = max(lastYear, year)
	}
	if cohort > lastYear || cohort < firstYear-100 {
		return 0, nil, diag.In(f.Name, 0, fmt.Sprintf("the file has the years %d to %d, and so nothing on women born in %d", firstYear, lastYear, cohort),
			"choose another `cohort`, or one `year`")
	}
	for age := max(0, firstYear-cohort); ; age++ {
		year := min(cohort+age, lastYear)
		rows := byYear[year]
		if rows == nil {
			return 0, nil, diag.In(f.Name, 0, fmt.Sprintf("there are no rows for %d, when the cohort was %d", year, age), "a cohort needs every single year")
		}
		slices.SortFunc(rows, func(a, b int) int { return int(f.ages.Numbers[a] - f.ages.Numbers[b]) })
		if err := f.CheckAges(f.ages, rows).Err(); err != nil {
			return 0, nil, err
		}
		first, period, err := f.hazards(rows)
		if err != nil {
			return 0, nil, err
		}
		if age < first {
			continue
		}
		if hazards == nil {
			firstAge = age
		}
		hazards = append(hazards, period[min(age-first, len(period)-1)])
		if age-first >= len(period)-1 {
			if cohort+age > lastYear {
				f.Warnings = append(f.Warnings, fmt.Sprintf("%s ends in %d, when women born in %d were %d; older ages take the rates of %d",
					f.Name, lastYear, cohort, lastYear-cohort, lastYear))
			}
			return firstAge, hazards, nil
		}
	}
}
