// Package host finds, starts and supervises plugin processes. It trusts no
// reply, and redoes the work of a plugin that crashes or hangs.
package host

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// DefaultTimeout is how long a plugin may take over one call.
const DefaultTimeout = time.Minute

// Options configure a host. The zero value is ready to use.
type Options struct {
	// Workers is the number of cores that each plugin may use.
	Workers int
	Timeout time.Duration
	Log     zerolog.Logger
	// Executables stand in for the search, by plugin name.
	Executables map[string]string
	// Services are plugins that need no process, by name. Tests get them from hosttest.
	Services map[string]wire.PluginClient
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

	p := &Plugin{Name: name, options: h.options}
	if h.options.Services[name] != nil {
		p.Path = prefix + name
		p.SHA256 = func() (string, error) { return name, nil }
	} else {
		p.Path = cmp.Or(h.options.Executables[name], find(name))
		p.SHA256 = h.digestOf(p.Path)
	}
	if p.Path == "" {
		return nil
	}
	h.plugins[name] = p
	return p
}

// digestOf shares the work among the plugins of one executable.
func (h *Host) digestOf(path string) func() (string, error) {
	for _, p := range h.plugins {
		if p.Path == path {
			return p.SHA256
		}
	}
	return sync.OnceValues(func() (string, error) { return pluginDigest(path) })
}

// Path returns a plugin's executable, or "" if it is not installed.
func (h *Host) Path(name string) string {
	if p := h.Plugin(name); p != nil {
		return p.Path
	}
	return ""
}

// SHA256 returns the digest of an installed plugin's executable.
func (h *Host) SHA256(name string) (string, error) { return h.Plugin(name).SHA256() }

// Describe returns an installed plugin's description of itself.
func (h *Host) Describe(ctx context.Context, name string) (*schema.Plugin, error) {
	return h.Plugin(name).Describe(ctx)
}

// Started returns the plugins that have been started, by name.
func (h *Host) Started() []*Plugin {
	h.mu.Lock()
	defer h.mu.Unlock()
	var started []*Plugin
	for _, name := range slices.Sorted(maps.Keys(h.plugins)) {
		if p := h.plugins[name]; p.described() != nil {
			started = append(started, p)
		}
	}
	return started
}

// Close ends every plugin's process and waits for it.
func (h *Host) Close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	var closing sync.WaitGroup
	for _, p := range h.plugins {
		closing.Go(p.close)
	}
	closing.Wait()
}
