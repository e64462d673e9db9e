// Package enginetest is the oracle of both engines: a plain simulator, and random
// cases to try it on. Only tests import it.
//
// The simulator follows every woman through every invitation, straight from the
// definitions in docs/measures.md. It takes no short cut and shares no code with
// the engines. Extend it first when the engines gain a feature.
package enginetest

import (
	"math"

	"github.com/sojourn/sojourn/core/model"
)

// Tallies holds each series by year of age from 0, under each weighting.
type Tallies map[model.Key]*[3][model.MaxAge]float64

// A life is one woman under one strategy.
type life struct {
	*Case
	Course
	strategy model.Strategy
	seed     uint64
	tallies  Tallies
	// otherDeath is her age at death from other causes, which may be after the end.
	otherDeath float64
	// surfaces is her age at clinical diagnosis or undiagnosed cancer death, or +Inf.
	surfaces float64
}

// Simulate returns the tallies of each strategy, summed over those of the women
// who are undiagnosed at the start age, and the number of these.
//
// It draws from the random streams that docs/protocol.md gives the core, so the
// microsimulation must meet it woman for woman. Only never_attend is drawn otherwise.
func (c *Case) Simulate(seed uint64, courses []Course) (tallies []Tallies, women int) {
	for range c.Strategies {
		tallies = append(tallies, Tallies{})
	}
	for _, course := range courses {
		l := life{Case: c, Course: course, seed: seed, surfaces: math.Inf(1)}
		if course.Ending == model.EndsInDiagnosis || course.Ending == model.EndsInDeath {
			l.surfaces = course.EndingAge
		}
		if l.surfaces <= c.StartAge {
			continue
		}
		women++
		l.otherDeath = c.StartAge + waitingTime(l.uniform("core/other_death"), wholeYearsFrom(c.StartAge), func(years float64) float64 {
			return c.LifeTable.HazardAt(c.StartAge + years)
		})
		for i, strategy := range c.Strategies {
			l.strategy = strategy
			l.tallies = tallies[i]
			l.live()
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

// live takes her through her invitations, and on to the end.
func (l *life) live() {
	neverAttends := l.uniform("reference/never_attend") < l.strategy.NeverAttend
	round := 1
	lastScreen := math.Inf(-1)
	cameToLatest := false
	hadFalsePositive := false

	for _, age := range l.strategy.Ages {
		if age >= min(l.otherDeath, l.surfaces) {
			break
		}
		l.count(model.Key{Tally: model.Invitations}, age, 1)
		at := model.Point{Age: age, Round: round, YearsSinceScreen: age - lastScreen}
		cameToLatest = !neverAttends && l.uniformAt("core/attendance", age) < l.strategy.Attendance.At(at)
		if !cameToLatest {
			continue
		}
		round++
		lastScreen = age

		at.State = l.stateAt(age)
		l.count(model.Key{Tally: model.Screens}, age, 1)
		l.count(model.Key{Tally: model.Dose}, age, l.Dose.At(at))
		if l.uniformAt("core/test", age) >= l.positive(at) {
			continue
		}
		if at.State != "" {
			l.detect(at.State, age)
			return
		}
		l.count(model.Key{Tally: model.FalsePositives}, age, 1)
		if !hadFalsePositive {
			l.count(model.Key{Tally: model.FirstFalsePositives}, age, 1)
		}
		hadFalsePositive = true
	}
	l.goUndetected(cameToLatest)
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
func (l *life) goUndetected(cameToLatest bool) {
	if !l.surfacesInLife() {
		l.accrue(model.Key{Tally: model.UndiagnosedYears}, l.StartAge, l.otherDeath)
		l.count(model.Key{Tally: model.OtherDeaths}, l.otherDeath, 1)
		return
	}
	state := l.stateAt(l.surfaces)
	if l.Ending == model.EndsInDeath {
		l.accrue(model.Key{Tally: model.UndiagnosedYears}, l.StartAge, l.surfaces)
		l.count(model.Key{Tally: model.UndiagnosedDeaths, State: state}, l.surfaces, 1)
		return
	}
	if cameToLatest && l.surfaces <= l.intervalEnd() {
		l.count(model.Key{Tally: model.IntervalCancers, State: state, Detection: model.ClinicallyDetected}, l.surfaces, 1)
	}
	l.diagnose(state, model.ClinicallyDetected, l.surfaces)
}

// intervalEnd is the last invitation plus the gap before it, or plus two years.
func (l *life) intervalEnd() float64 {
	ages := l.strategy.Ages
	if len(ages) == 1 {
		return ages[0] + 2
	}
	return 2*ages[len(ages)-1] - ages[len(ages)-2]
}

func (l *life) detect(state string, age float64) {
	key := func(tally model.Tally) model.Key {
		return model.Key{Tally: tally, State: state, Detection: model.ScreenDetected}
	}
	if l.surfacesInLife() {
		l.count(key(model.LeadTime), age, l.surfaces-age)
	} else {
		l.count(key(model.Overdiagnoses), age, 1)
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
	l.accrue(key(model.DiagnosedYears), age, min(cancerDeath, l.otherDeath))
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
	changes := model.Breaks(model.ByYearsSinceDiagnosis, survival.Hazard)
	return diagnosis.Age + waitingTime(l.uniform("core/survival"), changes, func(years float64) float64 {
		diagnosis.YearsSinceDiagnosis = years
		return survival.Hazard.At(diagnosis)
	})
}

// count adds an event, unless it comes after the follow-up.
func (l *life) count(key model.Key, age, amount float64) {
	if age > l.EndAge {
		return
	}
	for w := range 3 {
		l.add(key, w, age, amount*l.discountFactor(w, age))
	}
}

// accrue adds the person-time between two ages, up to the end of the follow-up.
// Between two cuts the discount factor falls exponentially from a to b, and so has
// the mean (a - b) / ln(a/b).
func (l *life) accrue(key model.Key, from, to float64) {
	to = min(to, l.EndAge)
	for from < to {
		next := min(math.Floor(from)+1, to)
		if change := l.StartAge + l.CostRateChanges; from < change {
			next = min(next, change)
		}
		for w := range 3 {
			a := l.discountFactor(w, from)
			b := l.discountFactor(w, next)
			mean := a
			if a != b {
				mean = (a - b) / math.Log1p((a-b)/b)
			}
			l.add(key, w, from, (next-from)*mean)
		}
		from = next
	}
}

func (l *life) add(key model.Key, weighting int, age, amount float64) {
	if l.tallies[key] == nil {
		l.tallies[key] = &[3][model.MaxAge]float64{}
	}
	lastYear := math.Ceil(l.EndAge) - 1 // it also holds the end age itself
	l.tallies[key][weighting][int(min(age, lastYear))] += amount
}

// discountFactor returns (1+r)^-t, with t the years since the start age.
func (c *Case) discountFactor(weighting int, age float64) float64 {
	years := age - c.StartAge
	switch model.Weighting(weighting) {
	case model.DiscountedCosts:
		early := min(years, c.CostRateChanges)
		return math.Exp(-math.Log1p(c.CostRates[0])*early - math.Log1p(c.CostRates[1])*(years-early))
	case model.DiscountedEffects:
		return math.Exp(-math.Log1p(c.EffectRate) * years)
	default:
		return 1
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
