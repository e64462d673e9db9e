// Package cli is the command line: flags and printing.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/input/manifest"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/version"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/heap"
	"github.com/sojourn/sojourn/internal/wire"
)

// The exit statuses.
const (
	exitFailure     = 1
	exitMistake     = 2
	exitInterrupted = 130
)

// An app is what all commands share.
type app struct {
	out      io.Writer
	progress *progress
	log      zerolog.Logger

	verbose bool
	timeout time.Duration
	workers int
	// everyCore says that the workers may use all that the machine has.
	everyCore bool
	// started is set once the command line has been understood.
	started bool
	// hint follows the message of a failure or an interruption.
	hint string
}

// Main runs one command line and returns its exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// After the first signal a second one ends the program at once.
	context.AfterFunc(ctx, stop)

	heap.Relax()
	a := &app{out: stdout, progress: newProgress(stderr), workers: runtime.GOMAXPROCS(0)}
	root := a.root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	a.progress.finish()
	defer func() {
		if a.hint != "" {
			fmt.Fprintln(stderr, a.hint)
		}
	}()
	switch mistakes := diag.Of(err); {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "interrupted")
		return exitInterrupted
	case mistakes != nil:
		fmt.Fprintln(stderr, mistakes)
		if len(mistakes) > 1 {
			fmt.Fprintf(stderr, "%d mistakes\n", len(mistakes))
		}
		return exitMistake
	case !a.started:
		fmt.Fprintf(stderr, "%v\n  fix: see `%s --help`\n", err, command.CommandPath())
		return exitMistake
	}
	fmt.Fprintln(stderr, "error:", err)
	return exitFailure
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "sojourn",
		Short: "Compare cancer screening strategies across rival models of the disease",
		Long: `Sojourn compares cancer screening strategies across rival models of the disease.
A YAML manifest names the models and the strategies, and a run writes a folder of CSV files.

Exit status: 0 on success, 2 for a mistake in the input, 1 for another failure, 130 if interrupted.`,
		Example: `  sojourn init compare-us study
  sojourn run study/scenario.yaml`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(*cobra.Command, []string) error {
			if a.timeout <= 0 || a.workers < 1 || a.workers > 4096 {
				return errors.New("--workers must be from 1 to 4096, and --plugin-timeout above 0")
			}
			a.started, a.log = true, newLogger(a.progress, a.verbose)
			if a.everyCore = a.workers >= runtime.GOMAXPROCS(0); !a.everyCore {
				runtime.GOMAXPROCS(a.workers)
			}
			return nil
		},
	}
	root.PersistentFlags().BoolVarP(&a.verbose, "verbose", "v", false, "log more to standard error")
	root.PersistentFlags().DurationVar(&a.timeout, "plugin-timeout", host.DefaultTimeout, "how long a plugin may take over one call")
	root.AddCommand(a.run(), a.check(), a.init(), a.plugin(), a.verify(), a.merge(), a.report(), a.cea(), a.optimize(), a.schema(), &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of the program and its formats",
		Example: "  sojourn version",
		Args:    arguments(),
		Run: func(*cobra.Command, []string) {
			fmt.Fprintf(a.out, "sojourn %s (%s, %s/%s)\nmanifest version %d, result format %d, plugin protocol %d\n",
				version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH, manifest.Version, results.Format, wire.Version)
		},
	})
	return root
}

// arguments requires exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing: %s", names[len(args)], c.UseLine())
		} else if len(args) > len(names) {
			return fmt.Errorf("unexpected argument %q: %s", args[len(names)], c.UseLine())
		}
		return nil
	}
}

func (a *app) newHost() *host.Host {
	return host.New(host.Options{Workers: a.workers, Timeout: a.timeout, Log: a.log})
}

func newLogger(w io.Writer, verbose bool) zerolog.Logger {
	level := zerolog.InfoLevel
	if verbose {
		level = zerolog.DebugLevel
	}
	return zerolog.New(zerolog.ConsoleWriter{
		Out: w, NoColor: true, PartsExclude: []string{zerolog.TimestampFieldName},
		FormatLevel: func(level any) string {
			if level == zerolog.LevelWarnValue {
				return "warning:"
			}
			return fmt.Sprint(level, ":")
		},
	}).Level(level)
}
