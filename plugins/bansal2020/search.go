package bansal2020

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
)

// The two searches. A schedule is named after its search and its number of screens, as best_10.
const (
	bestSearch = "best"
	mdpSearch  = "mdp"
)

const lifeYearsObjective = "life_years"

const notProvedWarning = "so many schedules are nearly as good that the exact search kept only the most promising: " +
	"its schedules are not proved to be the best"

type searchParams struct {
	MaxScreens   int      `json:"max_screens" range:"[1,50]" default:"15" doc:"Schedules are found with 1 up to this many lifetime screens."`
	FirstAge     int      `json:"first_age" range:"[15,99]" default:"25" unit:"years" doc:"The youngest age at which to screen."`
	LastAge      int      `json:"last_age" range:"[15,99]" default:"85" unit:"years" doc:"The oldest age at which to screen."`
	Objective    string   `json:"objective" choices:"qalys,life_years" default:"qalys" doc:"What the exact search makes greatest. The Markov decision process always weighs QALYs against cost."`
	LowestValue  *float64 `json:"lowest_value" range:"[1e-6,1e12]" unit:"currency per QALY" doc:"The lowest value of a QALY in the sweep. Left out, it is 1500 at Peru's prices, 4000 at those of the US, and too low for any screen at your own."`
	HighestValue *float64 `json:"highest_value" range:"[1e-6,1e12]" unit:"currency per QALY" doc:"The highest. Left out, it is 60,000, 400,000, or 200 times the default lowest."`
	Values       int      `json:"values" range:"[2,10000]" default:"300" doc:"How many values the sweep takes, each a fixed multiple of the one before."`
}

func (p searchParams) checkSearch() error {
	if p.LastAge < p.FirstAge {
		return model.Mistake("last_age",
			fmt.Sprintf("the last age, %d, is below the first, %d", p.LastAge, p.FirstAge),
			"change first_age or last_age")
	}
	if years := p.window().years(); p.MaxScreens > years {
		return model.Mistake("max_screens",
			fmt.Sprintf("%d yearly screens do not fit into the ages %d-%d", p.MaxScreens, p.FirstAge, p.LastAge),
			fmt.Sprintf("set max_screens to %d at most, or widen the ages", years))
	}
	return nil
}

func (p searchParams) window() ageWindow {
	return ageWindow{first: p.FirstAge, last: p.LastAge}
}

// An ageWindow is the ages at which screens may fall, both ends included.
type ageWindow struct{ first, last int }

func (w ageWindow) years() int {
	return w.last - w.first + 1
}

// A search finds schedules both exactly and by the Markov decision process.
type search struct {
	*setup
	window     ageWindow
	maxScreens int
	objective  string
	// valuesPerQALY rise. They are nil if there are no prices.
	valuesPerQALY []float64
}

// newSearch takes parameters that have passed checkSearch. ownPrices says whether
// the user gave any prices.
func newSearch(p searchParams, s *setup, ownPrices bool) (*search, error) {
	found := &search{setup: s, window: p.window(), maxScreens: p.MaxScreens, objective: p.Objective}
	if s.prices == nil {
		s.warnings = append(s.warnings, "the Markov decision process needs `prices`, so only the exact search is run")
		return found, nil
	}

	lowest, highest := p.valueRange(s, ownPrices)
	if highest < lowest {
		path := "highest_value"
		if p.HighestValue == nil {
			path = "lowest_value"
		}
		return nil, model.Mistake(path,
			fmt.Sprintf("the sweep would run down, from %.6g to %.6g", lowest, highest),
			"give both lowest_value and highest_value, in that order")
	}
	found.valuesPerQALY = floats.LogSpan(make([]float64, p.Values), lowest, highest)
	return found, nil
}

// valueRange returns the ends of the sweep: the user's, or else ones that suit the prices.
func (p searchParams) valueRange(s *setup, ownPrices bool) (lowest, highest float64) {
	if ownPrices {
		lowest, highest = newMDPSolver(s.decisionModel(s.rates), p.window()).valueRange()
	} else {
		published := countries[s.rates.country]
		lowest = published.lowestValue
		highest = published.highestValue
	}

	if p.LowestValue != nil {
		lowest = *p.LowestValue
	}
	if p.HighestValue != nil {
		highest = *p.HighestValue
	}
	return lowest, highest
}

// optima are the schedules that the two searches found.
type optima struct {
	unscreened result
	// best[n-1] is the exact search's schedule with n screens.
	best   []result
	proved bool
	// sweep has the Markov decision process's solution at each value of a QALY.
	sweep []mdpSolution
	// mdp has the best of those for each number of screens that occurs, rising.
	mdp []mdpSolution
}

// findOptima runs both searches. The sweep leaves out the values of a QALY that
// lead to more than maxSweepScreens.
func (s *search) findOptima(ctx context.Context, m *decisionModel, maxSweepScreens int) (*optima, error) {
	objective := m.qalyReward()
	if s.objective == lifeYearsObjective {
		objective = lifeYearReward
	}
	schedules, proved, err := m.bestSchedules(ctx, objective, s.window, s.maxScreens)
	if err != nil {
		return nil, err
	}

	unscreened := m.evaluate(nil)
	o := &optima{
		unscreened: result{name: noSchedule, totals: unscreened, unscreened: unscreened},
		proved:     proved,
	}
	for _, ages := range schedules {
		o.best = append(o.best, result{
			name:       scheduleName(bestSearch, ages),
			ages:       ages,
			totals:     m.evaluate(ages),
			unscreened: unscreened,
		})
	}

	o.sweep = newMDPSolver(m, s.window).sweep(s.valuesPerQALY, maxSweepScreens, unscreened)
	o.mdp = bestByScreenCount(o.sweep, s.maxScreens)
	for i := range o.mdp {
		o.mdp[i].name = scheduleName(mdpSearch, o.mdp[i].ages)
	}
	return o, nil
}

func scheduleName(search string, ages schedule) string {
	return fmt.Sprintf("%s_%d", search, len(ages))
}

func (o *optima) mdpResults() []result {
	var results []result
	for _, solution := range o.mdp {
		results = append(results, solution.result)
	}
	return results
}

// results returns the exact search's schedules, then the Markov decision process's.
func (o *optima) results() []result {
	return slices.Concat(o.best, o.mdpResults())
}

// mdpWith returns the Markov decision process's schedule with so many screens, if it has one.
func (o *optima) mdpWith(screens int) (result, bool) {
	for _, solution := range o.mdp {
		if len(solution.ages) == screens {
			return solution.result, true
		}
	}
	return result{}, false
}

// An optimumRow is one row of the table of schedules.
type optimumRow struct {
	result
	search string
	// These are NaN but for the Markov decision process. shareOfBest is its gain over
	// that of the exact search with as many screens.
	valuePerQALY, shareOfBest float64
}

// optimumRows returns a row for no screening, then one for each schedule.
func (s *search) optimumRows(o *optima) []optimumRow {
	gain := result.qalysGained
	if s.objective == lifeYearsObjective {
		gain = result.lifeYearsGained
	}

	missing := math.NaN()
	rows := []optimumRow{{result: o.unscreened, valuePerQALY: missing, shareOfBest: missing}}
	for _, r := range o.best {
		rows = append(rows, optimumRow{result: r, search: bestSearch, valuePerQALY: missing, shareOfBest: missing})
	}
	for _, solution := range o.mdp {
		best := o.best[len(solution.ages)-1]
		rows = append(rows, optimumRow{
			result:       solution.result,
			search:       mdpSearch,
			valuePerQALY: solution.valuePerQALY,
			shareOfBest:  quotient(gain(solution.result), gain(best)),
		})
	}
	return rows
}

func (s *search) addOptimumCells(b *model.TableBuilder, row optimumRow) {
	b.AddLabel("schedule", row.name)
	b.AddLabel("search", row.search)
	s.addResultCells(b, row.result)
	b.AddNumber("value_per_qaly", row.valuePerQALY)
	b.AddNumber("share_of_best", row.shareOfBest)
}

// scheduleParameters offers each schedule's ages to a manifest, as {from: ANALYSIS.NAME}.
func scheduleParameters(results []result) map[string]any {
	parameters := map[string]any{}
	for _, r := range results {
		parameters[r.name] = r.ages
	}
	return parameters
}
