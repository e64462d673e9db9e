package heggland2023

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/findings"
)

// An ageRange includes both of its ends.
type ageRange struct {
	From int `json:"from" range:"[0,150]" unit:"years" doc:"The first age."`
	To   int `json:"to" range:"[0,150]" unit:"years" doc:"The last age."`
}

// A programme is the ages and the interval at which women are invited.
type programme struct {
	ScreeningAges ageRange
	Interval      float64
}

var paperProgramme = programme{ageRange{50, 69}, 2}

func (p programme) String() string {
	every := fmt.Sprintf("%g years", p.Interval)
	if p.Interval == 1 {
		every = "year"
	}
	return fmt.Sprintf("every %s at ages %d-%d", every, p.ScreeningAges.From, p.ScreeningAges.To)
}

func (p programme) check() error {
	if ages := p.ScreeningAges; ages.To < ages.From {
		return model.Mistake("screening_ages", fmt.Sprintf("screening ends at %d, before it starts at %d", ages.To, ages.From), "swap `from` and `to`")
	}
	return nil
}

type programmeParams struct {
	ScreeningAges *ageRange `json:"screening_ages" doc:"The years of age that the programme covers. By default those of a roll-out, or else the paper's {from: 50, to: 69}."`
	Interval      *float64  `json:"interval" range:"[0.5,10]" unit:"years" doc:"The time between rounds. By default that of a roll-out, or else the paper's 2."`
}

// programme fills in what is not given from the paper's.
func (p programmeParams) programme() programme {
	return programme{*cmp.Or(p.ScreeningAges, &paperProgramme.ScreeningAges), *cmp.Or(p.Interval, &paperProgramme.Interval)}
}

// adopt fills in what is not given from the counties of a roll-out that began to
// screen, which must then agree on it.
func (p *programmeParams) adopt(schedules []schedule, warnings *[]string) error {
	var run []programme
	var names []string
	for _, s := range schedules {
		if !math.IsInf(s.start, 1) && !slices.Contains(run, s.programme) {
			run, names = append(run, s.programme), append(names, s.String())
		}
	}
	if run == nil {
		return nil
	}
	var problems model.Problems
	differ := "the roll-out's counties screen " + findings.List(names) + ", and the excess incidence is for one programme"
	if p.ScreeningAges == nil {
		if p.ScreeningAges = &run[0].ScreeningAges; slices.ContainsFunc(run, func(g programme) bool { return g.ScreeningAges != *p.ScreeningAges }) {
			problems.Add("screening_ages", differ, fmt.Sprintf("say which, as screening_ages: {from: %d, to: %d}", p.ScreeningAges.From, p.ScreeningAges.To))
		}
	}
	if p.Interval == nil {
		if p.Interval = &run[0].Interval; slices.ContainsFunc(run, func(g programme) bool { return g.Interval != *p.Interval }) {
			problems.Add("interval", differ, fmt.Sprintf("say which, as interval: %g", *p.Interval))
		}
	}
	if !slices.Contains(run, p.programme()) {
		*warnings = append(*warnings, fmt.Sprintf("the excess incidence is for screening %v, but the roll-out's counties screen %s; correct screening_ages and interval, or remove them",
			p.programme(), findings.List(names)))
	}
	return problems.Err()
}

// checkScreenedAges warns if the registry's own shares are at other ages than the
// programme's. An age counts as screened if some row of it has over half the highest
// share in any round. Rounds blur each end by half an interval, and so do age groups
// by half their width.
func (r *registry) checkScreenedAges(p programme) {
	inRounds := func(c *cell) float64 { return c.shares[firstRound] + c.shares[secondRound] + c.shares[laterRounds] }
	var highest float64
	for i := range r.cells {
		highest = max(highest, inRounds(&r.cells[i]))
	}
	screened, width := span{math.Inf(1), math.Inf(-1)}, 0.0
	for i := range r.cells {
		if c := &r.cells[i]; inRounds(c) > highest/2 {
			screened, width = span{min(screened.from, c.age.from), max(screened.until, c.age.until)}, max(width, c.age.until-c.age.from)
		}
	}
	miss := max(math.Abs(screened.from-float64(p.ScreeningAges.From)), math.Abs(screened.until-float64(p.ScreeningAges.To+1)))
	if highest > 0 && miss > math.Ceil(p.Interval/2)+math.Floor(width/2) {
		r.warnings = append(r.warnings, fmt.Sprintf("the registry's shares show screening at about ages %v, but the excess incidence is for screening %v; "+
			"give the programme as screening_ages and interval", screened, p))
	}
}
