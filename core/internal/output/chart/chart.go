// Package chart draws plots, the core's and the plugins' alike, with gonum/plot.
package chart

import (
	"image/color"
	"io"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sojourn/sojourn/core/model"
)

// A Chart is a plot with what only the core's own figures need.
type Chart struct {
	model.Plot
	// Sideways lists XNames down the left, and measures along the bottom.
	Sideways bool
	// Order fixes the colours of these names, so that they agree between charts.
	Order []string
	// Labels are written beside their points where there is room, the first ones first.
	Labels []Label
	// Base is where bars start.
	Base float64
	// Overlaid draws layers in the same place in a category, not side by side.
	Overlaid bool
	// LogX and LogY make an axis logarithmic. All its numbers must be above 0.
	LogX, LogY bool
	// Plain names a layer that is drawn in black, such as what was observed.
	Plain string
	// AlwaysLegend names a layer even if it is the only one.
	AlwaysLegend bool
	// Cloud draws points small, as for many draws.
	Cloud bool
	// Short makes a lower plot, for one of many.
	Short bool
	// Family names the panels that ShareScales gives one scale.
	Family string

	// roomX and roomY are more numbers that the axes must hold.
	roomX, roomY []float64
}

// A Label names a point.
type Label struct {
	X, Y float64
	Text string
	// Below prefers the lower right of the point to the upper left.
	Below bool
}

// Sizes in points. The width is that of a journal's column and a half, and text
// stays legible when a phone shrinks it.
const (
	width      vg.Length = 345
	usualBody  vg.Length = 215
	shortBody  vg.Length = 140
	rowHeight  vg.Length = 13
	margin     vg.Length = 6
	textSize   vg.Length = 9
	smallSize  vg.Length = 8
	lineHeight vg.Length = 12
	// A longer name of a row takes two lines.
	rowNameWidth vg.Length = 125
)

var (
	ink   = color.Gray{Y: 0x22}
	grey  = color.Gray{Y: 0x88}
	shade = color.Gray{Y: 0xf0}
	rule  = color.Gray{Y: 0xe6}
	// palette is that of Okabe and Ito (2008), without its yellow, which is faint on white.
	palette = []color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
	}
)

func style(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// plain makes one line of any text, with nothing that XML forbids.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s)
}

// fit cuts the middle out of text that is wider than a limit.
func fit(s string, size, limit vg.Length) string {
	s = plain(s)
	runes := []rune(s)
	for keep := min(len(runes)-1, 120); style(size).Width(s) > limit && keep > 2; keep-- {
		s = string(runes[:keep-keep/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return s
}

// wrap breaks text into at most so many lines, no wider than a limit.
func wrap(s string, size, limit vg.Length, most int) string {
	var lines []string
	for _, word := range strings.Fields(plain(s)) {
		if n := len(lines); n > 0 && style(size).Width(lines[n-1]+" "+word) <= limit {
			lines[n-1] += " " + word
		} else {
			lines = append(lines, fit(word, size, limit))
		}
	}
	if len(lines) > most {
		lines = append(lines[:most-1], fit(strings.Join(lines[most-1:], " "), size, limit))
	}
	return strings.Join(lines, "\n")
}

// A layout is a chart made ready to draw.
type layout struct {
	*Chart
	// names lists the layers' names, each once.
	names  []string
	legend []legendEntry
	// interleaved has the dashes of the lines that coincide, by name.
	interleaved map[string][]vg.Length
	title       string
	// The heights of the title, the plot with its axes, and the legend.
	top, body, bottom vg.Length
}

func (c *Chart) layout() *layout {
	own := *c
	l := &layout{Chart: &own, title: wrap(c.Title, textSize+1, width-2*margin, 4), body: usualBody}
	for _, layer := range c.Layers {
		if layer.Name != "" && !slices.Contains(l.names, layer.Name) {
			l.names = append(l.names, layer.Name)
		}
	}
	if c.Short {
		l.body = shortBody
	}
	var longest vg.Length
	for _, name := range c.XNames {
		longest = max(longest, style(smallSize).Width(plain(name)))
	}
	namesFit := (longest+4)*vg.Length(len(c.XNames)) <= width-60
	l.Sideways = c.Sideways || !namesFit
	if l.Sideways {
		row := rowHeight
		if !c.Overlaid {
			row = max(row, min(5*vg.Length(len(l.names)), 30))
		}
		if longest > rowNameWidth {
			row = max(row, 2*rowHeight-4)
		}
		l.body = max(85, 42+row*vg.Length(len(c.XNames)))
	}
	l.top = margin + (lineHeight+1)*vg.Length(strings.Count(l.title, "\n")+1) + 4
	l.interleaved = c.interleave()
	l.layOutLegend()
	return l
}

// slot returns the place of a name among the colours and shapes.
func (l *layout) slot(name string) int {
	if i := slices.Index(l.Order, name); i >= 0 {
		return i
	}
	return len(l.Order) + slices.Index(l.names, name)
}

func (l *layout) draw(canvas vg.CanvasSizer) {
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	title := style(textSize + 1)
	title.YAlign = text.YTop
	whole.FillText(title, vg.Point{X: margin, Y: whole.Max.Y - margin}, l.title)

	p := plot.New()
	p.Add(marks{l})
	l.setAxes(p)
	p.Draw(draw.Crop(whole, margin, -2*margin, l.bottom, -l.top))
	l.drawLegend(whole)
}

// Write draws the chart as "svg", "pdf" or "png".
func (c *Chart) Write(w io.Writer, format string) error {
	l := c.layout()
	height := l.top + l.body + l.bottom
	var canvas vg.CanvasWriterTo
	switch format {
	case "pdf":
		canvas = vgpdf.New(width, height)
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(300))}
	default:
		canvas = &svgCanvas{Canvas: vgsvg.New(width, height)}
	}
	l.draw(canvas)
	_, err := canvas.WriteTo(w)
	return err
}
