package results

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
)

// Differences says in what two runs differ that could change a result: the
// manifest, its inputs, the plugins or the flags.
func (r *Run) Differences(other *Run) []string {
	var found []string
	if r.Manifest.SHA256 != other.Manifest.SHA256 {
		found = append(found, "the manifest "+r.Manifest.File)
	}
	for _, input := range r.Inputs {
		if slices.ContainsFunc(other.Inputs, func(o Input) bool { return o.Key == input.Key && o.Path == input.Path && o.SHA256 != input.SHA256 }) {
			found = append(found, "the input "+input.Path)
		}
	}
	for _, plugin := range r.Plugins {
		if slices.ContainsFunc(other.Plugins, func(o Software) bool { return o.Name == plugin.Name && o.SHA256 != plugin.SHA256 }) {
			found = append(found, "the plugin "+plugin.Name)
		}
	}
	var ours, theirs map[string]json.RawMessage
	_, _ = json.Unmarshal(r.Flags, &ours), json.Unmarshal(other.Flags, &theirs) // flags that cannot be read are none
	for _, flag := range []string{"engine", "size", "seed", "strategies", "precision", "histories"} {
		var a, b bytes.Buffer
		if _, _ = json.Compact(&a, ours[flag]), json.Compact(&b, theirs[flag]); a.String() != b.String() {
			found = append(found, fmt.Sprintf("the flag --%s", flag))
		}
	}
	return slices.Compact(found)
}
