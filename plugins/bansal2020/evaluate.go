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

// maxSchedules is the limit on the schedules of one evaluation.
const maxSchedules = 2000

type evaluateParams struct {
	fixedDwellParams
	Schedules   sdk.Map[model.Ages] `json:"schedules,omitempty" range:"[0,99]" doc:"Each schedule's name, with its whole ages."`
	Windows     *windowsTable       `json:"windows" doc:"More schedules, each a number of screens spread evenly from a first to a last age, which is all that the paper prints of its own."`
	OtherModels *otherModelsTable   `json:"other_models" doc:"Other models' life-years gained per 1000 women, a column for each, to draw beside these (Figure S5)."`
}

type windowsTable struct{ model.Table }

func (windowsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:     "schedule",
			Type:     model.LabelColumn,
			Key:      true,
			Synonyms: []string{"name", "strategy"},
			Meaning:  "The schedule's name.",
		},
		{
			Name:     "lifetime_screens",
			Type:     model.IntegerColumn,
			Range:    "[1,100]",
			Synonyms: []string{"screens"},
			Meaning:  "The number of screens.",
		},
		{
			Name:     "first_age",
			Type:     model.IntegerColumn,
			Range:    "[0,99]",
			Synonyms: []string{"from"},
			Meaning:  "The age at the first.",
		},
		{
			Name:     "last_age",
			Type:     model.IntegerColumn,
			Range:    "[0,99]",
			Synonyms: []string{"to"},
			Meaning:  "The age at the last.",
		},
	}}
}

type otherModelsTable struct{ model.Table }

func (otherModelsTable) Layout() model.Layout {
	return model.Layout{Open: true, Columns: []model.ColumnSpec{{
		Name:     "schedule",
		Type:     model.LabelColumn,
		Key:      true,
		Synonyms: []string{"strategy"},
		Meaning:  "The name of one of the schedules.",
	}}}
}

// spreadEvenly places screens from the first age of the window to its last, at the
// nearest whole ages. A half rounds up.
func (w ageWindow) spreadEvenly(screens int) schedule {
	ages := schedule{w.first}
	for i := 1; i < screens; i++ {
		offset := float64(i*(w.last-w.first)) / float64(screens-1)
		ages = append(ages, w.first+int(math.Round(offset)))
	}
	return ages
}

// An evaluator is the analysis evaluate, which runs given schedules through the decision model.
type evaluator struct {
	*setup
	// names[i] is the name of schedules[i].
	names       []string
	schedules   []schedule
	otherModels *otherModelsTable
}

func newEvaluator(p evaluateParams, _ model.Setting) (model.Analysis, error) {
	s, setupErr := p.setup()
	e := &evaluator{setup: s, otherModels: p.OtherModels}
	if err := joinProblems(setupErr, e.readSchedules(p)); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *evaluator) readSchedules(p evaluateParams) error {
	if len(p.Schedules) == 0 && p.Windows == nil {
		return model.Mistake("schedules",
			"there is no schedule to evaluate",
			"add, for example, schedules: {once: [50], biennial: {from: 50, to: 69, every: 2}}")
	}
	count := len(p.Schedules)
	if p.Windows != nil {
		count += p.Windows.Rows()
	}
	if count > maxSchedules {
		return model.Mistake("schedules",
			fmt.Sprintf("there are more than the limit of %d schedules", maxSchedules),
			"split them between analyses")
	}

	var problems model.Problems
	for _, entry := range p.Schedules {
		e.addListed(entry.Name, entry.Value, &problems)
	}
	if p.Windows != nil {
		e.addWindows(p.Windows, &problems)
	}
	if err := problems.Err(); err != nil {
		return err
	}
	return e.checkOtherModels()
}

func (e *evaluator) add(name string, ages schedule) {
	e.names = append(e.names, name)
	e.schedules = append(e.schedules, ages)
}

// addListed adds a schedule that is given as a list of ages.
func (e *evaluator) addListed(name string, listed model.Ages, problems *model.Problems) {
	path := "schedules." + name
	if strings.TrimSpace(name) == "" {
		problems.Add("schedules", "a schedule has no name", "give it one")
	}
	if name == noSchedule {
		if len(listed) > 0 {
			problems.Add(path,
				"`none` is the schedule without screening, and always exists",
				"give this one another name")
		}
		return
	}

	var ages schedule
	for _, age := range listed {
		if age != math.Trunc(age) {
			problems.Add(path,
				fmt.Sprintf("the yearly matrices cannot screen at age %g", age),
				"give whole ages, or make this a strategy of a simulation")
			break
		}
		ages = append(ages, int(age))
	}
	e.add(name, ages)
}

func (e *evaluator) addWindows(t *windowsTable, problems *model.Problems) {
	for row := range t.Rows() {
		name := t.Column("schedule").Label(row)
		screens := int(t.Column("lifetime_screens").Numbers[row])
		w := ageWindow{
			first: int(t.Column("first_age").Numbers[row]),
			last:  int(t.Column("last_age").Numbers[row]),
		}

		switch {
		case name == noSchedule || slices.Contains(e.names, name):
			problems.AddRow("windows", row,
				fmt.Sprintf("there is a schedule %q already", name),
				"give this one another name")
		case screens > w.years() || (screens == 1 && w.last != w.first):
			problems.AddRow("windows", row,
				fmt.Sprintf("the number of screens, %d, does not fit a first at age %d and a last at %d",
					screens, w.first, w.last),
				"allow a year for each screen; a single screen has the same first and last age")
		default:
			e.add(name, w.spreadEvenly(screens))
		}
	}
}

func (e *evaluator) checkOtherModels() error {
	t := e.otherModels
	if t == nil {
		return nil
	}

	var problems model.Problems
	for row := range t.Rows() {
		name := t.Column("schedule").Label(row)
		if !slices.Contains(e.names, name) {
			problems.AddRow("other_models", row, fmt.Sprintf("there is no schedule %q", name), sdk.Choose(name, e.names))
		}
	}
	for _, c := range t.Columns {
		if c.Name != "schedule" && c.Numbers == nil {
			problems.Add("other_models",
				fmt.Sprintf("the column %q is not all numbers", c.Name),
				"keep only the schedule, and each model's life-years gained")
		}
	}
	return problems.Err()
}

func (e *evaluator) Run(context.Context, model.Progress) (*model.Findings, error) {
	// Life-years gained, QALYs gained, false positives and extra cost come first.
	const leadingMeasures = 4

	m := e.decisionModel(e.rates)
	unscreened := m.evaluate(nil)
	none := result{name: noSchedule, totals: unscreened, unscreened: unscreened}
	results := make([]result, len(e.schedules))
	for i, ages := range e.schedules {
		results[i] = result{name: e.names[i], ages: ages, totals: m.evaluate(ages), unscreened: unscreened}
	}

	b := model.NewTableBuilder("schedules")
	for _, r := range append([]result{none}, results...) {
		b.AddLabel("schedule", r.name)
		e.addResultCells(b, r)
	}
	return labelled(&model.Findings{
		Headline:  gainsHeadline(results),
		Estimates: e.estimates(append(results, none), leadingMeasures),
		Tables:    []model.Table{b.Table()},
		Plots:     e.plots(results),
		Warnings:  m.lowerDiagnosisWarnings(results),
		Notes:     e.notes(),
	}), nil
}

func (e *evaluator) plots(results []result) []model.Plot {
	const maxBars = 40
	if len(results) == 0 {
		return nil
	}
	plots := e.gainPlots(schedulePoints(results), "Each point is a schedule, and the grey one is no screening.")
	if len(results) > maxBars && e.otherModels == nil {
		return plots
	}

	gained := e.barPlot("life_years_gained", "Life-years gained", results, result.lifeYearsGained)
	if e.otherModels != nil {
		gained.Caption += " The other models' figures are as they were given, perhaps for another population."
		gained.Layers[0].Style = model.Points // a bar would hide theirs
		gained.Layers = append(gained.Layers, e.otherModelLayers()...)
	}
	falsePositives := func(r result) float64 { return r.falsePositives }
	return append(plots, gained, e.barPlot("false_positives", "False positives", results, falsePositives))
}

// schedulePoints names each schedule's point if a legend can tell them apart, and
// adds an unnamed point at the origin for no screening.
func schedulePoints(results []result) []series {
	// A figure has 35 distinct pairs of colour and shape.
	const maxNamed = 35
	origin := series{style: model.Points, results: []result{{}}}
	if len(results) > maxNamed {
		return []series{{name: "schedules", style: model.Points, results: results}, origin}
	}

	var named []series
	for _, r := range results {
		named = append(named, series{name: r.name, style: model.Points, results: []result{r}})
	}
	return append(named, origin)
}

// barPlot draws one measure, with a bar for each schedule.
func (e *evaluator) barPlot(name, title string, results []result, measure func(result) float64) model.Plot {
	bars := model.Layer{Name: "yearly matrices", Style: model.Bars}
	for i, r := range results {
		addPoint(&bars, float64(i), measure(r))
	}
	return model.Plot{
		Name:    name,
		Title:   title + " by schedule",
		Caption: "Over a lifetime, against no screening, and undiscounted.",
		XLabel:  "Schedule",
		YLabel:  title + perThousand,
		XNames:  e.names,
		Layers:  []model.Layer{bars},
	}
}

func (e *evaluator) otherModelLayers() []model.Layer {
	names := e.otherModels.Column("schedule")
	var layers []model.Layer
	for _, c := range e.otherModels.Columns {
		points := model.Layer{Name: c.Name, Style: model.Points}
		for row, gained := range c.Numbers {
			position := slices.Index(e.names, names.Label(row))
			addPoint(&points, float64(position), gained)
		}
		layers = appendLayer(layers, points)
	}
	return layers
}
