// Package relay serves the plugin protocol from a script in R, which has no gRPC. It turns each
// call into an R list, and sends that through a pipe to one of a few long-lived Rscript processes.
// The other end is sdk/r/R/serve.R.
package relay

import (
	"bufio"
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// A Process is a running Rscript. Closing it ends it, and may be done more than once.
type Process interface {
	io.ReadWriteCloser
	// Ending says how one that broke off has ended, with its last output.
	Ending() string
}

// A Client is the plugin's service. R has one thread, so each call at once takes a process of its own.
type Client struct {
	start func(context.Context) (Process, error)
	// checkDisease is the host's check of what a natural history declares.
	checkDisease func(*model.Disease) error
	// turns has an element for each call that is under way.
	turns chan struct{}

	mu        sync.Mutex
	all, idle []*worker
	closed    bool
}

// New returns a client that starts up to so many processes, as it needs them.
func New(start func(context.Context) (Process, error), most int, checkDisease func(*model.Disease) error) *Client {
	return &Client{start: start, checkDisease: checkDisease, turns: make(chan struct{}, most)}
}

// Close ends every process.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	for _, w := range c.all {
		_ = w.Close()
	}
}

// A worker is a process, with the modules that it has made.
type worker struct {
	Process
	reader *bufio.Reader
	// made has the module in each of R's slots. The next to be replaced is at oldest.
	made   [32]string
	oldest int
	buffer []byte
}

var errClosed = status.Error(codes.Unavailable, "was stopped")

func (c *Client) take(ctx context.Context) (*worker, error) {
	c.mu.Lock()
	if last := len(c.idle) - 1; last >= 0 {
		defer c.mu.Unlock()
		w := c.idle[last]
		c.idle = c.idle[:last]
		return w, nil
	}
	c.mu.Unlock()

	process, err := c.start(ctx)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		_ = process.Close()
		return nil, errClosed
	}
	w := &worker{Process: process, reader: bufio.NewReader(process)}
	c.all = append(c.all, w)
	return w, nil
}

// A request is one call to R.
type request struct {
	call string
	// module is nil for the description.
	module    *wire.Module
	arguments *record
	// help replies to whatever R asks or tells while it works. It may be nil.
	help func(message value) (any, error)
}

// ask returns R's answer. The error is model.Problems if the module refuses its parameters.
func (c *Client) ask(ctx context.Context, r request) (value, error) {
	select {
	case c.turns <- struct{}{}:
		defer func() { <-c.turns }()
	case <-ctx.Done():
		return value{}, ctx.Err()
	}
	w, err := c.take(ctx)
	if err != nil {
		return value{}, err
	}

	stillRuns := context.AfterFunc(ctx, func() { _ = w.Close() })
	reply, err := w.converse(r)
	if !stillRuns() {
		return value{}, ctx.Err()
	}
	if err != nil {
		_ = w.Close()
		return value{}, err
	}
	c.mu.Lock()
	c.idle = append(c.idle, w)
	c.mu.Unlock()
	return reply.get("answer"), failureIn(reply)
}

func failureIn(reply value) error {
	if message := reply.get("error"); !message.isNull() {
		return status.Error(codes.Unknown, message.text())
	}
	var problems model.Problems
	for _, p := range reply.get("problems").items {
		problems = append(problems, model.Problem{
			Path:    p.get("path").text(),
			Row:     int(p.get("row").number()),
			Message: p.get("message").text(),
			Fix:     p.get("fix").text(),
		})
	}
	return problems.Err()
}

func (w *worker) converse(r request) (value, error) {
	message := fields("call", r.call, "arguments", r.arguments)
	if r.module != nil {
		if err := w.addModule(message, r.module); err != nil {
			return value{}, err
		}
	}

	var next any = message
	for {
		reply, err := w.exchange(next)
		if err != nil || reply.get("help").isNull() {
			return reply, err
		}
		if r.help == nil {
			return value{}, errors.New("the script asked for help that this call does not give")
		}
		if next, err = r.help(reply.get("help")); err != nil {
			return value{}, err
		}
	}
}

// addModule names the slot that holds a module, and adds the module if R does not have it yet.
func (w *worker) addModule(message *record, m *wire.Module) error {
	key := "an analysis, which is never made twice"
	if m.GetMethod() == "" {
		encoded, err := proto.Marshal(m)
		if err != nil {
			return err
		}
		key = string(encoded)
		if slot := slices.Index(w.made[:], key); slot >= 0 {
			message.add("slot", 1+slot)
			return nil
		}
	}

	params, paramsErr := fromJSON(m.GetParamsJson())
	setting, settingErr := fromJSON(m.GetSettingJson())
	tables, tablesErr := tablesForR(m.GetTables())
	message.add("slot", 1+w.oldest)
	message.add("module", fields("kind", m.GetKind(), "method", m.GetMethod(), "params", params, "setting", setting, "tables", tables))
	w.made[w.oldest] = key
	w.oldest = (w.oldest + 1) % len(w.made)
	return errors.Join(paramsErr, settingErr, tablesErr)
}

// exchange sends a value and receives one. Each follows its length in four bytes.
func (w *worker) exchange(message any) (value, error) {
	const sizeBytes = 4
	w.buffer = appendValue(append(append(w.buffer[:0], make([]byte, sizeBytes)...), header...), message)
	native.PutUint32(w.buffer, uint32(len(w.buffer)-sizeBytes))
	if _, err := w.Write(w.buffer); err != nil {
		return value{}, status.Error(codes.Unavailable, w.Ending())
	}

	_, err := io.ReadFull(w.reader, w.buffer[:sizeBytes])
	if err == nil {
		size := int(native.Uint32(w.buffer) & (1<<31 - 1))
		w.buffer = slices.Grow(w.buffer[:0], size)[:size]
		_, err = io.ReadFull(w.reader, w.buffer)
	}
	if err != nil {
		return value{}, status.Error(codes.Unavailable, w.Ending())
	}
	return decode(w.buffer)
}
