package slurm

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/disk"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/study/journal"
)

// state is what a later command needs to collect the array.
type state struct {
	Format int      `json:"format_version"`
	Shards int      `json:"shards"`
	Jobs   []string `json:"jobs"`
	// Name is that of the array's jobs, and of no others.
	Name string `json:"name,omitempty"`
	// Clusters lists those that sbatch has named. Without any, the jobs are on the usual one.
	Clusters []string `json:"clusters,omitempty"`
	// SharedName says that some of the jobs have sharedName, as all had in format 1.
	SharedName bool `json:"shared_name,omitempty"`
}

const (
	stateFile   = "slurm.json"
	stateFormat = 2
	sharedName  = "sojourn"
)

func (s *state) names() []string {
	var names []string
	if s.Name != "" {
		names = append(names, s.Name)
	}
	if s.SharedName {
		names = append(names, sharedName)
	}
	return names
}

// clusters returns those that may have jobs, with "" for the usual one.
func (s *state) clusters() []string {
	switch {
	case s.names() == nil:
		return nil
	case s.Clusters != nil:
		return s.Clusters
	default:
		return []string{os.Getenv("SBATCH_CLUSTERS")} // where sbatch sends jobs, if it is set
	}
}

func (a *Array) statePath() string { return filepath.Join(a.Dir, stateFile) }

func (a *Array) loadState() error {
	a.state = state{Format: stateFormat, Shards: a.Shards}
	data, err := os.ReadFile(a.statePath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}

	var saved state
	sound := json.Unmarshal(data, &saved) == nil && saved.Shards >= 1 && saved.Shards <= journal.MaxShards
	if !sound {
		a.Log.Warn().Msgf("%s is damaged, so jobs that are still queued cannot be found; finished shards are kept", a.statePath())
		return nil
	}
	a.state = saved
	a.state.SharedName = saved.SharedName || saved.Format == 1 && len(saved.Jobs) > 0
	a.state.Format = stateFormat
	return nil
}

func (a *Array) saveState() error { return disk.Save(a.statePath(), results.JSON(a.state)) }

// name gives the array's jobs a name of their own, unless they have one.
func (a *Array) name() error {
	if a.state.Name != "" {
		return nil
	}
	a.state.Name = sharedName + "-" + strings.ToLower(rand.Text()[:10])
	return a.saveState()
}

func (a *Array) noteJob(job, cluster string) error {
	a.accepted = true
	a.state.Jobs = append(a.state.Jobs, job)
	if cluster != "" && !slices.Contains(a.state.Clusters, cluster) {
		a.state.Clusters = append(a.state.Clusters, cluster)
	}
	return a.saveState()
}

// forget removes the state of an array that has never had a job.
func (a *Array) forget() error {
	a.state.Name = ""
	return disk.Remove(a.statePath())
}
