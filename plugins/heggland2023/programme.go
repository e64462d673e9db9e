package heggland2023

import (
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

// span returns the exact ages that the range covers.
func (a ageRange) span() span { return span{from: float64(a.From), until: float64(a.To + 1)} }

// A programme is the ages at which women are invited, and the years between rounds.
type programme struct {
	ages     ageRange
	interval float64
}

// paperProgramme is Norway's.
var paperProgramme = programme{ages: ageRange{From: 50, To: 69}, interval: 2}

func (p programme) String() string {
	every := fmt.Sprintf("%g years", p.interval)
	if p.interval == 1 {
		every = "year"
	}
	return fmt.Sprintf("every %s at ages %d-%d", every, p.ages.From, p.ages.To)
}

func (p programme) check() error {
	if p.ages.To < p.ages.From {
		return model.Mistake("screening_ages",
			fmt.Sprintf("screening ends at %d, before it starts at %d", p.ages.To, p.ages.From),
			"swap `from` and `to`")
	}
	return nil
}

type programmeParams struct {
	ScreeningAges *ageRange `json:"screening_ages" doc:"The years of age that the programme covers. By default those of a roll-out, or else the paper's {from: 50, to: 69}."`
	Interval      *float64  `json:"interval" range:"[0.5,10]" unit:"years" doc:"The time between rounds. By default that of a roll-out, or else the paper's 2."`
}

// programme fills in what is not given from the paper's.
func (p programmeParams) programme() programme {
	result := paperProgramme
	if p.ScreeningAges != nil {
		result.ages = *p.ScreeningAges
	}
	if p.Interval != nil {
		result.interval = *p.Interval
	}
	return result
}

// fillFromRollout fills in what is not given from the counties that began to
// screen, which must then agree on it.
func (p *programmeParams) fillFromRollout(schedules []schedule, w *warnings) error {
	var programmes []programme
	var names []string
	for _, s := range schedules {
		if s.started() && !slices.Contains(programmes, s.programme) {
			programmes = append(programmes, s.programme)
			names = append(names, s.String())
		}
	}
	if programmes == nil {
		return nil
	}

	first := programmes[0]
	var problems model.Problems
	differ := "the roll-out's counties screen " + findings.List(names) + ", and the excess incidence is for one programme"
	if p.ScreeningAges == nil {
		p.ScreeningAges = &first.ages
		if slices.ContainsFunc(programmes, func(other programme) bool { return other.ages != first.ages }) {
			problems.Add("screening_ages", differ,
				fmt.Sprintf("say which, as screening_ages: {from: %d, to: %d}", first.ages.From, first.ages.To))
		}
	}
	if p.Interval == nil {
		p.Interval = &first.interval
		if slices.ContainsFunc(programmes, func(other programme) bool { return other.interval != first.interval }) {
			problems.Add("interval", differ, fmt.Sprintf("say which, as interval: %g", first.interval))
		}
	}

	if !slices.Contains(programmes, p.programme()) {
		w.add("the excess incidence is for screening %v, but the roll-out's counties screen %s; "+
			"correct screening_ages and interval, or remove them", p.programme(), findings.List(names))
	}
	return problems.Err()
}

// checkScreenedAges warns if the registry's own shares are at other ages than the
// programme's. An age counts as screened if some row of it has over half of the
// highest share in rounds. Rounds blur each end by half an interval, and age groups
// by half their width, so that much is allowed.
func (r *registry) checkScreenedAges(p programme) {
	var highest float64
	for i := range r.cells {
		highest = max(highest, r.cells[i].shares.inRounds())
	}
	if highest == 0 {
		return
	}

	screened := emptySpan
	var widestGroup float64
	for i := range r.cells {
		if c := &r.cells[i]; c.shares.inRounds() > highest/2 {
			screened = screened.union(c.age)
			widestGroup = max(widestGroup, c.age.width())
		}
	}

	stated := p.ages.span()
	distance := max(math.Abs(screened.from-stated.from), math.Abs(screened.until-stated.until))
	if distance > math.Ceil(p.interval/2)+math.Floor(widestGroup/2) {
		r.warnings.add("the registry's shares show screening at about ages %v, "+
			"but the excess incidence is for screening %v; give the programme as screening_ages and interval", screened, p)
	}
}
