package diag

import (
	"regexp"
	"runtime"
	"strings"
)

// Argument writes a path for a command that the user is told to type, in quotes if the shell needs them.
func Argument(path string) string { return argumentOn(runtime.GOOS, path) }

var plainArgument = regexp.MustCompile(`^[\pL\pN_./:+-]+$`)

func argumentOn(system, path string) string {
	if system == "windows" {
		// Double quotes serve both cmd.exe and PowerShell, and no path can hold one. A last backslash would escape it.
		if plainArgument.MatchString(strings.ReplaceAll(path, `\`, "/")) {
			return path
		}
		return `"` + strings.TrimRight(path, `\`) + `"`
	}
	if plainArgument.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
