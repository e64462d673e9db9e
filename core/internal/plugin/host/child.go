package host

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

// A child is a plugin's operating-system process, as a go-plugin runner. It
// stands between the two so that go-plugin sees the handshake line and nothing
// else that the plugin prints, some of which would make it panic.
type child struct {
	cmd *exec.Cmd
	// handshake carries that one line to go-plugin.
	handshake chan []byte
	// launched is closed once the process exists or has failed to, and exited once it has ended.
	launched, exited chan struct{}
	exitErr          error

	mu sync.Mutex
	// tail is the latest output, and line the unfinished line before the handshake.
	tail     []byte
	line     []byte
	protocol int
}

// unannounced is the protocol of a plugin that has printed no handshake.
const unannounced = -1

// keptOutput is how many bytes of a plugin's latest output are kept.
const keptOutput = 16 << 10

var handshakeLine = regexp.MustCompile(`1\|(\d{1,9})\|(?:unix|tcp)\|[^|]+\|grpc[^\n]*\n$`)

type writerFunc func([]byte)

func (f writerFunc) Write(p []byte) (int, error) {
	f(p)
	return len(p), nil
}

func newChild(cmd *exec.Cmd, launched chan struct{}) *child {
	c := &child{
		cmd:       cmd,
		handshake: make(chan []byte, 1),
		launched:  launched,
		exited:    make(chan struct{}),
		protocol:  unannounced,
	}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = OwnGroup()
	}
	c.cmd.Stdout = writerFunc(c.scanOutput)
	c.cmd.Stderr = writerFunc(c.keep)
	c.cmd.WaitDelay = 200 * time.Millisecond // a grandchild may hold the pipes open
	return c
}

func (c *child) keep(p []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tail = append(c.tail, p...)
	if len(c.tail) > 2*keptOutput {
		c.tail = append(c.tail[:0], c.tail[len(c.tail)-keptOutput:]...)
	}
}

// scanOutput looks for the handshake on standard output, and keeps the rest.
func (c *child) scanOutput(p []byte) {
	for part := range bytes.Lines(p) {
		if c.version() != unannounced {
			c.keep(part)
			continue
		}
		c.line = append(c.line[max(0, len(c.line)-keptOutput):], part...)
		if !bytes.HasSuffix(part, []byte("\n")) {
			continue
		}
		if m := handshakeLine.FindSubmatch(c.line); m != nil {
			version, _ := strconv.Atoi(string(m[1]))
			c.mu.Lock()
			c.protocol = version
			c.mu.Unlock()
			select {
			case c.handshake <- m[0]:
			default:
			}
		} else {
			c.keep(c.line)
		}
		c.line = nil
	}
}

// version returns the protocol that the plugin announced.
func (c *child) version() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.protocol
}

// lastOutput returns the end of what the plugin printed, indented for a message.
// Of a Go panic it returns the start, which has the cause.
func (c *child) lastOutput() string {
	const most = 20
	c.mu.Lock()
	text := strings.TrimSpace(string(c.tail))
	c.mu.Unlock()
	if text == "" {
		return ""
	}
	lines := strings.Split(printable(text), "\n")
	from := max(0, len(lines)-most)
	for i, line := range lines {
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			from = min(from, max(0, i-3))
		}
	}
	lines = lines[from:min(from+most, len(lines))]
	for i, line := range lines {
		lines[i] = line[max(0, len(line)-300):]
	}
	return "\n  its last output:\n    " + strings.Join(lines, "\n    ")
}

// ending says how a child that broke off a call ended.
func (c *child) ending(cause error) string {
	select {
	case <-c.exited:
		return fmt.Sprintf("ended (%v)", c.cmd.ProcessState)
	case <-time.After(500 * time.Millisecond):
		return fmt.Sprintf("broke the connection (%v)", cause)
	}
}

// printable drops the control characters by which text could steer a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}

// Start implements runner.Runner.
func (c *child) Start(context.Context) error {
	defer close(c.launched)
	// The plugin ends when this pipe closes, as it does however the host ends.
	if c.cmd.Stdin == nil {
		if _, err := c.cmd.StdinPipe(); err != nil {
			return err
		}
	}
	started := make(chan error)
	go func() {
		// Linux ties the parent-death signal to the thread that forked.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		err := c.cmd.Start()
		started <- err
		if err == nil {
			c.exitErr = c.cmd.Wait()
			kill(c.cmd.Process)
		}
	}()
	return <-started
}

// Stdout implements runner.Runner: the handshake, then nothing until the exit.
func (c *child) Stdout() io.ReadCloser {
	r, w := io.Pipe()
	go func() {
		defer w.Close()
		select {
		case line := <-c.handshake:
			_, _ = w.Write(line)
		case <-c.exited:
		}
		<-c.exited
	}()
	return r
}

// Stderr implements runner.Runner.
func (*child) Stderr() io.ReadCloser { return io.NopCloser(strings.NewReader("")) }

// Wait implements runner.Runner.
func (c *child) Wait(context.Context) error {
	<-c.exited
	return c.exitErr
}

// Kill implements runner.Runner.
func (c *child) Kill(context.Context) error {
	select {
	case <-c.exited:
	default:
		if c.cmd.Process != nil {
			kill(c.cmd.Process)
		}
	}
	return nil
}

// ID implements runner.Runner.
func (c *child) ID() string {
	if c.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

// Name implements runner.Runner.
func (c *child) Name() string { return c.cmd.Path }

// Diagnose implements runner.Runner.
func (*child) Diagnose(context.Context) string { return "" }

// PluginToHost implements runner.Runner.
func (*child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

// HostToPlugin implements runner.Runner.
func (*child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
