// Package host finds, starts and supervises plugin processes. It trusts no
// reply, and redoes the work of a plugin that crashes or hangs.
package host

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// DefaultTimeout is how long a plugin may take over one call.
const DefaultTimeout = time.Minute

// tries is how often a call is made before its plugin is given up.
const tries = 3

// Options configure a host. The zero value is ready to use.
type Options struct {
	// Workers is the number of cores that each plugin may use.
	Workers int
	Timeout time.Duration
	Log     zerolog.Logger
	// Executables stand in for the search, by plugin name.
	Executables map[string]string
}

// A Host holds one process for each plugin in use.
type Host struct {
	options Options

	mu      sync.Mutex
	plugins map[string]*Plugin
}

// New returns a host, which must be closed.
func New(options Options) *Host {
	options.Workers = cmp.Or(options.Workers, runtime.GOMAXPROCS(0))
	options.Timeout = cmp.Or(options.Timeout, DefaultTimeout)
	return &Host{options: options, plugins: map[string]*Plugin{}}
}

// Plugin returns an installed plugin without starting it, or nil.
func (h *Host) Plugin(name string) *Plugin {
	h.mu.Lock()
	defer h.mu.Unlock()
	if p, ok := h.plugins[name]; ok {
		return p
	}
	path := cmp.Or(h.options.Executables[name], find(name))
	if path == "" {
		return nil
	}
	p := &Plugin{Name: name, Path: path, options: h.options}
	p.SHA256 = sync.OnceValues(func() (string, error) { return digest(path) })
	h.plugins[name] = p
	return p
}

// Started returns the plugins that have been started, by name.
func (h *Host) Started() []*Plugin {
	h.mu.Lock()
	defer h.mu.Unlock()
	var started []*Plugin
	for _, name := range slices.Sorted(maps.Keys(h.plugins)) {
		p := h.plugins[name]
		p.mu.Lock()
		if p.description != nil {
			started = append(started, p)
		}
		p.mu.Unlock()
	}
	return started
}

// Close ends every plugin's process and waits for it.
func (h *Host) Close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	var all sync.WaitGroup
	for _, p := range h.plugins {
		all.Go(func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			if p.failure = errors.New("the host is closed"); p.running != nil {
				p.running.stop(300 * time.Millisecond)
			}
		})
	}
	all.Wait()
}

// OwnDigest returns the SHA-256 of the running program.
var OwnDigest = sync.OnceValues(func() (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	return digest(self)
})

// digest returns the SHA-256 of a file, in hexadecimal.
func digest(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// A Plugin is an installed executable. It is started at its first call.
type Plugin struct {
	Name, Path string
	// SHA256 returns the executable's digest.
	SHA256 func() (string, error)

	options Options
	// turn is held alone by a repeated call, so that it cannot fail for another's fault.
	turn sync.RWMutex

	mu          sync.Mutex
	running     *process
	description *schema.Plugin
	// failure is set once the plugin is given up.
	failure error
}

// Describe returns the plugin's description of itself.
func (p *Plugin) Describe(ctx context.Context) (*schema.Plugin, error) {
	p.mu.Lock()
	description := p.description
	p.mu.Unlock()
	if description != nil {
		return description, nil
	}
	if err := p.call(ctx, "Describe", 0, func(context.Context, wire.PluginClient) error { return nil }); err != nil {
		return nil, err
	}
	return p.Describe(ctx)
}

func (p *Plugin) process(ctx context.Context) (*process, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running != nil || p.failure != nil {
		return p.running, p.failure
	}
	running, err := start(ctx, p.Path, p.options)
	if err != nil {
		return nil, err
	}
	if p.description != nil && p.description.Version != running.description.Version {
		running.stop(0)
		return nil, fmt.Errorf("changed from version %s to %s during the run", p.description.Version, running.description.Version)
	}
	p.options.Log.Debug().Str("plugin", p.Name).Str("path", p.Path).Msg("started")
	p.running, p.description = running, running.description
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

// A Fault is a plugin's failure in one call.
type Fault struct {
	Plugin, Call string
	Err          error
}

func (f *Fault) Error() string { return fmt.Sprintf("plugin %s, call %s: %v", f.Plugin, f.Call, f.Err) }

func (f *Fault) Unwrap() error { return f.Err }

// errSilent is the cause with which a call is ended when its plugin hangs.
var errSilent = errors.New("silent")

// call runs do, and again on a fresh process if the plugin crashes or hangs.
// With a limit of 0, do keeps its own time.
func (p *Plugin) call(ctx context.Context, name string, limit time.Duration, do func(context.Context, wire.PluginClient) error) error {
	p.turn.RLock()
	err := p.attempt(ctx, limit, do)
	p.turn.RUnlock()
	if _, crashed := errors.AsType[crash](err); crashed {
		err = p.repeat(ctx, name, limit, do)
	}
	if err == nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if fault, given := errors.AsType[*Fault](err); given {
		return fault
	}
	return &Fault{p.Name, name, err}
}

func (p *Plugin) repeat(ctx context.Context, name string, limit time.Duration, do func(context.Context, wire.PluginClient) error) (err error) {
	p.turn.Lock()
	defer p.turn.Unlock()
	for range tries - 1 {
		err = p.attempt(ctx, limit, do)
		if _, crashed := errors.AsType[crash](err); !crashed {
			if err == nil {
				p.options.Log.Warn().Msgf("plugin %s failed in call %s; it was restarted and the work redone", p.Name, name)
			}
			return err
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failure = &Fault{p.Name, name, fmt.Errorf("failed %d times; the last time it %s", tries, err.Error())}
	return p.failure
}

func (p *Plugin) attempt(ctx context.Context, limit time.Duration, do func(context.Context, wire.PluginClient) error) error {
	running, err := p.process(ctx)
	if err != nil {
		return err
	}
	limited, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if limit > 0 {
		defer time.AfterFunc(limit, func() { cancel(errSilent) }).Stop()
	}
	err = do(limited, running.service)
	state, fromRPC := status.FromError(err)
	switch {
	case err == nil || ctx.Err() != nil:
		return cmp.Or(ctx.Err(), err)
	case errors.Is(err, errSilent) || errors.Is(context.Cause(limited), errSilent):
		p.discard(running)
		return crash{fmt.Errorf("gave no answer in time (see --plugin-timeout, now %v)%s", p.options.Timeout, running.child.lastWords())}
	case !fromRPC:
		return err
	case state.Code() == codes.Unavailable || state.Code() == codes.Canceled:
		fate := running.fate(errors.New(state.Message()))
		p.discard(running)
		return crash{errors.New(fate + running.child.lastWords())}
	case state.Code() == codes.ResourceExhausted:
		return fmt.Errorf("a message is too large; the limit is %d MiB (%s)", wire.MaxMessage>>20, state.Message())
	}
	message := printable(state.Message())
	return errors.New(message[:min(len(message), 4000)])
}
