// Package lifetable turns built-in and users' life tables into yearly hazards.
package lifetable

import (
	"embed"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/model"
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
		return t, nil, data.AskFor("qx", "a life table needs a column qx, mx, hazard or lx")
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
	f.describe(t)
	return t, data, nil
}

// describe says what was read, and warns of what looks like a misreading.
func (f file) describe(t model.LifeTable) {
	expectancy := "unbounded, as the last hazard is 0"
	if years := t.Expectancy(float64(t.FirstAge)); !math.IsInf(years, 1) {
		expectancy = fmt.Sprintf("%.2f years", years)
		// No population of women lives this short or this long.
		implausible := years < 10 || float64(t.FirstAge)+years > 100
		if t.FirstAge <= 60 && implausible {
			f.warn("%s gives a life expectancy at %d of %s; check the column %s, its unit and its age groups",
				f.Name, t.FirstAge, expectancy, f.measure.Name)
		}
	}

	// Life tables write Lx for person-years, and lx for survivors.
	header := f.Headers["lx"]
	looksLikeYears := strings.HasPrefix(header, "L") && !strings.Contains(header, "X") && len(header) <= len("L(x)")
	if f.measure.Name == "lx" && looksLikeYears {
		f.warn("%s: the column %s is read as lx, the survivors; person-years lived would be half a year out", f.Name, header)
	}
	f.Reading = append(f.Reading, fmt.Sprintf("mortality from %s; life expectancy at %d: %s", f.measure.Name, t.FirstAge, expectancy))
}
