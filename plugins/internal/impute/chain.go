package impute

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sojourn/sojourn/plugins/internal/glm"
)

// Chain makes one imputation. It starts from observed values picked at random,
// and in each sweep redraws each incomplete variable given the others.
func (im *Imputer) Chain(ctx context.Context, sweeps int, random *rand.Rand) (Draws, error) {
	if im.targets == nil {
		return nil, nil
	}
	draws, err := im.startingDraws(random)
	if err != nil {
		return nil, err
	}

	c := im.newChain(draws, random)
	for range sweeps {
		for k, t := range im.targets {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if err := c.redraw(k); err != nil {
				return nil, fmt.Errorf("%s cannot be imputed: %w", im.variables[t.variable].Name, err)
			}
		}
	}
	return c.draws, nil
}

// startingDraws gives each missing cell the value of a random row in which it is observed.
func (im *Imputer) startingDraws(random *rand.Rand) (Draws, error) {
	rows := im.variables[0].Len()
	draws := make(Draws, len(im.targets))
	for k, t := range im.targets {
		v := &im.variables[t.variable]
		// The discriminant needs more observed rows than predictors and classes.
		if observed := rows - len(t.missingRows); observed <= im.width+1 {
			return nil, fmt.Errorf("%s is known in only %d rows, too few to impute it from %d predictors",
				v.Name, observed, im.width-len(v.Levels))
		}

		draws[k] = slices.Repeat([]uint8{Missing}, len(t.missingRows))
		for i := range draws[k] {
			for draws[k][i] == Missing {
				draws[k][i] = v.Codes[random.IntN(rows)]
			}
		}
	}
	return draws, nil
}

// A chain is the state of one imputation.
type chain struct {
	*Imputer
	random *rand.Rand
	draws  Draws
	// imputed has each target with the current draws in its gaps.
	imputed []factor
	// products holds the cross-products of all the columns over all rows.
	products *mat.SymDense
	// row is reused for each row of the design matrix.
	row glm.Row
}

func (im *Imputer) newChain(draws Draws, random *rand.Rand) *chain {
	c := &chain{Imputer: im, random: random, draws: draws}
	completed := im.Complete(draws)
	for _, t := range im.targets {
		c.imputed = append(c.imputed, factor{firstColumn: t.firstColumn, codes: completed[t.variable].Codes})
	}

	sums := make([]float64, c.width*c.width)
	for row := range im.variables[0].Len() {
		c.addProducts(row, sums)
	}
	c.products = glm.Symmetric(sums, c.width)
	return c
}

// addProducts adds the cross-products of one row, with the current draws, to sums.
func (c *chain) addProducts(row int, sums []float64) {
	c.encode(row, c.imputed, &c.row)
	c.row.AddProducts(sums, c.width, 1)
}

// observedProducts returns the cross-products over the rows in which a target is
// observed: those over all rows, less those over the missing ones.
func (c *chain) observedProducts(t target) *mat.SymDense {
	missing := make([]float64, c.width*c.width)
	for _, row := range t.missingRows {
		c.addProducts(int(row), missing)
	}

	observed := glm.Symmetric(missing, c.width)
	observed.ScaleSym(-1, observed)
	observed.AddSym(observed, c.products)
	return observed
}

// redraw imputes target k afresh, and brings the cross-products up to date.
func (c *chain) redraw(k int) error {
	t := c.targets[k]
	classes := len(c.variables[t.variable].Levels)
	observed := c.observedProducts(t)
	d, err := drawDiscriminant(observed, t.firstColumn, classes, c.random)
	if err != nil {
		return err
	}

	// The cross-products of a class's indicator are the column sums over the rows of that class.
	sums := c.drawMissing(k, d, classes)
	for class := 1; class < classes; class++ {
		indicator := t.firstColumn + class - 1
		sum := sums[class*c.width:][:c.width]
		sum[indicator] = sum[0]
		for column := range sum {
			c.products.SetSym(indicator, column, observed.At(indicator, column)+sum[column])
		}
	}
	return nil
}

// drawMissing draws a class for each missing cell of target k. It returns, for
// one class after another, the column sums of the predictors in the rows that drew it.
func (c *chain) drawMissing(k int, d *discriminant, classes int) []float64 {
	sums := make([]float64, classes*c.width)
	others := slices.Concat(c.imputed[:k], c.imputed[k+1:])
	r := &c.row
	for i, row := range c.targets[k].missingRows {
		c.encode(int(row), others, r)
		class := d.drawClass(r, c.random)
		c.draws[k][i] = uint8(class)
		c.imputed[k].codes[row] = uint8(class)
		for entry, column := range r.Columns {
			sums[class*c.width+column] += r.Values[entry]
		}
	}
	return sums
}
