package manifest

import (
	"context"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/plan"
)

// A section is a part of the manifest, by what parameters may do in it.
type section int

const (
	// inSimulation takes every setting of the parameters.
	inSimulation section = iota
	// inStep takes the base case only, since an analysis or an export runs once.
	inStep
	// inOutline must be the same for the whole study.
	inOutline
)

// A decoder is one pass over a part of a manifest. It goes on after a mistake, with
// a stand-in for the faulty value, so that one pass finds them all.
type decoder struct {
	// Binding gathers the mistakes in all that is fixed.
	*plan.Binding
	ctx      context.Context
	manifest *Manifest
	section  section
	findings Findings

	// meantFor maps each unknown key to the key that it is probably meant for.
	meantFor map[*document.Node]string
	// stateKeys holds each by_state that has been met, and plan lists them in order.
	stateKeys map[*document.Node]*plan.StateKeys
	plan      *plan.Plan
	// usedTests has those that the strategies being decoded use, and everUsedTests those of all.
	usedTests     map[string]item
	everUsedTests map[string]bool
	// usedParameters has those that have been met since the latest model was begun.
	usedParameters []string
	// parametersOf has those that each model's natural history, stages, survival and tests use.
	parametersOf map[*plan.Model][]string
	// families has the sources of joint draws, once one has been met.
	families []*family
}

func (m *Manifest) newDecoder(ctx context.Context, s section, findings Findings) *decoder {
	return &decoder{
		Binding:       &plan.Binding{},
		ctx:           ctx,
		manifest:      m,
		section:       s,
		findings:      findings,
		meantFor:      map[*document.Node]string{},
		stateKeys:     map[*document.Node]*plan.StateKeys{},
		plan:          &plan.Plan{},
		everUsedTests: map[string]bool{},
		parametersOf:  map[*plan.Model][]string{},
	}
}

func (d *decoder) top() item {
	root := d.manifest.root
	return item{d: d, Node: root, place: plan.Place{File: d.manifest.Path, Line: root.Line}}
}

// misspelt reports whether some unknown key is probably meant for this one.
func (d *decoder) misspelt(key string) bool {
	for _, meant := range d.meantFor {
		if meant == key {
			return true
		}
	}
	return false
}
