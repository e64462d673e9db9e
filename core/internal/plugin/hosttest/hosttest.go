// Package hosttest gives tests a host whose plugins run in the test's own process.
// Their calls pass through the same encoding as those of real plugins.
package hosttest

import (
	"context"
	"net"
	"os"
	"path"
	"path/filepath"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/wire"
	"github.com/sojourn/sojourn/sdk"
)

// A Host also counts the calls to its plugins.
type Host struct {
	*host.Host

	mu    sync.Mutex
	calls map[string]int
}

// New returns a host with some plugins, which is closed when the test ends.
func New(t testing.TB, plugins ...sdk.Plugin) *Host {
	t.Helper()
	h := &Host{calls: map[string]int{}}
	services := map[string]wire.PluginClient{}
	for _, plugin := range plugins {
		services[plugin.Name] = h.serve(t, plugin)
	}
	h.Host = host.New(host.Options{Services: services})
	t.Cleanup(h.Close)
	return h
}

func (h *Host) serve(t testing.TB, plugin sdk.Plugin) wire.PluginClient {
	t.Helper()
	service, err := wire.NewServer(plugin)
	if err != nil {
		t.Fatal(err)
	}
	count := func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		h.mu.Lock()
		h.calls[plugin.Name+" "+path.Base(info.FullMethod)]++
		h.mu.Unlock()
		return handle(ctx, request)
	}
	server := grpc.NewServer(append(wire.ServerOptions(), grpc.UnaryInterceptor(count))...)
	wire.RegisterPluginServer(server, service)
	listener := bufconn.Listen(1 << 18)
	go func() { _ = server.Serve(listener) }() // it ends with Stop
	t.Cleanup(server.Stop)

	dial := func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }
	options := append(wire.DialOptions(), grpc.WithContextDialer(dial), grpc.WithTransportCredentials(insecure.NewCredentials()))
	connection, err := grpc.NewClient("passthrough:///"+plugin.Name, options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = connection.Close() })
	return wire.NewPluginClient(connection)
}

// TakeCalls returns the number of calls since it was last used, by names such as "standard Open".
func (h *Host) TakeCalls() map[string]int {
	h.mu.Lock()
	defer h.mu.Unlock()
	calls := h.calls
	h.calls = map[string]int{}
	return calls
}

// Manifest writes a manifest to a new folder and returns its path. Pairs of file name
// and content may follow, for files beside it.
func Manifest(t testing.TB, text string, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	files = append(files, "study.yaml", text)
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "study.yaml")
}
