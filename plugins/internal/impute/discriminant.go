package impute

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

const (
	// redundant is the share of its norm below which a predictor adds nothing to earlier ones.
	redundant = 1e-5
	// ridge is the share of a predictor's scatter that is added to its scatter
	// within classes, so that one which tells the classes apart perfectly is kept.
	ridge = 1e-8
	// prior is the Dirichlet's count for each class that has been seen: Jeffreys's.
	prior = 0.5
)

// A discriminant gives each class a log probability, up to a constant, that is
// linear in the predictors.
type discriminant struct {
	classes      []int
	coefficients [][]float64
	odds         []float64
}

// drawDiscriminant draws a linear discriminant from its posterior (Brand 1999;
// SAS's method DISCRIM). With n rows in g classes, whose counts are n_t, means
// m_t and scatter within classes W:
//
//	Sigma ~ InverseWishart(n - g, W)
//	mu_t  ~ Normal(m_t, Sigma / n_t)
//	q     ~ Dirichlet(n_t + 0.5)
//	P(t | z) is proportional to q_t exp(-(z - mu_t)' Sigma^-1 (z - mu_t) / 2)
//
// products holds the cross-products of the observed rows. Its column 0 is the
// constant, and the indicators of the second and later classes begin at first.
func drawDiscriminant(products *mat.SymDense, first, classes int, random *rand.Rand) (*discriminant, error) {
	width := products.SymmetricDim()
	// sums[t] adds up the rows of class t, so that sums[t][0] counts them.
	sums := [][]float64{mat.Col(nil, 0, products)}
	for t := 1; t < classes; t++ {
		sums = append(sums, mat.Col(nil, first+t-1, products))
		floats.Sub(sums[0], sums[t])
	}
	d := &discriminant{}
	for t, sum := range sums {
		if sum[0] > 0 {
			coefficients := make([]float64, width)
			coefficients[0] = math.Log(distuv.Gamma{Alpha: sum[0] + prior, Beta: 1, Src: random}.Rand())
			d.classes, d.coefficients, d.odds = append(d.classes, t), append(d.coefficients, coefficients), append(d.odds, 0)
		}
	}
	predictors := usable(products, first, first+classes-1)
	if len(predictors) == 0 {
		return d, nil
	}
	n, p := products.At(0, 0), len(predictors)
	scatter := mat.NewSymDense(p, nil)
	scatter.SubsetSym(products, predictors)
	means := make([]*mat.VecDense, len(d.classes))
	for k, t := range d.classes {
		means[k] = mat.NewVecDense(p, nil)
		for a, column := range predictors {
			means[k].SetVec(a, sums[t][column]/sums[t][0])
		}
		scatter.SymRankOne(scatter, -sums[t][0], means[k])
	}
	for a, column := range predictors {
		scatter.SetSym(a, a, scatter.At(a, a)+ridge*products.At(column, column))
	}
	root, err := drawPrecisionRoot(scatter, n-float64(len(d.classes)), random)
	if err != nil {
		return nil, err
	}
	var white, slopes mat.VecDense
	for k, t := range d.classes {
		white.MulVec(root.T(), means[k])
		for a := range p {
			white.SetVec(a, white.AtVec(a)+random.NormFloat64()/math.Sqrt(sums[t][0]))
		}
		slopes.MulVec(root, &white)
		d.coefficients[k][0] -= mat.Dot(&white, &white) / 2
		for a, column := range predictors {
			d.coefficients[k][column] = slopes.AtVec(a)
		}
	}
	return d, nil
}

// usable returns the columns outside a range that vary, and that earlier ones do not determine.
func usable(products *mat.SymDense, from, until int) []int {
	var others []int
	for column := range products.SymmetricDim() {
		if column < from || column >= until {
			others = append(others, column)
		}
	}
	var subset mat.SymDense
	subset.SubsetSym(products, others)
	kept := glm.Independent(&subset, redundant)[1:]
	for a, k := range kept {
		kept[a] = others[k]
	}
	return kept
}

// drawPrecisionRoot returns R such that R R' is Wishart(df, scatter^-1), by
// Bartlett's decomposition.
func drawPrecisionRoot(scatter *mat.SymDense, df float64, random *rand.Rand) (*mat.Dense, error) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(scatter) { //nolint:misspell // the name is gonum's
		return nil, errors.New("its predictors are collinear")
	}
	var upper mat.TriDense
	cholesky.UTo(&upper)
	// A poor condition here comes from the predictors' units, and does no harm.
	if err := upper.InverseTri(&upper); err != nil && !errors.As(err, new(mat.Condition)) {
		return nil, err
	}
	p := scatter.SymmetricDim()
	bartlett := mat.NewDense(p, p, nil)
	for i := range p {
		bartlett.Set(i, i, math.Sqrt(distuv.ChiSquared{K: df - float64(i), Src: random}.Rand()))
		for j := range i {
			bartlett.Set(i, j, random.NormFloat64())
		}
	}
	var root mat.Dense
	root.Mul(&upper, bartlett)
	return &root, nil
}

// draw returns a class for a row of predictors.
func (d *discriminant) draw(r *glm.Row, random *rand.Rand) int {
	best := 0
	for k, coefficients := range d.coefficients {
		if d.odds[k] = r.Dot(coefficients); d.odds[k] > d.odds[best] {
			best = k
		}
	}
	total, top := 0.0, d.odds[best]
	for k, score := range d.odds {
		if k == best {
			total++
		} else {
			total += math.Exp(score - top)
		}
		d.odds[k] = total
	}
	u := total * random.Float64()
	for k, cumulative := range d.odds {
		if u < cumulative {
			return d.classes[k]
		}
	}
	return d.classes[best]
}
