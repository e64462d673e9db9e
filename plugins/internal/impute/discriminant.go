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
	// collinearTolerance is the share of its norm below which a predictor adds nothing to earlier ones.
	collinearTolerance = 1e-5
	// ridge is the share of a predictor's sum of squares that is added to its scatter
	// within classes, so that one which tells the classes apart perfectly is kept.
	ridge = 1e-8
	// jeffreysPrior is the Dirichlet prior's count for each class that has been seen.
	jeffreysPrior = 0.5
)

// A discriminant gives each class a log probability, up to a constant, that is
// linear in the predictors.
type discriminant struct {
	// classes has those that were observed.
	classes []class
	// scores is working space for drawClass, with a number for each class.
	scores []float64
}

// A class is one observed level of the variable that is imputed.
type class struct {
	code int
	// sums has the sum of each column over the observed rows of the class.
	sums []float64
	// coefficients has one for each column. The first is the intercept.
	coefficients []float64
}

// count returns the number of observed rows, which is the sum of the constant column.
func (c *class) count() float64 { return c.sums[0] }

// mean returns the class's mean of each predictor.
func (c *class) mean(predictors []int) *mat.VecDense {
	mean := mat.NewVecDense(len(predictors), nil)
	for a, column := range predictors {
		mean.SetVec(a, c.sums[column]/c.count())
	}
	return mean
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
// constant, and the indicators of the second and later levels begin at first.
func drawDiscriminant(products *mat.SymDense, first, levels int, random *rand.Rand) (*discriminant, error) {
	classes := observedClasses(products, first, levels)
	d := &discriminant{classes: classes, scores: make([]float64, len(classes))}

	// Independent gamma draws are a Dirichlet draw up to a factor, which cancels.
	for _, c := range classes {
		gamma := distuv.Gamma{Alpha: c.count() + jeffreysPrior, Beta: 1, Src: random}
		c.coefficients[0] = math.Log(gamma.Rand())
	}
	predictors := usablePredictors(products, first, first+levels-1)
	if len(predictors) == 0 {
		return d, nil
	}

	df := products.At(0, 0) - float64(len(classes))
	root, err := drawPrecisionRoot(withinScatter(products, predictors, classes), df, random)
	if err != nil {
		return nil, err
	}
	for _, c := range classes {
		c.drawSlopes(root, predictors, random)
	}
	return d, nil
}

// observedClasses returns the levels that have some rows, with coefficients of 0.
func observedClasses(products *mat.SymDense, first, levels int) []class {
	// The reference level has no indicator, so its sums are the total less the others.
	sums := [][]float64{mat.Col(nil, 0, products)}
	for code := 1; code < levels; code++ {
		sums = append(sums, mat.Col(nil, first+code-1, products))
		floats.Sub(sums[0], sums[code])
	}

	var classes []class
	for code := range sums {
		c := class{code: code, sums: sums[code], coefficients: make([]float64, products.SymmetricDim())}
		if c.count() > 0 {
			classes = append(classes, c)
		}
	}
	return classes
}

// usablePredictors returns the columns outside a range that vary, and that
// earlier ones do not determine.
func usablePredictors(products *mat.SymDense, from, until int) []int {
	var others []int
	for column := range products.SymmetricDim() {
		if column < from || column >= until {
			others = append(others, column)
		}
	}
	var subset mat.SymDense
	subset.SubsetSym(products, others)

	var usable []int
	for _, k := range glm.Independent(&subset, collinearTolerance)[1:] { // the first is the constant
		usable = append(usable, others[k])
	}
	return usable
}

// withinScatter returns the predictors' sums of squares and products about their
// class means, W = Z'Z - sum(n_t m_t m_t'), with the ridge on its diagonal.
func withinScatter(products *mat.SymDense, predictors []int, classes []class) *mat.SymDense {
	scatter := mat.NewSymDense(len(predictors), nil)
	scatter.SubsetSym(products, predictors)
	for _, c := range classes {
		scatter.SymRankOne(scatter, -c.count(), c.mean(predictors))
	}
	for a, column := range predictors {
		scatter.SetSym(a, a, scatter.At(a, a)+ridge*products.At(column, column))
	}
	return scatter
}

// drawPrecisionRoot returns R such that R R' is Wishart(df, scatter^-1), by
// Bartlett's decomposition.
func drawPrecisionRoot(scatter *mat.SymDense, df float64, random *rand.Rand) (*mat.Dense, error) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(scatter) {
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
		chiSquared := distuv.ChiSquared{K: df - float64(i), Src: random}
		bartlett.Set(i, i, math.Sqrt(chiSquared.Rand()))
		for j := range i {
			bartlett.Set(i, j, random.NormFloat64())
		}
	}

	var root mat.Dense
	root.Mul(&upper, bartlett)
	return &root, nil
}

// drawSlopes draws the class's mean mu, given the root R of the precision, and
// completes its coefficients. The whitened mean w = R' mu is Normal(R' m, I / n).
// The slopes are R w, and the intercept falls by w'w / 2.
func (c *class) drawSlopes(root *mat.Dense, predictors []int, random *rand.Rand) {
	var whitened mat.VecDense
	whitened.MulVec(root.T(), c.mean(predictors))
	for a := range predictors {
		whitened.SetVec(a, whitened.AtVec(a)+random.NormFloat64()/math.Sqrt(c.count()))
	}

	var slopes mat.VecDense
	slopes.MulVec(root, &whitened)
	c.coefficients[0] -= mat.Dot(&whitened, &whitened) / 2
	for a, column := range predictors {
		c.coefficients[column] = slopes.AtVec(a)
	}
}

// drawClass draws the code of a class for a row of predictors.
func (d *discriminant) drawClass(r *glm.Row, random *rand.Rand) int {
	likeliest := 0
	for k := range d.classes {
		d.scores[k] = r.Dot(d.classes[k].coefficients)
		if d.scores[k] > d.scores[likeliest] {
			likeliest = k
		}
	}

	// The scores become cumulative odds against the likeliest class, which cannot overflow.
	top := d.scores[likeliest]
	var total float64
	for k, score := range d.scores {
		if k == likeliest {
			total++
		} else {
			total += math.Exp(score - top)
		}
		d.scores[k] = total
	}

	u := total * random.Float64()
	for k, cumulative := range d.scores {
		if u < cumulative {
			return d.classes[k].code
		}
	}
	return d.classes[likeliest].code
}
