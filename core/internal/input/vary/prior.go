package vary

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Priors are independent distributions, on which a calibration works by normal scores: z = Φ⁻¹(F(θ))
// is standard normal whatever the distribution F of θ.
//
// A Dirichlet distribution has a score for each share but the last, by stick-breaking: share i is
// beta(α_i, Σ later α) of what the earlier ones have left.
type Priors []Distribution

// Scores names each normal score.
func (all Priors) Scores() []string {
	var names []string
	for _, d := range all {
		if d.Family != Dirichlet {
			names = append(names, d.Name)
		}
		for i := range d.Parts {
			if d.hasScore(i) {
				names = append(names, d.Name+"."+d.Parts[i])
			}
		}
	}
	return names
}

// Dimension returns the number of normal scores.
func (all Priors) Dimension() int { return len(all.Scores()) }

func (d *Distribution) hasScore(part int) bool {
	return d.Alpha[part] > 0 && floats.Sum(d.Alpha[part+1:]) > 0
}

// Names lists the parameters. The shares of a Dirichlet distribution are NAME.PART.
func (all Priors) Names() []string {
	var names []string
	for _, d := range all {
		if d.Family != Dirichlet {
			names = append(names, d.Name)
		}
		for _, part := range d.Parts {
			names = append(names, d.Name+"."+part)
		}
	}
	return names
}

// Marginals returns the distribution of each of Names. That of a Dirichlet share is a beta.
func (all Priors) Marginals() []Distribution {
	var marginals []Distribution
	for _, d := range all {
		if d.Family != Dirichlet {
			marginals = append(marginals, d)
		}
		for i, part := range d.Parts {
			marginals = append(marginals, Distribution{Name: d.Name + "." + part, Family: "beta", A: d.Alpha[i], B: floats.Sum(d.Alpha) - d.Alpha[i]})
		}
	}
	return marginals
}

// Between returns the chance of a value between two others, for any family but Dirichlet.
func (d *Distribution) Between(low, high float64) float64 {
	if d.Family == "lognormal" {
		low = max(low, 0)
		high = max(high, 0)
	}
	return d.law().CDF(high) - d.law().CDF(low)
}

// At returns the parameters that have some normal scores, in the order of Names.
func (all Priors) At(scores []float64) []float64 {
	var values []float64
	for i := range all {
		d := &all[i]
		if d.Family != Dirichlet {
			values = append(values, d.atScore(scores[0]))
			scores = scores[1:]
		}
		left := 1.0
		for part, alpha := range d.Alpha {
			share := 0.0
			if d.hasScore(part) {
				share = left * distuv.Beta{Alpha: alpha, Beta: floats.Sum(d.Alpha[part+1:])}.Quantile(below(scores[0]))
				scores = scores[1:]
			} else if alpha > 0 {
				share = left
			}
			values = append(values, share)
			left -= share
		}
	}
	return values
}

func (d *Distribution) atScore(z float64) float64 {
	switch d.Family {
	case "normal":
		return d.A + d.B*z
	case "lognormal":
		return math.Exp(d.A + d.B*z)
	default:
		return d.law().Quantile(below(z))
	}
}

// below returns Φ(z), kept strictly between 0 and 1.
func below(z float64) float64 { return min(max(distuv.UnitNormal.CDF(z), 1e-15), 1-1e-15) }

// A Fit is the parameters that belong to one model alone, since it is calibrated.
type Fit struct {
	Names []string
	// Mode is the base case. It is nil until the calibration is done, and the parameters are then as written.
	Mode []float64
	// Draws has each parameter's joint draws from the posterior, in random order.
	Draws [][]float64
}

// Settings returns the parameters that a variant varies for a model. In a draw, those of its fit are MODEL.NAME.
func (f *Fit) Settings(modelName string, v Variant) map[string]float64 {
	if f == nil || v.Kind != Draw {
		return maps.Clone(v.Parameters)
	}
	settings := f.Over(v).Parameters
	for _, name := range f.Names {
		settings[modelName+"."+name] = settings[name]
		delete(settings, name)
	}
	return settings
}

// Over returns a variant as the model meets it. The fit may be nil. The base case, a range and a
// sweep start from the mode, and a draw takes the posterior's in place of the prior's.
func (f *Fit) Over(v Variant) Variant {
	if f == nil || v.Kind == Trial {
		return v
	}
	parameters := map[string]float64{}
	for i, value := range f.Mode {
		if v.Kind == Draw {
			value = f.Draws[i][v.Index%len(f.Draws[i])]
		}
		parameters[f.Names[i]] = value
	}
	for name, value := range v.Parameters {
		if v.Kind != Draw || !slices.Contains(f.Names, name) {
			parameters[name] = value
		}
	}
	v.Parameters = parameters
	if v.Kind == Base && f.Mode != nil {
		v.Label = "the calibration's mode"
	}
	return v
}
