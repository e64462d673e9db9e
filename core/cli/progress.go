package cli

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sojourn/sojourn/core/model"
)

// progress draws a bar for the current stage, if standard error is a terminal.
// Logs are written through it, so that they never land in the middle of the bar.
type progress struct {
	out      io.Writer
	terminal bool

	mu  sync.Mutex
	bar *progressbar.ProgressBar
}

func newProgress(stderr io.Writer) *progress {
	file, isFile := stderr.(*os.File)
	isTerminal := isFile && term.IsTerminal(int(file.Fd()))
	return &progress{out: stderr, terminal: isTerminal && os.Getenv("TERM") != "dumb"}
}

// steps is the bar's resolution.
const steps = 1000

func (p *progress) stage(name string) model.Progress {
	p.finish()
	if !p.terminal {
		return func(int, int) {}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(name), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetRenderBlankState(true))
	p.bar = bar
	return func(done, total int) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.bar == bar {
			_ = bar.Set(min(int(float64(done)/float64(total)*steps), steps-1))
		}
	}
}

// finish removes the bar.
func (p *progress) finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

func (p *progress) Write(line []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	return p.out.Write(line)
}
