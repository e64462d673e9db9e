package host

import (
	"cmp"
	"os"
	"os/exec"
	"syscall"
)

// OwnGroup puts a child in its own process group, out of reach of Ctrl-C.
func OwnGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func kill(p *os.Process) { _ = p.Kill() }

func socketRoot() string { return os.TempDir() }

// scriptOrProgram hands a batch file's path to cmd.exe in a variable, and in quotes. Left to
// itself, Windows would take an & or a % in the path for part of a command.
func scriptOrProgram(path string) *exec.Cmd {
	if !isBatchFile(path) {
		return exec.Command(path)
	}
	cmd := exec.Command(cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	cmd.Env = []string{"SOJOURN_SCRIPT=" + path}
	cmd.SysProcAttr = OwnGroup()
	cmd.SysProcAttr.CmdLine = `cmd.exe /d /s /c ""%SOJOURN_SCRIPT%""`
	return cmd
}
