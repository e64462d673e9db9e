package host

import (
	"os"
	"syscall"
)

// OwnGroup puts a child in its own process group, out of reach of Ctrl-C.
func OwnGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func kill(p *os.Process) { _ = p.Kill() }

func socketRoot() string { return os.TempDir() }
