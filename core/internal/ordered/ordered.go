// Package ordered does jobs in parallel, and takes their results in order.
package ordered

import (
	"context"
	"sync"
)

// Each does n jobs on several goroutines, and hands their results to merge one at a
// time in order, so that sums do not depend on the workers. Only a few results wait at
// any time. Of several errors it returns the first in order.
func Each[R any](ctx context.Context, workers, n int,
	work func(ctx context.Context, i int) (R, error), merge func(i int, result R) error) error {
	type outcome struct {
		result R
		err    error
	}
	type job struct {
		i     int
		reply chan outcome
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	jobs := make(chan job)
	started := make(chan job, 2*workers)
	running.Go(func() {
		defer close(jobs)
		defer close(started)
		for i := range n {
			next := job{i: i, reply: make(chan outcome, 1)}
			select {
			case started <- next:
				jobs <- next
			case <-ctx.Done():
				return
			}
		}
	})
	for range min(workers, n) {
		running.Go(func() {
			for j := range jobs {
				out := outcome{err: ctx.Err()}
				if out.err == nil {
					out.result, out.err = work(ctx, j.i)
				}
				j.reply <- out
			}
		})
	}

	for j := range started {
		out := <-j.reply
		if out.err != nil {
			return out.err
		}
		if err := merge(j.i, out.result); err != nil {
			return err
		}
	}
	return ctx.Err()
}
