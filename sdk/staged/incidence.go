package staged

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/sdk/nnls"
)

// Onset returns the yearly hazard of onset with which a disease has some incidence: the rate of
// clinical diagnosis without screening, among women who are alive and undiagnosed.
//
// The disease and the dwell times are as for [New], but each transition from [model.Healthy]
// has its state's share of the onsets in place of a rate. [WithOnset] then makes rates of those.
//
// Each age of the incidence begins a group that ends at the next, and the last is as wide as the
// one before. The onset is smooth, never negative, and level after the last group. A warning
// names the groups whose mean rate it misses by over 2%. A mistake is added to the problems,
// under the parameter `incidence`.
func Onset(incidence model.Lookup, disease model.Disease, dwells map[string]Dwell, problems *model.Problems) (onset model.Lookup, warnings []string) {
	if incidence.By != model.ByAge || len(incidence.From) < 2 {
		problems.Add("incidence", "an incidence needs at least two age groups",
			"give a file, or the first age of each group with its rate, as {by_age: {40: 0.001, 50: 0.002, 60: 0.003}}")
		return onset, nil
	}
	s := newSolver(incidence, New(disease, dwells, model.Setting{}))
	onsets := make([]float64, s.years)
	if s.floor > 0 {
		onsets = s.solve()
	}
	onset = hazardOf(onsets)
	return onset, s.warnings(onsets)
}

// WithOnset returns a disease whose transitions from [model.Healthy] are multiplied by an onset.
func WithOnset(disease model.Disease, onset model.Lookup) model.Disease {
	disease.Transitions = slices.Clone(disease.Transitions)
	for i, t := range disease.Transitions {
		if t.From == model.Healthy {
			disease.Transitions[i].Rate = Product(onset, t.Rate)
		}
	}
	return disease
}

// hazardOf turns the share of the women born who have an onset in each year into a hazard. Where
// that is nearly all who are left, or more, it lowers the share.
func hazardOf(onsets []float64) model.Lookup {
	const mostInAYear = 0.9
	var ages, hazards []float64
	healthy := 1.0
	for year := range onsets {
		risk := min(onsets[year]/healthy, mostInAYear)
		onsets[year] = healthy * risk
		healthy *= 1 - risk
		if hazard := -math.Log1p(-risk); year == 0 || hazard != hazards[len(hazards)-1] {
			ages = append(ages, float64(year))
			hazards = append(hazards, hazard)
		}
	}
	return model.Steps(model.ByAge, ages, hazards)
}

// The density of the age at onset is linear between knots.
const (
	knotSpacing = 2.5
	// earliestOnset is in years before the first group.
	earliestOnset = 20
	// smoothing makes a bend of 10% at one knot as bad as missing one group by 0.1%.
	smoothing = 0.01
)

// A solver finds the onset for one incidence. Misses count relative to the rate plus a floor, so that
// the rare cancers of the young do not decide the rest.
type solver struct {
	history   *History
	incidence model.Lookup
	// edges has the first age of each group, then the end of the last.
	edges, rates []float64
	floor        float64
	knots        []float64
	// years counts the years of age, from birth, that the groups reach into.
	years int
}

func newSolver(incidence model.Lookup, history *History) *solver {
	from := incidence.From
	end := 2*from[len(from)-1] - from[len(from)-2]
	s := &solver{history: history, incidence: incidence, edges: append(slices.Clone(from), end), years: int(math.Ceil(end))}
	for _, age := range from {
		s.rates = append(s.rates, incidence.AtAge(age))
	}
	s.floor = 0.01 * floats.Max(s.rates)
	for age := max(0, from[0]-earliestOnset); age < end+knotSpacing; age += knotSpacing {
		s.knots = append(s.knots, age)
	}
	return s
}

// solve returns the share of the women born who have an onset in each year of age.
//
// With D the share diagnosed and U the share undiagnosed, a group of width w has the mean rate r if
//
//	D(end) - D(start) = (U(start) + U(end)) × tanh(r w / 2)
//
// That is exact without undiagnosed deaths, and nearly so with them. D and U are linear in the
// density of onset, so its knots follow by non-negative least squares.
func (s *solver) solve() []float64 {
	basis := s.basis()
	diagnosed, ended := s.history.shareBy(s.edges, basis)

	groups := len(s.rates)
	design := mat.NewDense(groups+len(s.knots)-1, len(s.knots), nil)
	target := make([]float64, design.RawMatrix().Rows)
	for g, rate := range s.rates {
		width := s.edges[g+1] - s.edges[g]
		risk := math.Tanh(rate * width / 2)
		row := design.RawRowView(g)
		floats.SubTo(row, diagnosed[g+1], diagnosed[g])
		floats.AddScaled(row, risk, ended[g])
		floats.AddScaled(row, risk, ended[g+1])
		weight := 1 / (width * (rate + s.floor))
		floats.Scale(weight, row)
		target[g] = 2 * risk * weight
	}

	everDiagnosed := floats.Max(diagnosed[groups]) / knotSpacing
	for k := 1; k < len(s.knots); k++ {
		weight := smoothing * everDiagnosed / (s.incidence.AtAge(s.knots[k]) + s.floor)
		row := design.RawRowView(groups + k - 1)
		row[k-1] += weight
		row[k] -= 2 * weight
		row[min(k+1, len(row)-1)] += weight // it levels off at the last knot
	}

	atKnots := nnls.Solve(design, target)
	onsets := make([]float64, s.years)
	for year := range onsets {
		onsets[year] = floats.Dot(basis[year], atKnots)
	}
	return onsets
}

// basis returns the onsets of each year, for a density of 1 at each knot and 0 at the others.
func (s *solver) basis() [][]float64 {
	basis := make([][]float64, s.years)
	for year := range basis {
		basis[year] = make([]float64, len(s.knots))
		for k, knot := range s.knots {
			basis[year][k] = max(0, 1-math.Abs(float64(year)+0.5-knot)/knotSpacing)
		}
	}
	return basis
}

// warnings names the groups that some onsets miss.
func (s *solver) warnings(onsets []float64) []string {
	const (
		tolerance = 0.02
		// negligible is one cancer in 100,000 woman-years.
		negligible = 1e-5
	)
	diagnosed, ended := s.history.shareBy(s.edges, slices.Collect(slices.Chunk(onsets, 1)))
	var missed []string
	for g, rate := range s.rates {
		undiagnosed := 2 - ended[g][0] - ended[g+1][0]
		risk := min((diagnosed[g+1][0]-diagnosed[g][0])/undiagnosed, 1-1e-9)
		got := 2 * math.Atanh(risk) / (s.edges[g+1] - s.edges[g])
		if !(math.Abs(got-rate) <= max(tolerance*rate, negligible)) {
			missed = append(missed, fmt.Sprintf("from %g to %g (%.1f for %.1f)", s.edges[g], s.edges[g+1], 1e5*got, 1e5*rate))
		}
	}
	if missed == nil {
		return nil
	}
	const mostNamed = 8
	if len(missed) > mostNamed {
		missed = append(missed[:mostNamed], fmt.Sprintf("and in %d more groups", len(missed)-mostNamed))
	}
	return []string{"no smooth onset meets the incidence within 2% at the ages " + strings.Join(missed, ", ") +
		", per 100,000; it may change faster than cancers can surface, or be too noisy for such narrow groups"}
}
