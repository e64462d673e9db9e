package evidence

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
)

// A question is one row under one strategy, on its way to the terms that answer it.
type question struct {
	*Stratum
	row      *Row
	strategy int
	offers   []engine.Offer
}

// A series is a measure that one kind of series in the ledger holds, or one of these.
type series = Measure

const (
	diagnosedYears    series = "diagnosed_years"
	undiagnosedDeaths series = "undiagnosed_deaths"
)

func (q *question) terms(m Measure) []term {
	switch {
	case m == "":
		return nil
	case m.in(atScreens):
		return q.atScreens(m)
	case m.in(afterScreens):
		return q.afterScreens(m)
	case m == Diagnoses:
		return slices.Concat(q.terms(ScreenDetected), q.terms(ClinicalDiagnoses))
	case m == LifeYears:
		return slices.Concat(q.terms(WomanYears), q.terms(diagnosedYears))
	case m == CancerDeaths:
		afterDiagnosis := q.over(m, q.ages(), q.setOf(q.row.Accrual), false)
		return slices.Concat(afterDiagnosis, q.over(undiagnosedDeaths, q.accrued(q.ages()), 0, false))
	case m == ClinicalDiagnoses:
		return q.over(m, q.accrued(q.ages()), 0, false)
	default:
		return q.over(m, q.ages(), 0, false)
	}
}

// ages returns those that are in the row's bands of age and of year.
func (q *question) ages() Band { return q.row.Ages.within(after(q.Timeline.Start, q.row.Years)) }

func after(age float64, years Band) Band {
	return Band{From: engine.After(age, years.From), Below: engine.After(age, years.Below)}
}

func (q *question) accrued(ages Band) Band {
	return ages.within(Band{Below: q.row.Accrual.end(q.Timeline.Start)})
}

// chooses reports whether the row is about the invitation with some index.
func (q *question) chooses(k int) bool {
	return q.row.Rounds.has(float64(k+1)) && (q.row.Test == "" || q.row.Test == q.offers[k].Test)
}

func (q *question) atScreens(m Measure) []term {
	var terms []term
	for k, offer := range q.offers {
		accrues := !m.in(ofCancers) || q.row.Accrual.includes(q.Timeline.Start, offer.Age)
		if q.chooses(k) && q.ages().has(offer.Age) && accrues {
			column := q.Timeline.At(offer.Age).Column
			terms = append(terms, q.byScreen(m, Band{From: q.edges[column], Below: q.edges[column+1]})...)
		}
	}
	return terms
}

func (q *question) afterScreens(m Measure) []term {
	var terms []term
	for k, offer := range q.offers {
		window := after(offer.Age, q.row.SinceScreen).within(Band{Below: offer.WindowEnd}).within(q.ages())
		if m.in(ofCancers) {
			window = q.accrued(window)
		}
		if q.chooses(k) {
			terms = append(terms, q.byScreen(m, window)...)
		}
	}
	return terms
}

// byScreen returns the terms of all screens, of first ones or of later ones.
func (q *question) byScreen(m series, ages Band) []term {
	terms := q.over(m, ages, 0, q.row.Screen == firstScreen)
	if q.row.Screen == laterScreen {
		for _, first := range q.over(m, ages, 0, true) {
			first.sign = -1
			terms = append(terms, first)
		}
	}
	return terms
}

// over returns the term of some ages, if anyone is followed at them. It widens the scope of its arm.
func (q *question) over(m series, ages Band, set int, firstOnly bool) []term {
	ages = ages.within(Band{From: q.Timeline.Start, Below: q.Timeline.End})
	if ages.Below <= ages.From {
		return nil
	}
	t := term{series: m, set: set, arm: q.sets[set].armOf(q.strategy, firstOnly), sign: 1}
	t.from, _ = slices.BinarySearch(q.edges, ages.From)
	t.to, _ = slices.BinarySearch(q.edges, ages.Below)

	scope := &q.sets[set].arms[t.arm].scope
	widen(scope, ages)
	scope.Overdiagnosis = scope.Overdiagnosis || m == Overdiagnosed
	if m.in(needSurvival) || m == diagnosedYears { // they go back to earlier diagnoses
		scope.From = q.Timeline.Start
	}
	if m == ExpectedUnscreened {
		widen(&q.sets[0].arms[0].scope, ages)
	}
	return []term{t}
}

func widen(scope *engine.Scope, ages Band) {
	scope.From = min(scope.From, ages.From)
	scope.Until = max(scope.Until, ages.Below)
}
