package mattsson2000

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A phase is a span of ages with one way of screening.
type phase struct {
	Ages        screeningAges `json:"ages" doc:"The ages of screening, as {from: 40, to: 49, every: 1.5}."`
	Lag         int           `json:"lag" range:"[0,100]" unit:"years" doc:"The time from the start of the phase until it begins to prevent deaths. It does not apply to the lead time after the phase. The paper has 7 at ages 40-49 and 3 at 50-69."`
	Reduction   float64       `json:"reduction" range:"[0,1]" doc:"The share of deaths prevented after the lag, among invited women diagnosed during the phase."`
	Views       float64       `json:"views" range:"(0,20]" doc:"The mean number of views of each breast at a screen."`
	DosePerView float64       `json:"dose_per_view_mgy" range:"[0,100]" unit:"mGy" doc:"The mean dose to the breast from one view."`
	Attendance  float64       `json:"attendance" range:"[0,1]" default:"1" doc:"The share of invited women who come. It lowers the dose only, since the reduction is already among all who are invited."`
	RecallRate  float64       `json:"recall_rate" range:"[0,1]" default:"0" doc:"The share of screened women who are recalled for more views."`
	RecallViews float64       `json:"recall_views" range:"[0,20]" default:"3" doc:"The views at a recall."`
}

// screeningAges are the ages of a phase. A model.Ages would lose `to`, which matters:
// screening every second year from 50 to 69 ends at 68, but protects the women
// diagnosed at 69 too.
type screeningAges struct {
	From  float64 `json:"from" range:"[0,110]" unit:"years" doc:"The age at the first screen."`
	To    float64 `json:"to" range:"[0,110]" unit:"years" doc:"The last age of the phase, whether or not a screen falls on it."`
	Every float64 `json:"every,omitempty" range:"[0.1,110]" unit:"years" doc:"The time between screens. A single screen, with the same from and to, needs none."`
}

func (a screeningAges) String() string {
	return fmt.Sprintf("%g-%g", a.From, a.To)
}

// screens returns the exact ages of the screens, by the same rule as a strategy's ages.
func (a screeningAges) screens() []float64 {
	// The slack includes `to` where `every` is a rounded fraction, such as 0.33334.
	const slack = 1e-4

	ages := []float64{a.From}
	if a.Every <= 0 {
		return ages
	}
	for i := 1.0; a.From+i*a.Every <= a.To+slack; i++ {
		rounded := math.Round((a.From+i*a.Every)*1e9) / 1e9
		ages = append(ages, min(a.To, rounded))
	}
	return ages
}

// firstAge and lastAge are the years of age that a phase covers: the paper's E and EL.
func (p phase) firstAge() int { return int(p.Ages.From) }
func (p phase) lastAge() int  { return int(p.Ages.To) }

// dosePerRound returns the mean dose of one round to an invited woman, in mGy.
func (p phase) dosePerRound() float64 {
	return p.Attendance * p.DosePerView * (p.Views + p.RecallRate*p.RecallViews)
}

// A programme is phases that share no year of age, the youngest first.
type programme []phase

// withFirstReduction returns a copy with another mortality reduction in its first phase.
func (prog programme) withFirstReduction(reduction float64) programme {
	changed := slices.Clone(prog)
	changed[0].Reduction = reduction
	return changed
}

// withAllReductions returns a copy with the same mortality reduction in every phase.
func (prog programme) withAllReductions(reduction float64) programme {
	changed := slices.Clone(prog)
	for i := range changed {
		changed[i].Reduction = reduction
	}
	return changed
}

// runsOn reports whether the phase with this index is followed by another without a gap.
func (prog programme) runsOn(i int) bool {
	return i+1 < len(prog) && prog[i+1].firstAge() == prog[i].lastAge()+1
}

// An exposure is one round of screening, with its mean dose to an invited woman in mGy.
type exposure struct{ age, dose float64 }

type exposures []exposure

func (prog programme) exposures() exposures {
	var rounds exposures
	for _, p := range prog {
		for _, age := range p.Ages.screens() {
			rounds = append(rounds, exposure{age: age, dose: p.dosePerRound()})
		}
	}
	return rounds
}

func (rounds exposures) totalDose() float64 {
	var total float64
	for _, e := range rounds {
		total += e.dose
	}
	return total
}

// scaledTo returns the same rounds with another total dose. They share it in the same
// proportions as before, or equally if they had no dose.
func (rounds exposures) scaledTo(total float64) exposures {
	before := rounds.totalDose()
	scaled := slices.Clone(rounds)
	for i, e := range rounds {
		if before > 0 {
			scaled[i].dose = e.dose / before * total
		} else {
			scaled[i].dose = total / float64(len(rounds))
		}
	}
	return scaled
}

// leadTimeShares are the shares of a phase's reduction that go to the cancers that
// would have surfaced 1, 2, ... years after it ends. The paper's lead-time factor LT
// is 1 - share × reduction, but it does not give the numbers.
type leadTimeShares []float64

// leadTimes holds the choices of the parameter lead_time.
var leadTimes = map[string]leadTimeShares{
	"full":  {1, 2.0 / 3, 1.0 / 3},
	"short": {2.0 / 3, 1.0 / 3},
	"none":  nil,
}

// preventedShare returns w(I, J) of formulas 2 and 6: the share that screening
// prevents of the deaths at age J from cancers diagnosed at age I.
//
// The latest phase that covers the diagnosis decides, once its lag is over. During
// its lag the phase before acts instead: in full if screening ran on without a gap,
// and otherwise only through its lead time.
func (prog programme) preventedShare(leadTime leadTimeShares, diagnosisAge, deathAge int) float64 {
	fillsLag := false
	for i := len(prog) - 1; i >= 0; i-- {
		p := &prog[i]
		if diagnosisAge < p.firstAge() {
			continue
		}

		yearsAfter := diagnosisAge - p.lastAge()
		if yearsAfter <= 0 || fillsLag {
			if deathAge >= p.firstAge()+p.Lag {
				return p.Reduction
			}
			fillsLag = i > 0 && prog.runsOn(i-1)
		} else if yearsAfter <= len(leadTime) {
			return p.Reduction * leadTime[yearsAfter-1]
		}
	}
	return 0
}

// newProgramme puts phases in order of age, and checks them against each other and
// against the follow-up.
func newProgramme(phases []phase, followUp ageSpan, d *diagnostics) programme {
	if len(phases) == 0 {
		d.Add("phases",
			"there is no phase of screening",
			"add one, as {ages: {from: 50, to: 69, every: 2}, lag: 3, reduction: 0.3, views: 2, dose_per_view_mgy: 1.5}")
		return nil
	}

	// The indexes are sorted, since messages name a phase by its place in the manifest.
	var order []int
	for i, p := range phases {
		if p.Ages.To < p.Ages.From {
			d.Add(agesPath(i),
				fmt.Sprintf("the phase ends at %g, before it starts at %g", p.Ages.To, p.Ages.From),
				"swap `from` and `to`")
			continue
		}
		p.check(agesPath(i), followUp, d)
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(phases[a].Ages.From, phases[b].Ages.From) })

	var prog programme
	for _, i := range order {
		if len(prog) == 0 || phases[i].checkFollows(prog[len(prog)-1], agesPath(i), d) {
			prog = append(prog, phases[i])
		}
	}
	return prog
}

func agesPath(phaseIndex int) string {
	return fmt.Sprintf("phases.%d.ages", phaseIndex)
}

func (p phase) check(path string, followUp ageSpan, d *diagnostics) {
	// minUsualDose is far below the dose of any mammographic view, in mGy.
	const minUsualDose = 0.05

	ages := p.Ages
	if ages.Every == 0 && ages.To > ages.From {
		d.Add(path,
			fmt.Sprintf("the phase %s does not say how often women are screened", ages),
			"add `every`, in years, as every: 2")
	}
	if p.firstAge() < followUp.first {
		d.Add(path,
			fmt.Sprintf("screening starts at %g, but women are followed only from %d", ages.From, followUp.first),
			fmt.Sprintf("start later, or set start_age: %d with incidence and survival that begin by then", p.firstAge()))
	}
	if p.lastAge() > followUp.last {
		d.Add(path,
			fmt.Sprintf("screening ends at %g, but women are followed only to %d", ages.To, followUp.last),
			"end earlier, or raise end_age")
	}

	if p.Attendance == 0 && p.Reduction > 0 {
		d.warn("nobody attends the phase %s, yet it prevents deaths: "+
			"attendance lowers only the dose, so lower the reduction with it", ages)
	}
	if p.DosePerView > 0 && p.DosePerView < minUsualDose {
		d.warn("the phase %s has %g mGy a view, where 1 to 3 is usual: check that it is not in gray", ages, p.DosePerView)
	}
}

// checkFollows reports whether the phase begins after an earlier one has ended. It warns
// of a gap that is no longer than the screening interval, since that is seldom meant.
func (p phase) checkFollows(earlier phase, path string, d *diagnostics) bool {
	if p.firstAge() <= earlier.lastAge() {
		overlap := ageSpan{first: p.firstAge(), last: min(p.lastAge(), earlier.lastAge())}
		d.Add(path,
			fmt.Sprintf("the phases %s and %s overlap at %s", earlier.Ages, p.Ages, overlap),
			"a phase covers the whole year of age `to`: end one before the year in which the next begins, "+
				"as 40-49 and 50-69")
		return false
	}

	gap := ageSpan{first: earlier.lastAge() + 1, last: p.firstAge() - 1}
	if gap.years() > 0 && p.Ages.From-earlier.Ages.To <= earlier.Ages.Every {
		d.warn("no phase covers %s, so screening counts as stopped there and the lag begins anew; "+
			"if it runs on, end the phase %s with to: %d", gap, earlier.Ages, gap.last)
	}
	return true
}

// warnOfLongLags warns where a phase's lead time, to which no lag applies, prevents
// deaths before the lag is over. A phase that runs on into another has no lead time.
func (prog programme) warnOfLongLags(leadTime leadTimeShares, d *diagnostics) {
	for i, p := range prog {
		hasLeadTime := leadTime != nil && p.Reduction > 0 && !prog.runsOn(i)
		leadTimeStart := p.lastAge() + 1
		lagEnd := p.firstAge() + p.Lag
		if hasLeadTime && lagEnd > leadTimeStart {
			d.warn("the lag of the phase %s lasts until age %d, but deaths are avoided from %d: as in the paper, "+
				"the lag does not apply to the cancers of the years just after a phase. "+
				"To leave those out, set lead_time: none", p.Ages, lagEnd, leadTimeStart)
		}
	}
}
