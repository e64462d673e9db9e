package ryser2022

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

type historiesTable struct{ model.Table }

// Layout lets through unknown events and empty cells, because readHistories can name
// the woman when it refuses them.
func (historiesTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{
			Name:    "id",
			Type:    model.LabelColumn,
			Meaning: "the woman",
			Synonyms: []string{
				"woman", "woman_id", "person", "person_id", "patient", "patient_id",
				"subject", "subject_id", "participant_id", "study_id", "pid",
			},
		},
		{
			Name:     "age",
			Type:     model.NumberColumn,
			Range:    "[0,150]",
			Gaps:     true,
			Meaning:  "her exact age in years",
			Synonyms: []string{"age_at_event", "event_age"},
		},
		{
			Name:     "event",
			Type:     model.LabelColumn,
			Gaps:     true,
			Meaning:  "negative_screen, or how her history ends: screen_detected, clinical or censored",
			Synonyms: []string{"event_type", "outcome", "result", "status", "type"},
		},
	}}
}

var eventNames = []string{
	censored:       "censored",
	screenDetected: "screen_detected",
	clinical:       "clinical",
	negativeScreen: "negative_screen",
}

// eventSynonyms are in the form that normaliseLabel gives.
var eventSynonyms = [][]string{
	censored:       {"censored", "censor", "censoring", "endoffollowup"},
	screenDetected: {"screendetected", "screendetectedcancer"},
	clinical:       {"clinical", "clinicalcancer", "clinicaldiagnosis", "interval", "intervalcancer", "symptomatic"},
	negativeScreen: {"negativescreen", "negative", "screennegative"},
}

func parseEvent(label string) event {
	for i, synonyms := range eventSynonyms {
		if slices.Contains(synonyms, normaliseLabel(label)) {
			return event(i)
		}
	}
	return unknownEvent
}

// maxFaultyWomen is the most women whose mistakes are reported.
const maxFaultyWomen = 20

// readHistories checks each woman's rows, and merges the women whose histories are alike.
func readHistories(table *model.Table, earliest earliestOnset) (records, error) {
	reader := newHistoryReader(table, earliest)
	ids := table.Column("id")
	var problems model.Problems
	var distinct []countedHistory
	indexOf := map[string]int{}

	for woman, rows := range rowsByWoman(ids) {
		if len(rows) == 0 {
			continue
		}
		if mistake := reader.check(rows); mistake != nil {
			problems.AddRow("histories", mistake.row, "woman "+ids.Levels[woman]+" "+mistake.message, mistake.fix)
			if len(problems) == maxFaultyWomen {
				break
			}
			continue
		}

		h := reader.history(rows)
		key := h.key()
		i, seen := indexOf[key]
		if !seen {
			i = len(distinct)
			indexOf[key] = i
			name := "woman " + ids.Levels[woman]
			distinct = append(distinct, countedHistory{history: h, observation: observation{name: name}})
		}
		distinct[i].count++
	}

	if problems != nil {
		return nil, problems
	}
	return newCohort(distinct), nil
}

// key returns a string that two histories share only if they are the same.
func (h history) key() string {
	key := []byte{byte(h.ending)}
	for _, age := range h.ages {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(age))
	}
	return string(key)
}

// rowsByWoman gathers each woman's rows, in the file's order.
func rowsByWoman(ids *model.Column) [][]int {
	rows := make([][]int, len(ids.Levels))
	for row, woman := range ids.Codes {
		rows[woman] = append(rows[woman], row)
	}
	return rows
}

// A historyReader reads and checks the rows of one woman at a time.
type historyReader struct {
	ages   []float64
	labels *model.Column
	// events has the event that each level of labels stands for.
	events   []event
	earliest earliestOnset
}

func newHistoryReader(table *model.Table, earliest earliestOnset) *historyReader {
	r := &historyReader{
		ages:     table.Column("age").Numbers,
		labels:   table.Column("event"),
		earliest: earliest,
	}
	for _, label := range r.labels.Levels {
		r.events = append(r.events, parseEvent(label))
	}
	return r
}

func (r *historyReader) event(row int) event {
	if r.labels.Missing(row) {
		return unknownEvent
	}
	return r.events[r.labels.Codes[row]]
}

func (r *historyReader) history(rows []int) history {
	h := history{ages: make([]float64, len(rows)), ending: r.event(rows[len(rows)-1])}
	for k, row := range rows {
		h.ages[k] = r.ages[row]
	}
	return h
}

// A rowMistake is a mistake in a woman's row. Its message is worded to follow her name.
type rowMistake struct {
	row     int
	message string
	fix     string
}

func newRowMistake(row int, message, fix string) *rowMistake {
	return &rowMistake{row: row, message: message, fix: fix}
}

// check returns the first mistake in a woman's rows, or nil.
func (r *historyReader) check(rows []int) *rowMistake {
	for k, row := range rows {
		if mistake := r.checkCells(row); mistake != nil {
			return mistake
		}
		if k == 0 {
			continue
		}
		if mistake := r.checkOrder(rows[k-1], row); mistake != nil {
			return mistake
		}
	}
	return r.checkEnding(rows)
}

func (r *historyReader) checkCells(row int) *rowMistake {
	label := r.labels.Label(row)
	switch {
	case label == "":
		return newRowMistake(row, "has a row without an event",
			"write negative_screen, screen_detected, clinical or censored")
	case r.event(row) == unknownEvent:
		return newRowMistake(row, fmt.Sprintf("has the unknown event %q", label),
			sdk.Choose(label, eventNames)+
				"; a false positive is a negative_screen, and a death from another cause is censored")
	case math.IsNaN(r.ages[row]):
		return newRowMistake(row, "has a row without an age", "fill it in")
	}
	return nil
}

// checkOrder checks that a row can follow the woman's previous one.
func (r *historyReader) checkOrder(previous, row int) *rowMistake {
	age := r.ages[row]
	previousAge := r.ages[previous]
	isScreen := r.event(row) == negativeScreen || r.event(row) == screenDetected
	switch {
	case age < previousAge:
		return newRowMistake(row,
			fmt.Sprintf("has rows out of order: age %g comes after age %g", age, previousAge),
			"sort her rows by age, or correct the age; check that no two women share the id")
	case r.event(previous) != negativeScreen:
		return newRowMistake(row,
			fmt.Sprintf("has an event after her last: %s at age %g follows %s at age %g",
				eventNames[r.event(row)], age, eventNames[r.event(previous)], previousAge),
			"remove the rows after her first diagnosis or censoring; check that no two women share the id")
	case age == previousAge && isScreen:
		return newRowMistake(row,
			fmt.Sprintf("has two screens at age %g", age),
			"keep one row for each screen, as screen_detected if it found the cancer; give ages with decimals")
	}
	return nil
}

// checkEnding checks the last of a woman's rows.
func (r *historyReader) checkEnding(rows []int) *rowMistake {
	row := rows[len(rows)-1]
	age := r.ages[row]
	ending := r.event(row)
	switch {
	case ending == negativeScreen:
		return newRowMistake(row,
			fmt.Sprintf("has no last event after her negative screen at age %g", age),
			"add a censored row at the age to which a cancer would have been recorded; that may be the screen's own age")
	case len(rows) == 1 && ending != screenDetected:
		return newRowMistake(row,
			fmt.Sprintf("has no screen before %s at age %g", eventNames[ending], age),
			"add her screens, or leave her out: the model follows women from their first screen")
	case ending != censored && age <= r.earliest.age:
		return newRowMistake(row, r.earliest.refusal(fmt.Sprintf("has a cancer at age %g", age)), r.earliest.fix)
	}
	return nil
}
