// Package cli is the command line: flags and printing.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/sojourn/sojourn/core/internal/app"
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

const maxWorkers = 4096

// A program is what all commands share.
type program struct {
	out      io.Writer
	progress *progress
	log      zerolog.Logger

	verbose bool
	// pluginFolders come before those of the environment.
	pluginFolders []string
	// full prints every table of a result, not only its answer.
	full    bool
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
	ctx, stop := untilSignal()
	defer stop()
	heap.Relax()

	p := &program{out: stdout, progress: newProgress(stderr), workers: runtime.GOMAXPROCS(0)}
	root := p.root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	p.progress.finish()
	if err == nil {
		return 0
	}

	status := p.explain(ctx, stderr, command, err)
	if p.hint != "" {
		fmt.Fprintln(stderr, p.hint)
	}
	return status
}

// explain prints an error, and returns the exit status for it.
func (p *program) explain(ctx context.Context, w io.Writer, command *cobra.Command, err error) int {
	mistakes := diag.Of(err)
	switch {
	case ctx.Err() != nil:
		fmt.Fprintln(w, "interrupted")
		return exitInterrupted
	case mistakes != nil:
		fmt.Fprintln(w, mistakes)
		if len(mistakes) > 1 {
			fmt.Fprintf(w, "%d mistakes\n", len(mistakes))
		}
		return exitMistake
	case !p.started:
		fmt.Fprintf(w, "%v\n  fix: see `%s --help`\n", err, command.CommandPath())
		return exitMistake
	default:
		fmt.Fprintln(w, "error:", err)
		return exitFailure
	}
}

func (p *program) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "sojourn",
		Short: "Compare cancer screening strategies across rival models of the disease",
		Long: `Sojourn compares cancer screening strategies across rival models of the disease.
A YAML manifest names the models and the strategies, and a run writes a folder of CSV files.

Exit status: 0 on success, 2 for a mistake in the input, 1 for another failure, 130 if interrupted.`,
		Example: `  sojourn init compare-us study
  sojourn run study/scenario.yaml`,
		Version:           version.String(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return p.start() },
	}
	root.PersistentFlags().BoolVarP(&p.verbose, "verbose", "v", false, "log more to standard error")
	root.PersistentFlags().DurationVar(&p.timeout, "plugin-timeout", host.DefaultTimeout, "how long a plugin may take over one call")
	root.PersistentFlags().StringArrayVar(&p.pluginFolders, "plugins", nil, "also look for plugins in this `folder`; may be repeated")
	root.AddCommand(p.run(), p.check(), p.calibrate(), p.init(), p.inputs(), p.plugin(), p.verify(), p.merge())
	root.AddCommand(p.report(), p.cea(), p.voi(), p.optimize(), p.schema(), p.version())
	return root
}

// start applies the flags that all commands share.
func (p *program) start() error {
	if p.timeout <= 0 || p.workers < 1 || p.workers > maxWorkers {
		return errors.New("--workers must be from 1 to 4096, and --plugin-timeout above 0")
	}
	p.started = true
	p.log = newLogger(p.progress, p.verbose)
	p.everyCore = p.workers >= runtime.GOMAXPROCS(0)
	if !p.everyCore {
		runtime.GOMAXPROCS(p.workers)
	}
	return host.AddFolders(p.pluginFolders)
}

func (p *program) version() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of the program and its formats",
		Example: "  sojourn version",
		Args:    arguments(),
		Run: func(*cobra.Command, []string) {
			fmt.Fprintf(p.out, "sojourn %s (%s, %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			fmt.Fprintf(p.out, "manifest version %d, result format %d, plugin protocol %d\n", manifest.Version, results.Format, wire.Version)
		},
	}
}

// newHost returns a host for plugins, which the caller closes.
func (p *program) newHost() *host.Host {
	return host.New(host.Options{Workers: p.workers, Timeout: p.timeout, Log: p.log})
}

// withApp does some work with plugins, then stops them and removes the progress bar.
func withApp[T any](p *program, work func(*app.App) (T, error)) (T, error) {
	a := &app.App{Host: p.newHost(), Workers: p.workers, Log: p.log, Stage: p.progress.stage}
	defer a.Host.Close()
	defer p.progress.finish()
	if p.everyCore && p.workers > 1 {
		// A core would idle while a batch passes between the host and a plugin.
		a.Workers *= 2
		a.EveryCore = true
	}
	return work(a)
}

func newLogger(w io.Writer, verbose bool) zerolog.Logger {
	level := zerolog.InfoLevel
	if verbose {
		level = zerolog.DebugLevel
	}
	return zerolog.New(zerolog.ConsoleWriter{
		Out:          w,
		NoColor:      true,
		PartsExclude: []string{zerolog.TimestampFieldName},
		FormatLevel: func(level any) string {
			if level == zerolog.LevelWarnValue {
				return "warning:"
			}
			return fmt.Sprint(level, ":")
		},
	}).Level(level)
}
