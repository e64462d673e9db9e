package ryser2022

import (
	"reflect"
	"slices"
	"testing"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
)

func TestSchedulesOfTrials(t *testing.T) {
	want := map[string][][]float64{
		"old":   {{53, 54.5, 56, 57}, {64, 65.5, 67, 68}},
		"young": {{39, 40.5, 42}, {44, 45.5, 47}, {49, 50.5, 52}},
	}
	got := map[string][][]float64{}
	for _, trial := range twoTrialRecords().(*trialCounts).trials {
		got[trial.name] = trial.schedules
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the schedules are %v, want %v", got, want)
	}
}

func TestLaterRoundsArePooled(t *testing.T) {
	r := historiesOf(parse(`id,age,event
1,50,screen_detected
2,50,negative_screen
2,51,clinical
3,50,negative_screen
3,52,negative_screen
3,54,screen_detected
4,50,negative_screen
4,52,negative_screen
4,53,censored`))
	want := []cancerCount{
		{round: "1", kind: screenDetected, screens: 4, observed: 1},
		{round: "1", kind: clinical, screens: 4, observed: 1, poisson: true},
		{round: "2+", kind: screenDetected, screens: 3, observed: 1},
		{round: "2+", kind: clinical, screens: 3, observed: 0, poisson: true},
	}
	got, _ := r.cancerCounts(paperChangepoints, 2)
	if !slices.Equal(got, want) {
		t.Errorf("the counts are %+v, want %+v", got, want)
	}
}

// TestUnderreporting drops the cancers that surface over 18 months after a screen, and then all.
func TestUnderreporting(t *testing.T) {
	random := mcmc.Random(1, 0)
	women := simulate(random, vectors["A"], paperChangepoints, 20_000, oneOf(random, []float64{55, 57.5, 60, 61.5}))
	noWarnings(t, historiesOf(women).summary().warnings)

	ages := women.Column("age").Numbers
	events := women.Column("event")
	censoredCode := int32(slices.Index(events.Levels, "censored"))
	for row := range ages {
		if events.Label(row) == "clinical" && ages[row] > ages[row-1]+1.5 {
			ages[row] = ages[row-1] + 1.5
			events.Codes[row] = censoredCode
		}
	}
	warns(t, historiesOf(women).summary().warnings, "no clinical cancer comes more than 1.", "late cancers were dropped")

	for row := range ages {
		if events.Label(row) == "clinical" {
			events.Codes[row] = censoredCode
		}
	}
	warns(t, historiesOf(women).summary().warnings, "but 0 surfaced clinically", "far too high")
}

func TestPosteriorIsReadAsItWasWritten(t *testing.T) {
	changepoints := []float64{35, 52.5, 61}
	draws := []mixture{vectors["A"], vectors["B"]}
	p := posteriorParams{Posterior: &posteriorTable{Table: model.Table{Columns: drawColumns(changepoints, draws)}}}

	got := must(p.readPosterior())
	want := posterior{changepoints: changepoints, draws: draws}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPosteriorFromStanWithAPointValue(t *testing.T) {
	table := parse("h[2],h[1],indolent_fraction,mean_sojourn,sensitivity\n0.004,0.002,0.1,4,0.8\n0.001,0.003,0,2,0.6")
	p := posteriorParams{Posterior: &posteriorTable{Table: *table}, Changepoints: []float64{35, 60}, Sensitivity: new(0.7)}

	got := must(p.readPosterior())
	want := []mixture{{0.002, 0.004, 0.1, 0.25, 0.7}, {0.003, 0.001, 0, 0.5, 0.7}}
	if !reflect.DeepEqual(got.draws, want) {
		t.Errorf("the draws are %v, want %v", got.draws, want)
	}
	warns(t, got.notes, "sensitivity is 0.7 in every draw")
}
