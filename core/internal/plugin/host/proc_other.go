//go:build unix && !linux

package host

import "syscall"

// OwnGroup puts a child in its own process group, out of reach of Ctrl-C.
func OwnGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
