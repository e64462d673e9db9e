//go:build unix && !linux

package host

import "syscall"

// attributes puts a plugin in its own process group, out of reach of Ctrl-C.
func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
