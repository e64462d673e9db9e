package plan

import (
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// Default is the key that serves all the names that have none of their own.
const Default = model.DefaultName

// Keys are the keys of a by_state, a by_group or a by_detection.
type Keys struct {
	Place Place
	Names []string
	// Lines has the line of each.
	Lines []int
	// Alike, if not nil, says that a key which is spelt otherwise stands for a name.
	Alike func(key, name string) bool
}

// own returns the index of a name's own key, or -1.
func (k *Keys) own(name string) int {
	i := slices.Index(k.Names, name)
	if i < 0 && k.Alike != nil {
		return slices.IndexFunc(k.Names, func(key string) bool { return k.Alike(key, name) })
	}
	return i
}

// Find returns the index of the key that serves a name, or -1.
func (k *Keys) Find(name string) int {
	if i := k.own(name); i >= 0 {
		return i
	}
	return slices.Index(k.Names, Default)
}

// Check returns a mistake for each key that is none of the names, and one for the
// names that have no value. What says what the names are, as "state".
func (k *Keys) Check(what string, names []string) diag.List {
	mistakes, meant := k.CheckKnown(what, names)
	// A misspelt key is mistake enough for the name that it was meant to be.
	unmeant := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(meant, name) })
	return append(mistakes, k.CheckCovers(what, unmeant)...)
}

// CheckKnown returns a mistake for each key that is none of the names, with the name that
// it was probably meant for, or "".
func (k *Keys) CheckKnown(what string, names []string) (mistakes diag.List, meant []string) {
	for i, key := range k.Names {
		if key == Default || slices.ContainsFunc(names, func(name string) bool { return k.own(name) == i }) {
			continue
		}
		at := k.Place
		at.Line = k.Lines[i]
		mistakes = append(mistakes, at.Mistake(fmt.Sprintf("unknown %s %s", what, diag.Quote(key)), diag.Choose(key, names)))
		meant = append(meant, diag.Nearest(key, names))
	}
	return mistakes, meant
}

// CheckCovers returns a mistake if some of the names have no value.
func (k *Keys) CheckCovers(what string, names []string) diag.List {
	missing := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return k.Find(name) >= 0 })
	if len(missing) == 0 {
		return nil
	}
	problem := fmt.Sprintf("there is no value for the %s %s", what, diag.Some(missing))
	return diag.List{k.Place.Mistake(problem, "add it, or a `default` for all the others")}
}

// StateKeys is one by_state, with those who read it.
type StateKeys struct {
	Keys
	Readers []Reader
	// Open says that it may name states which no model has, as a shared survival may.
	Open bool
}

// A Reader is a model's preclinical states, or those at diagnosis.
type Reader struct {
	Model       *Model
	AtDiagnosis bool
}

// CheckStates judges every by_state, given each reader's states where they are known.
// A by_state that models share may name the states of any of them.
func (p *Plan) CheckStates(statesOf map[Reader][]string) Notes {
	var notes Notes
	for _, keys := range p.StateKeys {
		var states []string
		allKnown := true
		for _, reader := range keys.Readers {
			allKnown = allKnown && statesOf[reader] != nil
			for _, state := range statesOf[reader] {
				if !slices.Contains(states, state) {
					states = append(states, state)
				}
			}
		}
		switch {
		case !allKnown:
			notes.Record(keys.CheckCovers("state", states).Err())
		case keys.Open:
			keys.checkOpen(states, &notes)
		default:
			notes.Record(keys.Check("state", states).Err())
		}
	}
	return notes
}

// checkOpen refuses only the unknown keys that look like slips for a state without a key of its
// own. It warns of the others if a default could hide a slip.
func (k *StateKeys) checkOpen(states []string, notes *Notes) {
	unknown, meant := k.CheckKnown("state", states)
	covered := true
	for i, mistake := range unknown {
		if meant[i] != "" && k.own(meant[i]) < 0 {
			notes.Mistakes = append(notes.Mistakes, mistake)
			covered = false
		} else if slices.Contains(k.Names, Default) {
			notes.Warn(k.Place.Where, mistake.Problem+", which no model has, is passed over")
		}
	}
	if covered {
		notes.Record(k.CheckCovers("state", states).Err())
	}
}
