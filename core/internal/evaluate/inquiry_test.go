package evaluate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/microsim"
	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plugin/hosttest"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/multistate"
	"github.com/sojourn/sojourn/plugins/standard"
)

// An invented disease with regression, undiagnosed deaths and stages. A screen falls on the end age.
const eventful = `version: 1
population: {start_age: 50.5, end_age: 60, life_table: us-1980}
models:
  m:
    plugin: multistate
    params:
      onset: {by_age: {0: 0, 45: 0.05}}
      states: {a: {start: 1, next: {b: 0.3, healthy: 0.1, clinical: 0.1}}, b: {next: {clinical: 0.6, death: 0.2}}}
    stages: {early: {by_state: {a: 0.9, b: 0.3}}, late: {by_state: {a: 0.1, b: 0.7}}}
survival: {fatal: {by_state: {early: 0.3, late: {by_age: {0: 0.9, 56: 0.6}}}}, hazard: 0.4}
test: {plugin: standard, params: {sensitivity: {by_round: {1: 0.7, 2: 0.5}}, specificity: 0.9}}
tests: {other: {plugin: standard, params: {sensitivity: {by_state: {a: 0.2, b: 0.9}}, specificity: 0.8}}}
strategies:
  s:
    attendance: 0.7
    never_attend: 0.1
    interval_window: 2.25
    rounds: [{ages: [51, 52, 57, 60]}, {years: 3, test: other}]
evidence: {e: {observations: rows.csv}}
`

func randomRows(n int) string {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text := "id,strategy,measure,state,age_from,age_below,year_below,round_from,screen,test,since_screen_from,accrued_through_year,accrued_below_age\n"
	for i := range n {
		measure := pick("invitations", "screens", "false_positives", "screen_detected", "overdiagnosed", "interval_cancers", "years_at_risk",
			"diagnoses", "cancer_deaths", "other_deaths", "life_years", "woman_years")
		state, ofScreens := "", ",,,"
		if slices.Contains([]string{"screen_detected", "interval_cancers", "diagnoses", "cancer_deaths"}, measure) {
			state = pick("", "late")
		}
		if !slices.Contains([]string{"diagnoses", "cancer_deaths", "other_deaths", "life_years", "woman_years"}, measure) {
			ofScreens = pick("", "2") + "," + pick("", "first", "later") + "," + pick("", "", "default", "other") + "," + pick("", "0.6")
		}
		text += fmt.Sprintf("%d,s,%s,%s,%s,%s,%s,%s,%s,%s\n", i, measure, state,
			pick("", "52"), pick("", "57", "60"), pick("", "7.7"), ofScreens, pick("", "3"), pick("", "57"))
	}
	return text
}

// tally counts a row in one life, straight from the definitions.
func tally(row *evidence.Row, life *microsim.Life, f engine.FollowUp) float64 {
	has := func(b evidence.Band, x float64) bool { return x >= b.From && x < b.Below }
	count := func(happens bool, age float64) float64 {
		if happens && has(row.Ages, age) && has(row.Years, age-f.Start) {
			return 1
		}
		return 0
	}
	years := func(from, to float64) float64 {
		return max(0, min(to, f.End, row.Ages.Below, f.Start+row.Years.Below)-max(from, row.Ages.From))
	}
	diagnosed := !math.IsInf(life.Diagnosis, 1)
	accrual := min(life.Diagnosis, life.Death)
	counts := accrual-f.Start <= row.Accrual.ThroughYear && accrual < row.Accrual.BelowAge && (row.States == nil || diagnosed && life.State == 1)

	total := 0.0
	screen := "first"
	for k, invited := range life.Invitations {
		if has(row.Rounds, float64(k+1)) && (row.Test == "" || row.Test == invited.Test) && (row.Screen == "" || row.Screen == screen) {
			found := invited.Result == microsim.Detected
			open := invited.Result != microsim.Missed && !found
			inWindow := open && life.Diagnosis >= invited.Age+row.SinceScreen.From && life.Diagnosis < invited.WindowEnd
			total += map[evidence.Measure]float64{
				evidence.Invitations:     count(true, invited.Age),
				evidence.Screens:         count(invited.Result != microsim.Missed, invited.Age),
				evidence.FalsePositives:  count(invited.Result == microsim.FalsePositive, invited.Age),
				evidence.ScreenDetected:  count(found && counts, invited.Age),
				evidence.Overdiagnosed:   count(found && counts && life.Overdiagnosed, invited.Age),
				evidence.IntervalCancers: count(inWindow && counts, life.Diagnosis),
			}[row.Measure]
			if open && row.Measure == evidence.YearsAtRisk {
				total += years(invited.Age+row.SinceScreen.From, min(invited.WindowEnd, accrual))
			}
		}
		if invited.Result != microsim.Missed {
			screen = "later"
		}
	}
	return total + map[evidence.Measure]float64{
		evidence.Diagnoses:    count(diagnosed && counts, life.Diagnosis),
		evidence.CancerDeaths: count(life.CancerDeath && counts, life.Death),
		evidence.OtherDeaths:  count(!life.CancerDeath, life.Death),
		evidence.LifeYears:    years(f.Start, life.Death),
		evidence.WomanYears:   years(f.Start, accrual),
	}[row.Measure]
}

func TestBothEnginesAnswerRandomRowsAsSingleLivesDo(t *testing.T) {
	h := hosttest.New(t, standard.Plugin(), multistate.Plugin())
	text, notes := manifest.Read(t.Context(), hosttest.Manifest(t, eventful, "rows.csv", randomRows(150)), h, manifest.Overrides{})
	p, more := text.Plan(t.Context(), nil)
	notes.Add(more)
	models, more := Open(t.Context(), h.Host, p)
	if notes.Add(more); notes.Err() != nil {
		t.Fatal(notes.Err())
	}
	m := models[0][0]
	q := m.Evidence[0]

	var lives float64
	sums := make([]float64, len(q.Rows))
	squares := make([]float64, len(q.Rows))
	evaluate(t, m, Request{Women: model.Batch{Seed: 1, Count: 12_000}, Observe: func(life *microsim.Life) {
		for i := 0; life.Strategy == 1 && i < len(q.Rows); i++ {
			x := tally(&q.Rows[i], life, m.Strata[0].FollowUp)
			sums[i] += x
			squares[i] += x * x
		}
		lives += float64(life.Strategy)
	}})

	exact, err := q.Answer(t.Context(), vary.Variant{}, Request{Exact: true})
	if err != nil {
		t.Fatal(err)
	}
	sampled, err := q.Answer(t.Context(), vary.Variant{}, Request{Women: model.Batch{Seed: 2, Count: 500_000}, Errors: true})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range exact.Predicted {
		mean := sums[i] / lives
		se := math.Sqrt(max(squares[i]/lives-mean*mean, min(want, 1/lives)) / lives)
		if !(math.Abs(mean-want) <= 4.5*se+1e-12 && math.Abs(sampled.Predicted[i]-want) <= 4.5*sampled.SE[i]+1e-12) {
			t.Errorf("%s: the lives give %v, the cohort engine %v, and the microsimulation %v", q.Rows[i].Question(), mean, want, sampled.Predicted[i])
		}
	}
}
