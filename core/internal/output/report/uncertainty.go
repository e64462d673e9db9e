package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/decision"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/chart"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/output/terminal"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A gauge is the one figure by which ranges and sweeps are shown: a strategy's
// net benefit over no screening if a unit of effect has a value, else its effect.
type gauge struct {
	strategy, label string
	// weights is by strategy and measure.
	weights map[[2]string]float64
}

func (b *builder) gauge(j *decision.Judgement, strategy string) gauge {
	value := b.Run.Decision.WillingnessToPay
	if value == nil {
		return gauge{strategy, axis(j.Effect, j.EffectUnit), map[[2]string]float64{{strategy, j.Effect}: 1}}
	}
	return gauge{strategy, axis("net_benefit", j.CostUnit), map[[2]string]float64{
		{strategy, j.Effect}: *value, {strategy, j.Cost}: -1, {"none", j.Effect}: -*value, {"none", j.Cost}: 1,
	}}
}

// read sums the gauge over a file of variants, by model and by a key of the row.
func (g gauge) read(t results.Sheet, key func(row int) string) map[[2]string]float64 {
	sums := map[[2]string]float64{}
	for row := range t.Rows() {
		if weight, ok := g.weights[[2]string{t.Text("strategy", row), t.Text("measure", row)}]; ok && !math.IsNaN(t.Number("value", row)) {
			sums[[2]string{t.Text("model", row), key(row)}] += weight * t.Number("value", row)
		}
	}
	return sums
}

func (b *builder) uncertainty(j *decision.Judgement, strategy string) {
	design := b.Run.Design
	if design.Variants() == 0 {
		return
	}
	b.begin("uncertainty", "Uncertainty")
	g := b.gauge(j, strategy)
	if design.Ranges != nil {
		b.add(block{Heading: "One parameter at a time"})
		b.text("Each parameter goes to the ends of its range while the others keep their base case. one_way.csv has every strategy and measure.")
		b.tornadoes(j, g)
	}
	if design.Sweeps != nil {
		b.add(block{Heading: "Sweeps"})
		b.text("sweep.csv has every strategy and measure at each of the grid's %s.", diag.Count(design.Points(), "point", "points"))
		b.sweeps(j, g)
	}
	if design.Draws > 0 {
		b.add(block{Heading: "All parameters together"})
		b.text("The intervals under Benefits and harms come from %s of the parameters, on the same women each time. draws.csv has them all.",
			diag.Count(design.Draws, "draw", "draws"))
		b.acceptability(j)
	}
}

func (b *builder) tornadoes(j *decision.Judgement, g gauge) {
	t := b.Table("one_way")
	values := g.read(t, func(row int) string { return t.Text("parameter", row) + " " + t.Text("end", row) })
	for _, s := range first(j.Models, mostModels) {
		c := chart.Chart{Sideways: true}
		c.Name, c.Title, c.YLabel = "tornado-"+s.Model, "What moves "+g.strategy+" in "+s.Model, g.label
		for _, key := range slices.SortedFunc(maps.Keys(g.weights), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
			row, _ := b.index.Get(s.Model, key[0], key[1])
			c.Base += g.weights[key] * row.Value
		}
		at := func(name, end string) float64 { return values[[2]string{s.Model, name + " " + end}] }
		ranges := slices.Clone(b.Run.Design.Ranges)
		slices.SortStableFunc(ranges, func(x, y vary.Range) int {
			return cmp.Compare(math.Abs(at(y.Name, "high")-at(y.Name, "low")), math.Abs(at(x.Name, "high")-at(x.Name, "low")))
		})
		low, high := model.Layer{Name: "low end", Style: model.Bars}, model.Layer{Name: "high end", Style: model.Bars}
		for i, r := range first(ranges, 30) {
			c.XNames = append(c.XNames, fmt.Sprintf("%s (%s to %s)", r.Name, table.Format(r.Low), table.Format(r.High)))
			low.X, low.Y, high.Y = append(low.X, float64(i)), append(low.Y, at(r.Name, "low")), append(high.Y, at(r.Name, "high"))
		}
		high.X, c.Caption = low.X, "Bars start at the base case, "+terminal.Number(c.Base)+"."
		c.Layers = []model.Layer{low, high, {Style: model.Line, X: []float64{-0.5, float64(len(low.X)) - 0.5}, Y: []float64{c.Base, c.Base}}}
		b.plot(c)
	}
}

// sweeps draws each swept parameter with the others at the middle of their values.
func (b *builder) sweeps(j *decision.Judgement, g gauge) {
	t, sweeps := b.Table("sweep"), b.Run.Design.Sweeps
	values := g.read(t, func(row int) string { return table.Format(t.Number("point", row)) })
	for k, sweep := range sweeps {
		c := chart.Chart{Order: b.modelNames()}
		c.Name, c.Title, c.XLabel, c.YLabel = "sweep-"+sweep.Name, g.strategy+" as "+sweep.Name+" varies", sweep.Name, g.label
		var held []string
		for i, other := range sweeps {
			if i != k {
				held = append(held, fmt.Sprintf("%s at %s", other.Name, table.Format(other.Values[len(other.Values)/2])))
			}
		}
		if held != nil {
			c.Caption = "With " + strings.Join(held, ", ") + "."
		}
		for _, s := range j.Models {
			layer := model.Layer{Name: s.Model, Style: model.Line}
			for _, x := range slices.Sorted(slices.Values(sweep.Values)) {
				point := 0
				for i, other := range sweeps {
					if point *= len(other.Values); i == k {
						point += slices.Index(sweep.Values, x)
					} else {
						point += len(other.Values) / 2
					}
				}
				if y, ok := values[[2]string{s.Model, fmt.Sprint(point + 1)}]; ok {
					layer.X, layer.Y = append(layer.X, x), append(layer.Y, y)
				}
			}
			if layer.X != nil {
				c.Layers = append(c.Layers, layer)
			}
		}
		if c.Layers != nil {
			b.plot(c)
		}
	}
}

// lines groups a table's rows into a line for each name.
func lines(t results.Sheet, keep func(row int) bool, name, x, y string) []model.Layer {
	var layers []model.Layer
	for row := range t.Rows() {
		if !keep(row) || math.IsNaN(t.Number(x, row)+t.Number(y, row)) {
			continue
		}
		i := slices.IndexFunc(layers, func(l model.Layer) bool { return l.Name == t.Text(name, row) })
		if i < 0 {
			i, layers = len(layers), append(layers, model.Layer{Name: t.Text(name, row), Style: model.Line})
		}
		layers[i].X, layers[i].Y = append(layers[i].X, t.Number(x, row)), append(layers[i].Y, t.Number(y, row))
	}
	return layers
}

// threshold returns the guide that marks the manifest's willingness to pay, if any.
func (b *builder) threshold(top float64) []model.Layer {
	if value := b.Run.Decision.WillingnessToPay; value != nil {
		return []model.Layer{{Style: model.Dashed, X: []float64{*value, *value}, Y: []float64{0, top}}}
	}
	return nil
}

func (b *builder) acceptability(j *decision.Judgement) {
	const shownFrom = 0.1
	t, xLabel := b.Table("acceptability"), "Willingness to pay ("+terminal.RatioUnit(j)+")"
	var contenders []string
	for row := range t.Rows() {
		if name := t.Text("strategy", row); t.Number("probability", row) >= shownFrom && !slices.Contains(contenders, name) {
			contenders = append(contenders, name)
		}
	}
	order := slices.Concat(b.lead, slices.DeleteFunc(slices.Clone(contenders), func(name string) bool { return slices.Contains(b.lead, name) }))
	for _, s := range first(j.Models, mostModels) {
		c := chart.Chart{Order: order}
		c.Name, c.Title, c.XLabel, c.YLabel = "acceptability-"+s.Model, "How often each strategy is best, in "+s.Model, xLabel, "Probability of being best"
		c.Caption = "Strategies that are never best in a tenth of the draws are left out."
		c.Layers = lines(t, func(row int) bool { return t.Text("model", row) == s.Model }, "strategy", "willingness_to_pay", "probability")
		if c.Layers = slices.DeleteFunc(c.Layers, func(l model.Layer) bool { return slices.Max(l.Y) < shownFrom }); len(c.Layers) == 1 {
			c.Title = "How often " + c.Layers[0].Name + " is best, in " + s.Model
		}
		if len(c.Layers) > 0 {
			c.Layers = append(c.Layers, b.threshold(1)...)
			b.plot(c)
		}
	}
	c := chart.Chart{Order: b.modelNames()}
	c.Name, c.Title, c.XLabel, c.YLabel = "evpi", "Expected value of perfect information", xLabel, "EVPI ("+j.CostUnit+")"
	c.Caption = "The most that it could be worth to know every parameter before choosing."
	if c.Layers = lines(b.Table("evpi"), func(int) bool { return true }, "model", "willingness_to_pay", "evpi"); c.Layers != nil {
		top := 0.0
		for _, l := range c.Layers {
			top = max(top, slices.Max(l.Y))
		}
		c.Layers = append(c.Layers, b.threshold(top)...)
		b.plot(c)
	}
}
