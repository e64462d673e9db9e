package study

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/core/internal/study/journal"
	"github.com/sojourn/sojourn/internal/diag"
)

// Shards is a whole set of finished shards of one study.
type Shards struct {
	// shards is in order of index.
	shards []*finishedShard
}

// A gathering sorts folders into the shards of one study.
type gathering struct {
	firstDir string
	first    journal.State
	// dirs and states are by index of shard.
	dirs     []string
	states   []journal.State
	mistakes diag.List
}

func (g *gathering) refuse(problem, fix string) {
	g.mistakes = append(g.mistakes, diag.Mistake{Problem: problem, Fix: fix})
}

func (g *gathering) add(dir string) error {
	state, err := journal.ReadState(results.WorkIn(dir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return damagedShard(dir, err)
	}
	shard := state.Shard
	if shard.Index < 1 || shard.Index > shard.Of || shard.Of > journal.MaxShards {
		g.refuse(dir+" is not a shard", "name the folders that `sojourn run --shard I/N` wrote")
		return nil
	}
	if g.firstDir == "" {
		g.firstDir = dir
		g.first = state
		g.dirs = make([]string, shard.Of)
		g.states = make([]journal.State, shard.Of)
	}

	changes := state.Run.Differences(&g.first.Run)
	if shard.Of != g.first.Shard.Of {
		changes = append(changes, "the number of shards")
	}
	if changes != nil {
		g.refuse(fmt.Sprintf("%s is of another study than %s; they differ in %s", dir, g.firstDir, strings.Join(changes, ", ")),
			"leave it out, or run it again")
		return nil
	}
	if earlier := g.dirs[shard.Index-1]; earlier != "" {
		g.refuse(fmt.Sprintf("shard %d/%d is repeated: %s and %s", shard.Index, shard.Of, earlier, dir), "leave one out")
		return nil
	}
	g.dirs[shard.Index-1] = dir
	g.states[shard.Index-1] = state
	if !journal.Finished(results.WorkIn(dir)) {
		g.refuse(fmt.Sprintf("shard %d/%d in %s has not finished", shard.Index, shard.Of, dir), "run it again with --resume")
	}
	return nil
}

// Gather checks that some folders are every shard of one study, each once.
func Gather(dirs []string) (*Shards, error) {
	var g gathering
	for _, dir := range dirs {
		if err := g.add(dir); err != nil {
			return nil, err
		}
	}
	var missing []string
	for i, dir := range g.dirs {
		if dir == "" {
			missing = append(missing, fmt.Sprintf("%d/%d", i+1, len(g.dirs)))
		}
	}
	if missing != nil {
		g.refuse("missing: shard "+diag.Some(missing), "run what is missing with --shard, and name every folder")
	}
	if g.mistakes != nil {
		return nil, g.mistakes
	}

	all := &Shards{}
	for i, dir := range g.dirs {
		shard, err := openShard(dir, g.states[i])
		if err != nil {
			return nil, err
		}
		if i > 0 { // one outline serves all
			shard.outline = all.shards[0].outline
			shard.Outline = nil
			shard.Rewind(shard.outline.unsignedCheck(shard.Dir()))
		}
		all.shards = append(all.shards, shard)
	}
	return all, nil
}

// Identity returns what decides the shards' result.
func (s *Shards) Identity() *results.Run { return &s.shards[0].outline.Run }

// Merge joins the shards into one result. It needs the plugins of the study's
// outcome modules, but neither the manifest nor its files.
func (s *Shards) Merge(ctx context.Context, folder *results.Folder, h *host.Host, options Options) (*results.Result, error) {
	o := s.shards[0].outline
	if err := o.thaw(h); err != nil {
		return nil, err
	}
	var steps []*journal.Step
	for i, name := range slices.Concat(o.Steps, o.Calibrations) {
		shard := s.shards[i%len(s.shards)]
		step, err := shard.Step(name)
		if err != nil {
			return nil, damagedShard(shard.dir, err)
		}
		steps = append(steps, step)
	}

	a := newAssembler(o, folder, options)
	defer a.close()
	a.warn(s.doubts()...)
	progress := options.stage("merging")
	units := o.units()
	for number := range units {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		shard := s.shards[number%len(s.shards)]
		unit, err := shard.Next()
		if err != nil {
			return nil, damagedShard(shard.dir, err)
		}
		if err := a.add(ctx, unit, shard.Dir()); err != nil {
			return nil, err
		}
		progress(number+1, units)
	}
	return a.finish(steps)
}

// doubts returns the warnings about shards that may not have computed alike.
func (s *Shards) doubts() []string {
	first := s.shards[0]
	var warnings, unlike []string
	for _, shard := range s.shards {
		warnings = append(warnings, otherBuild(s.Identity(), &shard.State.Run)...)
		if shard.State.Format == 1 {
			warnings = append(warnings, beforeCorrections)
		}
		if shard.Basis() != first.Basis() && shard.Basis() != "" && first.Basis() != "" {
			unlike = append(unlike, fmt.Sprint(shard.State.Shard.Index))
		}
	}
	if unlike != nil {
		warnings = append(warnings, "the analyses or calibrations came out otherwise in shard "+diag.Some(unlike)+" than in shard 1, as they can on "+
			"unlike processors, so the simulation mixes their findings; to avoid that, run the analyses once and use {from: ..., result: FOLDER}")
	}
	return warnings
}

// thaw connects the outline to the installed plugins, which must be the shards' own.
func (o *outline) thaw(h *host.Host) error {
	for _, s := range o.Strata {
		for _, frozen := range s.Frozen {
			if err := o.checkPlugin(h, frozen.Plugin); err != nil {
				return err
			}
		}
		if err := s.Thaw(h); err != nil {
			return err
		}
	}
	return nil
}

func (o *outline) checkPlugin(h *host.Host, name string) error {
	used := slices.IndexFunc(o.Run.Plugins, func(p results.Software) bool { return p.Name == name })
	plugin := h.Plugin(name)
	if plugin == nil || used < 0 {
		return diag.New("the shards need the plugin "+diag.Quote(name)+", which is not installed", "merge where they were run")
	}
	digest, err := plugin.SHA256()
	if err != nil {
		return err
	}
	if digest != o.Run.Plugins[used].SHA256 {
		return diag.New("the plugin "+plugin.Path+" is not the one that the shards used",
			"merge where they were run, with the same executables")
	}
	return nil
}
