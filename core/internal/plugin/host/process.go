package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// A process is one start of a plugin, connected and described.
type process struct {
	child       *child
	client      *plugin.Client
	service     wire.PluginClient
	description *schema.Plugin
	stopped     sync.Once
}

// A crash is a failure that a fresh process might not repeat.
type crash struct{ error }

func start(ctx context.Context, path string, options Options) (*process, error) {
	p := &process{}
	var socketDir string
	launched := make(chan struct{})
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		StartTimeout:     options.Timeout,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketRoot()},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, dir string) (runner.Runner, error) {
			env := append(cmd.Env, fmt.Sprint("GOMAXPROCS=", options.Workers))
			socketDir, p.child = dir, newChild(path, env)
			return watched{p.child, launched}, nil
		},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(wire.MaxMessage), grpc.ForceCodecV2(wire.Codec{})),
			grpc.WithInitialWindowSize(wire.Window),
			grpc.WithInitialConnWindowSize(wire.Window),
			grpc.WithReadBufferSize(1 << 18),
			grpc.WithWriteBufferSize(1 << 18),
			grpc.WithIdleTimeout(0),
		},
	})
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
	_ = os.RemoveAll(socketDir)
	if err == nil {
		return p, nil
	}
	if p.child == nil || p.child.ID() == "" {
		return nil, fmt.Errorf("could not be started: %w", err)
	}
	defer p.stop(0)
	switch version := p.child.version(); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case version > wire.Version:
		return nil, fmt.Errorf("speaks protocol %d, but this sojourn only %d\n  fix: upgrade sojourn", version, wire.Version)
	case errors.Is(err, errDescription):
		return nil, err
	case limited.Err() != nil:
		return nil, crash{fmt.Errorf("did not start within %v%s", options.Timeout, p.child.lastWords())}
	case version != unannounced && version < wire.Version:
		return nil, fmt.Errorf("speaks protocol %d, but this sojourn needs %d\n  fix: upgrade the plugin, or rebuild it with a newer SDK", version, wire.Version)
	}
	return nil, crash{fmt.Errorf("%s while starting%s", p.fate(err), p.child.lastWords())}
}

// watched tells when its child's process exists.
type watched struct {
	*child
	launched chan struct{}
}

// Start implements runner.Runner.
func (w watched) Start(ctx context.Context) error {
	defer close(w.launched)
	return w.child.Start(ctx)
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
	p.service = service.(wire.PluginClient)
	reply, err := p.service.Describe(ctx, &wire.DescribeRequest{})
	if err != nil {
		return err
	}
	p.description = &schema.Plugin{}
	if err = json.Unmarshal(reply.GetDescriptionJson(), p.description); err == nil {
		err = p.description.Check()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errDescription, err)
	}
	return nil
}

// fate says how a process that broke off a call ended.
func (p *process) fate(cause error) string {
	select {
	case <-p.child.exited:
		return fmt.Sprintf("ended (%v)", p.child.cmd.ProcessState)
	case <-time.After(500 * time.Millisecond):
		return fmt.Sprintf("broke the connection (%v)", cause)
	}
}

// stop asks the process to end, and kills it after a grace. go-plugin's own
// request has no deadline, so a frozen plugin would block it.
func (p *process) stop(grace time.Duration) {
	p.stopped.Do(func() {
		timer := time.AfterFunc(grace, func() { _ = p.child.Kill(context.Background()) })
		defer timer.Stop()
		p.client.Kill()
		<-p.child.exited
	})
}
