package summary

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/decision"
)

// Economics sets each strategy of one model against the comparator, on a judgement's cost and effect.
// It is empty if the comparator lacks one of them.
func Economics(j *decision.Judgement, s decision.Standing, comparator string) Table {
	at := s.Find(comparator)
	if at < 0 {
		return Table{}
	}
	base := s.Ranked[at].Option
	var costs, effects []float64
	for _, o := range s.Ranked {
		costs = append(costs, o.Cost-base.Cost)
		effects = append(effects, o.Effect-base.Effect)
	}
	money := func(v float64) string { return Fixed(v, Decimals(costs...)) }
	gain := func(v float64) string { return Fixed(v, Decimals(effects...)) }

	t := Table{Header: []string{
		"strategy", twoLines(Words(j.Cost)), twoLines(Words(j.Effect)), "incremental\ncost", "incremental\neffect", "ICER,\n" + RatioUnit(j),
	}}
	if j.WillingnessToPay != nil {
		t.Header = append(t.Header, "incremental\nnet benefit")
	}
	for i, o := range s.Ranked {
		row := []string{o.Name, money(o.Cost), gain(o.Effect), money(costs[i]), gain(effects[i]), ratio(costs[i], effects[i])}
		if value := j.WillingnessToPay; value != nil {
			row = append(row, money(o.NetBenefit(*value)-base.NetBenefit(*value)))
		}
		if i == at {
			for column := 3; column < len(row); column++ {
				row[column] = missing
			}
		}
		t.AddRow(row...)
	}
	if base.Cost == 0 && base.Effect == 0 { // the increments would only repeat the two measures
		t.Header = slices.Delete(t.Header, 3, 5)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], 3, 5)
		}
	}
	return t
}

// ratio gives an ICER, or words where a ratio would mislead.
func ratio(cost, effect float64) string {
	switch {
	case cost == 0 && effect == 0:
		return "equal"
	case cost <= 0 && effect >= 0:
		return "dominates"
	case cost >= 0 && effect <= 0:
		return "dominated"
	case cost < 0:
		return Fixed(cost/effect, Decimals(cost/effect)) + " saved per unit lost"
	}
	return Fixed(cost/effect, Decimals(cost/effect))
}
