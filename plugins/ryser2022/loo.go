package ryser2022

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/mcmc"
	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

const (
	// maxLOODraws bounds the draws that cross-validation uses.
	maxLOODraws = 8000
	// maxBlockCells bounds the likelihoods, observations × draws, that a worker holds at once.
	maxBlockCells = 1 << 19
)

// A crossValidation is the result of PSIS-LOO for one fitted model.
type crossValidation struct {
	// elpd is the expected log predictive density of all the records, and se its standard error.
	elpd float64
	se   float64
	// pLOO is the effective number of parameters.
	pLOO float64
	// pointwise has each observation's elpd, and paretoK its diagnostic.
	pointwise []float64
	paretoK   []float64
}

// crossValidate leaves out each observation in turn. It takes them a block at a time, so
// that its memory does not grow with draws × women. Its progress is in blocks.
func crossValidate(ctx context.Context, r records, p posterior, progress model.Progress) (*crossValidation, error) {
	counts := frequencies(r.observations())
	blockSize := max(1, maxBlockCells/len(p.draws))
	blocks := (len(counts) + blockSize - 1) / blockSize
	tick := newTicker(progress, blocks)

	cv := &crossValidation{
		pointwise: make([]float64, len(counts)),
		paretoK:   make([]float64, len(counts)),
	}
	pLOO := make([]float64, len(counts))
	err := parallel.Each(ctx, blocks, func(block int) error {
		first := block * blockSize
		end := min(len(counts), first+blockSize)
		for i, likelihoods := range likelihoodsByDraw(r, p, first, end) {
			loo := mcmc.LeaveOneOut(likelihoods)
			cv.pointwise[first+i] = loo.ELPD
			cv.paretoK[first+i] = loo.ParetoK
			pLOO[first+i] = loo.PLOO
		}
		tick()
		return nil
	})
	if err != nil {
		return nil, err
	}

	cv.elpd, cv.se = mcmc.Total(cv.pointwise, counts)
	cv.pLOO = floats.Dot(pLOO, counts)
	return cv, nil
}

// likelihoodsByDraw returns, for each observation from first to end-1, its likelihood in
// every draw.
func likelihoodsByDraw(r records, p posterior, first, end int) [][]float64 {
	likelihoods := make([][]float64, end-first)
	for i := range likelihoods {
		likelihoods[i] = make([]float64, len(p.draws))
	}

	predict := r.pointwise(p.changepoints, first, end)
	inOneDraw := make([]float64, end-first)
	for d, m := range p.draws {
		predict(m, inOneDraw)
		for i, likelihood := range inOneDraw {
			likelihoods[i][d] = likelihood
		}
	}
	return likelihoods
}

// thin returns at most n draws, evenly spread.
func thin(draws []mixture, n int) []mixture {
	every := (len(draws) + n - 1) / n
	var kept []mixture
	for i := 0; i < len(draws); i += every {
		kept = append(kept, draws[i])
	}
	return kept
}
