package ryser2022

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

type historiesTable struct{ model.Table }

// Layout leaves the events to readHistories, whose messages can name the woman.
func (historiesTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "id", Type: model.LabelColumn, Meaning: "the woman",
			Synonyms: []string{"woman", "woman_id", "person", "person_id", "patient", "patient_id", "subject", "subject_id", "participant_id", "study_id", "pid"}},
		{Name: "age", Type: model.NumberColumn, Range: "[0,150]", Gaps: true, Meaning: "her exact age in years", Synonyms: []string{"age_at_event", "event_age"}},
		{Name: "event", Type: model.LabelColumn, Gaps: true, Meaning: "negative_screen, or how her history ends: screen_detected, clinical or censored",
			Synonyms: []string{"event_type", "outcome", "result", "status", "type"}},
	}}
}

// Beside the endings, a row may be one of these.
const (
	negativeScreen = endings + iota
	unknownEvent
)

var eventNames = []string{censored: "censored", screenDetected: "screen_detected", clinical: "clinical", negativeScreen: "negative_screen"}

var eventSynonyms = [][]string{
	censored:       {"censored", "censor", "censoring", "endoffollowup"},
	screenDetected: {"screendetected", "screendetectedcancer"},
	clinical:       {"clinical", "clinicalcancer", "clinicaldiagnosis", "interval", "intervalcancer", "symptomatic"},
	negativeScreen: {"negativescreen", "negative", "screennegative"},
}

func eventOf(label string) ending {
	if i := slices.IndexFunc(eventSynonyms, func(names []string) bool { return slices.Contains(names, fold(label)) }); i >= 0 {
		return ending(i)
	}
	return unknownEvent
}

// mostProblems is how many faulty women are reported.
const mostProblems = 20

// A cohort holds women's distinct histories, in an order that depends neither on
// their ids nor on the order of the file.
type cohort struct {
	paths []path
	// seen has each history's count, and a woman who has it.
	seen  []observation
	about facts
}

func readHistories(t *model.Table, first start) (records, error) {
	ids, ages, labels := t.Column("id"), t.Column("age").Numbers, t.Column("event")
	known := make([]ending, len(labels.Levels))
	for code, label := range labels.Levels {
		known[code] = eventOf(label)
	}
	r := historyReader{ages: ages, labels: labels, known: known, first: first}
	var problems model.Problems
	var histories []history
	index := map[string]int{}
	for woman, rows := range rowsByWoman(ids) {
		if len(rows) == 0 {
			continue
		}
		if row, message, fix := r.check(rows); message != "" {
			if problems.AddRow("histories", int(row), "woman "+ids.Levels[woman]+" "+message, fix); len(problems) == mostProblems {
				break
			}
			continue
		}
		key := []byte{byte(r.event(rows[len(rows)-1]))}
		for _, row := range rows {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(ages[row]))
		}
		i, seen := index[string(key)]
		if !seen {
			h := history{path{make([]float64, len(rows)), ending(key[0])}, observation{name: "woman " + ids.Levels[woman]}}
			for k, row := range rows {
				h.ages[k] = ages[row]
			}
			i, histories = len(histories), append(histories, h)
			index[string(key)] = i
		}
		histories[i].count++
	}
	if problems != nil {
		return nil, problems
	}
	return newCohort(histories), nil
}

// rowsByWoman gathers each woman's rows, in the file's order.
func rowsByWoman(ids *model.Column) [][]int32 {
	counts := make([]int, len(ids.Levels))
	for _, code := range ids.Codes {
		counts[code]++
	}
	rows, room := make([][]int32, len(counts)), make([]int32, len(ids.Codes))
	for woman, n := range counts {
		rows[woman], room = room[:0:n], room[n:]
	}
	for row, code := range ids.Codes {
		rows[code] = append(rows[code], int32(row))
	}
	return rows
}

type historyReader struct {
	ages   []float64
	labels *model.Column
	known  []ending
	first  start
}

func (r *historyReader) event(row int32) ending {
	if code := r.labels.Codes[row]; code >= 0 {
		return r.known[code]
	}
	return unknownEvent
}

// check returns the first mistake in a woman's rows, worded to follow her name.
func (r *historyReader) check(rows []int32) (row int32, message, fix string) {
	for k, row := range rows {
		age, event := r.ages[row], r.event(row)
		switch label := r.labels.Label(int(row)); {
		case label == "":
			return row, "has a row without an event", "write negative_screen, screen_detected, clinical or censored"
		case event == unknownEvent:
			return row, fmt.Sprintf("has the unknown event %q", label), sdk.Choose(label, eventNames) +
				"; a false positive is a negative_screen, and a death from another cause is censored"
		case math.IsNaN(age):
			return row, "has a row without an age", "fill it in"
		case k == 0:
			continue
		}
		switch before, earlier := r.ages[rows[k-1]], r.event(rows[k-1]); {
		case age < before:
			return row, fmt.Sprintf("has rows out of order: age %g comes after age %g", age, before),
				"sort her rows by age, or correct the age; check that no two women share the id"
		case earlier != negativeScreen:
			return row, fmt.Sprintf("has an event after her last: %s at age %g follows %s at age %g", eventNames[event], age, eventNames[earlier], before),
				"remove the rows after her first diagnosis or censoring; check that no two women share the id"
		case age == before && (event == negativeScreen || event == screenDetected):
			return row, fmt.Sprintf("has two screens at age %g", age),
				"keep one row for each screen, as screen_detected if it found the cancer; give ages with decimals"
		}
	}
	row = rows[len(rows)-1]
	switch age, event := r.ages[row], r.event(row); {
	case event == negativeScreen:
		return row, fmt.Sprintf("has no last event after her negative screen at age %g", age),
			"add a censored row at the age to which a cancer would have been recorded; that may be the screen's own age"
	case len(rows) == 1 && event != screenDetected:
		return row, fmt.Sprintf("has no screen before %s at age %g", eventNames[event], age),
			"add her screens, or leave her out: the model follows women from their first screen"
	case event != censored && age <= r.first.age:
		message, fix = r.first.refuses(fmt.Sprintf("has a cancer at age %g", age))
	}
	return row, message, fix
}

type history struct {
	path
	observation
}

func newCohort(histories []history) *cohort {
	// Equal endings and lengths make a batch, and equal counts share a logarithm.
	slices.SortFunc(histories, func(a, b history) int {
		return cmp.Or(int(a.ending)-int(b.ending), len(a.ages)-len(b.ages), cmp.Compare(a.count, b.count), slices.Compare(a.ages, b.ages))
	})
	c := &cohort{about: facts{unit: "woman"}}
	for _, h := range histories {
		c.paths, c.seen = append(c.paths, h.path), append(c.seen, h.observation)
		f := &c.about
		f.women += h.count
		f.screens += h.count * float64(len(h.ages)-1)
		f.oldest = max(f.oldest, h.ages[len(h.ages)-1])
		switch h.ending {
		case screenDetected:
			f.screens += h.count
			f.screenDetected += h.count
		case clinical:
			f.interval += h.count
		}
	}
	c.about.notes = []string{"Each woman's first row is taken for her first screen ever, and every clinical cancer before her last row for recorded."}
	if c.about.warnings = c.unrecordedCancers(); c.about.warnings == nil {
		c.about.warnings = c.lostCancers()
	}
	return c
}

// unrecordedCancers warns of records in which screens find many cancers and women
// are followed for a year or more on average, but next to no cancer surfaces.
func (c *cohort) unrecordedCancers() []string {
	// The paper's women have 11 clinical cancers for every 100 that screens found.
	const many, nextToNone = 50, 0.02
	var years float64
	for i, p := range c.paths {
		years += c.seen[i].count * (p.ages[len(p.ages)-1] - p.ages[0])
	}
	if f := &c.about; f.screenDetected >= many && years >= f.women && f.interval < nextToNone*f.screenDetected {
		return []string{fmt.Sprintf("screens found %.0f cancers, but %.0f surfaced clinically in %.0f years of follow-up. If clinical cancers were not recorded, "+
			"the model can only conclude that cancers hardly ever surface, and the indolent fraction, sojourn time and overdiagnosis come out far too high: "+
			"do not use them until the histories have the interval cancers, as from a cancer registry", f.screenDetected, f.interval, years)}
	}
	return nil
}

// lostCancers warns of records in which women stay at risk long after a screen,
// but no cancer surfaces then. The rate of clinical cancer rises with the time
// since a screen, so that up to the latest cancer sets a floor for the rest.
func (c *cohort) lostCancers() []string {
	const surelyNotChance = 10 // cancers expected; the chance of none is below 1 in 20,000
	var latest, within, beyond float64
	for _, p := range c.paths {
		if n := len(p.ages); p.ending == clinical {
			latest = max(latest, p.ages[n-1]-p.ages[n-2])
		}
	}
	for i, p := range c.paths {
		for k, age := range p.ages[1:] {
			gap := age - p.ages[k]
			within, beyond = within+c.seen[i].count*min(gap, latest), beyond+c.seen[i].count*max(0, gap-latest)
		}
	}
	if expected := c.about.interval * beyond / within; c.about.interval >= 5 && within > 0 && expected >= surelyNotChance {
		return []string{fmt.Sprintf("no clinical cancer comes more than %.2f years after a screen, yet women spend %.0f years that long after one, "+
			"in which at least %.0f would be expected. If late cancers were dropped while women who came back were kept, sojourn time and overdiagnosis "+
			"come out far too high: record every clinical cancer, or censor every woman at the same time after a screen", latest, beyond, expected)}
	}
	return nil
}
