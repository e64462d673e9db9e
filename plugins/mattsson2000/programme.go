package mattsson2000

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A phase is a span of ages with one way of screening.
type phase struct {
	Ages        ageRange `json:"ages" doc:"The ages of screening, as {from: 40, to: 49, every: 1.5}."`
	Lag         int      `json:"lag" range:"[0,100]" unit:"years" doc:"The time from the start of the phase until it begins to prevent deaths. It does not apply to the lead time after the phase. The paper has 7 at ages 40-49 and 3 at 50-69."`
	Reduction   float64  `json:"reduction" range:"[0,1]" doc:"The share of deaths prevented after the lag, among invited women diagnosed during the phase."`
	Views       float64  `json:"views" range:"(0,20]" doc:"The mean number of views of each breast at a screen."`
	DosePerView float64  `json:"dose_per_view_mgy" range:"[0,100]" unit:"mGy" doc:"The mean dose to the breast from one view."`
	Attendance  float64  `json:"attendance" range:"[0,1]" default:"1" doc:"The share of invited women who come. It lowers the dose only, since the reduction is already among all who are invited."`
	RecallRate  float64  `json:"recall_rate" range:"[0,1]" default:"0" doc:"The share of screened women who are recalled for more views."`
	RecallViews float64  `json:"recall_views" range:"[0,20]" default:"3" doc:"The views at a recall."`
}

// An ageRange is not a model.Ages, which would lose `to`: screening every second
// year from 50 to 69 ends at 68, but protects the women diagnosed at 69 too.
type ageRange struct {
	From  float64 `json:"from" range:"[0,110]" unit:"years" doc:"The age at the first screen."`
	To    float64 `json:"to" range:"[0,110]" unit:"years" doc:"The last age of the phase, whether or not a screen falls on it."`
	Every float64 `json:"every,omitempty" range:"[0.1,110]" unit:"years" doc:"The time between screens. A single screen, with the same from and to, needs none."`
}

// first and last are the years of age that a phase covers: the paper's E and EL.
func (p phase) first() int { return int(p.Ages.From) }
func (p phase) last() int  { return int(p.Ages.To) }

// screens returns the exact ages of the screens, by the rule of a strategy's ages.
func (r ageRange) screens() []float64 {
	const slack = 1e-4 // includes `to` where `every` is a rounded fraction
	ages := []float64{r.From}
	for i := 1.0; r.Every > 0 && r.From+i*r.Every <= r.To+slack; i++ {
		ages = append(ages, min(r.To, math.Round((r.From+i*r.Every)*1e9)/1e9))
	}
	return ages
}

// dose returns the mean dose of one round to an invited woman, in mGy.
func (p phase) dose() float64 {
	return p.Attendance * p.DosePerView * (p.Views + p.RecallRate*p.RecallViews)
}

// A programme is phases that share no year of age, the youngest first.
type programme []phase

// An exposure is one round's mean dose to an invited woman, in mGy.
type exposure struct{ age, dose float64 }

type exposures []exposure

func (g programme) exposures() exposures {
	var all exposures
	for _, p := range g {
		for _, age := range p.Ages.screens() {
			all = append(all, exposure{age, p.dose()})
		}
	}
	return all
}

func (all exposures) total() float64 {
	var sum float64
	for _, e := range all {
		sum += e.dose
	}
	return sum
}

// scaledTo returns the same rounds with another total dose, shared among them as
// before, or equally if they had none.
func (all exposures) scaledTo(total float64) exposures {
	scaled, before := slices.Clone(all), all.total()
	for i, e := range all {
		if scaled[i].dose = total / float64(len(all)); before > 0 {
			scaled[i].dose = e.dose / before * total
		}
	}
	return scaled
}

// withReduction returns the programme with another reduction in its first n phases.
func (g programme) withReduction(reduction float64, n int) programme {
	changed := slices.Clone(g)
	for i := range changed[:n] {
		changed[i].Reduction = reduction
	}
	return changed
}

// leadTimes gives the share of a phase's reduction that is left to the cancers
// that would have surfaced 1, 2 and 3 years after it. The paper's factor LT is
// 1 - share × reduction; it never gives the numbers.
var leadTimes = map[string][]float64{
	"full":  {1, 2.0 / 3, 1.0 / 3},
	"short": {2.0 / 3, 1.0 / 3},
	"none":  nil,
}

// prevented returns the share that screening prevents of the deaths at one age
// from cancers diagnosed at another: the weights of formulas 2 and 6.
func (g programme) prevented(leadTime []float64, diagnosed, died int) float64 {
	// During a phase's lag the one before acts: in full if screening ran on from
	// it, and else by its lead time.
	ranOn := false
	for k, p := range slices.Backward(g) {
		switch after := diagnosed - p.last(); {
		case diagnosed < p.first():
		case after <= 0 || ranOn:
			if died >= p.first()+p.Lag {
				return p.Reduction
			}
			ranOn = k > 0 && g[k-1].last()+1 == p.first()
		case after <= len(leadTime):
			return p.Reduction * leadTime[after-1]
		}
	}
	return 0
}

// checkLags warns where the lead-time term, which knows no lag, prevents deaths
// before a phase's lag is over. A phase that another runs on from has no such term.
func (g programme) checkLags(leadTime []float64, r *review) {
	for k, p := range g {
		runsOn := k+1 < len(g) && g[k+1].first() == p.last()+1
		if over := p.first() + p.Lag; over > p.last()+1 && !runsOn && leadTime != nil && p.Reduction > 0 {
			r.warn("the lag of the phase %s lasts until age %d, but deaths are avoided from %d: as in the paper, the lag does not apply to the cancers "+
				"of the years just after a phase. To leave those out, set lead_time: none", p.Ages, over, p.last()+1)
		}
	}
}

// newProgramme puts phases in order of age and checks them against each other
// and against the follow-up.
func newProgramme(phases []phase, followed span, r *review) programme {
	if len(phases) == 0 {
		r.Add("phases", "there is no phase of screening",
			"add one, as {ages: {from: 50, to: 69, every: 2}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5}")
	}
	var order []int
	for i, p := range phases {
		if p.check(fmt.Sprintf("phases.%d", i), followed, r) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(phases[a].Ages.From, phases[b].Ages.From) })
	var g programme
	for _, i := range order {
		p := phases[i]
		if len(g) > 0 {
			before := g[len(g)-1]
			if p.first() <= before.last() {
				r.Add(fmt.Sprintf("phases.%d.ages", i),
					fmt.Sprintf("the phases %s and %s overlap at %s", before.Ages, p.Ages, span{p.first(), min(p.last(), before.last())}),
					"a phase covers the whole year of age `to`: end one before the year in which the next begins, as 40-49 and 50-69")
				continue
			}
			if gap := (span{before.last() + 1, p.first() - 1}); gap.years() > 0 && p.Ages.From-before.Ages.To <= before.Ages.Every {
				r.warn("no phase covers %s, so screening counts as stopped there and the lag begins anew; if it runs on, end the phase %s with to: %d",
					gap, before.Ages, gap.last)
			}
		}
		g = append(g, p)
	}
	return g
}

func (r ageRange) String() string { return fmt.Sprintf("%g-%g", r.From, r.To) }

// leastUsualDose is far below the dose of any mammographic view, in mGy.
const leastUsualDose = 0.05

// check reports whether the phase's ages can be set beside the others'.
func (p phase) check(path string, followed span, r *review) bool {
	ages := p.Ages
	if ages.To < ages.From {
		r.Add(path+".ages", fmt.Sprintf("the phase ends at %g, before it starts at %g", ages.To, ages.From), "swap `from` and `to`")
		return false
	}
	if ages.Every == 0 && ages.To > ages.From {
		r.Add(path+".ages", fmt.Sprintf("the phase %s does not say how often women are screened", ages), "add `every`, in years, as every: 2")
	}
	if p.first() < followed.first {
		r.Add(path+".ages", fmt.Sprintf("screening starts at %g, but women are followed only from %d", ages.From, followed.first),
			fmt.Sprintf("start later, or set start_age: %d with incidence and survival that begin by then", p.first()))
	}
	if p.last() > followed.last {
		r.Add(path+".ages", fmt.Sprintf("screening ends at %g, but women are followed only to %d", ages.To, followed.last), "end earlier, or raise end_age")
	}
	if p.Attendance == 0 && p.Reduction > 0 {
		r.warn("nobody attends the phase %s, yet it prevents deaths: attendance lowers only the dose, so lower the reduction with it", ages)
	}
	if p.DosePerView > 0 && p.DosePerView < leastUsualDose {
		r.warn("the phase %s has %g mGy a view, where 1 to 3 is usual: check that it is not in gray", ages, p.DosePerView)
	}
	return true
}
