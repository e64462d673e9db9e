package results

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
)

// resultFlags are the flags that change a result.
var resultFlags = []string{"engine", "size", "seed", "strategies", "precision", "histories", "search"}

// flag returns a flag's value as compact JSON, or "" if it was not given.
func (r *Run) flag(name string) string {
	var flags map[string]json.RawMessage
	if json.Unmarshal(r.Flags, &flags) != nil {
		return ""
	}
	var compact bytes.Buffer
	if json.Compact(&compact, flags[name]) != nil {
		return ""
	}
	return compact.String()
}

// Differences says in what two runs differ that could change a result: the
// manifest, its inputs, the plugins or the flags.
func (r *Run) Differences(other *Run) []string {
	var found []string
	if r.Manifest.SHA256 != other.Manifest.SHA256 {
		found = append(found, "the manifest "+r.Manifest.File)
	}
	for _, input := range r.Inputs {
		changed := func(o Input) bool { return o.Key == input.Key && o.Path == input.Path && o.SHA256 != input.SHA256 }
		if slices.ContainsFunc(other.Inputs, changed) {
			found = append(found, "the input "+input.Path)
		}
	}
	for _, plugin := range r.Plugins {
		changed := func(o Software) bool { return o.Name == plugin.Name && o.SHA256 != plugin.SHA256 }
		if slices.ContainsFunc(other.Plugins, changed) {
			found = append(found, "the plugin "+plugin.Name)
		}
	}
	for _, name := range resultFlags {
		if r.flag(name) != other.flag(name) {
			found = append(found, "the flag --"+name)
		}
	}
	if r.flag("calibrate") != other.flag("calibrate") {
		found = append(found, "the command")
	}
	return slices.Compact(found)
}

// Fingerprint is a digest of those same things. Saved work carries it, to say whose it is.
func (r *Run) Fingerprint() string {
	digests := []string{r.Manifest.SHA256}
	for _, input := range r.Inputs {
		digests = append(digests, input.Path+" "+input.SHA256)
	}
	for _, plugin := range r.Plugins {
		digests = append(digests, plugin.Name+" "+plugin.SHA256)
	}
	for _, name := range resultFlags {
		digests = append(digests, name+" "+r.flag(name))
	}
	slices.Sort(digests)
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", slices.Compact(digests)))
	return hex.EncodeToString(sum[:16])
}
