package host

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// A Plugin is an installed executable. It is started at its first call.
type Plugin struct {
	Name, Path string
	// SHA256 returns the executable's digest.
	SHA256 func() (string, error)

	options Options
	// calls is held alone by a repeated call, so that it cannot fail for another's fault.
	calls         sync.RWMutex
	latestSetting atomic.Pointer[encodedSetting]

	mu          sync.Mutex
	running     *process
	description *schema.Plugin
	// failure is set once the plugin is given up.
	failure error
}

func (p *Plugin) described() *schema.Plugin {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.description
}

// Describe returns the plugin's description of itself.
func (p *Plugin) Describe(ctx context.Context) (*schema.Plugin, error) {
	if description := p.described(); description != nil {
		return description, nil
	}
	// Starting a process asks for its description, so the call itself has nothing to do.
	err := p.call(ctx, "Describe", 0, func(context.Context, wire.PluginClient) error { return nil })
	return p.described(), err
}

// process returns the running process, and starts one if there is none.
func (p *Plugin) process(ctx context.Context) (*process, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running != nil || p.failure != nil {
		return p.running, p.failure
	}

	running, err := start(ctx, p.Name, p.Path, p.options)
	if err != nil {
		return nil, err
	}
	if p.description != nil && p.description.Version != running.description.Version {
		running.stop(0)
		return nil, fmt.Errorf("changed from version %s to %s during the run", p.description.Version, running.description.Version)
	}
	p.options.Log.Debug().Str("plugin", p.Name).Str("path", p.Path).Msg("started")
	p.running = running
	p.description = running.description
	return running, nil
}

func (p *Plugin) discard(broken *process) {
	p.mu.Lock()
	if p.running == broken {
		p.running = nil
	}
	p.mu.Unlock()
	broken.stop(0)
}

// shutdownGrace is how long a plugin has to end by itself.
const shutdownGrace = 300 * time.Millisecond

func (p *Plugin) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failure = errors.New("the host is closed")
	if p.running != nil {
		p.running.stop(shutdownGrace)
	}
}

// A Fault is a plugin's failure in one call.
type Fault struct {
	Plugin, Call string
	Err          error
}

func (f *Fault) Error() string { return fmt.Sprintf("plugin %s, call %s: %v", f.Plugin, f.Call, f.Err) }

func (f *Fault) Unwrap() error { return f.Err }

// A crash is a failure that a fresh process might not repeat.
type crash struct{ error }

func isCrash(err error) bool {
	_, crashed := errors.AsType[crash](err)
	return crashed
}

// errSilent is the cause with which a call is ended when its plugin hangs.
var errSilent = errors.New("silent")

// An exchange sends one request to a plugin, and takes in the reply.
type exchange func(context.Context, wire.PluginClient) error

// call makes an exchange, and again on a fresh process if the plugin crashes or hangs.
// With a limit of 0, the exchange keeps its own time.
func (p *Plugin) call(ctx context.Context, name string, limit time.Duration, do exchange) error {
	p.calls.RLock()
	err := p.attempt(ctx, limit, do)
	p.calls.RUnlock()
	if isCrash(err) {
		err = p.repeat(ctx, name, limit, do)
	}

	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err == nil {
		return nil
	}
	if fault, ok := errors.AsType[*Fault](err); ok {
		return fault
	}
	return &Fault{Plugin: p.Name, Call: name, Err: err}
}

// tries is how often a call is made before its plugin is given up.
const tries = 3

func (p *Plugin) repeat(ctx context.Context, name string, limit time.Duration, do exchange) error {
	p.calls.Lock()
	defer p.calls.Unlock()
	var err error
	for range tries - 1 {
		err = p.attempt(ctx, limit, do)
		if err == nil {
			p.options.Log.Warn().Msgf("plugin %s failed in call %s; it was restarted and the work redone", p.Name, name)
		}
		if !isCrash(err) {
			return err
		}
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	// The crash is not wrapped, or later calls would be repeated too.
	p.failure = &Fault{Plugin: p.Name, Call: name, Err: fmt.Errorf("failed %d times; the last time it %s", tries, err.Error())}
	return p.failure
}

// longestMessage is the most of a plugin's own error that is shown, in bytes.
const longestMessage = 4000

func (p *Plugin) attempt(ctx context.Context, limit time.Duration, do exchange) error {
	running, err := p.process(ctx)
	if err != nil {
		return err
	}
	limited, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if limit > 0 {
		timer := time.AfterFunc(limit, func() { cancel(errSilent) })
		defer timer.Stop()
	}

	err = do(limited, running.service)
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	if errors.Is(err, errSilent) || errors.Is(context.Cause(limited), errSilent) {
		p.discard(running)
		return crash{fmt.Errorf("gave no answer in time (see --plugin-timeout, now %v)%s", p.options.Timeout, running.lastOutput())}
	}
	rpc, fromRPC := status.FromError(err)
	if !fromRPC {
		return err
	}

	switch rpc.Code() {
	case codes.Unavailable, codes.Canceled:
		ending := running.ending(errors.New(rpc.Message()))
		p.discard(running)
		return crash{errors.New(ending + running.lastOutput())}
	case codes.ResourceExhausted:
		return fmt.Errorf("a message is too large; the limit is %d MiB (%s)", wire.MaxMessage>>20, rpc.Message())
	default:
		message := printable(rpc.Message())
		return errors.New(message[:min(len(message), longestMessage)])
	}
}
