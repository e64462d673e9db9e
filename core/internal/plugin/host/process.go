package host

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/plugin/relay"
	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// A process is one start of a plugin, connected and described.
type process struct {
	// relay is nil unless the plugin is in R. Child and client are nil then, and for a service that needs no process.
	relay       *relay.Client
	child       *child
	client      *plugin.Client
	service     wire.PluginClient
	description *schema.Plugin
	stopped     sync.Once
}

// start starts the executable at a path, unless there is a service to use in its place.
func start(ctx context.Context, name, path string, options Options) (*process, error) {
	if service := options.Services[name]; service != nil {
		p := &process{service: service}
		return p, p.describe(ctx)
	}
	if isR(path) {
		return startRelay(ctx, path, options)
	}

	p := &process{}
	var socketDir string
	launched := make(chan struct{})
	config := clientConfig(options)
	config.RunnerFunc = func(_ hclog.Logger, cmd *exec.Cmd, dir string) (runner.Runner, error) {
		socketDir = dir
		own := command(name, path)
		own.Env = slices.Concat(cmd.Env, own.Env, []string{fmt.Sprint("GOMAXPROCS=", options.Workers)})
		p.child = newChild(own, launched)
		return p.child, nil
	}
	p.client = plugin.NewClient(config)

	// go-plugin takes no context, so an interruption or a silence ends the child instead.
	limited, cancel := context.WithTimeout(ctx, options.Timeout)
	defer cancel()
	release := context.AfterFunc(limited, func() {
		<-launched
		_ = p.child.Kill(ctx)
	})
	err := p.connect(limited)
	release()
	// Once connected the socket needs no name, and so none is left if the host is killed.
	_ = disk.RemoveAll(socketDir)
	if err == nil {
		return p, nil
	}

	if p.child == nil {
		return nil, fmt.Errorf("could not be started: %w; set TMPDIR to a folder with a short name that you can write to", err)
	}
	if p.child.ID() == "" {
		return nil, fmt.Errorf("could not be started: %w", err)
	}
	defer p.stop(0)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return nil, p.whyNotStarted(err, limited.Err() != nil, options.Timeout)
}

// startRelay starts a plugin that is written in R.
func startRelay(ctx context.Context, script string, options Options) (*process, error) {
	client := relay.New(func(ctx context.Context) (relay.Process, error) { return startR(ctx, script) }, options.Workers, checkDisease)
	p := &process{relay: client, service: client}
	limited, cancel := context.WithTimeout(ctx, options.Timeout)
	defer cancel()
	err := p.describe(limited)
	if err == nil {
		return p, nil
	}

	client.Close()
	if limited.Err() != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("did not start within %v", options.Timeout))
	}
	return nil, errors.New(printable(status.Convert(err).Message()))
}

func clientConfig(options Options) *plugin.ClientConfig {
	return &plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		StartTimeout:     options.Timeout,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketRoot()},
		GRPCDialOptions:  append(wire.DialOptions(), grpc.WithIdleTimeout(0)),
	}
}

func (p *process) whyNotStarted(cause error, timedOut bool, timeout time.Duration) error {
	version := p.child.version()
	switch {
	case version > wire.Version:
		return fmt.Errorf("speaks protocol %d, but this sojourn only %d\n  fix: upgrade sojourn", version, wire.Version)
	case errors.Is(cause, errDescription):
		return cause
	case timedOut:
		return crash{fmt.Errorf("did not start within %v%s", timeout, p.lastOutput())}
	case version != unannounced && version < wire.Version:
		return fmt.Errorf("speaks protocol %d, but this sojourn needs %d\n  fix: upgrade the plugin, or rebuild it with a newer SDK",
			version, wire.Version)
	default:
		return crash{fmt.Errorf("%s while starting%s", p.ending(cause), p.lastOutput())}
	}
}

var errDescription = errors.New("describes itself wrongly")

func (p *process) connect(ctx context.Context) error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	service, err := protocol.Dispense(wire.Service)
	if err != nil {
		return err
	}
	p.service = &batcher{PluginClient: service.(wire.PluginClient)}
	return p.describe(ctx)
}

func (p *process) describe(ctx context.Context) error {
	reply, err := p.service.Describe(ctx, &wire.DescribeRequest{})
	if err != nil {
		return err
	}
	p.description = &schema.Plugin{}
	if err := json.Unmarshal(reply.GetDescriptionJson(), p.description); err != nil {
		return fmt.Errorf("%w: %w", errDescription, err)
	}
	if err := p.description.Check(); err != nil {
		return fmt.Errorf("%w: %w", errDescription, err)
	}
	return nil
}

// ending says how a process that broke off a call ended.
func (p *process) ending(cause error) string {
	if p.child == nil {
		return cause.Error()
	}
	return p.child.ending(cause)
}

func (p *process) lastOutput() string {
	if p.child == nil {
		return ""
	}
	return p.child.lastOutput()
}

// stop asks the process to end, and kills it after a grace. go-plugin's own
// request has no deadline, so a frozen plugin would block it.
func (p *process) stop(grace time.Duration) {
	if p.relay != nil {
		p.relay.Close()
	}
	if p.child == nil {
		return
	}
	p.stopped.Do(func() {
		timer := time.AfterFunc(grace, func() { _ = p.child.Kill(context.Background()) })
		defer timer.Stop()
		p.client.Kill()
		<-p.child.exited
	})
}
