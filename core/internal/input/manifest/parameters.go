package manifest

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/plan"
	"github.com/sojourn/sojourn/internal/diag"
)

// MaxParameters is the limit on named parameters.
const MaxParameters = 1000

var (
	parameterName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	parameterKeys = []string{"value", "range", "sweep", "distribution", "label", "source"}
	// resultColumns stand beside the parameters' columns in sweep.csv.
	resultColumns = []string{"point", "model", "strategy", "measure", "value", "se", "unit"}
)

// A parameter is one entry of `parameters`.
type parameter struct {
	// base is the base case: a number, a reference or a lookup. For a Dirichlet
	// distribution it is a mapping of the parts. It is nil after a mistake.
	base      *document.Node
	place     plan.Place
	varies    bool
	dirichlet bool
	// used says that a decoder has met it.
	used bool
}

// parameters decodes `parameters` and `uncertainty` into the study's design.
func (d *decoder) parameters() {
	m := d.manifest
	m.parameters = map[string]*parameter{}
	if all, given := d.top().get("parameters"); given {
		for _, e := range all.asWritten().named("parameter", MaxParameters) {
			if !parameterName.MatchString(e.key) || slices.Contains(resultColumns, e.key) {
				e.fail("this cannot name a parameter", "use letters, digits and _, and none of "+diag.Some(resultColumns))
			}
			m.parameters[e.key] = e.parameter()
			m.Parameters = append(m.Parameters, e.describeParameter(m.parameters[e.key]))
		}
		if m.Design.Points() > vary.MaxPoints {
			all.fail("the sweeps make a grid beyond the limit of "+diag.Count(vary.MaxPoints, "", "points"),
				"sweep fewer parameters or values")
			m.Design.Sweeps = nil
		}
	}

	if it, given := d.top().get("uncertainty"); given {
		it.only("draws")
		draws := it.need("draws", "add the number of parameter draws, as draws: 1000")
		m.Design.Draws = int(draws.integer(0, vary.MaxDraws))
	} else if len(m.Design.Distributions) > 0 && !m.hasCalibration() {
		d.Warn("", "no draws are made from the parameters' distributions; to make them, add uncertainty: {draws: 1000}")
	}
}

// isPlainValue reports whether a parameter is written as its value alone.
func (e entry) isPlainValue() bool {
	isLookup := len(e.Keys) == 1 && isLookupKey(e.Keys[0]) || e.has("file") || e.hasFactor()
	return e.Kind != document.Map || isReference(e.Node) || isLookup
}

func (e entry) parameter() *parameter {
	p := &parameter{place: e.place}
	if hasUse(e.Node) {
		e.fail("a parameter cannot be made from another", "write the number here")
		return p
	}
	if e.isPlainValue() {
		p.base = e.Node
		return p
	}

	p.base = e.Get("value")
	if e.has("distribution") {
		p.varies = true
		e.distribution(p)
	} else {
		e.only(parameterKeys...)
		e.need("value", "add the value for the base case")
	}
	if ends, given := e.get("range"); given {
		p.varies = ends.addRange(e.key) || p.varies
	}
	if grid, given := e.get("sweep"); given {
		p.varies = grid.addSweep(e.key) || p.varies
	}
	return p
}

// addRange adds a one-way range to the design, and reports whether it is sound.
func (it item) addRange(name string) bool {
	ends := it.list()
	if len(ends) != 2 {
		it.fail("a range is a low and a high value", "write it as [0.7, 0.9]")
		return false
	}
	r := vary.Range{Name: name, Low: ends[0].fixedNumber(""), High: ends[1].fixedNumber("")}
	if r.Low > r.High {
		it.fail("the low value is above the high one", "swap them")
		return false
	}
	design := &it.d.manifest.Design
	design.Ranges = append(design.Ranges, r)
	return true
}

// addSweep adds a list of values, or a range with its step, to the design. It
// reports whether there are any.
func (it item) addSweep(name string) bool {
	var values []float64
	if it.Kind == document.Map {
		values = it.evenGrid()
	} else {
		for _, c := range it.list() {
			values = append(values, c.fixedNumber(""))
		}
		if values == nil {
			it.fail("there are no values", "write them as [0.7, 0.8] or {from: 0.5, to: 0.9, every: 0.1}")
		}
	}
	if values == nil {
		return false
	}
	design := &it.d.manifest.Design
	design.Sweeps = append(design.Sweeps, vary.Sweep{Name: name, Values: values})
	return true
}

func (it item) evenGrid() []float64 {
	const fix = "a sweep is written {from: 0.5, to: 0.9, every: 0.1}"
	mark := it.d.Mark()
	it.only("from", "to", "every")
	from := it.need("from", fix).fixedNumber("")
	to := it.need("to", fix).fixedNumber("")
	every := it.need("every", fix).fixedNumber("(0,)")
	if !it.d.SoundSince(mark) {
		return nil
	}
	steps := math.Floor((to-from)/every + 1e-6)
	if steps < 0 || steps >= vary.MaxPoints {
		it.fail("the sweep runs backwards, or beyond the limit of "+diag.Count(vary.MaxPoints, "", "points"), "check from, to and every")
		return nil
	}

	var values []float64
	for i := 0.0; i <= steps; i++ {
		rounded, _ := parseNumber(fmt.Sprintf("%.12g", from+i*every)) // so that 0.1 + 0.2 is 0.3
		values = append(values, min(rounded, to))
	}
	return values
}

// distribution adds a parameter's distribution to the design. Its mean is the base
// case, unless the parameter has a value.
func (e entry) distribution(p *parameter) {
	mark := e.d.Mark()
	family, _ := e.get("distribution")
	distribution := vary.Distribution{Name: e.key, Family: family.choice(vary.Families()...)}
	if !e.d.SoundSince(mark) {
		return
	}

	var mean *document.Node
	if distribution.Family == vary.Dirichlet {
		e.only("distribution", "alpha", "label", "source")
		mean = e.dirichlet(&distribution)
		p.dirichlet = true
	} else {
		e.only(slices.Concat(parameterKeys, vary.Keys(distribution.Family))...)
		mean = e.ofOneNumber(&distribution)
	}
	if p.base == nil || p.dirichlet {
		p.base = mean
	}
	if mean != nil {
		design := &e.d.manifest.Design
		design.Distributions = append(design.Distributions, distribution)
	}
}

// ofOneNumber settles the distribution of one number, and returns its mean; nil after a mistake.
func (e entry) ofOneNumber(distribution *vary.Distribution) *document.Node {
	mark := e.d.Mark()
	given := map[string]float64{}
	for _, key := range vary.Keys(distribution.Family) {
		if c, ok := e.get(key); ok {
			given[key] = c.fixedNumber("")
		}
	}
	if !e.d.SoundSince(mark) {
		return nil
	}
	if problem, fix := distribution.Set(given); problem != "" {
		e.fail(problem, fix)
		return nil
	}
	return document.Number(distribution.Mean())
}

// dirichlet does the same for a Dirichlet distribution, whose means are alpha / Σ alpha.
func (e entry) dirichlet(distribution *vary.Distribution) *document.Node {
	alpha := e.need("alpha", "add a count for each share, as alpha: {local: 48, regional: 40}")
	for _, part := range alpha.named("share", MaxParameters) {
		distribution.Parts = append(distribution.Parts, part.key)
		count := part.fixedNumber("[0,1e9]")
		if count > 0 && count < 0.01 {
			part.fail("a count is 0, or at least 0.01", "give the number of cases with this share")
		}
		distribution.Alpha = append(distribution.Alpha, count)
	}
	total := floats.Sum(distribution.Alpha)
	if total == 0 {
		if distribution.Parts != nil && len(e.d.Mistakes) == 0 {
			alpha.fail("every count is 0", "give at least one share a count above 0")
		}
		return nil
	}
	mean := &document.Node{}
	for i, part := range distribution.Parts {
		mean.Set(part, document.Number(distribution.Alpha[i]/total))
	}
	return mean
}

// UnusedParameters reports the parameters that nothing has used. Call it when every
// part of the manifest has been decoded without a mistake.
func (m *Manifest) UnusedParameters() plan.Notes {
	var notes plan.Notes
	for _, name := range sortedKeys(m.parameters) {
		p := m.parameters[name]
		if p.used {
			continue
		}
		if p.varies {
			notes.Record(p.place.Refuse("the parameter varies, but nothing uses it", "write $"+name+" in place of a number, or remove it"))
		} else {
			notes.Warn("", "nothing uses the parameter "+name)
		}
	}
	return notes
}
