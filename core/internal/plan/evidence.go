package plan

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/evidence"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/model"
)

// The limits on evidence and on a calibration.
const (
	MaxEvidence = 100
	// MaxFitted counts a Dirichlet parameter as one less than its shares.
	MaxFitted  = 50
	MaxTargets = 1000
)

// Evidence is one piece of it: a small simulation of its own, with rows in place of outcome modules.
type Evidence struct {
	Name  string
	Place Place
	// Size is the number of women for the microsimulation.
	Size uint64
	// Groups has the plan's models in each of its risk groups, with only the strategies and tests that the rows need.
	Groups []*Group
	// Table is nil after a mistake.
	Table *evidence.Table
}

// SetFit gives a model its calibrated parameters, in every group and piece of evidence.
func (p *Plan) SetFit(modelIndex int, fit *vary.Fit) {
	groups := slices.Clone(p.Groups)
	for _, piece := range p.Evidence {
		groups = append(groups, piece.Groups...)
	}
	for _, group := range groups {
		group.Models[modelIndex].Fit = fit
	}
}

// A Calibration is what a manifest asks of one model's.
type Calibration struct {
	Place Place
	// To names the evidence that is fitted.
	To     []string
	Priors []vary.Distribution
	// Folder is the result folder of an earlier calibration, as the manifest names it, and
	// Earlier is what that found. They are empty if the model is to be calibrated anew.
	Folder  string
	Earlier *model.Findings
}
