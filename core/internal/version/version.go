// Package version names the program's release.
package version

import "runtime/debug"

// Release is the version of the program.
const Release = "0.1.0"

// String returns the release, with the commit that it was built from if known.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" && len(s.Value) >= 12 {
				return Release + "+" + s.Value[:12]
			}
		}
	}
	return Release
}
