package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// obstacles are the places that a label must keep clear of.
type obstacles []vg.Rectangle

func (o *obstacles) addPoint(at vg.Point, radius vg.Length) {
	corner := vg.Point{X: radius, Y: radius}
	*o = append(*o, vg.Rectangle{Min: at.Sub(corner), Max: at.Add(corner)})
}

// addLine covers a line with small squares.
func (o *obstacles) addLine(points []vg.Point) {
	const step = 2
	for i := 1; i < len(points); i++ {
		along := points[i].Sub(points[i-1])
		length := math.Hypot(along.X.Points(), along.Y.Points())
		for done := 0.0; done < length; done += step {
			o.addPoint(points[i-1].Add(along.Scale(vg.Length(done/length))), 0.8)
		}
	}
}

func (o obstacles) touch(box vg.Rectangle) bool {
	return slices.ContainsFunc(o, func(r vg.Rectangle) bool {
		return box.Min.X < r.Max.X && r.Min.X < box.Max.X && box.Min.Y < r.Max.Y && r.Min.Y < box.Max.Y
	})
}

// drawLabel writes a label on the first side of its point that is free. If none is, it tries
// further away, with a line to the point. If there is no room there either, it leaves the label out.
func (o *obstacles) drawLabel(c draw.Canvas, point vg.Point, label Label) {
	s := style(smallSize - 1)
	name := fit(label.Text, smallSize-1, 110)
	w := s.Width(name)
	h := smallSize - 1
	// Each direction says how many of the label's widths and heights its corner lies from where it is anchored.
	directions := []struct{ away, corner vg.Point }{
		{vg.Point{X: -0.7, Y: 0.7}, vg.Point{X: -1}},
		{vg.Point{Y: 1}, vg.Point{X: -0.5}},
		{vg.Point{X: -1}, vg.Point{X: -1, Y: -0.5}},
		{vg.Point{X: 1}, vg.Point{Y: -0.5}},
		{vg.Point{Y: -1}, vg.Point{X: -0.5, Y: -1}},
		{vg.Point{X: 0.7, Y: -0.7}, vg.Point{Y: -1}},
	}
	if label.Below {
		slices.Reverse(directions)
	}

	const adjacent = 4.5
	for _, distance := range []vg.Length{adjacent, 13, 22} {
		for _, d := range directions {
			anchor := point.Add(d.away.Scale(distance))
			corner := anchor.Add(vg.Point{X: d.corner.X * w, Y: d.corner.Y * h})
			box := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: w, Y: h})}
			inside := box.Min.X > c.Min.X && box.Max.X < c.Max.X+margin && box.Min.Y > c.Min.Y && box.Max.Y < c.Max.Y+4
			leader := []vg.Point{point.Add(d.away.Scale(adjacent)), anchor}
			var along obstacles
			along.addLine(leader)
			if !inside || o.touch(box) || slices.ContainsFunc(along, o.touch) {
				continue
			}
			c.FillText(s, box.Min, name)
			if distance > adjacent {
				c.StrokeLines(draw.LineStyle{Color: grey, Width: 0.4}, []vg.Point{point, anchor})
			}
			*o = append(append(*o, box), along...)
			return
		}
	}
}
