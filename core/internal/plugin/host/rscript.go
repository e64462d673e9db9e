package host

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sojourn/sojourn/core/internal/plugin/relay"
	"github.com/sojourn/sojourn/sdk/r"
)

// rscriptVariable is the variable of the environment that names the Rscript to use.
const rscriptVariable = "SOJOURN_RSCRIPT"

func isR(path string) bool { return strings.EqualFold(filepath.Ext(path), ".R") }

// findRscript also looks where R's installers put it, since on Windows they leave PATH alone.
func findRscript() (string, error) {
	path, err := exec.LookPath(cmp.Or(os.Getenv(rscriptVariable), "Rscript"))
	if err == nil {
		return filepath.Abs(path)
	}
	if os.Getenv(rscriptVariable) != "" {
		return "", fmt.Errorf("is written in R, but %s is wrong: %w", rscriptVariable, err)
	}

	patterns := []string{"/Library/Frameworks/R.framework/Resources/bin/Rscript"}
	if runtime.GOOS == "windows" {
		patterns = []string{os.Getenv("ProgramFiles") + `\R\R-*\bin\Rscript.exe`, os.Getenv("LOCALAPPDATA") + `\Programs\R\R-*\bin\Rscript.exe`}
	}
	for _, pattern := range patterns {
		if found, _ := filepath.Glob(pattern); found != nil {
			return slices.Max(found), nil
		}
	}
	return "", errors.New("is written in R, but Rscript was not found\n  fix: install R, or set " + rscriptVariable + " to the path of Rscript")
}

// An rscript is a process of R that serves a plugin's script. It implements relay.Process.
type rscript struct {
	*child
	io.ReadCloser
	io.WriteCloser
}

// connectsBySocket says that R is reached on a port of 127.0.0.1. Windows cannot hand it a further pipe.
var connectsBySocket = runtime.GOOS == "windows"

// startR starts R in the script's folder. R gets the helper's code on its standard input, so no package is needed.
func startR(ctx context.Context, script string) (relay.Process, error) {
	program, err := findRscript()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(program, "-")
	cmd.Dir = filepath.Dir(script)
	cmd.Stdin = bytes.NewReader(helperCode())
	cmd.Env = append(os.Environ(), "SOJOURN_SCRIPT="+filepath.Base(script))
	p := &rscript{child: newChild(cmd, make(chan struct{}))}
	if connectsBySocket {
		return p, p.startOnSocket(ctx)
	}
	return p, p.startOnPipes(ctx)
}

func helperCode() []byte {
	code := []byte("local({\n")
	names, _ := fs.Glob(r.Helper, "R/*.R") // the pattern is well formed
	for _, name := range names {
		text, _ := r.Helper.ReadFile(name) // it is embedded
		code = append(code, text...)
	}
	return append(code, "serve()\n})\n"...)
}

// startOnPipes leaves R's standard output free for whatever the script prints.
func (p *rscript) startOnPipes(ctx context.Context) error {
	questions, toR, err := os.Pipe()
	if err != nil {
		return err
	}
	defer questions.Close()
	fromR, answers, err := os.Pipe()
	if err != nil {
		return errors.Join(err, toR.Close())
	}
	defer answers.Close()

	p.ReadCloser = fromR
	p.WriteCloser = toR
	p.cmd.ExtraFiles = []*os.File{questions, answers}
	if err := p.Start(ctx); err != nil {
		return errors.Join(err, p.Close())
	}
	return nil
}

// startOnSocket takes the first connection that knows a secret, which only R is told.
func (p *rscript) startOnSocket(ctx context.Context) error {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	defer listener.Close()
	secret := rand.Text()
	p.cmd.Env = append(p.cmd.Env, fmt.Sprint("SOJOURN_PORT=", listener.Addr().(*net.TCPAddr).Port), "SOJOURN_SECRET="+secret)
	if err := p.Start(ctx); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = p.Kill(ctx) })()
	go func() {
		<-p.exited
		_ = listener.Close()
	}()

	for {
		connection, err := listener.Accept()
		if err != nil {
			return errors.New(p.Ending())
		}
		told := make([]byte, len(secret))
		_ = connection.SetReadDeadline(time.Now().Add(5 * time.Second))
		if _, err := io.ReadFull(connection, told); err == nil && string(told) == secret {
			p.ReadCloser = connection
			p.WriteCloser = connection
			return connection.SetReadDeadline(time.Time{})
		}
		_ = connection.Close()
	}
}

// Close lets R end by itself, so that it removes its temporary folder, and kills one that is busy.
func (p *rscript) Close() error {
	_ = p.WriteCloser.Close()
	_ = p.ReadCloser.Close()
	select {
	case <-p.exited:
	case <-time.After(shutdownGrace):
		_ = p.Kill(context.Background())
		<-p.exited
	}
	return nil
}

// Ending implements relay.Process.
func (p *rscript) Ending() string {
	return p.ending(errors.New("it was closed")) + p.lastOutput()
}
