//go:build unix

package host

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// kill ends a plugin and whatever it started.
func kill(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }

// longestSocketRoot leaves room for a socket's name in the 100 bytes or so of its path.
const longestSocketRoot = 55

// socketRoot returns the first of the usual folders in which a socket can be made.
func socketRoot() string {
	home, _ := os.UserHomeDir()
	for _, dir := range []string{os.TempDir(), "/tmp", "/var/tmp", os.Getenv("XDG_RUNTIME_DIR"), "/dev/shm", home} {
		if filepath.IsAbs(dir) && len(dir) <= longestSocketRoot && takesSockets(dir) {
			return dir
		}
	}
	return os.TempDir()
}

func takesSockets(dir string) bool {
	private, err := os.MkdirTemp(dir, "sojourn")
	if err != nil {
		return false
	}
	defer os.RemoveAll(private)
	listener, err := net.Listen("unix", filepath.Join(private, "probe"))
	return err == nil && listener.Close() == nil
}

func scriptOrProgram(path string) *exec.Cmd { return exec.Command(path) }
