package study

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
)

// Shards is a whole set of finished shards of one study.
type Shards struct {
	// dirs holds their folders, in order of index.
	dirs    []string
	outline outline
}

// Gather checks that some folders are every shard of one study, each once.
func Gather(dirs []string) (*Shards, error) {
	var mistakes diag.List
	refuse := func(problem, fix string) { mistakes = append(mistakes, diag.Mistake{Problem: problem, Fix: fix}) }
	var first state
	var firstDir string
	var others []results.Run
	shards := &Shards{}
	for _, dir := range dirs {
		s, err := readState(results.WorkIn(dir))
		if errors.Is(err, fs.ErrNotExist) || err == nil && (s.Shard.Index < 1 || s.Shard.Index > s.Shard.Of || s.Shard.Of > MaxShards) {
			refuse(dir+" is not a shard", "name the folders that `sojourn run --shard I/N` wrote")
			continue
		} else if err != nil {
			return nil, err
		}
		if firstDir == "" {
			first, firstDir, shards.dirs = s, dir, make([]string, s.Shard.Of)
		}
		changed := s.Run.Differences(&first.Run)
		if s.Shard.Of != first.Shard.Of {
			changed = append(changed, "the number of shards")
		}
		switch {
		case changed != nil:
			refuse(fmt.Sprintf("%s is of another study than %s; they differ in %s", dir, firstDir, strings.Join(changed, ", ")), "leave it out, or run it again")
		case shards.dirs[s.Shard.Index-1] != "":
			refuse(fmt.Sprintf("shard %d/%d is repeated: %s and %s", s.Shard.Index, s.Shard.Of, shards.dirs[s.Shard.Index-1], dir), "leave one out")
		default:
			if shards.dirs[s.Shard.Index-1], others = dir, append(others, s.Run); !Finished(dir) {
				refuse(fmt.Sprintf("shard %d/%d in %s has not finished", s.Shard.Index, s.Shard.Of, dir), "run it again with --resume")
			}
		}
	}
	var missing []string
	for i, dir := range shards.dirs {
		if dir == "" {
			missing = append(missing, fmt.Sprintf("%d/%d", i+1, len(shards.dirs)))
		}
	}
	if missing != nil {
		refuse("missing: shard "+diag.Some(missing), "run what is missing with --shard, and name every folder")
	}
	if mistakes != nil {
		return nil, mistakes
	}
	o := &shards.outline
	err := readJSON(filepath.Join(results.WorkIn(shards.dirs[0]), outlineFile), o)
	o.Run.Design.Seed = o.Run.Seed
	for i := range others {
		noteBuild(&o.Run, &others[i])
	}
	return shards, err
}

// MaxShards is the limit on the shards of a study.
const MaxShards = 10_000

// Merge joins the shards into one result. It needs the plugins of the study's
// outcome modules, but neither the manifest nor its files.
func (s *Shards) Merge(ctx context.Context, folder *results.Folder, h *host.Host, options Options) (*results.Result, error) {
	o := &s.outline
	if err := s.thaw(h); err != nil {
		return nil, err
	}
	var steps []*step
	for i, name := range o.Steps {
		dir := s.dirs[i%len(s.dirs)]
		if steps = append(steps, (&work{dir: results.WorkIn(dir)}).loadStep(name)); steps[i] == nil {
			return nil, damagedShard(dir)
		}
	}
	if err := os.MkdirAll(folder.Work(), 0o777); err != nil {
		return nil, err
	}
	a, progress := newAssembler(o, folder, options), options.stage("merging")
	defer a.close()
	journals := make([]*bufio.Reader, len(s.dirs))
	for unit := range o.units() {
		i, p := unit%len(s.dirs), &piece{}
		if journals[i] == nil {
			file, err := os.Open(filepath.Join(results.WorkIn(s.dirs[i]), journalFile))
			if err != nil {
				return nil, errors.Join(damagedShard(s.dirs[i]), err)
			}
			defer file.Close()
			journals[i] = bufio.NewReader(file)
		}
		if readFrame(journals[i], p) == 0 {
			return nil, damagedShard(s.dirs[i])
		}
		if err := errors.Join(a.add(ctx, unit, p, results.WorkIn(s.dirs[i])), ctx.Err()); err != nil {
			return nil, err
		}
		progress(unit+1, o.units())
	}
	return a.finish(steps)
}

func damagedShard(dir string) error {
	return diag.New("the shard in "+dir+" is damaged or cut short", "copy it again, or run it again with --resume")
}

// thaw connects the outline to the installed plugins, which must be the shards' own.
func (s *Shards) thaw(h *host.Host) error {
	for _, st := range s.outline.Strata {
		for _, frozen := range st.Frozen {
			used := s.outline.Run.Plugins
			i := slices.IndexFunc(used, func(p results.Software) bool { return p.Name == frozen.Plugin })
			plugin := h.Plugin(frozen.Plugin)
			if plugin == nil || i < 0 {
				return diag.New("the shards need the plugin "+diag.Quote(frozen.Plugin)+", which is not installed", "merge where they were run")
			} else if digest, err := plugin.SHA256(); err != nil || digest != used[i].SHA256 {
				return diag.New("the plugin "+plugin.Path+" is not the one that the shards used", "merge where they were run, with the same executables")
			}
		}
		if err := st.thaw(h); err != nil {
			return err
		}
	}
	return nil
}

// Identity returns what decides the shards' result.
func (s *Shards) Identity() *results.Run { return &s.outline.Run }
