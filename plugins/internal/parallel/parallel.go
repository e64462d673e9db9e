// Package parallel is the worker pool of the shipped plugins.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each does the jobs 0 to n-1 on all processors. See [EachOn].
func Each(ctx context.Context, n int, job func(i int) error) error {
	return EachOn(ctx, runtime.GOMAXPROCS(0), n, job)
}

// EachOn does the jobs 0 to n-1 on at most so many workers, and stops early if
// one fails or ctx ends. It returns the context's error, or else that of the
// lowest job that fails. Jobs start in order, so that error does not depend on
// the number of workers.
func EachOn(ctx context.Context, workers, n int, job func(i int) error) error {
	failures := make([]error, n)
	var started atomic.Int64
	var failed atomic.Bool
	work := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(started.Add(1)) - 1
			if i >= n {
				return
			}
			failures[i] = job(i)
			if failures[i] != nil {
				failed.Store(true)
			}
		}
	}

	var running sync.WaitGroup
	for range min(n, max(workers, 1)) {
		running.Go(work)
	}
	running.Wait()

	if err := ctx.Err(); err != nil {
		return err
	}
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}
