package bansal2020

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

// mostSchedules is the limit on the schedules of one evaluation.
const mostSchedules = 2000

type evaluateParams struct {
	fixedDwellParams
	Schedules   sdk.Map[model.Ages] `json:"schedules,omitempty" range:"[0,99]" doc:"Each schedule's name, with its whole ages."`
	Windows     *windowsTable       `json:"windows" doc:"More schedules, each a number of screens spread evenly from a first to a last age, which is all that the paper prints of its own."`
	OtherModels *otherModelsTable   `json:"other_models" doc:"Other models' life-years gained per 1000 women, a column for each, to draw beside these (Figure S5)."`
}

type windowsTable struct{ model.Table }

func (windowsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "schedule", Type: model.LabelColumn, Key: true, Synonyms: []string{"name", "strategy"}, Meaning: "The schedule's name."},
		{Name: "lifetime_screens", Type: model.IntegerColumn, Range: "[1,100]", Synonyms: []string{"screens"}, Meaning: "The number of screens."},
		{Name: "first_age", Type: model.IntegerColumn, Range: "[0,99]", Synonyms: []string{"from"}, Meaning: "The age at the first."},
		{Name: "last_age", Type: model.IntegerColumn, Range: "[0,99]", Synonyms: []string{"to"}, Meaning: "The age at the last."},
	}}
}

type otherModelsTable struct{ model.Table }

func (otherModelsTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: []model.ColumnSpec{
		{Name: "schedule", Type: model.LabelColumn, Key: true, Synonyms: []string{"strategy"}, Meaning: "The name of one of the schedules."},
	}}
}

// spread places some screens evenly through the window, at whole ages. A half goes up.
func (w window) spread(screens int) schedule {
	ages := schedule{w.first}
	for i := 1; i < screens; i++ {
		ages = append(ages, w.first+(2*i*(w.last-w.first)+screens-1)/(2*(screens-1)))
	}
	return ages
}

// An evaluator follows given schedules.
type evaluator struct {
	*setup
	// schedules have their names and ages only.
	schedules   []result
	otherModels *otherModelsTable
}

func newEvaluator(p evaluateParams, _ model.Setting) (model.Analysis, error) {
	s, err := p.setup()
	e := &evaluator{setup: s, otherModels: p.OtherModels}
	var problems model.Problems
	switch {
	case len(p.Schedules) == 0 && p.Windows == nil:
		problems.Add("schedules", "there is no schedule to evaluate", "add, for example, schedules: {once: [50], biennial: {from: 50, to: 69, every: 2}}")
	case len(p.Schedules) > mostSchedules || p.Windows != nil && len(p.Schedules)+p.Windows.Rows() > mostSchedules:
		problems.Add("schedules", fmt.Sprintf("there are more than the limit of %d schedules", mostSchedules), "split them between analyses")
	default:
		e.addSchedules(p.Schedules, &problems)
		if p.Windows != nil {
			e.addWindows(p.Windows, &problems)
		}
	}
	if p.OtherModels != nil && problems == nil {
		e.checkOtherModels(&problems)
	}
	return e, together(err, problems.Err())
}

func (e *evaluator) addSchedules(schedules sdk.Map[model.Ages], problems *model.Problems) {
	for _, entry := range schedules {
		path := "schedules." + entry.Name
		if strings.TrimSpace(entry.Name) == "" {
			problems.Add("schedules", "a schedule has no name", "give it one")
		}
		if entry.Name == noSchedule {
			if len(entry.Value) > 0 {
				problems.Add(path, "`none` is the schedule without screening, and always exists", "give this one another name")
			}
			continue
		}
		var ages schedule
		for _, age := range entry.Value {
			if ages = append(ages, int(age)); age != math.Trunc(age) {
				problems.Add(path, fmt.Sprintf("the yearly matrices cannot screen at age %g", age), "give whole ages, or make this a strategy of a simulation")
				break
			}
		}
		e.schedules = append(e.schedules, result{name: entry.Name, ages: ages})
	}
}

func (e *evaluator) addWindows(t *windowsTable, problems *model.Problems) {
	for row := range t.Rows() {
		cell := func(column string) int { return int(t.Column(column).Numbers[row]) }
		name, screens, w := t.Column("schedule").Label(row), cell("lifetime_screens"), window{cell("first_age"), cell("last_age")}
		switch {
		case name == noSchedule || e.index(name) >= 0:
			problems.AddRow("windows", row, fmt.Sprintf("there is a schedule %q already", name), "give this one another name")
		case screens > w.last-w.first+1 || screens == 1 && w.last != w.first:
			problems.AddRow("windows", row, fmt.Sprintf("the number of screens, %d, does not fit a first at age %d and a last at %d", screens, w.first, w.last),
				"allow a year for each screen; a single screen has the same first and last age")
		default:
			e.schedules = append(e.schedules, result{name: name, ages: w.spread(screens)})
		}
	}
}

func (e *evaluator) index(name string) int {
	return slices.IndexFunc(e.schedules, func(r result) bool { return r.name == name })
}

func (e *evaluator) names() (names []string) {
	for _, r := range e.schedules {
		names = append(names, r.name)
	}
	return names
}

func (e *evaluator) checkOtherModels(problems *model.Problems) {
	t := e.otherModels
	for row := range t.Rows() {
		if name := t.Column("schedule").Label(row); e.index(name) < 0 {
			problems.AddRow("other_models", row, fmt.Sprintf("there is no schedule %q", name), sdk.Choose(name, e.names()))
		}
	}
	for _, c := range t.Columns {
		if c.Name != "schedule" && c.Numbers == nil {
			problems.Add("other_models", fmt.Sprintf("the column %q is not all numbers", c.Name), "keep only the schedule, and each model's life-years gained")
		}
	}
}

func (e *evaluator) Run(context.Context, model.Progress) (*model.Findings, error) {
	p, t := e.process(e.rates), newTable("schedules")
	results, none := append([]result{{name: noSchedule}}, e.schedules...), p.follow(nil)
	for i := range results {
		r := &results[i]
		r.totals, r.none = p.follow(r.ages), none
		t.label("schedule", r.name)
		e.addResult(t, *r)
	}
	return &model.Findings{
		Estimates: e.estimates(slices.Concat(results[1:], results[:1]), headlines), Tables: []model.Table{t.Table}, Plots: e.plots(results[1:]),
		Warnings: p.paradoxes(results), Notes: e.notes(),
	}, nil
}

func (e *evaluator) plots(results []result) []model.Plot {
	// A figure has 35 distinct pairs of colour and shape.
	const mostNamed, mostBars = 35, 40
	if len(results) == 0 {
		return nil
	}
	all := []series{{"schedules", model.Points, results}}
	if len(results) <= mostNamed {
		all = nil
		for i, r := range results {
			all = append(all, series{r.name, model.Points, results[i : i+1]})
		}
	}
	plots := e.gainPlots(append(all, series{"", model.Points, []result{{}}}), "Each point is a schedule, and the grey one is no screening.")
	if len(results) > mostBars && e.otherModels == nil {
		return plots
	}
	bySchedule := func(name, title string, y func(result) float64) model.Plot {
		return model.Plot{
			Name: name, Title: title + " by schedule", XLabel: "Schedule", YLabel: title + perThousand, XNames: e.names(),
			Caption: "Over a lifetime, against no screening, and undiscounted.",
			Layers:  layers([]series{{"yearly matrices", model.Bars, results}}, func(r result) float64 { return float64(e.index(r.name)) }, y),
		}
	}
	gained := bySchedule("life_years_gained", "Life-years gained", result.lifeYearsGained)
	if e.otherModels != nil {
		gained.Caption += " The other models' figures are as they were given, perhaps for another population."
		gained.Layers[0].Style = model.Points // a bar would hide theirs
		gained.Layers = append(gained.Layers, e.otherLayers()...)
	}
	return append(plots, gained, bySchedule("false_positives", "False positives", func(r result) float64 { return r.falsePositives }))
}

func (e *evaluator) otherLayers() (layers []model.Layer) {
	for _, c := range e.otherModels.Columns {
		l := model.Layer{Name: c.Name, Style: model.Points}
		for row, gained := range c.Numbers {
			addPoint(&l, float64(e.index(e.otherModels.Column("schedule").Label(row))), gained)
		}
		if l.X != nil {
			layers = append(layers, l)
		}
	}
	return layers
}
