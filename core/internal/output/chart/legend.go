package chart

import (
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sojourn/sojourn/core/model"
)

// A legendEntry is a name with its place below the plot.
type legendEntry struct {
	name, shown string
	x           vg.Length
	row         int
}

const keyWidth vg.Length = 18

func (l *layout) layOutLegend() {
	l.bottom = margin
	if len(l.names) < 2 && !l.AlwaysLegend {
		return
	}
	x := margin
	row := 0
	for _, name := range l.names {
		shown := fit(name, smallSize, width-2*margin-keyWidth-4)
		w := keyWidth + 4 + style(smallSize).Width(shown)
		if x+w > width-margin {
			x = margin
			row++
		}
		l.legend = append(l.legend, legendEntry{name, shown, x, row})
		x = x + w + 10
	}
	l.bottom += lineHeight*vg.Length(row+1) + 4
}

func (l *layout) drawLegend(c draw.Canvas) {
	s := style(smallSize)
	s.YAlign = text.YCenter
	for _, e := range l.legend {
		y := l.bottom - 4 - lineHeight*(vg.Length(e.row)+0.5)
		var drawn []model.Style
		for _, layer := range l.Layers {
			if layer.Name != e.name || slices.Contains(drawn, layer.Style) {
				continue
			}
			pen := l.pen(layer)
			switch layer.Style {
			case model.Line, model.Dashed:
				pen.line.Width = 1.4
				c.StrokeLine2(pen.line, e.x, y, e.x+keyWidth, y)
			case model.Bars:
				left := e.x + 6
				right := e.x + keyWidth
				c.FillPolygon(pen.colour, []vg.Point{{X: left, Y: y - 3}, {X: right, Y: y - 3}, {X: right, Y: y + 3}, {X: left, Y: y + 3}})
			default:
				pen.glyph.Radius = 2.6
				c.DrawGlyphNoClip(pen.glyph, vg.Point{X: e.x + keyWidth/2, Y: y})
			}
			drawn = append(drawn, layer.Style)
		}
		c.FillText(s, vg.Point{X: e.x + keyWidth + 4, Y: y + 1}, e.shown)
	}
}
