package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/sojourn/sojourn/core/internal/study/slurm"
)

// untilSignal returns a context that an interrupt, a termination or a hang-up ends.
// A second signal ends the program at once. A signal that is ignored, as the hang-up
// is under nohup, stays ignored.
func untilSignal() (ctx context.Context, stop func()) {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}

	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		defer signal.Stop(signals)
		select {
		case s := <-signals:
			if s == syscall.SIGHUP {
				cancel(slurm.ErrHangUp)
			}
			cancel(nil)
		case <-ctx.Done():
		}
	}()
	return ctx, func() { cancel(nil) }
}
