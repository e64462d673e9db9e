package voi

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// A term is one column of a regression: a product of curves of so many parameters.
type term struct {
	curve
	order int
}

// A plan says how many curves of each parameter enter alone, in pairs and in triples.
type plan [3]int

// plans go from the richest to a plane.
var plans = []plan{{9, 5, 3}, {9, 5, 0}, {9, 3, 0}, {9, 1, 0}, {9, 0, 0}, {3, 0, 0}, {1, 0, 0}}

// A plan is used only if it has few enough terms, and enough draws for each.
const (
	mostTerms    = 450
	drawsForTerm = 5
)

// planFor reports false if even a plane has too many terms.
func planFor(parameters, draws int) (plan, bool) {
	for _, p := range plans {
		terms := 0.0
		for i, curves := range p {
			if i < parameters {
				terms += combin.GeneralizedBinomial(float64(parameters), float64(i+1)) * math.Pow(float64(curves), float64(i+1))
			}
		}
		if terms <= mostTerms && drawsForTerm*(terms+1) <= float64(draws) {
			return p, true
		}
	}
	return plan{}, false
}

func (p plan) terms(curves [][]curve) []term {
	// productRoughness lets the product of straight lines be shrunk too.
	const productRoughness = 0.1
	var terms []term
	for i, each := range p {
		order := i + 1
		if each == 0 || order > len(curves) {
			break
		}
		for _, parameters := range combin.Combinations(len(curves), order) {
			products := curves[parameters[0]][:min(each, len(curves[parameters[0]]))]
			for _, other := range parameters[1:] {
				products = multiply(products, curves[other][:min(each, len(curves[other]))])
			}
			for _, c := range products {
				c.roughness += productRoughness * float64(min(i, 1))
				terms = append(terms, term{curve: c, order: order})
			}
		}
	}
	return terms
}

func multiply(these, those []curve) []curve {
	var products []curve
	for _, a := range these {
		for _, b := range those {
			values := floats.MulTo(make([]float64, len(a.values)), a.values, b.values)
			products = append(products, curve{values: values, roughness: a.roughness + b.roughness})
		}
	}
	return products
}

// A smoother is a penalised regression on some terms and a constant.
type smoother struct {
	terms []term
	// design is by term and draw, and gram is its product with itself.
	design *mat.Dense
	gram   mat.SymDense
	// inverse is that of the gram plus the penalties.
	inverse mat.SymDense
	// penalties multiply the roughness, by order.
	penalties [4]float64
}

// newSmoother chooses the penalties for some outcomes, which are by outcome and draw.
func newSmoother(terms []term, outcomes *mat.Dense) *smoother {
	const rounds = 12
	_, draws := outcomes.Dims()
	s := &smoother{terms: terms, design: mat.NewDense(len(terms)+1, draws, nil), penalties: [4]float64{1, 1, 1, 1}}
	for i, t := range terms {
		s.design.SetRow(i, t.values)
	}
	floats.AddConst(1, s.design.RawRowView(len(terms)))
	s.gram.SymOuterK(1, s.design)
	for range rounds {
		s.invert()
		s.tune(outcomes)
	}
	s.invert()
	return s
}

func (s *smoother) invert() {
	// The ridge keeps apart parameters that are linearly dependent, as the shares of a Dirichlet are.
	_, draws := s.design.Dims()
	var cholesky mat.Cholesky
	for ridge := 1e-9 * float64(draws); ; ridge *= 100 {
		penalised := mat.NewSymDense(s.gram.SymmetricDim(), nil)
		penalised.CopySym(&s.gram)
		for i, t := range s.terms {
			penalised.SetSym(i, i, s.gram.At(i, i)+s.penalties[t.order]*t.roughness+ridge)
		}
		if cholesky.Factorize(penalised) {
			break
		}
	}
	_ = cholesky.InverseTo(&s.inverse) // the only error is a warning of poor condition
}

func (s *smoother) coefficients(outcomes *mat.Dense) *mat.Dense {
	var products, coefficients mat.Dense
	products.Mul(outcomes, s.design.T())
	coefficients.Mul(&products, &s.inverse)
	return &coefficients
}

// fit returns the fitted values of each outcome.
func (s *smoother) fit(outcomes *mat.Dense) *mat.Dense {
	var fitted mat.Dense
	fitted.Mul(s.coefficients(outcomes), s.design)
	return &fitted
}

// tune takes the penalties one step towards the restricted maximum likelihood, by the update of
// Schall (1991). For the terms of one order, with β their coefficients and σ² the residual variance:
//
//	penalty = effective number of terms / mean over outcomes of Σ roughness × β² / σ²
func (s *smoother) tune(outcomes *mat.Dense) {
	rows, draws := outcomes.Dims()
	var effective, size [4]float64
	used := 1.0
	for i, t := range s.terms {
		share := max(0, 1-s.penalties[t.order]*t.roughness*s.inverse.At(i, i))
		used += share
		if t.roughness > 0 {
			effective[t.order] += share
		}
	}

	coefficients := s.coefficients(outcomes)
	var fitted mat.Dense
	fitted.Mul(coefficients, s.design)
	for row := range rows {
		miss := floats.Distance(outcomes.RawRowView(row), fitted.RawRowView(row), 2)
		variance := max(miss*miss/(float64(draws)-used), 1e-200)
		for i, t := range s.terms {
			beta := coefficients.At(row, i)
			size[t.order] += t.roughness * beta * beta / variance / float64(rows)
		}
	}
	for order := range s.penalties {
		s.penalties[order] = min(max(effective[order]/max(size[order], 1e-200), 1e-9), 1e6*float64(draws))
	}
}
