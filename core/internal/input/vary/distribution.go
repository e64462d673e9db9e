package vary

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// Dirichlet is the family of distributions for shares that add up to 1.
const Dirichlet = "dirichlet"

// Triangular is the one family with three parameters.
const Triangular = "triangular"

// A Distribution is that of one parameter.
type Distribution struct {
	Name   string `json:"name"`
	Family string `json:"distribution"`
	// A and B are the parameters of the family's first form.
	A float64 `json:"a,omitempty"`
	B float64 `json:"b,omitempty"`
	// Mode belongs to a triangular distribution, whose A and B are its ends.
	Mode float64 `json:"mode,omitempty"`
	// Parts and Alpha belong to a Dirichlet distribution.
	Parts []string  `json:"parts,omitempty"`
	Alpha []float64 `json:"alpha,omitempty"`
}

// A family is a kind of distribution with two parameters.
type family struct {
	forms []form
	valid func(a, b float64) bool
	// limits says in words what is valid.
	limits string
	law    func(a, b float64) law
}

type law interface {
	Mean() float64
	Quantile(p float64) float64
	CDF(x float64) float64
}

// A form is a pair of keys that settles a distribution, named as in R.
type form struct {
	keys [2]string
	// convert turns the pair into the family's first form. It is nil for that form.
	convert func(x, y float64) (a, b float64)
}

var meanAndSD = [2]string{"mean", "sd"}

func validShape(shape float64) bool { return shape >= 0.01 && shape <= 1e9 }

// In families, a mean and a standard deviation are converted by the method of moments.
var families = map[string]family{
	"beta": {
		forms: []form{
			{keys: [2]string{"shape1", "shape2"}},
			{keys: meanAndSD, convert: func(mean, sd float64) (a, b float64) {
				size := mean*(1-mean)/(sd*sd) - 1
				return mean * size, (1 - mean) * size
			}},
		},
		valid:  func(a, b float64) bool { return validShape(a) && validShape(b) },
		limits: "shapes run from 0.01 to 1e9; a mean is between 0 and 1, and its sd below sqrt(mean × (1 - mean))",
		law:    func(a, b float64) law { return distuv.Beta{Alpha: a, Beta: b} },
	},
	"gamma": {
		forms: []form{
			{keys: [2]string{"shape", "rate"}},
			{keys: [2]string{"shape", "scale"}, convert: func(shape, scale float64) (a, b float64) {
				return shape, 1 / scale
			}},
			{keys: meanAndSD, convert: func(mean, sd float64) (a, b float64) {
				return mean * mean / (sd * sd), mean / (sd * sd)
			}},
		},
		valid:  func(shape, rate float64) bool { return validShape(shape) && rate > 0 && !math.IsInf(rate, 0) },
		limits: "all are above 0, and the shape, which is (mean/sd)², from 0.01 to 1e9",
		law:    func(shape, rate float64) law { return distuv.Gamma{Alpha: shape, Beta: rate} },
	},
	"lognormal": {
		forms: []form{
			{keys: [2]string{"meanlog", "sdlog"}},
			{keys: meanAndSD, convert: func(mean, sd float64) (a, b float64) {
				variance := math.Log1p(sd * sd / (mean * mean))
				return math.Log(mean) - variance/2, math.Sqrt(variance)
			}},
		},
		valid:  func(meanlog, sdlog float64) bool { return math.Abs(meanlog) <= 30 && sdlog >= 0 && sdlog <= 5 },
		limits: "a mean is above 0, sdlog from 0 to 5, and meanlog from -30 to 30",
		law:    func(meanlog, sdlog float64) law { return distuv.LogNormal{Mu: meanlog, Sigma: sdlog} },
	},
	"normal": {
		forms:  []form{{keys: meanAndSD}},
		valid:  func(_, sd float64) bool { return sd >= 0 },
		limits: "sd cannot be negative",
		law:    func(mean, sd float64) law { return distuv.Normal{Mu: mean, Sigma: sd} },
	},
	"uniform": {
		forms:  []form{{keys: [2]string{"min", "max"}}},
		valid:  func(least, most float64) bool { return least <= most },
		limits: "min cannot be above max",
		law:    func(least, most float64) law { return distuv.Uniform{Min: least, Max: most} },
	},
}

// Families lists the distributions.
func Families() []string { return append(slices.Sorted(maps.Keys(families)), Triangular, Dirichlet) }

// Keys lists the keys that a family may take.
func Keys(family string) []string {
	if family == Triangular {
		return []string{"min", "mode", "max"}
	}
	var keys []string
	for _, f := range families[family].forms {
		keys = append(keys, f.keys[:]...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Set settles the distribution from the keys given, or says why it cannot.
func (d *Distribution) Set(given map[string]float64) (problem, fix string) {
	if d.Family == Triangular {
		return d.setTriangular(given)
	}
	family := families[d.Family]
	var pairs []string
	for _, form := range family.forms {
		pair := form.keys[0] + " and " + form.keys[1]
		pairs = append(pairs, pair)
		x, hasX := given[form.keys[0]]
		y, hasY := given[form.keys[1]]
		if !hasX || !hasY || len(given) != 2 {
			continue
		}

		d.A = x
		d.B = y
		if form.keys == meanAndSD && y == 0 { // a constant, which only the normal can be
			d.Family = "normal"
			return "", ""
		}
		if form.convert != nil {
			d.A, d.B = form.convert(x, y)
		}
		if !family.valid(d.A, d.B) || form.keys == meanAndSD && y < 0 {
			return "no " + d.Family + " distribution has this " + pair, family.limits
		}
		return "", ""
	}
	return "these keys do not settle a " + d.Family + " distribution", "give " + strings.Join(pairs, ", or ")
}

func (d *Distribution) setTriangular(given map[string]float64) (problem, fix string) {
	if len(given) < len(Keys(Triangular)) {
		return "these keys do not settle a triangular distribution", "give min, mode and max"
	}
	d.A = given["min"]
	d.B = given["max"]
	d.Mode = given["mode"]
	if d.A >= d.B || d.Mode < d.A || d.Mode > d.B {
		return "no triangular distribution has this min, mode and max", "min is below max, and the mode from the one to the other"
	}
	return "", ""
}

func (d *Distribution) law() law {
	if d.Family == Triangular {
		return distuv.NewTriangle(d.A, d.B, d.Mode, nil)
	}
	return families[d.Family].law(d.A, d.B)
}

// Mean returns the mean of any family but Dirichlet.
func (d *Distribution) Mean() float64 { return d.law().Mean() }

// stream depends on the parameter's name alone, so that adding a parameter or
// more draws changes no draw.
func (d *Distribution) stream(seed uint64) model.Stream {
	return model.NewStream(seed, "core/parameter/"+d.Name)
}

// draw adds one draw, made by inversion, to a setting of the parameters.
func (d *Distribution) draw(seed uint64, draw int, setting map[string]float64) {
	stream := d.stream(seed)
	if d.Family != Dirichlet {
		setting[d.Name] = d.law().Quantile(stream.Uniform(uint64(draw)))
		return
	}

	// Independent gamma variables, divided by their sum, are Dirichlet.
	gammas := make([]float64, len(d.Alpha))
	total := 0.0
	for i, alpha := range d.Alpha {
		if alpha == 0 {
			continue // a share that was never seen stays 0
		}
		u := stream.Occasion(uint64(i)).Uniform(uint64(draw))
		gammas[i] = max(distuv.Gamma{Alpha: alpha, Beta: 1}.Quantile(u), 1e-300)
		total += gammas[i]
	}
	for i, part := range d.Parts {
		setting[d.Name+"."+part] = gammas[i] / total
	}
}

// extremeDraws returns the draws with the least and the greatest random number.
// A quantile rises with its random number, so they have the extreme values.
func (d *Distribution) extremeDraws(seed uint64, draws int) (least, greatest int) {
	stream := d.stream(seed)
	low, high := 1.0, 0.0
	for i := range draws {
		u := stream.Uniform(uint64(i))
		if u < low {
			least = i
			low = u
		}
		if u > high {
			greatest = i
			high = u
		}
	}
	return least, greatest
}

// InWords writes a distribution with the keys of its family's first form, as beta(shape1 8, shape2 2).
func (d Distribution) InWords() string {
	var parts []string
	add := func(key string, value float64) { parts = append(parts, fmt.Sprintf("%s %.4g", key, value)) }
	switch d.Family {
	case Dirichlet:
		for i, part := range d.Parts {
			add(part, d.Alpha[i])
		}
	case Triangular:
		add("min", d.A)
		add("mode", d.Mode)
		add("max", d.B)
	default:
		if f, known := families[d.Family]; known {
			add(f.forms[0].keys[0], d.A)
			add(f.forms[0].keys[1], d.B)
		}
	}
	return d.Family + "(" + strings.Join(parts, ", ") + ")"
}
