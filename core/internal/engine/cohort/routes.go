package cohort

import (
	"math"
	"slices"

	"github.com/sojourn/sojourn/core/internal/engine"
	"github.com/sojourn/sojourn/core/internal/engine/ledger"
	"github.com/sojourn/sojourn/core/model"
)

// A diagnosis is a state at diagnosis with a mode of detection.
type diagnosis struct{ state, mode int }

// A compartment holds diagnosed women who face one constant hazard of cancer death. Those whose
// cancer cannot kill, or not yet, have the hazard 0.
type compartment struct {
	hazard hazard
	// band is that of their time since a clinical diagnosis. After a screen it is 0, since her age then shows the band.
	band int
}

// A chart has the compartments of one kind of diagnosis, and the routes through them.
type chart struct {
	compartments []compartment
	routes       map[*engine.Prognosis]route
}

// A route is the way of one prognosis through the compartments, from the start of its clock.
// A survival curve, and a band's end, pass women from one compartment to the next.
type route []move

// A move is what happens at some years on the clock.
type move struct {
	years   float64
	changes []change
}

// A change adds a share of the women who began a route to a compartment. It may be negative.
type change struct {
	compartment int
	share       float64
}

// atRest indexes the compartment of each chart that has the hazard 0 in the first band.
const atRest = 0

func (g *Grid) newChart() chart {
	return chart{compartments: []compartment{atRest: {hazard: g.hazardOf(0)}}, routes: map[*engine.Prognosis]route{}}
}

func (c *chart) indexOf(wanted compartment) int {
	i := slices.Index(c.compartments, wanted)
	if i < 0 {
		i = len(c.compartments)
		c.compartments = append(c.compartments, wanted)
	}
	return i
}

// routeOf returns the route of a diagnosis whose clock starts at some age. On the clinical clock
// the screen-detected are at rest until then, and their route begins by taking them from there.
func (e *Engine) routeOf(d diagnosis, age float64) route {
	c := &e.charts[d.state][d.mode]
	prognosis := e.task.Prognoses.Of(d.state, d.mode, age)
	if r, known := c.routes[prognosis]; known {
		return r
	}
	b := routeBuilder{Grid: e.Grid, chart: c}
	if d.mode == ledger.Clinical {
		b.bands = e.task.Bands
	} else if e.task.Prognoses.Clock == model.ClinicalClock {
		b.add(0, atRest, -1)
	}
	b.follow(&engine.Arm{Pieces: []engine.Piece{{}}}, 1-prognosis.Fatal)
	for i := range prognosis.Arms {
		b.follow(&prognosis.Arms[i], prognosis.Fatal*prognosis.Arms[i].Share)
	}
	c.routes[prognosis] = b.finish()
	return c.routes[prognosis]
}

type routeBuilder struct {
	*Grid
	chart *chart
	bands []int
	route route
}

// follow adds the moves of a share of the women, who face an arm's hazard.
func (b *routeBuilder) follow(arm *engine.Arm, share float64) {
	if share == 0 {
		return
	}
	var times []float64
	for _, piece := range arm.Pieces {
		times = append(times, piece.From)
	}
	for _, year := range b.bands {
		times = append(times, float64(year))
	}
	slices.Sort(times)

	previous := -1
	for _, years := range slices.Compact(times) {
		next := b.chart.indexOf(compartment{hazard: b.hazardOf(arm.PieceAt(years).Hazard), band: bandAt(b.bands, years)})
		survivors := share * math.Exp(-arm.CumulativeHazard(years))
		if previous >= 0 {
			b.add(years, previous, -survivors)
		}
		b.add(years, next, survivors)
		previous = next
	}
}

// bandAt returns the band that holds some years since diagnosis, or 0 if there are none.
func bandAt(bands []int, years float64) int {
	band := 0
	for band+1 < len(bands) && float64(bands[band+1]) <= years {
		band++
	}
	return band
}

func (b *routeBuilder) add(years float64, to int, share float64) {
	i := slices.IndexFunc(b.route, func(m move) bool { return m.years == years })
	if i < 0 {
		i = len(b.route)
		b.route = append(b.route, move{years: years})
	}
	changes := b.route[i].changes
	if k := slices.IndexFunc(changes, func(c change) bool { return c.compartment == to }); k >= 0 {
		changes[k].share += share
	} else {
		b.route[i].changes = append(changes, change{compartment: to, share: share})
	}
}

// finish drops what changes nothing.
func (b *routeBuilder) finish() route {
	for i := range b.route {
		b.route[i].changes = slices.DeleteFunc(b.route[i].changes, func(c change) bool { return c.share == 0 })
	}
	return slices.DeleteFunc(b.route, func(m move) bool { return len(m.changes) == 0 })
}
