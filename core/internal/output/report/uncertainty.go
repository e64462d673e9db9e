package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// An objective is the one figure by which ranges and sweeps are shown: a strategy's
// net benefit over no screening if a unit of effect has a value, else its effect.
type objective struct {
	strategy, label string
	terms           []term
}

// A term is a strategy's measure, with its weight in an objective.
type term struct {
	strategy, measure string
	weight            float64
}

func newObjective(j *decision.Judgement, strategy string) objective {
	if j.WillingnessToPay == nil {
		return objective{strategy, axis(j.Effect, j.EffectUnit), []term{{strategy, j.Effect, 1}}}
	}
	value := *j.WillingnessToPay
	return objective{strategy, axis("net_benefit", j.CostUnit), []term{
		{strategy, j.Effect, value},
		{strategy, j.Cost, -1},
		{unscreened, j.Effect, -value},
		{unscreened, j.Cost, 1},
	}}
}

// A variant is one setting of the parameters in one model.
type variant struct{ model, setting string }

// read works out the objective for each variant in a table.
func (o objective) read(t results.Cells, setting func(row int) string) map[variant]float64 {
	sums := map[variant]float64{}
	for row := range t.Rows() {
		value := t.Number("value", row)
		for _, term := range o.terms {
			if term.strategy == t.Text("strategy", row) && term.measure == t.Text("measure", row) && !math.IsNaN(value) {
				sums[variant{t.Text("model", row), setting(row)}] += term.weight * value
			}
		}
	}
	return sums
}

func (o objective) baseCase(index results.Index, modelName string) float64 {
	sum := 0.0
	for _, term := range o.terms {
		row, _ := index.Get(modelName, term.strategy, term.measure)
		sum += term.weight * row.Value
	}
	return sum
}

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
	const mostBars = 30
	t := b.Table("one_way")
	values := o.read(t, func(row int) string { return t.Text("parameter", row) + " " + t.Text("end", row) })
	for _, s := range first(j.Models, mostModels) {
		at := func(r vary.Range, end string) float64 { return values[variant{s.Model, r.Name + " " + end}] }
		swing := func(r vary.Range) float64 { return math.Abs(at(r, "high") - at(r, "low")) }
		ranges := slices.Clone(b.Run.Design.Ranges)
		slices.SortStableFunc(ranges, func(x, y vary.Range) int { return cmp.Compare(swing(y), swing(x)) })

		c := chart.Chart{Sideways: true, Base: o.baseCase(b.index, s.Model)}
		c.Name = "tornado-" + s.Model
		c.Title = "What moves " + o.strategy + " in " + s.Model
		c.YLabel = o.label
		c.Caption = "Bars start at the base case, " + summary.Number(c.Base) + "."
		low := model.Layer{Name: "low end", Style: model.Bars}
		high := model.Layer{Name: "high end", Style: model.Bars}
		for i, r := range first(ranges, mostBars) {
			c.XNames = append(c.XNames, fmt.Sprintf("%s (%s to %s)", r.Name, table.Format(r.Low), table.Format(r.High)))
			addPoint(&low, float64(i), at(r, "low"))
			addPoint(&high, float64(i), at(r, "high"))
		}
		addLayers(&c, low, high, guideAcross(len(c.XNames), c.Base))
		b.plot(c)
	}
}

// sweeps draws each swept parameter with the others at the middle of their values.
func (b *builder) sweeps(j *decision.Judgement, o objective) {
	t := b.Table("sweep")
	values := o.read(t, func(row int) string { return table.Format(t.Number("point", row)) })
	sweeps := b.Run.Design.Sweeps
	for k, sweep := range sweeps {
		c := chart.Chart{Order: b.modelNames()}
		c.Name = "sweep-" + sweep.Name
		c.Title = o.strategy + " as " + sweep.Name + " varies"
		c.XLabel = sweep.Name
		c.YLabel = o.label
		c.Caption = heldAtMiddle(sweeps, k)
		for _, s := range j.Models {
			layer := model.Layer{Name: s.Model, Style: model.Line}
			for _, x := range slices.Sorted(slices.Values(sweep.Values)) {
				point := gridPoint(sweeps, k, slices.Index(sweep.Values, x))
				if y, ok := values[variant{s.Model, fmt.Sprint(point)}]; ok {
					addPoint(&layer, x, y)
				}
			}
			addLayers(&c, layer)
		}
		b.plot(c)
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
