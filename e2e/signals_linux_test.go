package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// eventually waits for a condition. The limit only ends a test that has failed.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// children returns the processes that a process has started.
func children(pid int) []int {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	var pids []int
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for _, field := range strings.Fields(string(text)) {
			child, _ := strconv.Atoi(field)
			pids = append(pids, child)
		}
	}
	return pids
}

func alive(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !bytes.Contains(stat, []byte(") Z "))
}

func exists(path ...string) bool {
	_, err := os.Stat(filepath.Join(path...))
	return err == nil
}

// begin starts a command in a process group of its own, as a shell does.
func begin(t *testing.T, cmd *exec.Cmd) *exec.Cmd {
	t.Helper()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if cmd.ProcessState == nil {
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
		}
	})
	return cmd
}

func TestNoPluginOutlivesItsHost(t *testing.T) {
	slow(t)
	t.Parallel()
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 130, syscall.SIGKILL: -1} {
		dir := folder(t, "study.yaml", simple{engine: "microsim", size: 1e11}.String())
		sockets, err := os.MkdirTemp("", "s")
		if err != nil {
			t.Fatal(err)
		}
		defer os.RemoveAll(sockets)
		cmd := command(dir, "run", "study.yaml")
		cmd.Env = append(os.Environ(), "TMPDIR="+sockets)
		begin(t, cmd)
		eventually(t, "the run is under way", func() bool { return exists(dir, "results", "INCOMPLETE") })
		plugins := children(cmd.Process.Pid)
		if len(plugins) != 2 {
			t.Fatalf("plugin processes: %v", plugins)
		}
		sojourn(t, dir, "run", "study.yaml", "--force").fails(t, 2, "another run is writing")

		if err := syscall.Kill(-cmd.Process.Pid, signal); err != nil {
			t.Fatal(err)
		}
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != code {
			t.Errorf("%v: exit status %d, want %d", signal, cmd.ProcessState.ExitCode(), code)
		}
		eventually(t, "the plugins have ended", func() bool { return !alive(plugins[0]) && !alive(plugins[1]) })
		if left, _ := os.ReadDir(sockets); len(left) > 0 || exists(dir, "results", "summary.csv") {
			t.Errorf("%v left sockets (%v) or a summary", signal, left)
		}
	}
}

func TestNoRProcessOutlivesItsHost(t *testing.T) {
	slow(t)
	t.Parallel()
	dir := t.TempDir()
	sojourn(t, dir, "plugin", "new", "mine", "--lang", "r", "--dir", ".").ok(t)
	const forEver = `file.create("busy"); repeat {}; `
	write(t, dir, "sojourn-mine.R", strings.Replace(read(t, dir, "sojourn-mine.R"), "ill <-", forEver+"ill <-", 1))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		_ = os.Remove(filepath.Join(dir, "busy"))
		cmd := begin(t, command(dir, "run", "scenario.yaml", "--plugins", ".", "--force"))
		eventually(t, "R is busy", func() bool { return exists(dir, "busy") })
		plugins := children(cmd.Process.Pid)
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		_ = cmd.Wait()
		eventually(t, "the plugins have ended", func() bool { return !slices.ContainsFunc(plugins, alive) })
	}
}
