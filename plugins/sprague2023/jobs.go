package sprague2023

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/plugins/internal/parallel"
)

// maxRowsInMemory bounds the rows that all workers together hold copies of, at
// about 40 bytes each, so that memory does not grow with the number of cores.
const maxRowsInMemory = 13_000_000

// A jobRunner does one analysis's jobs in parallel, and counts them for its progress report.
type jobRunner struct {
	ctx      context.Context
	progress model.Progress
	workers  int
	total    int
	done     atomic.Int64
}

// newJobRunner takes the number of jobs in the whole analysis, and the rows that one job copies.
func newJobRunner(ctx context.Context, progress model.Progress, total, rowsPerJob int) *jobRunner {
	affordable := max(2, maxRowsInMemory/max(1, rowsPerJob))
	return &jobRunner{ctx: ctx, progress: progress, total: total, workers: min(runtime.GOMAXPROCS(0), affordable)}
}

// each does the jobs 0 to n-1, as [parallel.EachOn] does.
func (r *jobRunner) each(n int, job func(i int) error) error {
	return parallel.EachOn(r.ctx, r.workers, n, func(i int) error {
		err := job(i)
		done := int(r.done.Add(1))
		r.progress(min(done, r.total), r.total)
		return err
	})
}
