package study

import (
	"context"
	"sync"
)

// ordered does n pieces of work on several goroutines, and hands their results
// to merge one at a time in order, so that sums do not depend on the workers.
// Only a few results wait at any time. Of several errors it returns the first in order.
func ordered[R any](ctx context.Context, workers, n int, work func(context.Context, int) (R, error), merge func(int, R) error) error {
	type outcome struct {
		result R
		err    error
	}
	type order struct {
		i     int
		reply chan outcome
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	orders, replies := make(chan order), make(chan chan outcome, 2*workers)
	running.Go(func() {
		defer close(orders)
		defer close(replies)
		for i := range n {
			o := order{i, make(chan outcome, 1)}
			select {
			case replies <- o.reply:
				orders <- o
			case <-ctx.Done():
				return
			}
		}
	})
	for range min(workers, n) {
		running.Go(func() {
			for o := range orders {
				out := outcome{err: ctx.Err()}
				if out.err == nil {
					out.result, out.err = work(ctx, o.i)
				}
				o.reply <- out
			}
		})
	}
	i := 0
	for reply := range replies {
		out := <-reply
		if out.err == nil {
			out.err = merge(i, out.result)
		}
		if out.err != nil {
			return out.err
		}
		i++
	}
	return ctx.Err()
}
