package host

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/sojourn/sojourn/internal/wire"
)

// A batcher sends the small calls that gather while a plugin is busy as one. Parameter draws and
// calibrations make three for each setting, and a call costs more than its answer.
type batcher struct {
	wire.PluginClient
	// unsupported says that the plugin has no Batch.
	unsupported atomic.Bool

	mu      sync.Mutex
	waiting []*waitingCall
	sending bool
}

type waitingCall struct {
	call *wire.Call
	// done is closed once the answer or the error is set. If neither is, the call must be made alone.
	done   chan struct{}
	answer *wire.Answer
	err    error
}

// The limits on a batch keep it to a few MiB.
const (
	mostInBatch    = 64
	largestBatched = 32 << 10
)

func (b *batcher) Open(ctx context.Context, m *wire.Module, _ ...grpc.CallOption) (*wire.OpenReply, error) {
	answer, err := b.ask(ctx, &wire.Call{Open: m})
	if answer == nil && err == nil {
		return b.PluginClient.Open(ctx, m)
	}
	return answer.GetOpen(), err
}

func (b *batcher) Performance(ctx context.Context, r *wire.PerformanceRequest, _ ...grpc.CallOption) (*wire.PerformanceReply, error) {
	answer, err := b.ask(ctx, &wire.Call{Performance: r})
	if answer == nil && err == nil {
		return b.PluginClient.Performance(ctx, r)
	}
	return answer.GetPerformance(), err
}

// ask returns neither an answer nor an error for a call that is to be made alone.
func (b *batcher) ask(ctx context.Context, call *wire.Call) (*wire.Answer, error) {
	if b.unsupported.Load() || proto.Size(call) > largestBatched {
		return nil, nil
	}
	w := &waitingCall{call: call, done: make(chan struct{})}
	b.mu.Lock()
	b.waiting = append(b.waiting, w)
	if !b.sending {
		b.sending = true
		go b.sendAll()
	}
	b.mu.Unlock()

	select {
	case <-w.done:
		return w.answer, w.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (b *batcher) sendAll() {
	for {
		runtime.Gosched() // so that the calls which are about to be made can join
		b.mu.Lock()
		batch := b.waiting[:min(len(b.waiting), mostInBatch)]
		b.waiting = b.waiting[len(batch):]
		b.sending = len(batch) > 0
		b.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		b.send(batch)
	}
}

// send leaves a call to be made alone if the plugin fails in it, so that the failure is told in the usual way.
func (b *batcher) send(batch []*waitingCall) {
	request := &wire.BatchRequest{}
	for _, w := range batch {
		request.Calls = append(request.Calls, w.call)
	}
	reply, err := b.Batch(context.Background(), request) // a caller who gives up ends the process, and so this
	code := status.Code(err)
	if code == codes.Unimplemented {
		b.unsupported.Store(true)
	}
	for i, w := range batch {
		if code == codes.Unavailable || code == codes.Canceled {
			w.err = err
		} else if answers := reply.GetAnswers(); len(answers) == len(batch) && (answers[i].GetOpen() != nil || answers[i].GetPerformance() != nil) {
			w.answer = answers[i]
		}
		close(w.done)
	}
}
