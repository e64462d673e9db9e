package bansal2020

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// The two searches. A schedule is named after its search and its number of screens, as best_10.
const (
	bestSearch = "best"
	mdpSearch  = "mdp"
)

type searchParams struct {
	MaxScreens   int      `json:"max_screens" range:"[1,50]" default:"15" doc:"Schedules are found with 1 up to this many lifetime screens."`
	FirstAge     int      `json:"first_age" range:"[15,99]" default:"25" unit:"years" doc:"The youngest age at which to screen."`
	LastAge      int      `json:"last_age" range:"[15,99]" default:"85" unit:"years" doc:"The oldest age at which to screen."`
	Objective    string   `json:"objective" choices:"qalys,life_years" default:"qalys" doc:"What the exact search makes greatest. The Markov decision process always weighs QALYs against cost."`
	LowestValue  *float64 `json:"lowest_value" range:"[1e-6,1e12]" unit:"currency per QALY" doc:"The lowest value of a QALY in the sweep. Left out, it is 1500 at Peru's prices, 4000 at those of the US, and too low for any screen at your own."`
	HighestValue *float64 `json:"highest_value" range:"[1e-6,1e12]" unit:"currency per QALY" doc:"The highest. Left out, it is 60,000, 400,000, or 200 times the default lowest."`
	Values       int      `json:"values" range:"[2,10000]" default:"300" doc:"How many values the sweep takes, each a fixed multiple of the one before."`
}

// A search finds schedules in both ways.
type search struct {
	*setup
	window
	most      int
	objective string
	// values are those of a QALY, rising; nil without prices.
	values []float64
}

// search checks the parameters. It takes the error of the setup, so that all mistakes are shown at once.
func (p searchParams) search(s *setup, ownPrices bool, err error) (*search, error) {
	var problems model.Problems
	if p.LastAge < p.FirstAge {
		problems.Add("last_age", fmt.Sprintf("the last age, %d, is below the first, %d", p.LastAge, p.FirstAge), "change first_age or last_age")
	} else if room := p.LastAge - p.FirstAge + 1; p.MaxScreens > room {
		problems.Add("max_screens", fmt.Sprintf("%d yearly screens do not fit into the ages %d-%d", p.MaxScreens, p.FirstAge, p.LastAge),
			fmt.Sprintf("set max_screens to %d at most, or widen the ages", room))
	}
	if err = together(err, problems.Err()); err != nil {
		return nil, err
	}
	found := &search{setup: s, window: window{p.FirstAge, p.LastAge}, most: p.MaxScreens, objective: p.Objective}
	if s.prices == nil {
		s.warnings = append(s.warnings, "the Markov decision process needs `prices`, so only the exact search is run")
		return found, nil
	}
	lowest, highest := countries[s.rates.country].lowestValue, countries[s.rates.country].highestValue
	if ownPrices {
		lowest, highest = s.process(s.rates).programme(found.window).ownRange()
	}
	lowest, highest = *cmp.Or(p.LowestValue, &lowest), *cmp.Or(p.HighestValue, &highest)
	if highest < lowest {
		path := "highest_value"
		if p.HighestValue == nil {
			path = "lowest_value"
		}
		return nil, model.Mistake(path, fmt.Sprintf("the sweep would run down, from %.6g to %.6g", lowest, highest), "give both lowest_value and highest_value, in that order")
	}
	found.values = floats.LogSpan(make([]float64, p.Values), lowest, highest)
	return found, nil
}

// optima are the schedules that a search found, by rising number of screens.
type optima struct {
	none   result
	best   []result
	proved bool
	// sweep has a choice for each value of a QALY, and mdp the best of them for each number of screens that occurs.
	sweep, mdp []choice
}

// find runs both searches. The sweep leaves out the values at which it would screen more than longest times.
func (s *search) find(ctx context.Context, p *process, longest int) (*optima, error) {
	reward := p.qalyReward()
	if s.objective == "life_years" {
		reward = lifeYearReward
	}
	schedules, proved, err := p.best(ctx, p.gains(reward), s.window, s.most)
	if err != nil {
		return nil, err
	}
	none := p.follow(nil)
	o := &optima{none: result{noSchedule, nil, none, none}, proved: proved}
	for _, ages := range schedules {
		o.best = append(o.best, result{scheduleName(bestSearch, ages), ages, p.follow(ages), none})
	}
	o.sweep = p.programme(s.window).sweep(s.values, longest, none)
	o.mdp = byScreens(o.sweep, s.most)
	for i := range o.mdp {
		o.mdp[i].name = scheduleName(mdpSearch, o.mdp[i].ages)
	}
	return o, nil
}

func scheduleName(search string, ages schedule) string {
	return fmt.Sprintf("%s_%d", search, len(ages))
}

func (o *optima) mdpResults() (results []result) {
	for _, c := range o.mdp {
		results = append(results, c.result)
	}
	return results
}

// addOptima adds a row for each schedule, after the cells that keys adds.
func (s *search) addOptima(t *table, o *optima, keys func()) {
	gained := result.qalysGained
	if s.objective == "life_years" {
		gained = result.lifeYearsGained
	}
	row := func(search string, r result, value, share float64) {
		keys()
		t.label("schedule", r.name)
		t.label("search", search)
		s.addResult(t, r)
		t.number("value_per_qaly", value)
		t.number("share_of_best", share)
	}
	row("", o.none, math.NaN(), math.NaN())
	for _, r := range o.best {
		row(bestSearch, r, math.NaN(), math.NaN())
	}
	for _, c := range o.mdp {
		row(mdpSearch, c.result, c.value, quotient(gained(c.result), gained(o.best[len(c.ages)-1])))
	}
}

const unproved = "so many schedules are nearly as good that the exact search kept only the most promising: its schedules are not proved to be the best"

type optimizeParams struct {
	fixedDwellParams
	searchParams
}

type optimizer struct{ *search }

func newOptimizer(p optimizeParams, _ model.Setting) (model.Analysis, error) {
	s, err := p.setup()
	found, err := p.search(s, p.Prices != nil, err)
	return optimizer{found}, err
}

func (s optimizer) Run(ctx context.Context, _ model.Progress) (*model.Findings, error) {
	p := s.process(s.rates)
	o, err := s.find(ctx, p, lastAge)
	if err != nil {
		return nil, err
	}
	schedules, results := newTable("schedules"), slices.Concat(o.best, o.mdpResults())
	s.addOptima(schedules, o, func() {})
	f := &model.Findings{
		Estimates: s.estimates(append(results, o.none), 1), Tables: []model.Table{schedules.Table}, Parameters: map[string]any{},
		Plots: s.plots(o), Warnings: p.paradoxes(results), Notes: append([]string{o.bestAges()}, s.notes()...),
	}
	for _, r := range results {
		f.Parameters[r.name] = r.ages
	}
	if !o.proved {
		f.Warnings = append(f.Warnings, unproved)
	}
	if s.values != nil {
		sweep := newTable("sweep")
		for _, c := range o.sweep {
			sweep.number("value_per_qaly", c.value)
			s.addResult(sweep, c.result)
		}
		f.Tables, f.Notes = append(f.Tables, sweep.Table), append(f.Notes, s.skipped(o)...)
	}
	return f, nil
}

// bestAges puts the best schedules into words, since a terminal shows no tables.
func (o *optima) bestAges() string {
	var parts []string
	for _, r := range o.best {
		parts = append(parts, fmt.Sprintf("%s: %s", r.name, r.ages))
	}
	return "The ages of the best schedules are " + strings.Join(parts, "; ") + "."
}

// skipped names the numbers of screens that the programme never chose.
func (s optimizer) skipped(o *optima) []string {
	var skipped []int
	for n := 1; n <= s.most; n++ {
		if !slices.ContainsFunc(o.mdp, func(c choice) bool { return len(c.ages) == n }) {
			skipped = append(skipped, n)
		}
	}
	if skipped == nil {
		return nil
	}
	return []string{fmt.Sprintf("At no value of a QALY in the sweep, from %.6g to %.6g %s, does the Markov decision process choose these numbers of screens: %s. "+
		"The exact search has a schedule for every number.", s.values[0], s.values[len(s.values)-1], s.prices.currency, runs(skipped))}
}

func (s optimizer) plots(o *optima) []model.Plot {
	const bestLegend, mdpLegend = "exact search", "Markov decision process"
	ages := model.Plot{
		Name: "schedules", Title: "Ages at which to screen", XLabel: ageAxis, YLabel: screensAxis,
		Caption: "Each row is a schedule, with a point for each screen. The Markov decision process's schedule, if it has one, is just below the exact search's.",
	}
	draw := func(name string, results []result, shift float64) {
		l := model.Layer{Name: name, Style: model.Points}
		for _, r := range results {
			for _, age := range r.ages {
				addPoint(&l, float64(age), r.screenCount()+shift)
			}
		}
		if l.X != nil {
			ages.Layers = append(ages.Layers, l)
		}
	}
	draw(bestLegend, o.best, 0)
	draw(mdpLegend, o.mdpResults(), -0.3)
	plots := append([]model.Plot{ages}, s.gainPlots(
		[]series{{bestLegend, model.Line, append([]result{o.none}, o.best...)}, {mdpLegend, model.Points, o.mdpResults()}},
		"The line joins the best schedules with 1, 2, ... screens. Points are those of the paper's Markov decision process.")...)
	chosen := model.Layer{Name: mdpLegend, Style: model.Line}
	for _, c := range o.sweep {
		if addPoint(&chosen, c.value, c.screenCount()); len(c.ages) > s.most {
			break
		}
	}
	if chosen.X == nil {
		return plots
	}
	return append(plots, model.Plot{
		Name: "screens_by_value", Title: "Screens chosen at each value of a QALY", XLabel: "Value of a QALY (" + s.prices.currency + ")", YLabel: screensAxis,
		Caption: "The Markov decision process screens at an age if the QALYs that it expects are worth more than the cost.", Layers: []model.Layer{chosen},
	})
}
