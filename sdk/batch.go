package sdk

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sojourn/sojourn/internal/wire"
)

// Batch answers several calls, on all cores. One that fails gets an empty answer.
func (s *server) Batch(ctx context.Context, r *wire.BatchRequest) (*wire.BatchReply, error) {
	calls := r.GetCalls()
	reply := &wire.BatchReply{Answers: make([]*wire.Answer, len(calls))}
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < len(calls); i = int(next.Add(1)) - 1 {
			reply.Answers[i] = s.answer(ctx, calls[i])
		}
	}

	// Helpers join only if the calls turn out to be slow, since waking a thread costs more than a quick one.
	const patience = 2 * time.Millisecond
	var helpers sync.WaitGroup
	helpers.Add(1)
	timer := time.AfterFunc(patience, func() {
		for range min(len(calls), runtime.GOMAXPROCS(0)) - 1 {
			helpers.Go(work)
		}
		helpers.Done()
	})
	work()
	if !timer.Stop() {
		helpers.Wait()
	}
	return reply, nil
}

func (s *server) answer(ctx context.Context, call *wire.Call) *wire.Answer {
	answer := &wire.Answer{}
	var err error
	if call.GetOpen() != nil {
		answer.Open, err = s.Open(ctx, call.GetOpen())
	} else {
		answer.Performance, err = s.Performance(ctx, call.GetPerformance())
	}
	if err != nil {
		return &wire.Answer{}
	}
	return answer
}
