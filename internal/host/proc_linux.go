package host

import "syscall"

// attributes puts a plugin in its own process group, out of reach of Ctrl-C,
// and has the kernel kill it when the host dies.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
