package vary

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// Dirichlet is the family of distributions for shares that add up to 1.
const Dirichlet = "dirichlet"

// A Random is one parameter's distribution.
type Random struct {
	Name   string `json:"name"`
	Family string `json:"distribution"`
	// A and B are the first pair of keys of the family's forms.
	A float64 `json:"a,omitempty"`
	B float64 `json:"b,omitempty"`
	// Parts and Alpha belong to a Dirichlet distribution.
	Parts []string  `json:"parts,omitempty"`
	Alpha []float64 `json:"alpha,omitempty"`
}

// A form is a pair of keys that settles a distribution, named as in R.
type form struct {
	keys [2]string
	// standard converts the pair to the family's first form.
	standard func(x, y float64) (a, b float64)
}

func same(x, y float64) (a, b float64) { return x, y }

var meanAndSD = [2]string{"mean", "sd"}

// forms converts a mean m and standard deviation s by the method of moments.
var forms = map[string][]form{
	"beta": {{[2]string{"shape1", "shape2"}, same}, {meanAndSD, func(m, s float64) (a, b float64) {
		size := m*(1-m)/(s*s) - 1
		return m * size, (1 - m) * size
	}}},
	"gamma": {
		{[2]string{"shape", "rate"}, same},
		{[2]string{"shape", "scale"}, func(shape, scale float64) (a, b float64) { return shape, 1 / scale }},
		{meanAndSD, func(m, s float64) (a, b float64) { return m * m / (s * s), m / (s * s) }},
	},
	"lognormal": {{[2]string{"meanlog", "sdlog"}, same}, {meanAndSD, func(m, s float64) (a, b float64) {
		variance := math.Log1p(s * s / (m * m))
		return math.Log(m) - variance/2, math.Sqrt(variance)
	}}},
	"normal":  {{meanAndSD, same}},
	"uniform": {{[2]string{"min", "max"}, same}},
}

// Families lists the distributions.
func Families() []string { return append(slices.Sorted(maps.Keys(forms)), Dirichlet) }

// Keys lists the keys that a family may take.
func Keys(family string) []string {
	var keys []string
	for _, f := range forms[family] {
		keys = append(keys, f.keys[:]...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Set settles the distribution from the keys given, or says why it cannot.
func (r *Random) Set(given map[string]float64) (problem, fix string) {
	var options []string
	for _, f := range forms[r.Family] {
		x, hasX := given[f.keys[0]]
		y, hasY := given[f.keys[1]]
		if options = append(options, f.keys[0]+" and "+f.keys[1]); !hasX || !hasY || len(given) != 2 {
			continue
		}
		if f.keys == meanAndSD && y == 0 {
			r.Family, r.A, r.B = "normal", x, 0
			return "", ""
		}
		if r.A, r.B = f.standard(x, y); r.valid() && (f.keys != meanAndSD || y > 0) {
			return "", ""
		}
		return "no " + r.Family + " distribution has this " + options[len(options)-1], map[string]string{
			"beta":    "shapes run from 0.01 to 1e9; a mean is between 0 and 1, and its sd below sqrt(mean × (1 - mean))",
			"gamma":   "all are above 0, and the shape, which is (mean/sd)², from 0.01 to 1e9",
			"uniform": "min cannot be above max", "normal": "sd cannot be negative",
			"lognormal": "a mean is above 0, sdlog from 0 to 5, and meanlog from -30 to 30",
		}[r.Family]
	}
	return "these keys do not settle a " + r.Family + " distribution", "give " + strings.Join(options, ", or ")
}

func (r *Random) valid() bool {
	shape := func(v float64) bool { return v >= 0.01 && v <= 1e9 }
	switch r.Family {
	case "beta":
		return shape(r.A) && shape(r.B)
	case "gamma":
		return shape(r.A) && r.B > 0 && !math.IsInf(r.B, 0)
	case "uniform":
		return r.A <= r.B
	case "lognormal":
		return math.Abs(r.A) <= 30 && r.B >= 0 && r.B <= 5
	}
	return r.B >= 0
}

type law interface {
	Mean() float64
	Quantile(p float64) float64
}

func (r *Random) law() law {
	switch r.Family {
	case "beta":
		return distuv.Beta{Alpha: r.A, Beta: r.B}
	case "gamma":
		return distuv.Gamma{Alpha: r.A, Beta: r.B}
	case "lognormal":
		return distuv.LogNormal{Mu: r.A, Sigma: r.B}
	case "uniform":
		return distuv.Uniform{Min: r.A, Max: r.B}
	}
	return distuv.Normal{Mu: r.A, Sigma: r.B}
}

// Mean returns the mean of any family but Dirichlet.
func (r *Random) Mean() float64 { return r.law().Mean() }

// stream depends on the parameter's name alone, so that adding a parameter or
// more draws changes no draw.
func (r *Random) stream(seed uint64) model.Stream {
	return model.NewStream(seed, "core/parameter/"+r.Name)
}

func (r *Random) draw(seed uint64, draw int, into map[string]float64) {
	stream := r.stream(seed)
	if r.Family != Dirichlet {
		into[r.Name] = r.law().Quantile(stream.Uniform(uint64(draw)))
		return
	}
	// Independent gammas, divided by their sum, are Dirichlet.
	gammas, total := make([]float64, len(r.Alpha)), 0.0
	for i, alpha := range r.Alpha {
		gammas[i] = max(distuv.Gamma{Alpha: alpha, Beta: 1}.Quantile(stream.Occasion(uint64(i)).Uniform(uint64(draw))), 1e-300)
		total += gammas[i]
	}
	for i, part := range r.Parts {
		into[r.Name+"."+part] = gammas[i] / total
	}
}
