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

func (b *builder) uncertainty(j *decision.Judgement, strategy string) {
	design := b.Run.Design
	if design.Variants() == 0 {
		return
	}
	b.begin("uncertainty", "Uncertainty")
	o := newObjective(j, strategy)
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
	if design.Draws > 0 {
		b.add(block{Heading: "All parameters together"})
		b.text("The intervals under Benefits and harms come from %s of the parameters, on the same women each time. draws.csv has them all.",
			diag.Count(design.Draws, "draw", "draws"))
		b.acceptability(j)
		b.evpi(j)
		b.information(j)
	}
}

func (b *builder) tornadoes(j *decision.Judgement, o objective) {
	t := b.Table("one_way")
	scores := o.read(t, func(row int) string { return t.Text("parameter", row) + " " + t.Text("end", row) })
	for _, s := range first(j.Models, mostModels) {
		b.tornado(s.Model, o, scores)
	}
	if o.againstRival && len(scores) > 0 {
		b.bestAtTheEnds(j, o, scores)
	}
}

func (b *builder) tornado(modelName string, o objective, scores map[variant][]float64) {
	const mostBars = 30
	base, ok := o.of(o.scores(b.index, modelName))
	if !ok {
		return
	}
	at := func(r vary.Range, end string) []float64 { return scores[variant{modelName, r.Name + " " + end}] }
	// The lead over a rival may fall at both ends.
	swing := func(r vary.Range) float64 {
		low, _ := o.of(at(r, "low"))
		high, _ := o.of(at(r, "high"))
		return max(low, base, high) - min(low, base, high)
	}
	ranges := slices.Clone(b.Run.Design.Ranges)
	slices.SortStableFunc(ranges, func(x, y vary.Range) int { return cmp.Compare(swing(y), swing(x)) })

	c := chart.Chart{Sideways: true, Base: base, Family: "tornado"}
	c.Name = "tornado-" + modelName
	c.Title = "What moves " + o.strategy + " in " + modelName
	c.YLabel = o.label
	c.Caption = "Bars start at the base case, " + summary.Number(base) + "."
	low := model.Layer{Name: "low end", Style: model.Bars}
	high := model.Layer{Name: "high end", Style: model.Bars}
	for i, r := range first(ranges, mostBars) {
		c.XNames = append(c.XNames, fmt.Sprintf("%s (%s to %s)", b.label(r.Name), table.Format(r.Low), table.Format(r.High)))
		o.addTo(&low, float64(i), at(r, "low"))
		o.addTo(&high, float64(i), at(r, "high"))
	}
	addLayers(&c, low, high, guideAcross(len(c.XNames), base))
	if o.againstRival {
		zero := guideAcross(len(c.XNames), 0)
		zero.Style = model.Dashed
		addLayers(&c, zero)
		c.Caption += " To the left of the dashed line, another strategy is better."
	}
	b.plot(c)
}

// sweeps draws each swept parameter with the others at the middle of their values.
func (b *builder) sweeps(j *decision.Judgement, o objective) {
	t := b.Table("sweep")
	scores := o.read(t, func(row int) string { return table.Format(t.Number("point", row)) })
	sweeps := b.Run.Design.Sweeps
	switches := summary.Table{Left: 3, Header: []string{"as this rises", "in model", "the best is"}}
	for k, sweep := range sweeps {
		c := chart.Chart{Order: b.modelNames()}
		c.Name = "sweep-" + sweep.Name
		c.Title = o.strategy + " as " + b.label(sweep.Name) + " varies"
		c.XLabel = b.label(sweep.Name)
		c.YLabel = o.label
		c.Caption = heldAtMiddle(sweeps, k)
		values := slices.Sorted(slices.Values(sweep.Values))
		for _, s := range j.Models {
			layer := model.Layer{Name: s.Model, Style: model.Line}
			var along [][]float64
			for _, x := range values {
				point := gridPoint(sweeps, k, slices.Index(sweep.Values, x))
				own := scores[variant{s.Model, fmt.Sprint(point)}]
				o.addTo(&layer, x, own)
				along = append(along, own)
			}
			addLayers(&c, layer)
			switches.AddRow(b.label(sweep.Name), s.Model, switchesInWords(o, values, along))
		}
		if o.againstRival && c.Layers != nil {
			addLayers(&c, model.Layer{Style: model.Dashed, X: []float64{values[0], values[len(values)-1]}, Y: []float64{0, 0}})
			c.Caption += " Below the dashed line, another strategy is better."
		}
		b.plot(c)
	}
	if o.againstRival && len(scores) > 0 {
		b.text("The values at which the best strategy changes are interpolated in straight lines, which is exact for a price.")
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
