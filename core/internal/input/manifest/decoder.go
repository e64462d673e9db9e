package manifest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/diag"
)

// A decoder is one pass over a manifest. It goes on after a mistake, with a
// stand-in for the faulty value, so that one pass finds them all.
type decoder struct {
	ctx      context.Context
	manifest *Manifest
	// values is nil while the manifest is only being checked.
	values *Values
	group  string
	// partial says that only some of the models are decoded.
	partial bool
	use     use
	// used notes the parameters that the manifest uses, and drawn the values that
	// it takes from joint draws.
	used  map[string]bool
	drawn map[string]float64

	mistakes diag.List
	warnings []string
	// failure is a fault of a plugin's, not of the input.
	failure error
	// module is the one whose parameters are being decoded, if any.
	module *Module
	// states are those of the model being decoded; nil if a mistake hides them.
	states []string
	// byState collects each by_state, which can be judged only after every model.
	byState map[*document.Node]*stateKeys
	// unknown maps each unknown key to the key that it probably means.
	unknown map[*document.Node]string
	// respelt holds this pass's copy of each by_state and by_group from a file.
	respelt map[*document.Node]*document.Node
	// refused names the plugins that failed their pin, and must not be started.
	refused []string
}

func (m *Manifest) decoder(ctx context.Context, values *Values) *decoder {
	return &decoder{
		ctx: ctx, manifest: m, values: values, used: map[string]bool{}, drawn: map[string]float64{},
		byState: map[*document.Node]*stateKeys{}, unknown: map[*document.Node]string{}, respelt: map[*document.Node]*document.Node{},
	}
}

func (d *decoder) top() item {
	return item{d: d, Node: d.manifest.root, file: d.manifest.Path, line: d.manifest.root.Line}
}

// err ends the pass. A mistake comes before a plugin's failure, which a
// stand-in value may have caused.
func (d *decoder) err() error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	d.judgeStates()
	if err := d.mistakes.Err(); err != nil {
		return err
	}
	return d.failure
}

func (d *decoder) warn(about string, warnings []string) {
	for _, w := range warnings {
		if about != "" {
			w = fmt.Sprintf("%s: %s", about, w)
		}
		if !slices.Contains(d.warnings, w) {
			d.warnings = append(d.warnings, w)
		}
	}
}

// answered takes in the error of a call to a module, and reports whether there was none.
func (d *decoder) answered(m *Module, err error) bool {
	if problems, ok := errors.AsType[model.Problems](err); ok {
		d.mistakes = append(d.mistakes, m.locate(problems)...)
	} else if err != nil && d.failure == nil {
		d.failure = err
	}
	return err == nil
}
