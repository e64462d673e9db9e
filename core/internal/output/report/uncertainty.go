package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An objective is the one figure by which ranges and sweeps are shown: one strategy's lead over its best rival, or its effect.
type objective struct {
	decision.Objective
	strategy, label string
}

// addTo adds the objective to a layer, if the scores give it.
func (o objective) addTo(layer *model.Layer, x float64, scores []float64) {
	if y, ok := o.Of(o.strategy, scores); ok {
		addPoint(layer, x, y)
	}
}

func (b *builder) uncertainty(shown []*decision.Judgement) {
	design := b.Run.Design
	all := decision.JudgeAll(b.Result)
	if design.Variants() == 0 || len(all) == 0 || len(b.featured) == 0 {
		return
	}
	j := all[0]
	o := objective{Objective: j.Objective(), strategy: b.featured[0], label: axis(j.Effect, j.EffectUnit)}
	if o.IsNetBenefit {
		o.label = axis("net_benefit_over_the_best_rival", j.CostUnit)
	}

	b.begin("uncertainty", "Uncertainty")
	if design.Ranges != nil {
		b.add(block{Heading: "One parameter at a time"})
		b.text("Each parameter goes to the ends of its range while the others keep their base case. one_way.csv has every strategy and measure.")
		b.tornadoes(j, o)
	}
	if design.Sweeps != nil {
		b.add(block{Heading: "Sweeps"})
		b.text("sweep.csv has every strategy and measure at each of the grid's %s.", diag.Count(design.Points(), "point", "points"))
		b.sweeps(j, o)
	}
	// A willingness to pay in screens, say, means something only to one who asks for it.
	isValued := j.Axes == decision.CostPerQALY || len(shown) > 0 && !b.Run.Decision.Unasked
	if design.Draws > 0 && isValued {
		b.add(block{Heading: "All parameters together"})
		b.text("The intervals come from %s of the parameters, on the same women each time. draws.csv has them all.",
			diag.Count(design.Draws, "draw", "draws"))
		b.planes(j)
		b.acceptability(j)
		b.evpi(j)
		b.information(j)
	}
}

func (b *builder) tornadoes(j *decision.Judgement, o objective) {
	scores := o.AtEnds(b.Result)
	for _, s := range first(j.Models, mostModels) {
		b.tornado(s.Model, o, scores)
	}
	if o.IsNetBenefit && len(scores) > 0 {
		b.turningPoints(j)
	}
}

func (b *builder) tornado(modelName string, o objective, scores map[decision.Variant][]float64) {
	const mostBars = 30
	base, ok := o.Of(o.strategy, o.Scores(b.index, modelName))
	if !ok {
		return
	}
	at := func(r vary.Range, end string) []float64 { return scores[decision.AtEnd(modelName, r.Name, end)] }
	// The lead over a rival may fall at both ends.
	swing := func(r vary.Range) float64 {
		low, _ := o.Of(o.strategy, at(r, "low"))
		high, _ := o.Of(o.strategy, at(r, "high"))
		return max(low, base, high) - min(low, base, high)
	}
	ranges := slices.Clone(b.Run.Design.Ranges)
	slices.SortStableFunc(ranges, func(x, y vary.Range) int { return cmp.Compare(swing(y), swing(x)) })

	c := chart.Chart{Sideways: true, Base: base, Family: "tornado"}
	c.Name = "tornado-" + modelName
	c.Title = "What moves the case for “" + b.labels.Strategy(o.strategy) + "”" + b.in(modelName)
	c.YLabel = o.label
	c.Caption = "Bars start at the base case, " + summary.Number(base) + "."
	low := model.Layer{Name: "low end", Style: model.Bars}
	high := model.Layer{Name: "high end", Style: model.Bars}
	for i, r := range first(ranges, mostBars) {
		c.XNames = append(c.XNames, fmt.Sprintf("%s (%s to %s)", b.labels.Parameter(r.Name), table.Format(r.Low), table.Format(r.High)))
		o.addTo(&low, float64(i), at(r, "low"))
		o.addTo(&high, float64(i), at(r, "high"))
	}
	addLayers(&c, low, high, guideAcross(len(c.XNames), base))
	if o.IsNetBenefit {
		zero := guideAcross(len(c.XNames), 0)
		zero.Style = model.Dashed
		addLayers(&c, zero)
		c.Caption += " To the left of the dashed line, another strategy is better."
	}
	b.plot(c)
}

// sweeps draws each swept parameter with the others at the middle of their values.
func (b *builder) sweeps(j *decision.Judgement, o objective) {
	scores := o.AtPoints(b.Result)
	sweeps := b.Run.Design.Sweeps
	switches := summary.Table{Left: 3, Header: []string{"as this rises", "in the model", "the best is"}}
	for k, sweep := range sweeps {
		c := chart.Chart{Order: b.modelLabels()}
		c.Name = "sweep-" + sweep.Name
		c.Title = "The case for “" + b.labels.Strategy(o.strategy) + "” as " + b.labels.Parameter(sweep.Name) + " varies"
		c.XLabel = summary.Capital(b.labels.Parameter(sweep.Name))
		c.YLabel = o.label
		c.Caption = heldAtMiddle(sweeps, k)
		values := slices.Sorted(slices.Values(sweep.Values))
		for _, s := range j.Models {
			layer := model.Layer{Name: b.labels.Model(s.Model), Style: model.Line}
			var along [][]float64
			for _, x := range values {
				point := gridPoint(sweeps, k, slices.Index(sweep.Values, x))
				own := scores[decision.AtPoint(s.Model, point)]
				o.addTo(&layer, x, own)
				along = append(along, own)
			}
			addLayers(&c, layer)
			switches.AddRow(b.labels.Parameter(sweep.Name), b.labels.Model(s.Model), b.switchesInWords(o.Objective, values, along))
		}
		if o.IsNetBenefit && c.Layers != nil {
			addLayers(&c, model.Layer{Style: model.Dashed, X: []float64{values[0], values[len(values)-1]}, Y: []float64{0, 0}})
			c.Caption += " Below the dashed line, another strategy is better."
		}
		b.plot(c)
	}
	if o.IsNetBenefit && len(scores) > 0 {
		b.text("%s", interpolated)
		b.tableUnlessLong("Where the best strategy changes", switches)
	}
}

func middle(sweep vary.Sweep) int { return len(sweep.Values) / 2 }

// heldAtMiddle says where all sweeps but one are held.
func heldAtMiddle(sweeps []vary.Sweep, varied int) string {
	var held []string
	for i, sweep := range sweeps {
		if i != varied {
			held = append(held, sweep.Name+" at "+table.Format(sweep.Values[middle(sweep)]))
		}
	}
	if held == nil {
		return ""
	}
	return "With " + strings.Join(held, ", ") + "."
}

// gridPoint returns the number, from 1, of the point at which one sweep is at an
// index and the others are at their middles. The last sweep varies fastest.
func gridPoint(sweeps []vary.Sweep, varied, index int) int {
	point := 0
	for i, sweep := range sweeps {
		point *= len(sweep.Values)
		if i == varied {
			point += index
		} else {
			point += middle(sweep)
		}
	}
	return point + 1
}
