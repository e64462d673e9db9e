package host

import "syscall"

// OwnGroup puts a child in its own process group, out of reach of Ctrl-C,
// and has the kernel kill it when the host dies.
func OwnGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
