package e2e

import (
	"fmt"
	"testing"
)

func TestRyserNamesTheLineAndTheWoman(t *testing.T) {
	slow(t)
	t.Parallel()
	const histories = `id,age,event
w1,55,negative_screen
w2,50,negative_screen
w1,53,negative_screen
w2,51,clinical
w2,52,censored
w3,60,screen_detcted
w4,39.5,screen_detected
w5,60,negative_screen
w6,61,clinical
w7,62,negative_screen
w7,62,screen_detected
w8,,censored
`
	refused(t, ryserAnalysis("fit", "histories: h.csv", ""), []string{"h.csv", histories},
		"h.csv:4: woman w1 has rows out of order",
		"h.csv:6: woman w2 has an event after her last",
		`h.csv:7: woman w3 has the unknown event "screen_detcted"`,
		"h.csv:8: woman w4 has a cancer at age 39.5",
		"h.csv:9: woman w5 has no last event",
		"h.csv:10: woman w6 has no screen",
		"h.csv:12: woman w7 has two screens",
		"h.csv:13: woman w8 has a row without an age")
}

func TestRyserRefusals(t *testing.T) {
	slow(t)
	t.Parallel()
	files := []string{
		"h.csv", "id,age,event\n1,43,screen_detected\n",
		"none.csv", "id,age,event\n1,50,negative_screen\n1,50,censored\n",
		"r.csv", ryserRounds,
		"gap.csv", "round,women,screen_detected,interval_cancers\n1,100,1,0\n3,90,1,0\n",
		"d.csv", "h0,h1,psi,lambda\n0.002,0.003,0.1,0.2\n",
		"bad.csv", "h0,psi,lambda,beta\n0.002,0.1,0.2,0.8\n-1,0.1,0.2,0.8\n",
	}

	// One manifest has an analysis for each mistake.
	manifest := "version: 1\nanalyses:\n"
	var messages []string
	add := func(method, data, params, message string) {
		manifest += ryserEntry(fmt.Sprint("a", len(messages)), method, data, params)
		messages = append(messages, message)
	}
	add("fit", "", "", "there are no screening records")
	add("fit", "histories: none.csv", "", "no woman has a cancer")
	add("fit", "histories: h.csv", "entry_ages: 50", "histories do not use it")
	add("fit", "histories: h.csv", "changepoints: []", "there are 0 changepoints")
	add("fit", "histories: h.csv", "changepoints: [55, 38]", "do not rise: 38 comes after 55")
	add("fit", "histories: h.csv", "changepoints: {from: 35, to: 55, every: 10}", "write out each number")
	add("fit", "histories: h.csv", "priors: {sensitivity: {alpha: 3, sd: 0.1}}", "mixes two ways")
	add("fit", "histories: h.csv", "priors: {onset: [{fixed: 0.1}, {fixed: 0.2}]}", "2 priors for 3 onset hazards")
	add("fit", "rounds: r.csv", "screen_interval: 2", "ages at the first screen")
	add("fit", "rounds: r.csv", "entry_ages: 30, screen_interval: 2", "r.csv:2: round 1 of the trial has cancers")
	add("fit", "rounds: gap.csv", ryserDesign, "gap.csv:3: the trial has no round 2")
	add("compare_changepoints", "histories: h.csv", "sets: {s: [30, 30]}", "do not rise: 30 comes after 30")
	add("compare_changepoints", "histories: h.csv", "", "first changepoint of set G5")
	add("overdiagnosis", "posterior: d.csv", "sensitivity: 0.8, changepoints: [50, 40]", "do not rise: 40 comes after 50")
	add("overdiagnosis", "posterior: d.csv", "sensitivity: 0.8", "2 onset hazards, but there are 0 changepoints")
	add("overdiagnosis", "posterior: d.csv", "changepoints: [40, 50]", "no column sensitivity (or beta)")
	add("overdiagnosis", "posterior: bad.csv", "changepoints: [40]", "bad.csv:3: h0 is not a number of at least 0")
	add("overdiagnosis", "", "mean_sojourn: 4, progression_rate: 0.25", "mean_sojourn is given too")
	add("overdiagnosis", "", "end_age: 70", "after end_age")
	refused(t, manifest, files, messages...)

	// This mistake shows only when the fit runs.
	allIndolent := ryserAnalysis("fit", "rounds: r.csv", ryserDesign+"priors: {indolent_fraction: {fixed: 1}}")
	refused(t, allIndolent, files, "impossible at the fixed values")
}
