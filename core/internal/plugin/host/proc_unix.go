//go:build unix

package host

import (
	"os"
	"syscall"
)

// kill ends a plugin and whatever it started.
func kill(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }

// socketRoot returns where to make the private folder for a socket, whose whole
// path may have only about 100 bytes.
func socketRoot() string {
	if dir := os.TempDir(); len(dir) <= 55 {
		if info, err := os.Stat(dir); err == nil && info.IsDir() {
			return dir
		}
	}
	return "/tmp"
}
