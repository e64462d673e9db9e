package ryser2022

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

type overdiagnosisParams struct {
	posteriorParams
	Schedules sdk.Map[model.Ages] `json:"schedules" default:"{biennial: {from: 50, to: 74, every: 2}, annual: {from: 50, to: 74, every: 1}}" unit:"years" doc:"The ages of the screens of each programme, by name. Every woman attends every screen."`
	LifeTable model.LifeTable     `json:"life_table" default:"us-2012" doc:"Mortality from other causes."`
	EndAge    *float64            `json:"end_age" range:"(0,150]" unit:"years" doc:"Also count a cancer as overdiagnosed if it would not surface by this age, as a simulation does. Left out, women are followed for life."`
}

// Bounds on the memory that the draws of the results take.
const maxSchedules, maxScreenDraws = 100, 20_000_000

type overdiagnosis struct {
	overdiagnosisParams
	*source
}

func newOverdiagnosis(p overdiagnosisParams, _ model.Setting) (model.Analysis, error) {
	s, err := p.load()
	if err != nil {
		return nil, err
	}
	var problems model.Problems
	if n := len(p.Schedules); n == 0 || n > maxSchedules {
		problems.Add("schedules", fmt.Sprintf("there are %d schedules", n), fmt.Sprintf("give 1 to %d, as {biennial: {from: 50, to: 74, every: 2}}", maxSchedules))
	}
	for _, schedule := range p.Schedules {
		switch path, ages := "schedules."+schedule.Name, schedule.Value; {
		case len(ages) == 0:
			problems.Add(path, "there are no screens, so nothing can be overdiagnosed", "give their ages, or remove the schedule")
		case ages[0] < float64(p.LifeTable.FirstAge):
			problems.Add(path, fmt.Sprintf("the first screen is at %g, but the life table starts at %d", ages[0], p.LifeTable.FirstAge), "give a life table that covers it")
		case p.EndAge != nil && ages[len(ages)-1] > *p.EndAge:
			problems.Add(path, fmt.Sprintf("the last screen is at %g, after end_age", ages[len(ages)-1]), "raise end_age, or remove it")
		case max(len(ages), len(p.Schedules))*len(s.draws) > maxScreenDraws:
			problems.Add(path, fmt.Sprintf("%d draws are too many for so many screens or schedules", len(s.draws)), "thin the draws")
		}
	}
	return &overdiagnosis{p, s}, problems.Err()
}

func (o *overdiagnosis) Warnings() []string {
	warnings, last := slices.Clone(o.warnings), 0.0
	for _, schedule := range o.Schedules {
		last = max(last, slices.Max(schedule.Value))
	}
	for i, age := range o.changepoints {
		var mean float64
		for _, m := range o.draws {
			mean += m[i] / float64(len(o.draws))
		}
		if age < last {
			warnings = append(warnings, implausibleOnset(age, mean)...)
		}
	}
	return warnings
}

// A yield holds the chances that a woman who enters a programme has a cancer found,
// and that it is indolent, or progressive but would not have surfaced in her life.
type yield struct{ found, indolent, progressive float64 }

// yields returns that of each screen (Ryser et al. 2022, equations 18 to 26). With
// I and P the chances of an undetected cancer of each kind just before it, A that
// of living from the first screen to it, and z that of entering, it is
//
//	A β / z × (I + P,  I,  P Q)
//
// where Q is the chance of dying before a progressive cancer surfaces.
func (o *overdiagnosis) yields(m mixture, ages, alive []float64) []yield {
	out := make([]yield, len(ages))
	u := undiagnosed{healthy: 1}
	u.advance(m, o.changepoints, 0, ages[0])
	entered := u.total()
	for k, age := range ages {
		u.advance(m, o.changepoints, ages[max(0, k-1)], age)
		scale := alive[k] * m.sensitivity() / entered
		out[k] = yield{scale * (u.indolent + u.progressive), scale * u.indolent, scale * u.progressive}
		u.indolent, u.progressive = u.indolent*(1-m.sensitivity()), u.progressive*(1-m.sensitivity())
	}
	// From the life table's last age on, both rates are constant.
	age := max(ages[len(ages)-1], float64(o.LifeTable.FirstAge+len(o.LifeTable.Hazard)-1))
	q := o.LifeTable.HazardAt(age) / (o.LifeTable.HazardAt(age) + m.progression())
	if o.EndAge != nil {
		age, q = *o.EndAge, 1
	}
	for k := len(ages) - 1; k >= 0; k-- {
		for age > ages[k] {
			from := max(ages[k], math.Ceil(age)-1)
			death := o.LifeTable.HazardAt(from)
			neither, mean, _ := decay((death + m.progression()) * (age - from))
			age, q = from, death*(age-from)*mean+neither*q
		}
		out[k].progressive *= q
	}
	return out
}

// A measure is something that is reported of a yield.
type measure struct {
	name, unit string
	of         func(yield) float64
}

const ofDetected = "% of screen-detected cancers"

// measures starts with the three shares.
var measures = []measure{
	{"overdiagnosis_percent", ofDetected, func(y yield) float64 { return 100 * (y.indolent + y.progressive) / y.found }},
	{"indolent_percent", ofDetected, func(y yield) float64 { return 100 * y.indolent / y.found }},
	{"progressive_percent", ofDetected, func(y yield) float64 { return 100 * y.progressive / y.found }},
	{"screen_detected", "per 1000 women at the first screen", func(y yield) float64 { return 1000 * y.found }},
	{"overdiagnosed", "per 1000 women at the first screen", func(y yield) float64 { return 1000 * (y.indolent + y.progressive) }},
}

func (m measure) over(yields []yield) []float64 {
	values := make([]float64, len(yields))
	for i, y := range yields {
		values[i] = m.of(y)
	}
	return values
}

func (o *overdiagnosis) Run(ctx context.Context, progress model.Progress) (*model.Findings, error) {
	tick := counter(progress, len(o.Schedules)*len(o.draws))
	out := &model.Findings{Notes: append(o.notes, "Deaths from other causes follow the life table "+o.LifeTable.Name+".")}
	programmes, screens, draws := newSheet("programmes"), newSheet("by_screen"), &model.Table{}
	for _, schedule := range o.Schedules {
		byScreen, whole, err := o.overDraws(ctx, schedule.Value, tick)
		if err != nil {
			return nil, err
		}
		programmes.label("schedule", schedule.Name)
		for i, e := range tabulateYields(programmes, whole) {
			if e.Name = schedule.Name + "." + e.Name; finite(e.Value) {
				out.Estimates, draws.Columns = append(out.Estimates, e), append(draws.Columns, model.Numbers(e.Name, measures[i].over(whole)))
			} else if i == 0 {
				out.Warnings = append(out.Warnings, "schedule "+schedule.Name+" finds no cancers at some or all of these parameters, so it has no share overdiagnosed")
			}
		}
		layers := []model.Layer{{Name: "all", Style: model.Line}, {Name: indolent, Style: model.Dashed}, {Name: progressive, Style: model.Dashed}}
		for k, age := range schedule.Value {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			screens.label("schedule", schedule.Name)
			screens.number("screen", float64(k+1))
			screens.number("age", age)
			for i, e := range tabulateYields(screens, byScreen[k])[:len(layers)] {
				if i > 0 {
					e.Lower = nil // three bands would hide each other
				}
				if finite(e.Value) {
					plotEstimate(&layers[i], age, e, 1)
				}
			}
		}
		out.Plots = appendOverdiagnosisPlot(out.Plots, schedule.Name, layers)
	}
	out.Tables = []model.Table{programmes.table(), screens.table()}
	if len(o.draws) > 1 && draws.Columns != nil {
		out.Draws = draws
		out.Notes = append(out.Notes, fmt.Sprintf("Values are means over %d draws, se is their standard deviation, and intervals hold 95%% of them.", len(o.draws)))
	}
	return out, nil
}

// overDraws returns the yields in every draw, of each screen and of all together.
func (o *overdiagnosis) overDraws(ctx context.Context, ages []float64, tick func()) (byScreen [][]yield, whole []yield, err error) {
	var alive []float64
	for _, age := range ages {
		alive, byScreen = append(alive, o.LifeTable.Surviving(ages[0], age)), append(byScreen, make([]yield, len(o.draws)))
	}
	for i := 0; i < len(o.draws) && ctx.Err() == nil; i++ {
		var sum yield
		for k, y := range o.yields(o.draws[i], ages, alive) {
			byScreen[k][i], sum = y, yield{sum.found + y.found, sum.indolent + y.indolent, sum.progressive + y.progressive}
		}
		whole = append(whole, sum)
		tick()
	}
	return byScreen, whole, ctx.Err()
}

// tabulateYields ends a row with each measure and its interval, and returns them.
// A share is taken in each draw, and only then averaged.
func tabulateYields(s *sheet, yields []yield) []model.Estimate {
	var estimates []model.Estimate
	for _, m := range measures {
		e := summarise(m.name, m.unit, m.over(yields))
		if !finite(e.Value) {
			e.Lower, e.Upper = nil, nil
		}
		s.number(m.name, e.Value)
		s.number(m.name+"_lower", orNaN(e.Lower))
		s.number(m.name+"_upper", orNaN(e.Upper))
		estimates = append(estimates, e)
	}
	return estimates
}

func appendOverdiagnosisPlot(plots []model.Plot, schedule string, layers []model.Layer) []model.Plot {
	const mostPlots = 6
	if len(plots) == mostPlots || layers[0].X == nil {
		return plots
	}
	if len(layers[0].X) == 1 {
		for i := range layers {
			layers[i].Style = model.Points
		}
	}
	caption := "Indolent cancers would never have surfaced. Progressive ones count if the woman would have died of something else first."
	if layers[0].Lower != nil {
		caption += " The interval holds 95% of the draws of their sum."
	}
	return append(plots, model.Plot{
		Name: fmt.Sprint("by_screen_", len(plots)+1), Title: "Overdiagnosis by screen: " + schedule, Caption: caption,
		XLabel: "Age at the screen (years)", YLabel: ofDetected, Layers: layers,
	})
}
