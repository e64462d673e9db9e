package ryser2022

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk"
)

type roundsTable struct{ model.Table }

func (roundsTable) Layout() model.Layout {
	return model.Layout{Columns: []model.ColumnSpec{
		{Name: "trial", Type: model.LabelColumn, Optional: true, Key: true, Meaning: "the trial or age group, if there are several", Synonyms: []string{"study", "group", "cohort", "arm"}},
		{Name: "round", Type: model.IntegerColumn, Key: true, Range: "[1,50]", Meaning: "1 for the women's first screen ever", Synonyms: []string{"screening_round", "screen", "screen_number"}},
		{Name: "women", Type: model.IntegerColumn, Range: "[1,1e9]", Meaning: "the women screened", Synonyms: []string{"screened", "women_screened", "attended", "attenders", "participants", "screens", "n"}},
		{Name: "screen_detected", Type: model.IntegerColumn, Range: "[0,)", Meaning: "the cancers found at the screen", Synonyms: []string{"screen_detected_cancers", "screen_cancers", "detected"}},
		{Name: "interval_cancers", Type: model.IntegerColumn, Range: "[0,)", Gaps: true, Meaning: "the cancers that surfaced before the next round; empty if unknown",
			Synonyms: []string{"interval_cancer", "interval_cases", "interval", "clinical"}},
		{Name: "age", Type: model.NumberColumn, Optional: true, Range: "[0,150]", Meaning: "the women's mean age at the screen, in place of entry_ages and screen_interval", Synonyms: []string{"mean_age"}},
	}}
}

// A trialDesign says when a trial's screens took place.
type trialDesign struct {
	EntryAges      model.Ages `json:"entry_ages,omitempty" unit:"years" doc:"For rounds: the exact age at the first screen, or several that are equally common, as {from: 50.5, to: 59.5, every: 1}."`
	ScreenInterval *float64   `json:"screen_interval" range:"[0.01,50]" unit:"years" doc:"For rounds: the time from one round to the next."`
	FollowUp       *float64   `json:"follow_up" range:"[0.01,50]" unit:"years" doc:"For rounds: the time after the last round in which its interval cancers were counted. Left out, it is the time between the last two rounds."`
}

func (p *recordsParams) designKeys() []string {
	given := map[string]bool{"entry_ages": p.EntryAges != nil, "screen_interval": p.ScreenInterval != nil, "follow_up": p.FollowUp != nil, "trials": p.Trials != nil}
	maps.DeleteFunc(given, func(_ string, is bool) bool { return !is })
	return slices.Sorted(maps.Keys(given))
}

// Bounds on the work of one likelihood.
const maxTrials, maxEntryAges, maxTerms = 100, 100, 10_000

// A trial is one group of women who were screened together.
type trial struct {
	name string
	// rows are the table's, by round.
	rows []int
	// schedules has, for each age at entry, the ages at the rounds and then at the end of follow-up.
	schedules [][]float64
}

func (t *trial) called() string {
	if t.name == "" {
		return "the trial"
	}
	return "trial " + t.name
}

func readRounds(p *recordsParams, first start) (records, error) {
	table := &p.Rounds.Table
	var problems model.Problems
	trials := splitTrials(table)
	if len(trials) > maxTrials {
		return nil, model.Mistake("rounds", fmt.Sprintf("there are %d trials, over the limit of %d", len(trials), maxTrials), "pool some of them")
	}
	designs := map[string]trialDesign{}
	var names []string
	for _, t := range trials {
		names = append(names, t.name)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Trials)) {
		if table.Column("trial") == nil {
			problems.Add("trials."+name, "the table has no trial column", "give entry_ages and screen_interval directly under params")
		} else if !slices.ContainsFunc(names, func(other string) bool { return fold(other) == fold(name) }) {
			problems.Add("trials."+name, "the table has no such trial", sdk.Choose(name, names))
		}
		designs[fold(name)] = p.Trials[name]
	}
	c := &counts{about: facts{unit: "woman in one round"}}
	terms := 0
	for _, t := range trials {
		d := designs[fold(t.name)]
		if d.EntryAges == nil {
			d.EntryAges = p.EntryAges
		}
		d.ScreenInterval, d.FollowUp = cmp.Or(d.ScreenInterval, p.ScreenInterval), cmp.Or(d.FollowUp, p.FollowUp)
		if mistakes := t.schedule(table, d); mistakes != nil {
			problems = append(problems, mistakes...)
		} else {
			problems, terms = append(problems, c.add(t, table, first)...), terms+len(t.rows)*len(t.schedules)
		}
	}
	if terms > maxTerms {
		problems.Add("entry_ages", fmt.Sprintf("the rounds times the ages at entry come to %d, over the limit of %d", terms, maxTerms), "give fewer ages: one a year is plenty")
	}
	c.about.notes = append(c.about.notes, "The women of each round are taken to have come to every earlier round, and to have had no screen before the first.")
	return c, problems.Err()
}

func splitTrials(table *model.Table) []*trial {
	byName := map[string]*trial{}
	for row := range table.Rows() {
		name := ""
		if c := table.Column("trial"); c != nil {
			name = c.Label(row)
		}
		if byName[name] == nil {
			byName[name] = &trial{name: name}
		}
		byName[name].rows = append(byName[name].rows, row)
	}
	round := table.Column("round").Numbers
	for _, t := range byName {
		slices.SortFunc(t.rows, func(a, b int) int { return cmp.Compare(round[a], round[b]) })
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b *trial) int { return cmp.Compare(a.name, b.name) })
}

// schedule works out the ages at the rounds, from the table or else the design.
func (t *trial) schedule(table *model.Table, d trialDesign) (problems model.Problems) {
	n, ages := len(t.rows), table.Column("age")
	for k, row := range t.rows {
		if table.Column("round").Numbers[row] != float64(k+1) {
			problems.AddRow("rounds", row, fmt.Sprintf("%s has no round %d", t.called(), k+1), "give every round, counted from 1")
			return problems
		}
		if ages != nil && k > 0 && ages.Numbers[row] <= ages.Numbers[t.rows[k-1]] {
			problems.AddRow("rounds", row, "the age is not above that at the round before", "give the mean age at each screen, not at entry")
		}
	}
	switch {
	case ages != nil && (d.EntryAges != nil || d.ScreenInterval != nil):
		problems.Add("rounds", "the table has ages, and entry_ages or screen_interval is given too", "remove the column, or those parameters")
	case ages == nil && (len(d.EntryAges) == 0 || len(d.EntryAges) > maxEntryAges):
		problems.Add("entry_ages", fmt.Sprintf("%s needs 1 to %d ages at the first screen, and has %d", t.called(), maxEntryAges, len(d.EntryAges)),
			"write entry_ages: {from: 50.5, to: 59.5, every: 1} for women aged 50-59, under `trials` if trials differ; or add an age column")
	}
	if ages == nil && d.ScreenInterval == nil && n > 1 {
		problems.Add("screen_interval", t.called()+" needs the time between its rounds", "add screen_interval, in years")
	} else if n == 1 && d.ScreenInterval == nil && d.FollowUp == nil {
		problems.Add("follow_up", t.called()+" has one round, so needs the time in which interval cancers were counted", "add follow_up, in years")
	}
	if problems != nil {
		return problems
	}
	gap := cmp.Or(d.ScreenInterval, d.FollowUp)
	if ages != nil {
		t.schedules = [][]float64{nil}
		for _, row := range t.rows {
			t.schedules[0] = append(t.schedules[0], ages.Numbers[row])
		}
		if n > 1 {
			gap = new(t.schedules[0][n-1] - t.schedules[0][n-2])
		}
	}
	for _, age := range d.EntryAges {
		schedule := make([]float64, n)
		for k := range schedule {
			schedule[k] = age + float64(k)**gap
		}
		t.schedules = append(t.schedules, schedule)
	}
	for i, schedule := range t.schedules {
		t.schedules[i] = append(schedule, schedule[n-1]+*cmp.Or(d.FollowUp, gap))
	}
	return nil
}

// add checks a trial's counts, and takes them in.
func (c *counts) add(t *trial, table *model.Table, first start) (problems model.Problems) {
	oldest, left := t.schedules[len(t.schedules)-1], math.Inf(1)
	for k, row := range t.rows {
		r := round{
			trial: t.name, number: k + 1, women: table.Column("women").Numbers[row],
			found: table.Column("screen_detected").Numbers[row], surfaced: table.Column("interval_cancers").Numbers[row], followed: true,
		}
		if math.IsNaN(r.surfaced) {
			r.surfaced, r.followed = 0, false
		}
		switch {
		case r.found+r.surfaced > r.women:
			problems.AddRow("rounds", row, fmt.Sprintf("there are %.0f cancers in %.0f women", r.found+r.surfaced, r.women), "check the columns")
		case r.found > 0 && oldest[k] <= first.age, r.surfaced > 0 && oldest[k+1] <= first.age:
			message, fix := first.refuses(fmt.Sprintf("round %d of %s has cancers in women of at most %g", k+1, t.called(), oldest[k]))
			problems.AddRow("rounds", row, message, fix)
		case r.women > left:
			c.about.warnings = append(c.about.warnings, fmt.Sprintf("round %d of %s has more women than were left after round %d. "+
				"Those who missed a round have more cancers to find than the model allows them", k+1, t.called(), k))
		}
		left = r.women - r.found - r.surfaced
		c.rounds = append(c.rounds, r)
		c.about.screens += r.women
		c.about.screenDetected += r.found
		c.about.interval += r.surfaced
	}
	c.trials = append(c.trials, t)
	c.about.women += table.Column("women").Numbers[t.rows[0]]
	c.about.oldest = max(c.about.oldest, oldest[len(t.rows)])
	var entries []float64
	for _, schedule := range t.schedules {
		entries = append(entries, schedule[0])
	}
	c.about.notes = append(c.about.notes, fmt.Sprintf("The women of %s enter at a mean age of %.4g, and are followed for %.3g months after the last round.",
		t.called(), stat.Mean(entries, nil), 12*(oldest[len(t.rows)]-oldest[len(t.rows)-1])))
	return problems
}
