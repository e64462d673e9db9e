// Package wire is the plugin protocol as both sides see it: the code generated
// from sdk/proto/sojourn.proto, the handshake, and conversions to core/model.
package wire

//go:generate protoc -I ../../sdk/proto --go_out=. --go_opt=paths=source_relative --go-grpc_out=. --go-grpc_opt=paths=source_relative sojourn.proto
//go:generate protoc -I ../../sdk/proto --python_out=../../sdk/python/sojourn --pyi_out=../../sdk/python/sojourn sojourn.proto

import (
	"context"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/experimental"
)

// Version is the protocol's version.
const Version = 1

// MaxMessage is the largest message, in bytes, that either side accepts.
const MaxMessage = 64 << 20

// Window is the flow-control window in bytes, wide enough that a batch never
// waits for an acknowledgement.
const Window = 16 << 20

// Handshake lets a plugin tell that Sojourn started it. It is no security measure.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "SOJOURN_PLUGIN",
	MagicCookieValue: "screening",
}

// Service is the name under which go-plugin dispenses the service.
const Service = "sojourn"

// Plugins returns the set that go-plugin serves or, with a nil server, dials.
func Plugins(server PluginServer) plugin.PluginSet {
	return plugin.PluginSet{Service: &adapter{server: server}}
}

type adapter struct {
	plugin.NetRPCUnsupportedPlugin
	server PluginServer
}

func (a *adapter) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	RegisterPluginServer(s, a.server)
	return nil
}

func (a *adapter) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, c *grpc.ClientConn) (any, error) {
	return NewPluginClient(c), nil
}

// bufferSize is that of each side's buffers for reading and writing, in bytes.
const bufferSize = 1 << 18

// DialOptions are the host's options for a connection to a plugin.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage), grpc.ForceCodecV2(Codec{})),
		experimental.WithBufferPool(bufferPool),
		grpc.WithInitialWindowSize(Window),
		grpc.WithInitialConnWindowSize(Window),
		grpc.WithReadBufferSize(bufferSize),
		grpc.WithWriteBufferSize(bufferSize),
	}
}

// streamWorkers goroutines serve calls, and so keep the stacks that they have grown.
// Further calls at once get a goroutine each.
const streamWorkers = 32

// ServerOptions are a plugin's options for its side.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(Codec{}),
		grpc.MaxRecvMsgSize(MaxMessage),
		grpc.NumStreamWorkers(streamWorkers),
		experimental.BufferPool(bufferPool),
		grpc.InitialWindowSize(Window),
		grpc.InitialConnWindowSize(Window),
		grpc.ReadBufferSize(bufferSize),
		grpc.WriteBufferSize(bufferSize),
	}
}

// NewServer returns the server of an sdk.Plugin. The SDK sets it, so that the core's
// tests can serve a plugin without a process, and the SDK need not export its server.
var NewServer func(plugin any) (PluginServer, error)
