// Package enginetest is the oracle of both engines: a plain simulator, and random
// cases to try it on. Only tests import it.
//
// The simulator follows every woman through every invitation, straight from the
// definitions in docs/measures.md. It takes no short cut and shares no code with
// the engines. Extend it first when the engines gain a feature.
package enginetest

import (
	"math"

	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/core/model"
)

// Tallies is all that has happened under one strategy.
type Tallies struct {
	Amounts map[Place]ledger.Entry
	// Rounds is by the number of the invitation since entry, from 0.
	Rounds [][ledger.RoundTotals]float64
}

// A Place is a series in one year of age and one year since entry.
type Place struct {
	model.Key
	Age, Year int
}

// A life is one woman under one strategy.
type life struct {
	*Case
	Course
	seed    uint64
	tallies *Tallies
	// otherDeath is her age at death from other causes, which may be after the end.
	otherDeath float64
	// surfaces is her age at clinical diagnosis or undiagnosed cancer death, or +Inf.
	surfaces float64
	// round is the number that her next screen will have, and lastScreen her age at the one before.
	round      int
	lastScreen float64
}

// Simulate returns the tallies of each strategy, summed over those of the women
// who are undiagnosed at the start age, and the number of these.
//
// It draws from the random streams that docs/protocol.md gives the core, so the microsimulation must
// meet it woman for woman. That draws never_attend otherwise, unless women were screened before.
func (c *Case) Simulate(seed uint64, courses []Course) (tallies []*Tallies, women int) {
	var schedules [][]invitation
	for _, strategy := range c.Strategies {
		tallies = append(tallies, &Tallies{Amounts: map[Place]ledger.Entry{}})
		schedules = append(schedules, c.schedule(strategy))
	}
	for _, course := range courses {
		l := life{Case: c, Course: course, seed: seed, surfaces: math.Inf(1), round: 1, lastScreen: math.Inf(-1)}
		if course.Ending == model.EndsInDiagnosis || course.Ending == model.EndsInDeath {
			l.surfaces = course.EndingAge
		}
		if l.surfaces <= c.StartAge || l.isFoundEarlier() {
			continue
		}
		women++
		l.otherDeath = c.StartAge + waitingTime(l.uniform("core/other_death"), wholeYearsFrom(c.StartAge), func(years float64) float64 {
			return c.LifeTable.HazardAt(c.StartAge + years)
		})
		for i, strategy := range c.Strategies {
			own := l
			own.tallies = tallies[i]
			own.live(strategy, schedules[i])
		}
	}
	return tallies, women
}

func (l *life) uniform(purpose string) float64 {
	return model.NewStream(l.seed, purpose).Uniform(l.Woman)
}

func (l *life) uniformAt(purpose string, age float64) float64 {
	return model.NewStream(l.seed, purpose).Occasion(math.Float64bits(age)).Uniform(l.Woman)
}

// attend returns her situation at an invitation, and whether she comes.
func (l *life) attend(s plan.Strategy, invited invitation) (at model.Point, comes bool) {
	at = model.Point{Age: invited.age, Round: l.round, YearsSinceScreen: invited.age - l.lastScreen}
	if l.uniform("core/never_attend") < s.NeverAttend || l.uniformAt("core/attendance", at.Age) >= invited.Attendance.At(at) {
		return at, false
	}
	l.round++
	l.lastScreen = at.Age
	at.State = l.stateAt(at.Age)
	return at, true
}

func (l *life) isFound(invited invitation, at model.Point) bool {
	return at.State != "" && l.uniformAt("core/test", at.Age) < invited.RelativeSensitivity*l.Tests[invited.Test].positive(at)
}

// isFoundEarlier takes her through the invitations before her entry.
func (l *life) isFoundEarlier() bool {
	if l.ScreenedBefore == nil {
		return false
	}
	for _, invited := range l.schedule(*l.ScreenedBefore) {
		if invited.age >= l.StartAge {
			break
		}
		if at, comes := l.attend(*l.ScreenedBefore, invited); comes && l.isFound(invited, at) {
			return true
		}
	}
	return false
}

// live takes her through her invitations, and on to the end.
func (l *life) live(s plan.Strategy, schedule []invitation) {
	number := -1
	windowEnd := math.Inf(-1)
	had := map[model.Tally]bool{}
	for k, invited := range schedule {
		age := invited.age
		if age < l.StartAge {
			continue
		}
		if age >= min(l.otherDeath, l.surfaces) || age > l.EndAge || age == l.EndAge && l.Skips {
			break
		}
		number++
		count := func(tally, first model.Tally, total int) {
			l.count(model.Key{Tally: tally}, age, 1)
			l.count(model.Key{Tally: tally.OfTest(invited.Test)}, age, 1)
			if !had[tally] {
				l.count(model.Key{Tally: first}, age, 1)
			}
			had[tally] = true
			l.countInRound(number, total)
		}

		count(model.Invitations, model.FirstInvitations, ledger.RoundInvitations)
		windowEnd = math.Inf(-1)
		at, comes := l.attend(s, invited)
		if !comes {
			continue
		}
		windowEnd = age + windowAfter(k, schedule, s)
		test := l.Tests[invited.Test]
		count(model.Screens, model.FirstScreens, ledger.RoundScreens)
		l.count(model.Key{Tally: model.Dose}, age, test.Dose.At(at))
		if l.isFound(invited, at) {
			l.detect(at.State, age, number)
			return
		}
		draw := l.uniformAt("core/test", age)
		if at.State == "" && draw < test.positive(at) {
			count(model.FalsePositives, model.FirstFalsePositives, ledger.RoundFalsePositives)
		}
		if at.State == "" && draw < test.positive(at)*test.Biopsy.At(at) {
			count(model.BenignBiopsies, "", ledger.RoundBenignBiopsies)
		}
	}
	l.goUndetected(windowEnd, number)
}

func (l *life) countInRound(number, total int) {
	for len(l.tallies.Rounds) <= number {
		l.tallies.Rounds = append(l.tallies.Rounds, [ledger.RoundTotals]float64{})
	}
	l.tallies.Rounds[number][total]++
}

// stateAt returns her preclinical state at an age, or "" if she has none.
func (l *life) stateAt(age float64) string {
	if l.Ending == model.EndsInRegression && age >= l.EndingAge {
		return ""
	}
	state := ""
	for i, entryAge := range l.EntryAges {
		if entryAge <= age {
			state = l.Disease.States[l.States[i]]
		}
	}
	return state
}

func (l *life) surfacesInLife() bool { return l.surfaces < l.otherDeath && l.surfaces <= l.EndAge }

// goUndetected ends the life of a woman whose cancer, if any, no screen has found.
func (l *life) goUndetected(windowEnd float64, latestRound int) {
	if !l.surfacesInLife() {
		l.accrue(model.Key{Tally: model.UndiagnosedYears}, l.StartAge, l.otherDeath)
		l.count(model.Key{Tally: model.OtherDeaths}, l.otherDeath, 1)
		return
	}
	state := l.stateAt(l.surfaces)
	if l.Ending == model.EndsInDeath {
		if l.Disease.Stages != nil {
			state = ""
		}
		l.accrue(model.Key{Tally: model.UndiagnosedYears}, l.StartAge, l.surfaces)
		l.count(model.Key{Tally: model.UndiagnosedDeaths, State: state}, l.surfaces, 1)
		return
	}
	state = l.stageOf(state, model.ClinicallyDetected)
	if l.surfaces <= windowEnd {
		l.count(model.Key{Tally: model.IntervalCancers, State: state, Detection: model.ClinicallyDetected}, l.surfaces, 1)
		l.countInRound(latestRound, ledger.RoundIntervalCancers)
	}
	l.diagnose(state, model.ClinicallyDetected, l.surfaces)
}

// stageOf returns her state at diagnosis.
func (l *life) stageOf(state string, detection model.Detection) string {
	below := 0.0
	for _, stage := range l.Disease.Stages {
		below += stage.Share.At(model.Point{State: state, Detection: detection})
		if l.uniform("core/stage") < below {
			return stage.Name
		}
	}
	return state
}

func (l *life) detect(state string, age float64, round int) {
	state = l.stageOf(state, model.ScreenDetected)
	key := func(tally model.Tally) model.Key {
		return model.Key{Tally: tally, State: state, Detection: model.ScreenDetected}
	}
	l.countInRound(round, ledger.RoundScreenDetected)
	if l.surfacesInLife() {
		l.count(key(model.LeadTime), age, l.surfaces-age)
	} else {
		l.count(key(model.Overdiagnoses), age, 1)
		l.countInRound(round, ledger.RoundOverdiagnosed)
	}
	if math.IsInf(l.surfaces, 1) {
		l.count(key(model.IndolentOverdiagnoses), age, 1)
	}
	l.diagnose(state, model.ScreenDetected, age)
}

func (l *life) diagnose(state string, detection model.Detection, age float64) {
	key := func(tally model.Tally) model.Key { return model.Key{Tally: tally, State: state, Detection: detection} }
	l.accrue(model.Key{Tally: model.UndiagnosedYears}, l.StartAge, age)
	l.count(key(model.Diagnoses), age, 1)

	cancerDeath := l.cancerDeath(model.Point{Age: age, State: state, Detection: detection})
	death := min(cancerDeath, l.otherDeath)
	l.accrue(key(model.DiagnosedYears), age, death)
	for i, year := range l.Bands {
		until := death
		if i+1 < len(l.Bands) {
			until = min(death, age+float64(l.Bands[i+1]))
		}
		l.accrue(key(model.DiagnosedYears.FromYear(year)), age+float64(year), until)
	}
	if cancerDeath < l.otherDeath {
		l.count(key(model.CancerDeaths), cancerDeath, 1)
	} else {
		l.count(model.Key{Tally: model.OtherDeaths}, l.otherDeath, 1)
	}
}

// cancerDeath returns the age at which a diagnosed cancer would kill her, or +Inf.
func (l *life) cancerDeath(diagnosis model.Point) float64 {
	survival := l.Disease.Survival
	if survival == nil {
		return math.Inf(1)
	}
	if survival.Clock == model.ClinicalClock {
		diagnosis.Age = l.surfaces
	}
	if l.uniform("core/fatal") >= survival.Fatal.At(diagnosis) {
		return math.Inf(1)
	}
	ratio := l.hazardRatio(diagnosis)
	changes := model.Breaks(model.ByYearsSinceDiagnosis, survival.Hazard)
	return diagnosis.Age + waitingTime(l.uniform("core/survival"), changes, func(years float64) float64 {
		diagnosis.YearsSinceDiagnosis = years
		return ratio * survival.Hazard.At(diagnosis)
	})
}

// hazardRatio returns that of her treatment.
func (l *life) hazardRatio(diagnosis model.Point) float64 {
	below := 0.0
	for _, treatment := range l.Treatments {
		below += treatment.Share.At(diagnosis)
		if l.uniform("core/treatment") < below {
			return treatment.HazardRatio.At(diagnosis)
		}
	}
	return 1
}

// count adds an event, unless it comes after the follow-up.
func (l *life) count(key model.Key, age, amount float64) {
	if age <= l.EndAge {
		l.add(key, age, l.discountFactors(age).Scaled(amount))
	}
}

// accrue adds the person-time between two ages, up to the end of the follow-up.
// Between two cuts a discount factor falls exponentially from a to b, and so has
// the mean (a - b) / ln(a/b).
func (l *life) accrue(key model.Key, from, to float64) {
	to = min(to, l.EndAge)
	for from < to {
		next := min(math.Floor(from)+1, l.anniversary(float64(l.yearOf(from)+1)), to)
		if change := l.anniversary(l.CostRateChanges); from < change {
			next = min(next, change)
		}
		mean := l.discountFactors(from)
		for w, b := range l.discountFactors(next) {
			if a := mean[w]; a != b {
				mean[w] = (a - b) / math.Log1p((a-b)/b)
			}
		}
		l.add(key, from, mean.Scaled(next-from))
		from = next
	}
}

// yearOf returns the whole years since entry at some age.
func (c *Case) yearOf(age float64) int {
	year := math.Round(age - c.StartAge)
	if age < c.anniversary(year) {
		year--
	}
	return int(year)
}

func (l *life) add(key model.Key, age float64, amount ledger.Entry) {
	age = min(age, math.Nextafter(l.EndAge, 0)) // the last years also hold the end itself
	at := Place{Key: key, Age: int(age), Year: l.yearOf(age)}
	l.tallies.Amounts[at] = l.tallies.Amounts[at].Plus(amount)
}

// discountFactors returns (1+r)^-t under each weighting, with t the years since the start age.
func (c *Case) discountFactors(age float64) ledger.Entry {
	years := age - c.StartAge
	early := min(years, c.CostRateChanges)
	return ledger.Entry{
		model.Plain:             1,
		model.DiscountedCosts:   math.Exp(-math.Log1p(c.CostRates[0])*early - math.Log1p(c.CostRates[1])*(years-early)),
		model.DiscountedEffects: math.Exp(-math.Log1p(c.EffectRate) * years),
	}
}

// waitingTime returns the time at which survival falls to u, under a hazard that
// is constant between some times. It may be +Inf.
func waitingTime(u float64, changes []float64, hazardAt func(time float64) float64) float64 {
	left := -math.Log(u)
	now := 0.0
	for _, next := range changes {
		if next <= now {
			continue
		}
		hazard := hazardAt((now + next) / 2)
		if hazard*(next-now) > left {
			return now + left/hazard
		}
		left -= hazard * (next - now)
		now = next
	}
	return now + left/hazardAt(now+1)
}

// wholeYearsFrom returns the times from an age to each later birthday.
func wholeYearsFrom(age float64) []float64 {
	times := make([]float64, 0, model.MaxAge)
	for birthday := math.Ceil(age); birthday <= model.MaxAge; birthday++ {
		times = append(times, birthday-age)
	}
	return times
}
