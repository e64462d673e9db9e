package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sojourn/sojourn/core/model"
)

// shapes tell layers apart without colour. There are five to the palette's seven,
// so a pair of the two repeats only after 35.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, diamond, wedge}

// dashes tell lines apart once the palette has run out.
var dashes = [][]vg.Length{nil, {1.5, 2}, {7, 2, 1.5, 2}}

// A polygon is a filled glyph, with its corners in radii from the point.
type polygon []vg.Point

var (
	diamond = polygon{{X: -1.25}, {Y: 1.25}, {X: 1.25}, {Y: -1.25}}
	wedge   = polygon{{X: -1.1, Y: 0.8}, {X: 1.1, Y: 0.8}, {Y: -1.2}}
)

// DrawGlyph implements draw.GlyphDrawer.
func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	var corners []vg.Point
	for _, corner := range p {
		corners = append(corners, at.Add(corner.Scale(style.Radius)))
	}
	c.FillPolygon(style.Color, corners)
}

// A pen is how one layer is drawn.
type pen struct {
	colour color.NRGBA
	line   draw.LineStyle
	glyph  draw.GlyphStyle
}

func (l *layout) pen(layer model.Layer) pen {
	p := pen{
		colour: color.NRGBA{grey.Y, grey.Y, grey.Y, 0xff},
		line:   draw.LineStyle{Width: 0.8},
		glyph:  draw.GlyphStyle{Radius: 2.6, Shape: draw.CircleGlyph{}},
	}
	if layer.Name != "" {
		slot := l.slot(layer.Name)
		p.colour = palette[slot%len(palette)]
		p.glyph.Shape = shapes[slot%len(shapes)]
		p.line.Width = 1.4
		p.line.Dashes = dashes[slot/len(palette)%len(dashes)]
	}
	if layer.Name != "" && layer.Name == l.Plain {
		p.colour = color.NRGBA{A: 0xff}
		p.glyph.Shape = draw.BoxGlyph{}
	}
	if layer.Style == model.Dashed {
		p.line.Dashes = []vg.Length{4, 3}
	}
	if pattern, coincides := l.interleaved[layer.Name]; coincides {
		p.line.Dashes = pattern
	}
	if l.Cloud && layer.Name != "" {
		p.glyph.Radius = 1.3
	} else if len(layer.X) > 100 { // many points need a finer pen
		p.glyph.Radius = 1.6
		p.line.Width = min(p.line.Width, 1.2-0.6*min(1, vg.Length(len(layer.X)-100)/200))
	}
	p.line.Color = p.colour
	p.glyph.Color = p.colour
	return p
}

func (p pen) tint() color.Color { return color.NRGBA{p.colour.R, p.colour.G, p.colour.B, 0x30} }

// marks draws a layout's layers and labels. It implements plot.Plotter.
type marks struct{ *layout }

func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	across, up := p.Transforms(&c)
	at := func(x, y float64) vg.Point {
		if m.Sideways {
			x, y = y, x
		}
		return vg.Point{X: across(x), Y: up(y)}
	}
	m.drawGrid(c, p)

	var taken obstacles
	for _, layer := range m.Layers {
		points := m.drawLayer(c, layer, at)
		if m.Labels == nil {
			continue
		}
		if layer.Style == model.Line || layer.Style == model.Dashed {
			taken.addLine(points)
			continue
		}
		for i, point := range points {
			taken.addPoint(point, 2.8)
			if layer.Lower != nil {
				taken.addLine([]vg.Point{at(layer.X[i], layer.Lower[i]), at(layer.X[i], layer.Upper[i])})
			}
		}
	}
	for _, label := range m.Labels {
		taken.drawLabel(c, at(label.X, label.Y), label)
	}
}

func (m marks) drawGrid(c draw.Canvas, p *plot.Plot) {
	across, up := p.Transforms(&c)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if !m.Sideways || m.Overlaid || len(m.names) < 2 {
			c.StrokeLine2(draw.LineStyle{Color: rule, Width: 0.5}, c.Min.X, up(tick.Value), c.Max.X, up(tick.Value))
		} else if int(tick.Value)%2 == 0 { // every other row is shaded, so that a point plainly belongs to its own
			top := up(tick.Value - 0.5)
			bottom := up(tick.Value + 0.5)
			c.FillPolygon(shade, []vg.Point{{X: c.Min.X, Y: top}, {X: c.Max.X, Y: top}, {X: c.Max.X, Y: bottom}, {X: c.Min.X, Y: bottom}})
		}
	}
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		if m.XNames == nil || m.Sideways {
			c.StrokeLine2(draw.LineStyle{Color: rule, Width: 0.5}, across(tick.Value), c.Min.Y, across(tick.Value), c.Max.Y)
		}
	}
}

// lane returns how far a layer's marks are moved aside, and the width of its
// bars, so that layers which share positions stand side by side.
func (m marks) lane(layer model.Layer) (shift, breadth float64) {
	room := 0.8 * spacing(layer.X)
	if m.XNames != nil {
		room = 0.8
	}
	var sharing []string
	for _, other := range m.Layers {
		if other.Style == layer.Style && other.Name != "" && !slices.Contains(sharing, other.Name) {
			sharing = append(sharing, other.Name)
		}
	}
	i := slices.Index(sharing, layer.Name)
	sideBySide := layer.Style == model.Bars || layer.Style == model.Points && m.XNames != nil
	if i < 0 || m.Overlaid || !sideBySide {
		return 0, room
	}
	breadth = room / float64(len(sharing))
	return (float64(i)+0.5)*breadth - room/2, breadth
}

// drawLayer returns the places of the layer's points.
func (m marks) drawLayer(c draw.Canvas, layer model.Layer, at func(x, y float64) vg.Point) []vg.Point {
	pen := m.pen(layer)
	shift, breadth := m.lane(layer)
	points := make([]vg.Point, len(layer.X))
	for i, x := range layer.X {
		points[i] = at(x+shift, layer.Y[i])
	}
	if len(points) == 0 {
		return nil
	}
	if (layer.Style == model.Line || layer.Style == model.Dashed) && len(points) > 1 {
		if layer.Lower != nil {
			var band []vg.Point
			for i, x := range layer.X {
				band = append(band, at(x, layer.Lower[i]))
			}
			for i, x := range slices.Backward(layer.X) {
				band = append(band, at(x, layer.Upper[i]))
			}
			c.FillPolygon(pen.tint(), band)
		}
		c.StrokeLines(pen.line, points)
		return points
	}
	for i, x := range layer.X {
		whisker := draw.LineStyle{Color: pen.colour, Width: 0.8}
		x += shift
		if layer.Style == model.Bars {
			left := x - breadth/2
			right := x + breadth/2
			c.FillPolygon(pen.colour, []vg.Point{at(left, m.Base), at(right, m.Base), at(right, layer.Y[i]), at(left, layer.Y[i])})
			whisker.Color = ink
		} else {
			c.DrawGlyphNoClip(pen.glyph, points[i])
		}
		if layer.Lower != nil {
			c.StrokeLines(whisker, []vg.Point{at(x, layer.Lower[i]), at(x, layer.Upper[i])})
		}
	}
	return points
}
