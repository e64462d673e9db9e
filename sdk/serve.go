package sdk

import (
	"fmt"
	"os"
	"sync"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/sojourn/sojourn/internal/heap"
	"github.com/sojourn/sojourn/internal/wire"
)

func init() {
	wire.NewServer = func(p any) (wire.PluginServer, error) { return newServer(p.(Plugin)) }
}

// Serve runs the plugin until its host ends. Whatever the plugin prints is kept
// by the host, and shown if the plugin fails.
func Serve(p Plugin) {
	s, err := newServer(p)
	if err != nil {
		fmt.Fprintf(os.Stderr, "plugin %s is declared wrongly: %v\n", p.Name, err)
		os.Exit(1)
	}
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		fmt.Fprintf(os.Stderr, "This is a plugin that sojourn starts. To see what it offers: sojourn plugin describe %s\n", p.Name)
		os.Exit(1)
	}
	heap.Relax()
	// go-plugin diverts the standard streams through gRPC, which loses the last
	// words of a plugin that exits. They are put back at the host's first call.
	stdout, stderr := os.Stdout, os.Stderr
	s.connected = sync.OnceFunc(func() {
		os.Stdout = stdout
		os.Stderr = stderr
	})
	go func() {
		awaitHostExit()
		os.Exit(1)
	}()
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(s),
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, wire.ServerOptions()...)...)
		},
	})
}

// awaitHostExit returns when the host is gone, however it ended: the host holds
// the other end of standard input, and never writes to it.
func awaitHostExit() {
	var b [1]byte
	for {
		if _, err := os.Stdin.Read(b[:]); err != nil {
			return
		}
	}
}
