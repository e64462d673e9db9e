package evaluate

import (
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A Part is a count in one state and mode of detection, or of one test, or in one round.
type Part struct {
	Strategy int
	Measure  string
	// One of Detection, Test and Round is set. Rounds count from 1.
	State, Detection string
	Test             string
	Round            int
}

// The measures of the breakdowns.
var (
	byState = map[model.Tally]string{
		model.Diagnoses:         "diagnoses",
		model.IntervalCancers:   "interval_cancers",
		model.Overdiagnoses:     "overdiagnosed",
		model.CancerDeaths:      "cancer_deaths",
		model.UndiagnosedDeaths: "cancer_deaths",
	}
	byRound = [ledger.RoundTotals]string{
		ledger.RoundInvitations:     "invitations",
		ledger.RoundScreens:         "screens",
		ledger.RoundFalsePositives:  "false_positives",
		ledger.RoundBenignBiopsies:  "benign_biopsies",
		ledger.RoundScreenDetected:  "screen_detected",
		ledger.RoundOverdiagnosed:   "overdiagnosed",
		ledger.RoundIntervalCancers: "interval_cancers",
	}
)

// Undiagnosed is the detection of a cancer that kills without a diagnosis.
const Undiagnosed = "none"

// A Breakdown reads the parts of one stratum from its ledgers.
type Breakdown struct {
	Parts []Part
	terms []term
	index map[Part]int
}

// A term adds some values of one strategy's ledger to a part.
type term struct{ part, from, to int }

// NewBreakdown lists the parts of a stratum.
func NewBreakdown(m *Measurer) (*Breakdown, error) {
	b := &Breakdown{index: map[Part]int{}}
	for i, encoded := range m.Strategies {
		var strategy model.Strategy
		if err := json.Unmarshal(encoded, &strategy); err != nil {
			return nil, err
		}
		b.addStates(m.Layout, i)
		if m.Layout.Rounds > 0 { // the first release saved none
			b.addRounds(m.Layout, i, strategy)
		}
	}
	return b, nil
}

func (b *Breakdown) add(p Part, from, values int) {
	i, known := b.index[p]
	if !known {
		i = len(b.Parts)
		b.index[p] = i
		b.Parts = append(b.Parts, p)
	}
	b.terms = append(b.terms, term{part: i, from: from, to: from + values})
}

func has(layout *ledger.Layout, tally model.Tally) bool {
	return slices.ContainsFunc(layout.Keys, func(key model.Key) bool { return key.Tally == tally })
}

func (b *Breakdown) addStates(layout *ledger.Layout, strategy int) {
	for _, measure := range []string{"diagnoses", "interval_cancers", "overdiagnosed", "cancer_deaths"} {
		if measure == "cancer_deaths" && !has(layout, model.CancerDeaths) {
			continue
		}
		for series, key := range layout.Keys {
			if byState[key.Tally] != measure {
				continue
			}
			p := Part{Strategy: strategy, Measure: measure, State: key.State, Detection: string(key.Detection)}
			if key.Tally == model.UndiagnosedDeaths {
				p.State = ""
				p.Detection = Undiagnosed
			}
			b.add(p, layout.Start(ledger.Series(series)), layout.Columns)
		}
	}
}

func (b *Breakdown) addRounds(layout *ledger.Layout, index int, strategy model.Strategy) {
	hasBiopsies := has(layout, model.BenignBiopsies)
	for total, measure := range byRound {
		if total == ledger.RoundBenignBiopsies && !hasBiopsies {
			continue
		}
		for k := range strategy.Ages {
			test := engine.DefaultTest
			if strategy.Tests != nil {
				test = strategy.Tests[k]
			}
			at := layout.StartOfRound(k) + total
			b.add(Part{Strategy: index, Measure: measure, Test: test}, at, 1)
			b.add(Part{Strategy: index, Measure: measure, Round: k + 1}, at, 1)
		}
	}
}

// Of returns each part of a block, per 1000 of its women.
func (b *Breakdown) Of(block Block) []float64 {
	values := make([]float64, len(b.Parts))
	for _, t := range b.terms {
		values[t.part] += floats.Sum(block.Ledgers[b.Parts[t.part].Strategy][t.from:t.to])
	}
	floats.Scale(per/block.Women, values)
	return values
}
