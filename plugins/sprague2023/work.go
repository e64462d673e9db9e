package sprague2023

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/glm"
	"github.com/sojourn/sojourn/plugins/internal/impute"
)

// rowsInFlight bounds the rows that all workers together hold copies of, at
// about 40 bytes each, so that memory does not grow with the number of cores.
const rowsInFlight = 13_000_000

// A crew shares out jobs, and counts them for the progress report.
type crew struct {
	ctx      context.Context
	progress model.Progress
	workers  int
	total    int
	done     atomic.Int64
}

func newCrew(ctx context.Context, progress model.Progress, rows, jobs int) *crew {
	return &crew{ctx: ctx, progress: progress, total: jobs, workers: min(runtime.GOMAXPROCS(0), max(2, rowsInFlight/max(1, rows)))}
}

// each runs the jobs 0 to n-1. Its error is that of the first job that fails,
// whatever the number of workers.
func (c *crew) each(n int, job func(i int) error) error {
	errs := make([]error, n)
	var next atomic.Int64
	var failed atomic.Bool
	var group sync.WaitGroup
	for range min(n, c.workers) {
		group.Go(func() {
			for !failed.Load() {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				if errs[i] = c.ctx.Err(); errs[i] == nil {
					errs[i] = job(i)
				}
				if errs[i] != nil {
					failed.Store(true)
				}
				c.progress(min(int(c.done.Add(1)), c.total), c.total)
			}
		})
	}
	group.Wait()
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return nil
}

// imputed is a frame with the draws that complete it.
type imputed struct {
	original frame
	// imputer is nil if nothing is imputed. There is then one set: the original.
	imputer *impute.Imputer
	draws   []impute.Draws
}

func (im *imputed) sets() int { return max(1, len(im.draws)) }

func (im *imputed) set(i int) frame {
	if im.imputer == nil {
		return im.original
	}
	return im.imputer.Complete(im.draws[i])
}

// impute runs the chains on a frame. purpose keys their random numbers.
func (f *fit) impute(c *crew, data frame, purpose string) (*imputed, error) {
	im := &imputed{original: data, draws: make([]impute.Draws, f.Imputations)}
	if f.Imputations > 0 {
		im.imputer = impute.New(data)
	}
	stream := model.NewStream(f.seed, "impute "+purpose)
	err := c.each(f.Imputations, func(i int) (err error) {
		chain := stream.Occasion(uint64(i))
		im.draws[i], err = im.imputer.Chain(c.ctx, f.Sweeps, rand.New(rand.NewPCG(chain.Bits(0), chain.Bits(1))))
		return err
	})
	if err != nil && c.ctx.Err() == nil {
		return nil, model.Mistake("screens", "in "+purpose+", "+err.Error(), "remove that column or some others, or use fewer folds")
	}
	return im, err
}

// A regression is a logistic model fitted to each imputed set.
type regression struct {
	*design
	fits []*glm.Fit
}

// regress fits a design to each set, with more variables after the set's own.
// Screens whose outcome was missing are left out. The first fit starts from an
// earlier regression, if there is one, and the others from the first.
//
// If some set is separated, the error says so and the regression is whole.
func (im *imputed) regress(c *crew, d *design, outcome string, earlier *regression, more ...impute.Variable) (*regression, error) {
	y := im.original.get(outcome)
	n := counts(y)
	start := make([]float64, len(d.names))
	start[0] = math.Log((float64(n[1]) + 0.5) / (float64(n[0]) + 0.5))
	for column := 0; earlier != nil && column < len(start); column++ {
		if same := slices.Index(earlier.names, d.names[column]); same >= 0 {
			start[column] = earlier.fits[0].Coefficients[same]
		}
	}
	r, separations := &regression{d, make([]*glm.Fit, im.sets())}, make([]error, im.sets())
	one := func(i int) (err error) {
		set := slices.Concat(im.set(i), more)
		rows := d.reader(set)
		m := glm.Model{Family: glm.Binomial, Rough: im.sets() > 1, Names: d.names, Rows: set.rows(), Start: start, Row: func(row int, r *glm.Row) {
			if y.Codes[row] == impute.Missing {
				r.Weight = 0
				return
			}
			rows.read(row, r)
			r.Response = float64(y.Codes[row])
		}}
		if r.fits[i], err = m.Fit(c.ctx); glm.IsSeparation(err) {
			separations[i], err = err, nil
		}
		return err
	}
	if err := c.each(1, one); err != nil {
		return nil, err
	}
	if separations[0] == nil {
		start = r.fits[0].Coefficients
	}
	if err := c.each(im.sets()-1, func(i int) error { return one(i + 1) }); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(separations, glm.IsSeparation); i >= 0 {
		return r, separations[i]
	}
	return r, nil
}

// blame turns a model's failure into a mistake in the screens.
func blame(err error, which, path string) error {
	if failure, ok := errors.AsType[*glm.Failure](err); ok {
		return model.Mistake("screens", "in "+which+", "+failure.Error(), "these have too few events: merge levels, or give `"+path+"` without them")
	}
	return err
}

// aliased reports whether a column lacks an estimate in some set.
func (r *regression) aliased(column int) bool {
	return slices.ContainsFunc(r.fits, func(f *glm.Fit) bool { return f.Aliased[column] })
}

func (r *regression) pool(column int) impute.Pooled {
	var estimates, variances []float64
	for _, f := range r.fits {
		estimates, variances = append(estimates, f.Coefficients[column]), append(variances, f.Covariance.At(column, column))
	}
	return impute.Pool(estimates, variances)
}

// deviance is the mean over the sets.
func (r *regression) deviance() (mean float64) {
	for _, f := range r.fits {
		mean += f.Deviance / float64(len(r.fits))
	}
	return mean
}

func (r *regression) ensemble() *ensemble {
	e := &ensemble{r.design, make([][]float64, len(r.names))}
	for column := range e.coefficients {
		for _, f := range r.fits {
			e.coefficients[column] = append(e.coefficients[column], f.Coefficients[column])
		}
	}
	return e
}
