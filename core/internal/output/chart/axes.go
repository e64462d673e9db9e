package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/sojourn/sojourn/core/internal/output/summary"
	"github.com/sojourn/sojourn/core/model"
)

// extent returns the least and greatest of some numbers, with a little room.
func extent(values []float64) (low, high float64) {
	if len(values) == 0 {
		return 0, 1
	}
	low = slices.Min(values)
	high = slices.Max(values)
	room := 0.04 * (high - low)
	if room <= 1e-9*max(math.Abs(low), math.Abs(high)) {
		room = 0.1 * math.Abs(high)
		if room == 0 {
			room = 1
		}
	}
	return low - room, high + room
}

// ticks returns about so many round numbers between two others.
func ticks(low, high float64, about int) plot.ConstantTicks {
	rough := (high - low) / float64(about)
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	for _, multiple := range []float64{1, 2, 5, 10} {
		if multiple*step >= 0.8*rough {
			step *= multiple
			if multiple == 10 {
				power++
			}
			break
		}
	}
	var all plot.ConstantTicks
	for i := math.Ceil(low / step); i*step <= high && len(all) < 20; i++ {
		label := summary.Fixed(i*step, int(max(0, -power)))
		size := max(math.Abs(low), math.Abs(high))
		switch {
		case i == 0:
			label = "0"
		case size >= 1e12 || size < 1e-5:
			label = strconv.FormatFloat(i*step, 'g', 6, 64)
		case size >= 1e6 && power >= 5:
			label = summary.Fixed(i*step/1e6, int(max(0, 6-power))) + "M"
		case low > 1800 && high < 2200: // years
			label = strconv.FormatFloat(i*step, 'f', int(max(0, -power)), 64)
		}
		all = append(all, plot.Tick{Value: i * step, Label: label})
	}
	return all
}

// positions returns all that the axes must have room for.
func (c *Chart) positions() (xs, ys []float64) {
	xs = slices.Clone(c.roomX)
	ys = slices.Clone(c.roomY)
	for _, layer := range c.Layers {
		xs = append(xs, layer.X...)
		ys = slices.Concat(ys, layer.Y, layer.Lower, layer.Upper)
		if layer.Style == model.Bars {
			ys = append(ys, c.Base)
			half := spacing(layer.X) / 2
			for _, x := range layer.X {
				xs = append(xs, x-half, x+half)
			}
		}
	}
	return xs, ys
}

// ShareScales gives the charts of each family the same axes, so that the eye can compare them.
func ShareScales(charts []*Chart) {
	xs := map[string][]float64{}
	ys := map[string][]float64{}
	for _, c := range charts {
		if c.Family != "" {
			x, y := c.positions()
			xs[c.Family] = append(xs[c.Family], x...)
			ys[c.Family] = append(ys[c.Family], y...)
		}
	}
	for _, c := range charts {
		c.roomX = xs[c.Family]
		c.roomY = ys[c.Family]
	}
}

func (l *layout) setAxes(p *plot.Plot) {
	xs, ys := l.positions()
	x := &p.X
	y := &p.Y
	if l.Sideways {
		x, y = y, x
		x.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	x.Min, x.Max = extent(xs)
	y.Min, y.Max = extent(ys)
	x.Tick.Marker = ticks(x.Min, x.Max, 5)
	y.Tick.Marker = ticks(y.Min, y.Max, 5)
	if l.LogX {
		makeLogarithmic(x, xs)
	}
	if l.LogY {
		makeLogarithmic(y, ys)
	}
	if l.XNames != nil {
		var names plot.ConstantTicks
		for i, name := range l.XNames {
			names = append(names, plot.Tick{Value: float64(i), Label: wrap(name, smallSize, rowNameWidth, 2)})
		}
		x.Min = -0.5
		x.Max = float64(len(names)) - 0.5
		x.Tick.Marker = names
	}
	x.Label.Text = l.XLabel
	y.Label.Text = l.YLabel
	p.X.Label.Text = wrap(p.X.Label.Text, textSize, width-130, 4)
	p.Y.Label.Text = wrap(p.Y.Label.Text, textSize, l.body-15, 4)

	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = style(textSize).Font
		axis.Label.TextStyle.Color = ink
		axis.Label.Padding = 4
		axis.Tick.Label.Font = style(smallSize).Font
		axis.Tick.Label.Color = ink
		axis.Color = grey
		axis.Tick.Color = grey
		axis.Tick.Length = vg.Length(3)
		axis.Padding = 0
	}
	p.X.Label.TextStyle.XAlign = text.XCenter
}

func makeLogarithmic(axis *plot.Axis, values []float64) {
	logs := make([]float64, len(values))
	for i, value := range values {
		logs[i] = math.Log10(value)
	}
	low, high := extent(logs)
	axis.Min = math.Pow(10, low)
	axis.Max = math.Pow(10, high)
	axis.Scale = plot.LogScale{}
	if high-low < 1 {
		axis.Tick.Marker = ticks(axis.Min, axis.Max, 4)
		return
	}

	multiples := []float64{1}
	if high-low < 2.5 {
		multiples = []float64{1, 2, 5}
	}
	var all plot.ConstantTicks
	for power := math.Floor(low); power <= high; power += math.Ceil((high - low) / 8) {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, power); value >= axis.Min && value <= axis.Max {
				all = append(all, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 6, 64)})
			}
		}
	}
	axis.Tick.Marker = all
}

// spacing returns the least distance between neighbouring positions, or 1.
func spacing(positions []float64) float64 {
	least := math.Inf(1)
	for i := 1; i < len(positions); i++ {
		if gap := math.Abs(positions[i] - positions[i-1]); gap > 0 {
			least = min(least, gap)
		}
	}
	if math.IsInf(least, 1) {
		return 1
	}
	return least
}
