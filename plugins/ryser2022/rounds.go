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
		{
			Name:     "trial",
			Type:     model.LabelColumn,
			Optional: true,
			Key:      true,
			Meaning:  "the trial or age group, if there are several",
			Synonyms: []string{"study", "group", "cohort", "arm"},
		},
		{
			Name:     "round",
			Type:     model.IntegerColumn,
			Key:      true,
			Range:    "[1,50]",
			Meaning:  "1 for the women's first screen ever",
			Synonyms: []string{"screening_round", "screen", "screen_number"},
		},
		{
			Name:     "women",
			Type:     model.IntegerColumn,
			Range:    "[1,1e9]",
			Meaning:  "the women screened",
			Synonyms: []string{"screened", "women_screened", "attended", "attenders", "participants", "screens", "n"},
		},
		{
			Name:     "screen_detected",
			Type:     model.IntegerColumn,
			Range:    "[0,)",
			Meaning:  "the cancers found at the screen",
			Synonyms: []string{"screen_detected_cancers", "screen_cancers", "detected"},
		},
		{
			Name:     "interval_cancers",
			Type:     model.IntegerColumn,
			Range:    "[0,)",
			Gaps:     true,
			Meaning:  "the cancers that surfaced before the next round; empty if unknown",
			Synonyms: []string{"interval_cancer", "interval_cases", "interval", "clinical"},
		},
		{
			Name:     "age",
			Type:     model.NumberColumn,
			Optional: true,
			Range:    "[0,150]",
			Meaning:  "the women's mean age at the screen, in place of entry_ages and screen_interval",
			Synonyms: []string{"mean_age"},
		},
	}}
}

// A trialDesign says when a trial's screens took place.
type trialDesign struct {
	EntryAges      model.Ages `json:"entry_ages,omitempty" unit:"years" doc:"For rounds: the exact age at the first screen, or several that are equally common, as {from: 50.5, to: 59.5, every: 1}."`
	ScreenInterval *float64   `json:"screen_interval" range:"[0.01,50]" unit:"years" doc:"For rounds: the time from one round to the next."`
	FollowUp       *float64   `json:"follow_up" range:"[0.01,50]" unit:"years" doc:"For rounds: the time after the last round in which its interval cancers were counted. Left out, it is the time between the last two rounds."`
}

// withDefaults fills what a design leaves out from another.
func (d trialDesign) withDefaults(defaults trialDesign) trialDesign {
	if d.EntryAges == nil {
		d.EntryAges = defaults.EntryAges
	}
	d.ScreenInterval = cmp.Or(d.ScreenInterval, defaults.ScreenInterval)
	d.FollowUp = cmp.Or(d.FollowUp, defaults.FollowUp)
	return d
}

// Bounds on the work of one likelihood.
const (
	maxTrials    = 100
	maxEntryAges = 100
	maxStrata    = 10_000
)

// A trial is one group of women who were screened together.
type trial struct {
	name string
	// rows are its rows of the table, by round.
	rows []int
	// schedules has, for each age at entry in rising order, the ages at the rounds and
	// then at the end of follow-up.
	schedules [][]float64
}

// String returns what a message calls the trial.
func (t *trial) String() string {
	if t.name == "" {
		return "the trial"
	}
	return "trial " + t.name
}

// readRounds checks trials' counts and designs.
func readRounds(p *recordsParams, earliest earliestOnset) (records, error) {
	table := &p.Rounds.Table
	trials := splitTrials(table)
	if len(trials) > maxTrials {
		return nil, model.Mistake("rounds",
			fmt.Sprintf("there are %d trials, over the limit of %d", len(trials), maxTrials),
			"pool some of them")
	}
	designs, problems := p.designsByTrial(trials)

	c := &trialCounts{totals: recordSummary{unit: "woman in one round"}}
	strata := 0
	for _, t := range trials {
		design := designs[normaliseLabel(t.name)].withDefaults(p.trialDesign)
		if mistakes := t.checkDesign(table, design); mistakes != nil {
			problems = append(problems, mistakes...)
			continue
		}
		t.setSchedules(table, design)
		c.addTrial(t, table, earliest, &problems)
		strata += len(t.rows) * len(t.schedules)
	}
	if strata > maxStrata {
		problems.Add("entry_ages",
			fmt.Sprintf("the rounds times the ages at entry come to %d, over the limit of %d", strata, maxStrata),
			"give fewer ages: one a year is plenty")
	}
	if problems != nil {
		return nil, problems
	}

	c.totals.notes = append(c.totals.notes,
		"The women of each round are taken to have come to every earlier round, "+
			"and to have had no screen before the first.")
	return c, nil
}

// splitTrials returns the table's trials in order of name, as yet without schedules.
func splitTrials(table *model.Table) []*trial {
	names := table.Column("trial")
	rowsOf := map[string][]int{}
	for row := range table.Rows() {
		name := ""
		if names != nil {
			name = names.Label(row)
		}
		rowsOf[name] = append(rowsOf[name], row)
	}

	rounds := table.Column("round").Numbers
	var trials []*trial
	for _, name := range slices.Sorted(maps.Keys(rowsOf)) {
		rows := rowsOf[name]
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(rounds[a], rounds[b]) })
		trials = append(trials, &trial{name: name, rows: rows})
	}
	return trials
}

// designsByTrial returns the designs under `trials` by their normalised names, and
// refuses those of trials that the table lacks.
func (p *recordsParams) designsByTrial(trials []*trial) (map[string]trialDesign, model.Problems) {
	var names []string
	inTable := map[string]bool{}
	for _, t := range trials {
		names = append(names, t.name)
		inTable[normaliseLabel(t.name)] = true
	}

	var problems model.Problems
	designs := map[string]trialDesign{}
	for _, name := range slices.Sorted(maps.Keys(p.Trials)) {
		switch {
		case p.Rounds.Column("trial") == nil:
			problems.Add("trials."+name, "the table has no trial column",
				"give entry_ages and screen_interval directly under params")
		case !inTable[normaliseLabel(name)]:
			problems.Add("trials."+name, "the table has no such trial", sdk.Choose(name, names))
		}
		designs[normaliseLabel(name)] = p.Trials[name]
	}
	return designs, problems
}

// checkDesign checks that the table and the design together settle the age at every round.
func (t *trial) checkDesign(table *model.Table, d trialDesign) model.Problems {
	var problems model.Problems
	ages := table.Column("age")
	for k, row := range t.rows {
		if table.Column("round").Numbers[row] != float64(k+1) {
			problems.AddRow("rounds", row, fmt.Sprintf("%s has no round %d", t, k+1), "give every round, counted from 1")
			return problems
		}
		if ages != nil && k > 0 && ages.Numbers[row] <= ages.Numbers[t.rows[k-1]] {
			problems.AddRow("rounds", row, "the age is not above that at the round before",
				"give the mean age at each screen, not at entry")
		}
	}

	switch {
	case ages != nil && (d.EntryAges != nil || d.ScreenInterval != nil):
		problems.Add("rounds", "the table has ages, and entry_ages or screen_interval is given too",
			"remove the column, or those parameters")
	case ages == nil && (len(d.EntryAges) == 0 || len(d.EntryAges) > maxEntryAges):
		problems.Add("entry_ages",
			fmt.Sprintf("%s needs 1 to %d ages at the first screen, and has %d", t, maxEntryAges, len(d.EntryAges)),
			"write entry_ages: {from: 50.5, to: 59.5, every: 1} for women aged 50-59, "+
				"under `trials` if trials differ; or add an age column")
	}

	switch {
	case len(t.rows) > 1 && ages == nil && d.ScreenInterval == nil:
		problems.Add("screen_interval", t.String()+" needs the time between its rounds", "add screen_interval, in years")
	case len(t.rows) == 1 && d.ScreenInterval == nil && d.FollowUp == nil:
		problems.Add("follow_up", t.String()+" has one round, so needs the time in which interval cancers were counted",
			"add follow_up, in years")
	}
	return problems
}

// setSchedules works out the ages at the rounds, from the table's ages if it has any, and
// else from the design. The design must have passed checkDesign.
func (t *trial) setSchedules(table *model.Table, d trialDesign) {
	last := len(t.rows) - 1
	// interval is the time between the last two rounds, and the default follow-up.
	interval := cmp.Or(d.ScreenInterval, d.FollowUp)

	if column := table.Column("age"); column != nil {
		var ages []float64
		for _, row := range t.rows {
			ages = append(ages, column.Numbers[row])
		}
		if last > 0 {
			interval = new(ages[last] - ages[last-1])
		}
		t.schedules = append(t.schedules, ages)
	}
	for _, entryAge := range d.EntryAges {
		var ages []float64
		for k := range t.rows {
			ages = append(ages, entryAge+float64(k)*(*interval))
		}
		t.schedules = append(t.schedules, ages)
	}

	followUp := *cmp.Or(d.FollowUp, interval)
	for i, ages := range t.schedules {
		t.schedules[i] = append(ages, ages[last]+followUp)
	}
}

// addTrial checks a trial's counts, and adds them.
func (c *trialCounts) addTrial(t *trial, table *model.Table, earliest earliestOnset, problems *model.Problems) {
	oldest := t.schedules[len(t.schedules)-1]
	undiagnosed := math.Inf(1) // the women left after the round before
	for k, row := range t.rows {
		r := t.readRound(table, k)
		cancers := r.screenDetected + r.intervalCancers
		detectedTooEarly := r.screenDetected > 0 && oldest[k] <= earliest.age
		surfacedTooEarly := r.intervalCancers > 0 && oldest[k+1] <= earliest.age
		switch {
		case cancers > r.women:
			problems.AddRow("rounds", row, fmt.Sprintf("there are %.0f cancers in %.0f women", cancers, r.women),
				"check the columns")
		case detectedTooEarly || surfacedTooEarly:
			cancer := fmt.Sprintf("round %d of %s has cancers in women of at most %g", k+1, t, oldest[k])
			problems.AddRow("rounds", row, earliest.refusal(cancer), earliest.fix)
		case r.women > undiagnosed:
			c.totals.warnings = append(c.totals.warnings, fmt.Sprintf(
				"round %d of %s has more women than were left after round %d. "+
					"Those who missed a round have more cancers to find than the model allows them",
				k+1, t, k))
		}
		undiagnosed = r.women - cancers

		c.rounds = append(c.rounds, r)
		c.totals.screens += r.women
		c.totals.screenDetected += r.screenDetected
		c.totals.intervalCancers += r.intervalCancers
	}

	c.trials = append(c.trials, t)
	c.totals.women += table.Column("women").Numbers[t.rows[0]]
	c.totals.oldestAge = max(c.totals.oldestAge, oldest[len(t.rows)])
	c.totals.notes = append(c.totals.notes, t.designNote())
}

// readRound returns the counts of the round that has the index k, from 0.
func (t *trial) readRound(table *model.Table, k int) trialRound {
	row := t.rows[k]
	r := trialRound{
		trial:          t.name,
		number:         k + 1,
		women:          table.Column("women").Numbers[row],
		screenDetected: table.Column("screen_detected").Numbers[row],
	}
	if interval := table.Column("interval_cancers"); !interval.Missing(row) {
		r.intervalCancers = interval.Numbers[row]
		r.intervalKnown = true
	}
	return r
}

// designNote tells the user how the design was read, so that a mistake in it shows.
func (t *trial) designNote() string {
	var entryAges []float64
	for _, ages := range t.schedules {
		entryAges = append(entryAges, ages[0])
	}
	oldest := t.schedules[len(t.schedules)-1]
	followUp := oldest[len(t.rows)] - oldest[len(t.rows)-1]
	return fmt.Sprintf(
		"The women of %s enter at a mean age of %.4g, and are followed for %.3g months after the last round.",
		t, stat.Mean(entryAges, nil), 12*followUp)
}
