package manifest

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/internal/diag"
)

// MaxParameters is the limit on named parameters.
const MaxParameters = 1000

var (
	parameterName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	// parameterUse matches "$name", "$name.part" and "1 - $name".
	parameterUse = regexp.MustCompile(`^(1 ?- ?)?\$([A-Za-z][A-Za-z0-9_]*)(\.[\w-]+)?$`)
	// resultColumns stand beside the parameters' columns in sweep.csv.
	resultColumns = []string{"point", "model", "strategy", "measure", "value", "se", "unit"}
)

// A parameter is one entry of `parameters`.
type parameter struct {
	// value is the base case: a number, a reference or a lookup; for a Dirichlet
	// distribution, a mapping of its parts.
	value  *document.Node
	line   int
	varies bool
}

// A use is where in the manifest a parameter stands.
type use int

const (
	inSimulation use = iota
	// inAnalysis takes the base case only, since an analysis runs once.
	inAnalysis
	// inOutline must be the same for the whole study.
	inOutline
)

// parameters decodes `parameters` and `uncertainty` into the study's design.
func (d *decoder) parameters() {
	m := d.manifest
	m.parameters = map[string]*parameter{}
	if all, given := d.top().get("parameters"); given {
		all.raw = true
		for _, e := range all.named("parameter", MaxParameters) {
			if !parameterName.MatchString(e.key) || slices.Contains(resultColumns, e.key) {
				e.fail("this cannot name a parameter", "use letters, digits and _, and none of "+diag.Some(resultColumns))
			}
			m.parameters[e.key] = e.parameter()
		}
		if points := m.Design.Points(); points > vary.MaxPoints {
			all.fail("the sweeps make a grid beyond the limit of "+diag.Count(vary.MaxPoints, "", "points"), "sweep fewer parameters or values")
			m.Design.Sweeps = nil
		}
	}
	if it, given := d.top().get("uncertainty"); given {
		it.only("draws")
		m.Design.Draws = int(it.need("draws", "add the number of parameter draws, as draws: 1000").integer(0, vary.MaxDraws))
	} else if len(m.Design.Random) > 0 {
		d.warn("", []string{"no draws are made from the parameters' distributions; to make them, add uncertainty: {draws: 1000}"})
	}
}

func (e entry) parameter() *parameter {
	p, design := &parameter{value: e.Node, line: e.line}, &e.d.manifest.Design
	if hasUse(e.Node) {
		e.fail("a parameter cannot be made from another", "write the number here")
		p.value = nil
		return p
	}
	if e.Kind != document.Map || isReference(e.Node) || len(e.Keys) == 1 && strings.HasPrefix(e.Keys[0].Text, "by_") || e.has("file") {
		return p
	}
	keys := []string{"value", "range", "sweep", "distribution"}
	if p.value = e.Get("value"); e.has("distribution") {
		random, mean, more := e.distribution()
		if keys = append(keys, more...); mean != nil {
			design.Random = append(design.Random, random)
		}
		if p.varies = true; p.value == nil || random.Parts != nil {
			p.value = mean
		}
		if random.Parts != nil {
			keys = keys[3:]
		}
	}
	e.only(keys...)
	if !e.has("distribution") {
		e.need("value", "add the value for the base case")
	}
	if ends, given := e.get("range"); given {
		if items := ends.list(); len(items) != 2 {
			ends.fail("a range is a low and a high value", "write it as [0.7, 0.9]")
		} else if low, high := items[0].number(""), items[1].number(""); low > high {
			ends.fail("the low value is above the high one", "swap them")
		} else {
			design.Ranges, p.varies = append(design.Ranges, vary.Range{Name: e.key, Low: low, High: high}), true
		}
	}
	if grid, given := e.get("sweep"); given {
		if values := grid.grid(); len(values) > 0 {
			design.Sweeps, p.varies = append(design.Sweeps, vary.Sweep{Name: e.key, Values: values}), true
		}
	}
	return p
}

func hasUse(n *document.Node) bool {
	return parameterUse.MatchString(n.Text) || slices.ContainsFunc(n.Items, hasUse)
}

// grid reads a list of values, or a range with its step.
func (it item) grid() []float64 {
	var values []float64
	if it.Kind != document.Map {
		for _, c := range it.list() {
			values = append(values, c.number(""))
		}
		if values == nil {
			it.fail("there are no values", "write them as [0.7, 0.8] or {from: 0.5, to: 0.9, every: 0.1}")
		}
		return values
	}
	before := len(it.d.mistakes)
	it.only("from", "to", "every")
	const fix = "a sweep is written {from: 0.5, to: 0.9, every: 0.1}"
	from, to, every := it.need("from", fix).number(""), it.need("to", fix).number(""), it.need("every", fix).number("(0,)")
	steps := math.Floor((to-from)/every + 1e-6)
	if len(it.d.mistakes) > before {
		return nil
	} else if steps < 0 || steps >= vary.MaxPoints {
		it.fail("the sweep runs backwards, or beyond the limit of "+diag.Count(vary.MaxPoints, "", "points"), "check from, to and every")
		return nil
	}
	for i := 0.0; i <= steps; i++ {
		v, _ := parseNumber(fmt.Sprintf("%.12g", from+i*every)) // 0.1 + 0.2 is 0.3
		values = append(values, min(v, to))
	}
	return values
}

// distribution returns a parameter's distribution, its mean (nil after a
// mistake), and the keys that it may have.
func (e entry) distribution() (random vary.Random, mean *document.Node, keys []string) {
	before := len(e.d.mistakes)
	name, _ := e.get("distribution")
	random = vary.Random{Name: e.key, Family: name.choice(vary.Families()...)}
	if len(e.d.mistakes) > before {
		for _, k := range e.Keys {
			keys = append(keys, k.Text)
		}
		return random, nil, keys
	}
	if random.Family == vary.Dirichlet {
		return e.dirichlet(random)
	}
	given := map[string]float64{}
	for _, key := range vary.Keys(random.Family) {
		if c, ok := e.get(key); ok {
			given[key] = c.number("")
		}
	}
	if keys = vary.Keys(random.Family); len(e.d.mistakes) > before {
		return random, nil, keys
	}
	if problem, fix := random.Set(given); problem != "" {
		e.fail(problem, fix)
		return random, nil, keys
	}
	return random, document.Number(random.Mean()), keys
}

func (e entry) dirichlet(random vary.Random) (vary.Random, *document.Node, []string) {
	var total float64
	random.Parts = []string{}
	alpha := e.need("alpha", "add a count for each share, as alpha: {local: 48, regional: 40}")
	for _, part := range alpha.named("share", MaxParameters) {
		random.Parts, random.Alpha = append(random.Parts, part.key), append(random.Alpha, part.number("[0.01,1e9]"))
		total += random.Alpha[len(random.Alpha)-1]
	}
	if total == 0 {
		return random, nil, []string{"alpha"}
	}
	mean := &document.Node{Kind: document.Map}
	for i, part := range random.Parts {
		mean.Keys = append(mean.Keys, &document.Node{Kind: document.Scalar, Text: part})
		mean.Items = append(mean.Items, document.Number(random.Alpha[i]/total))
	}
	return random, mean, []string{"alpha"}
}

// substitute replaces "$name" by the parameter's value in this plan.
func (it item) substitute(complement bool, name, part string) item {
	d := it.d
	p := d.manifest.parameters[name]
	if p == nil {
		fix := "define it at the top level, as parameters: {" + name + ": 0.5}"
		if nearest := diag.Nearest(name, sortedKeys(d.manifest.parameters)); nearest != "" {
			fix = "did you mean $" + nearest + "?"
		}
		it.fail("unknown parameter $"+name, fix)
		return it.voided()
	}
	if d.used[name] = true; p.value == nil {
		return it.voided()
	}
	if p.varies && d.use == inOutline {
		it.fail("this is the same for the whole study, but $"+name+" varies", "write a number here")
	} else if p.varies && d.use == inAnalysis {
		d.warn("", []string{it.path + " takes the base case of $" + name + " alone: an analysis runs once"})
	}
	it.origin = "parameter " + name + part
	if it.Node = d.current(name, p.value); part != "" {
		if it.Node = it.Get(part[1:]); it.Node == nil {
			it.Node = &document.Node{}
			it.fail("the parameter has no such part", "only a Dirichlet distribution has parts, which its `alpha` names")
			return it.voided()
		}
	}
	if v := d.values; v != nil && v.Label != "" && p.varies {
		it.origin, it.varied = it.origin+" in "+v.Label, true
	}
	if it = it.resolve(); complement && !it.void {
		it.Node = document.Number(1 - it.number("[0,1]"))
	}
	return it
}

// current returns a parameter's value in this plan, given its base case.
func (d *decoder) current(name string, base *document.Node) *document.Node {
	if d.values == nil {
		return base
	}
	if v, set := d.values.Parameters[name]; set {
		return document.Number(v)
	}
	if len(base.Keys) == 0 {
		return base
	}
	if _, set := d.values.Parameters[name+"."+base.Keys[0].Text]; !set {
		return base
	}
	parts := &document.Node{Kind: document.Map, Keys: base.Keys}
	for _, k := range base.Keys {
		parts.Items = append(parts.Items, document.Number(d.values.Parameters[name+"."+k.Text]))
	}
	return parts
}

// checkVariants tries the extremes of every parameter, so that a value out of
// range is found before any work.
func (d *decoder) checkVariants() {
	m := d.manifest
	for _, name := range sortedKeys(m.parameters) {
		if p := m.parameters[name]; !d.used[name] && len(d.mistakes) == 0 {
			if p.varies {
				d.mistakes = append(d.mistakes, diag.Mistake{
					File: m.Path, Line: p.line, Where: "parameters." + name,
					Problem: "the parameter varies, but nothing uses it", Fix: "write $" + name + " in place of a number, or remove it",
				})
			} else {
				d.warn("", []string{"nothing uses the parameter " + name})
			}
		}
	}
	if len(d.mistakes) > 0 || d.failure != nil || m.Models == nil {
		return
	}
	for _, i := range m.Design.Extremes() {
		variant := m.Design.Variant(i)
		for _, g := range m.Groups {
			_, err := m.Simulation(d.ctx, &Values{Variant: variant}, g.Name, m.Models...)
			if d.mistakes = append(d.mistakes, diag.Of(err)...); diag.Of(err) == nil && !d.answered(nil, err) {
				return
			}
		}
	}
}
